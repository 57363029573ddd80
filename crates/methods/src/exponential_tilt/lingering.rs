//! Where a tilt beyond θ* has an infinite variance.

use model::process::{Bias, CountingDistribution, counted_distribution};
use model::scenario::{MAX_THETA, Resolved};
use model::search::minimum;

use super::OneTilt;

/// Whether paths that linger below the capacity make the second moment of the weights diverge.
///
/// Such a path gains weight at the rate of the tilt's cumulant, and loses probability at the rate that it costs
/// to hold the queue level, and to keep it between its ends.
pub fn has_infinite_variance(one_tilt: &OneTilt) -> bool {
    let (resolved, Some(Bias::Exponential(tilt))) = (&one_tilt.problem.resolved, &one_tilt.bias) else { return false };
    let Resolved { network, routing, .. } = resolved;
    if !one_tilt.theta.zip(one_tilt.problem.theta_star()).is_some_and(|(theta, star)| theta > star && star > 0.0) {
        return false;
    }
    let feeding = (0..network.sources.len()).filter(|&source| routing.routes[source].contains(&tilt.server));
    let sources: Vec<(f64, Box<dyn CountingDistribution>, f64)> = feeding
        .map(|source| {
            (network.sources[source].count as f64, counted_distribution(resolved, source), tilt.sources[source])
        })
        .collect();
    let service: Box<dyn CountingDistribution> = (&network.nodes[tilt.server].service).into();
    let total = |shift: f64, sign: f64| {
        let arriving =
            sources.iter().map(|(count, distribution, theta)| count * distribution.cumulant(shift + sign * theta));
        arriving.sum::<f64>() + service.cumulant(-shift - sign * tilt.service)
    };
    let holding = |shift: f64| total(shift, -1.0);
    let level = minimum([0.0, (2.0 * tilt.strongest()).min(MAX_THETA)], 43, holding);
    let step = 0.01 * tilt.strongest();
    let variance = (holding(level + step) + holding(level - step) - 2.0 * holding(level)) / (step * step);
    let momentum = sources.iter().map(|(_, distribution, theta)| distribution.momentum(*theta)).fold(0.0, f64::max);
    let confinement =
        0.5 * variance * (std::f64::consts::PI / (one_tilt.problem.capacity() as f64 + 1.0 + momentum)).powi(2);
    total(0.0, 1.0) + holding(level) > confinement
}
