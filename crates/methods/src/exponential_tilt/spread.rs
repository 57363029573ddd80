//! How widely theory says that the weights under one tilt spread.

use model::distribution::{Distribution, Staircase};
use model::process::{Bias, CountingDistribution, OnOff, Renewal, Tilt, counted_distribution};
use model::scenario::{Arrivals, MAX_THETA, Node, Resolved, Source};
use model::search::minimum;

use super::OneTilt;
use super::soundness::other_nodes;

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

/// By result: about ln(E W² / (E W)²) for the weight W of a hit at θ*.
pub fn log_spreads(tilt: &OneTilt, optimal: &Tilt) -> Vec<f64> {
    let (resolved, quantity) = (&tilt.problem.resolved, &tilt.problem.quantity);
    // The busy servers of another node are about a Poisson count.
    let of_node =
        |(node, busy, z): (&Node, f64, f64)| f64::from(node.servers.as_real() > 1.0) * busy * (z - 1.0).powi(2);
    let mut at_start: f64 = other_nodes(resolved, optimal).into_iter().map(of_node).sum();
    // A cycle opens with an arrival, which begins one service and perhaps the only gap. All others are in progress.
    let node = &resolved.network.nodes[optimal.server];
    if let Some(service) = node.service.interval().filter(|_| node.servers.as_real() > 1.0) {
        at_start += (node.servers.as_real() - 1.0) * log_spread_of_ages(service, -optimal.service);
    }
    let has_one_source = resolved.relevant_sources().map(|source| source.count).sum::<u64>() == 1;
    // Those who come while a customer waits are tilted to no purpose. Any that branches bring count as Poisson.
    let Resolved { network, routing, .. } = resolved;
    let mut by_branches = routing.offered_loads(network)[optimal.server];
    let mut per_time = 0.0;
    for (position, route) in routing.live_routes() {
        let (source, theta) = (&network.sources[position], optimal.sources[position]);
        at_start += source.count as f64
            * match &source.arrivals {
                Arrivals::Renewal(_) if has_one_source => 0.0,
                Arrivals::Renewal(gap) => log_spread_of_ages(gap, theta),
                _ => log_spread_of_phases(source, theta),
            };
        if route.contains(&optimal.server) {
            let arrivals = Box::<dyn CountingDistribution>::from(&source.arrivals);
            per_time += source.count as f64 * (arrivals.cumulant(theta) + arrivals.cumulant(-theta));
            by_branches -= source.total_rate();
        }
    }
    per_time += 2.0 * by_branches.max(0.0) * (optimal.strongest().cosh() - 1.0);
    let waited = |threshold: Option<f64>| threshold.filter(|_| quantity.needs_times()).unwrap_or(0.0);
    let at_end = tilt.bias.as_ref().map_or(0.0, |bias| log_spread_at_hits(resolved, bias));
    quantity.results().iter().map(|name| at_end.max(at_start + per_time * waited(name.at))).collect()
}

/// The most that the tilt shuns a kind of gap or service, or a phase, in which a hit can come. Such a hit weighs as many
/// times more.
fn log_spread_at_hits(resolved: &Resolved, bias: &Bias) -> f64 {
    let (network, biased) = (&resolved.network, bias.network(&resolved.network));
    let of_kinds = |nominal: &Distribution, biased: &Distribution, theta: f64| {
        if nominal.parts().is_none() {
            return 1.0;
        }
        let pairs = Renewal::from(nominal).parts.into_iter().zip(Renewal::from(biased).tilted(theta).parts);
        pairs.map(|(nominal, tilted)| nominal.probability / tilted.probability).fold(1.0, f64::max)
    };
    let of_node = |node: usize| {
        let (nominal, biased) = network.nodes[node].service.interval().zip(biased.nodes[node].service.interval())?;
        Some(of_kinds(nominal, biased, bias.of_server(node)))
    };
    // A lone source that pauses ends the climb, so no hit can follow the pause.
    let nodes = resolved.relevant_nodes();
    let can_pause = resolved.relevant_sources().map(|source| source.count).sum::<u64>() > 1 || nodes.len() > 1;
    let of_source = |source: usize| match (&network.sources[source].arrivals, &biased.sources[source].arrivals) {
        (Arrivals::Renewal(nominal), Arrivals::Renewal(biased)) if can_pause => {
            of_kinds(nominal, biased, bias.of_source(source))
        }
        (Arrivals::Modulated(modulated), _) => {
            let phases = modulated.eigenvector(bias.of_source(source)).into_iter().zip(modulated.rates());
            let values = phases.filter(|&(_, rate)| can_pause || rate > 0.0).map(|(value, _)| value);
            values.clone().fold(0.0, f64::max) / values.fold(f64::INFINITY, f64::min)
        }
        _ => 1.0,
    };
    let ratios = (0..network.sources.len()).map(of_source).chain(nodes.into_iter().filter_map(of_node));
    ratios.fold(1.0, f64::max).ln()
}

/// ln(E h² / (E h)²) over the age of one gap or service, whose count is tilted by θ.
fn log_spread_of_ages(time: &Distribution, theta: f64) -> f64 {
    if theta == 0.0 || time.is_memoryless() {
        return 0.0;
    }
    Staircase::log_spread_of_ages(time, -Box::<dyn CountingDistribution>::from(time).cumulant(theta))
}

/// The same over the phases of one copy of a source. In slotted time, the cell that it has just sent counts too.
fn log_spread_of_phases(source: &Source, theta: f64) -> f64 {
    let (shares, values) = match &source.arrivals {
        Arrivals::Modulated(modulated) => (modulated.stationary(), modulated.eigenvector(theta)),
        Arrivals::Periodic(_) => return 0.0,
        _ => {
            let nominal = OnOff::from(source);
            let (on, tilted) = (nominal.share_on(), nominal.tilted(theta));
            let logs = [0.0, tilted.log_on_advantage, tilted.log_on_advantage + tilted.log_sending_advantage + theta];
            (vec![1.0 - on, on * (1.0 - nominal.emit), on * nominal.emit], logs.map(f64::exp).into())
        }
    };
    let moment = |power: i32| shares.iter().zip(&values).map(|(share, value)| share * value.powi(power)).sum::<f64>();
    moment(2).ln() - 2.0 * moment(1).ln()
}
