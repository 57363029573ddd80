//! The sources that press on the target, and how far each can.
//!
//! An upstream node cannot pass more than its rate, so the tilt of its sources stops at the knee that saturates it.

use model::process::CountingDistribution;
use model::scenario::{Arrivals, Discipline, MAX_THETA, Resolved};

use super::{OptimalTilt, find_tilt_for, first_theta};

/// A source of the scenario whose cells reach the target.
pub struct Feeder {
    pub position: usize,
    distribution: Box<dyn CountingDistribution>,
    /// Its copies, times the share of their cells that overloaded nodes let through.
    weight: f64,
    pub knee: f64,
}

impl Feeder {
    pub fn rate(&self, theta: f64) -> f64 {
        self.weight * self.distribution.tilted_rate(theta.min(self.knee))
    }

    /// The cumulant of its cells as the target sees them: linear beyond the knee.
    pub fn cumulant(&self, theta: f64) -> f64 {
        let own = theta.min(self.knee);
        self.weight * self.distribution.cumulant(own) + (theta - own) * self.rate(own)
    }
}

pub fn feeders(resolved: &Resolved, distribution: impl Fn(usize) -> Box<dyn CountingDistribution>) -> Vec<Feeder> {
    let Resolved { network, routing, target, .. } = resolved;
    let mut feeders = Vec::new();
    let mut crossing = vec![Vec::new(); network.nodes.len()];
    for (position, source) in network.sources.iter().enumerate() {
        if let Some(approach) = routing.approach(position, *target) {
            approach.iter().for_each(|&node| crossing[node].push(feeders.len()));
            let is_periodic = matches!(source.arrivals, Arrivals::Periodic(_));
            let knee = if is_periodic { 0.0 } else { MAX_THETA };
            feeders.push(Feeder { position, distribution: distribution(position), weight: source.count as f64, knee });
        }
    }
    for &node in &routing.order {
        hold_to(network.nodes[node].service.mean_rate(), &mut feeders, &crossing[node]);
    }
    share_the_server(resolved, &mut feeders);
    feeders
}

/// Stops the tilt of some feeders where they reach a rate together.
fn hold_to(rate: f64, feeders: &mut [Feeder], some: &[usize]) {
    let load = |theta: f64| some.iter().map(|&index| feeders[index].rate(theta)).sum::<f64>();
    if load(MAX_THETA) > rate * (1.0 + 1e-9) {
        let passed = (rate / load(0.0)).min(1.0);
        let knee = if load(0.0) >= rate { 0.0 } else { first_theta(|theta| load(theta) > rate) };
        for &index in some {
            feeders[index].knee = feeders[index].knee.min(knee);
            feeders[index].weight *= passed;
        }
    }
}

/// Limits the other classes at the target to what they can take from the measured one.
fn share_the_server(resolved: &Resolved, feeders: &mut Vec<Feeder>) {
    let node = &resolved.network.nodes[resolved.target];
    let Some(measured) = node.buffers.iter().position(|class| *class == resolved.class) else { return };
    let buffer = |feeder: &Feeder| {
        node.buffers.iter().position(|class| *class == resolved.network.sources[feeder.position].class)
    };
    let buffers = node.buffers.len();
    match node.discipline {
        Discipline::Fifo => {}
        Discipline::Priority => feeders.retain(|feeder| buffer(feeder) <= Some(measured)),
        Discipline::RoundRobin => {
            for other in (0..buffers).filter(|&other| other != measured) {
                let theirs: Vec<usize> =
                    (0..feeders.len()).filter(|&index| buffer(&feeders[index]) == Some(other)).collect();
                hold_to(node.service.mean_rate() / buffers as f64, feeders, &theirs);
            }
        }
        // Either its buffer fills while the others wait, or they all fill together.
        Discipline::LongestQueue => {
            let cost = |feeders: &[Feeder]| match find_tilt_for(resolved, feeders) {
                OptimalTilt::Tilt(tilt) => tilt.strongest(),
                OptimalTilt::Overloaded => 0.0,
                OptimalTilt::Unsaturable => f64::INFINITY,
            };
            let together = buffers as f64 * cost(feeders);
            feeders.sort_by_key(|feeder| buffer(feeder) != Some(measured));
            let own = feeders.partition_point(|feeder| buffer(feeder) == Some(measured));
            if cost(&feeders[..own]) < together {
                feeders.truncate(own);
            }
        }
    }
}
