//! θ* for an input of the Clos switch, whose service slows when the other inputs are busy.
//!
//! With q(λ) the probability of passing when the others send at rate λ, and I their rate function, θ* solves
//! Λ(θ) + max over λ of [ln(1 − q(λ) + q(λ)e^(−θ)) − (N − 1) I(λ)] = 0. The best λ gives the others' tilt.

use model::process::{CountingDistribution, Tilt, counted_distribution};
use model::scenario::{Fabric, MAX_THETA, Resolved};

use super::{OptimalTilt, first_theta};

/// The others' tilts that are tried: from this, growing by the ratio.
const WEAKEST: f64 = 1e-6;
const RATIO: f64 = 1.06;
const TRIED: i32 = 260;

/// For each tilt of the others: that tilt, the probability of passing, and what the tilt costs them.
struct Rivals(Vec<(f64, f64, f64)>);

impl Rivals {
    fn new(resolved: &Resolved, fabric: Fabric) -> Self {
        let rival = Box::<dyn CountingDistribution>::from(&resolved.network.sources[resolved.target].arrivals);
        let others = (resolved.network.sources.len() - 1) as f64;
        let option = |tilt: f64| {
            let load = rival.tilted_rate(tilt);
            (tilt, fabric.passing_probability(load), others * (tilt * load - rival.cumulant(tilt)))
        };
        Self([0.0].into_iter().chain((0..TRIED).map(|step| WEAKEST * RATIO.powi(step))).map(option).collect())
    }

    /// Their likeliest tilt at θ, and the cumulant at −θ of the service that it leaves.
    fn best(&self, theta: f64) -> (f64, f64) {
        let gains = self.0.iter().map(|&(tilt, passing, cost)| (tilt, (passing * (-theta).exp_m1()).ln_1p() - cost));
        gains.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }
}

/// For each θ above 0: the effective bandwidth of the input's source, and the effective rate of the fabric.
pub fn bandwidths(resolved: &Resolved, fabric: Fabric, thetas: &[f64]) -> Vec<[f64; 2]> {
    let (own, rivals) = (counted_distribution(resolved, resolved.target), Rivals::new(resolved, fabric));
    thetas.iter().map(|&theta| [own.cumulant(theta) / theta, -rivals.best(theta).1 / theta]).collect()
}

pub fn find_tilt(resolved: &Resolved, fabric: Fabric) -> OptimalTilt {
    let (own, ports) = (counted_distribution(resolved, resolved.target), resolved.network.sources.len());
    let rivals = Rivals::new(resolved, fabric);
    let exceeds = |theta: f64| own.cumulant(theta) + rivals.best(theta).1 > 0.0;
    if own.tilted_rate(0.0) >= rivals.0[0].1 {
        return OptimalTilt::Overloaded;
    } else if !exceeds(MAX_THETA) {
        return OptimalTilt::Unsaturable;
    }
    let theta = first_theta(exceeds);
    let mut sources = vec![rivals.best(theta).0.min(theta); ports];
    sources[resolved.target] = theta;
    OptimalTilt::Tilt(Tilt { sources, server: resolved.target, service: theta, nodes: Vec::new() })
}
