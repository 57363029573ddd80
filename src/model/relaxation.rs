//! How long a network takes to forget that it started empty.

use super::CountingLaw;
use crate::scenario::{Resolved, Time};

/// What is left of the start after the warm-up is about e^(−this).
const RELAXATIONS: f64 = 8.0;

/// A warm-up time: the slowest chain of nodes that leads to the target, each seen as a Brownian queue.
pub fn warm_up(resolved: &Resolved) -> f64 {
    let Resolved { time, network, routing, watched, .. } = resolved;
    let laws: Vec<Box<dyn CountingLaw>> = network.sources.iter().map(|source| (&source.arrivals).into()).collect();
    let (loads, visitors) = (routing.offered_loads(network), routing.visitors());
    let mut settled = vec![0.0_f64; network.nodes.len()];
    for &index in &routing.order {
        let node = &network.nodes[index];
        let service: Box<dyn CountingLaw> = (&node.service).into();
        let input = visitors[index].iter().map(|&source| (network.sources[source].count as f64, &laws[source]));
        let variance =
            service.variance_rate() + input.clone().map(|(count, law)| count * law.variance_rate()).sum::<f64>();
        let memory = input.map(|(_, law)| law.memory()).fold(service.memory(), f64::max);
        let drift = loads[index] - node.service.mean_rate();
        let own = queue_settling(node.places() as f64, drift, variance);
        settled[index] = settled[index].max(RELAXATIONS * memory)
            + own
            + if *time == Time::Slotted { 1.0 } else { service.memory() };
        for &next in &routing.successors[index] {
            settled[next] = settled[next].max(settled[index]);
        }
    }
    watched.iter().map(|&node| settled[node]).fold(0.0, f64::max)
}

fn queue_settling(capacity: f64, drift: f64, variance: f64) -> f64 {
    let filling = if drift > 0.0 { 2.0 * capacity / drift } else { 0.0 };
    if variance == 0.0 {
        return filling;
    }
    let by_drift = filling + RELAXATIONS * 2.0 * variance / (drift * drift);
    let by_diffusion = RELAXATIONS * 2.0 * (capacity / std::f64::consts::PI).powi(2) / variance;
    by_drift.min(by_diffusion)
}
