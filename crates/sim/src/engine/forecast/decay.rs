//! How fast the tails of a node's wait and queue fall, roughly and from the model alone.

use model::process::CountingDistribution;
use model::scenario::{Node, Resolved, Service};
use model::search::bisect_log;

/// A server is taken to be at most this busy, so that an overloaded one has a decay too.
const HEAVIEST_LOAD: f64 = 0.9;
/// Only the most loaded nodes of a route are solved for their decay, and only so many sources are told from Poisson.
const MAX_SOLVED: usize = 8;
const MAX_SOURCES: usize = 16;

/// A wait is e times rarer for each 1/`per_time`, and a queue for each 1/`per_customer`.
#[derive(Clone, Copy)]
pub struct Decay {
    pub per_time: f64,
    pub per_customer: f64,
    /// The customers that the node serves in a unit of time.
    pub speed: f64,
}

/// `sources` are counted with their copies. The rest of the load is taken as Poisson.
fn decay(node: &Node, load: f64, sources: &[(f64, Box<dyn CountingDistribution>)]) -> Decay {
    let (single, speed) = (node.service.mean_rate(), node.service_rate());
    if speed.is_infinite() {
        return Decay { per_time: single, per_customer: 1.0, speed };
    }
    let sources = if load < HEAVIEST_LOAD * speed { sources } else { &[] };
    let load = load.clamp(1e-12 * speed, HEAVIEST_LOAD * speed);
    let as_if_exponential = Decay { per_time: speed - load, per_customer: (speed / load).ln(), speed };
    let rest = (load - sources.iter().map(|(copies, own)| copies * own.tilted_rate(0.0)).sum::<f64>()).max(0.0);
    let arriving = |theta: f64| {
        rest * theta.exp_m1() + sources.iter().map(|(copies, own)| copies * own.cumulant(theta)).sum::<f64>()
    };
    let log_mgf = |per_time: f64| match &node.service {
        Service::Constant { .. } => Some(per_time / speed),
        Service::Timed(time) if !time.has_heavy_tail() => time.log_mgf(per_time * single / speed),
        Service::Timed(_) => (per_time < speed).then(|| -(-per_time / speed).ln_1p()),
        _ => Some(per_time - (-(1.0 - single) / single * per_time.exp_m1()).ln_1p()).filter(|own| own.is_finite()),
    };
    let is_past = |theta: f64| log_mgf(arriving(theta)).is_none_or(|own| own > theta);
    let range = [1e-5 * as_if_exponential.per_customer, 30.0_f64.max(2.0 * as_if_exponential.per_customer)];
    if !is_past(range[1]) {
        return as_if_exponential;
    }
    let per_customer = bisect_log(range, 16, is_past).low;
    // A steady server takes the same time for each, wherever the bisection has stopped.
    let per_time =
        if matches!(node.service, Service::Constant { .. }) { speed * per_customer } else { arriving(per_customer) };
    Decay { per_time, per_customer, speed }
}

/// That of the node at which long waits are likeliest: a watched one, or one that can block it.
pub fn slowest_decay(resolved: &Resolved) -> Decay {
    let Resolved { network, routing, .. } = resolved;
    let (nodes, loads) = (&network.nodes, routing.offered_loads(network));
    let mut watched = resolved.watched.clone();
    watched.extend(resolved.watched.iter().flat_map(|&node| network.blockers(routing, node)));
    let slack = |node: usize| (nodes[node].service_rate() - loads[node]).min(nodes[node].service.mean_rate());
    watched.sort_by(|&a, &b| slack(a).total_cmp(&slack(b)));
    let decays = watched.iter().take(MAX_SOLVED).map(|&node| {
        let visiting = network.sources.iter().zip(&routing.routes).filter(|(_, route)| route.contains(&node));
        let sources: Vec<_> = visiting
            .filter(|(source, _)| source.arrivals.interval().is_none_or(|gap| gap.parts().is_some()))
            .filter(|(source, _)| {
                source.is_on() && source.total_rate() == source.count as f64 * source.arrivals.mean_rate()
            })
            .map(|(source, _)| (source.count as f64, (&source.arrivals).into()))
            .take(MAX_SOURCES)
            .collect();
        decay(&nodes[node], loads[node], &sources)
    });
    let fallback = Decay { per_time: 1.0, per_customer: 1.0, speed: 1.0 };
    decays.min_by(|a, b| a.per_time.total_cmp(&b.per_time)).unwrap_or(fallback)
}

/// The customers ahead that one unit of waiting is as rare as.
pub fn pace(resolved: &Resolved) -> f64 {
    let Decay { per_time, per_customer, .. } = slowest_decay(resolved);
    per_time / per_customer
}
