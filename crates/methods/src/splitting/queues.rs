//! The importance function on a tuned simulator: the watched queues, and the cells that are on their way to them.

use model::scenario::{Resolved, Time};
use sim::Simulator;
use sim::fast::{Measured, Readable};

use super::formula::{Formula, Prospect};
use super::large_deviations::Scales;
use crate::replication::Importance;

pub struct QueueLengths<S> {
    measured: Measured<S>,
    /// Weights by the simulator's node numbers: for the importance itself, and for what may soon add to it.
    held: Vec<(usize, f64)>,
    coming: Vec<(usize, f64)>,
    /// By the simulator's groups: the cells that one source which is on counts for.
    momenta: Vec<(usize, f64)>,
    goal: f64,
    /// While the target has a queue.
    max_interval: Option<f64>,
}

/// A cell upstream is this much of a cell in the target, and so is the room that it would fill.
const UPSTREAM_WEIGHT: f64 = 0.5;
/// In cells. Below this spread, a slotted move that runs on past several thresholds gives the trees a heavy tail.
const STEEP: f64 = 4.0;

impl<S: Readable> QueueLengths<S> {
    /// `goal` is the number of cells at which the rarest event happens.
    pub fn new(measured: Measured<S>, resolved: &Resolved, goal: f64, scales: &Scales) -> Self {
        let simulator = &measured.simulator;
        let spread = scales.spreads.get(resolved.target).copied().unwrap_or(0.0);
        let is_steep = resolved.time == Time::Slotted && spread > 0.0 && spread < STEEP;
        let max_interval = is_steep.then(|| spread.round().max(1.0));
        let Resolved { network, routing, watched, weights, .. } = resolved;
        let numbered = |weights: Vec<(usize, f64)>| -> Vec<(usize, f64)> {
            weights
                .into_iter()
                .filter(|&(_, weight)| weight > 0.0)
                .filter_map(|(node, weight)| Some((simulator.number(node)?, weight)))
                .collect()
        };
        if !weights.is_empty() {
            let least = watched
                .iter()
                .map(|node| weights.iter().find(|(other, _)| other == node).map_or(0.0, |&(_, weight)| weight));
            let goal = goal * least.fold(f64::INFINITY, f64::min);
            return Self {
                held: numbered(weights.clone()),
                coming: Vec::new(),
                momenta: Vec::new(),
                goal,
                max_interval,
                measured,
            };
        }
        // Of each node's load, the part that is on its way to a watched node.
        let mut loads = vec![[0.0; 2]; network.nodes.len()];
        for (source, route) in network.sources.iter().zip(&routing.routes) {
            let rate = source.count as f64 * source.arrivals.mean_rate();
            let last = route.iter().rposition(|node| watched.contains(node));
            for (place, &node) in route.iter().enumerate() {
                loads[node][0] += if Some(place) < last && !watched.contains(&node) { rate } else { 0.0 };
                loads[node][1] += rate;
            }
        }
        let coming = loads.iter().enumerate().map(|(node, [bound, all])| (node, UPSTREAM_WEIGHT * bound / all));
        let momenta = scales.momenta.iter().enumerate().filter(|&(_, &momentum)| momentum > 0.0);
        Self {
            held: numbered(watched.iter().map(|&node| (node, 1.0)).collect()),
            coming: numbered(coming.collect()),
            momenta: momenta.filter_map(|(source, &momentum)| Some((simulator.group(source)?, momentum))).collect(),
            goal,
            max_interval,
            measured,
        }
    }

    /// The importance function's least value when the rarest event happens.
    pub fn goal(&self) -> f64 {
        self.goal
    }

    pub fn formula(&self, resolved: &Resolved) -> Formula {
        if !resolved.weights.is_empty() {
            return Formula::of_own_weights(resolved);
        }
        let weighted = |node| {
            let number = self.measured.simulator.number(node)?;
            self.coming.iter().find(|&&(other, _)| other == number).map(|&(_, weight)| (node, weight))
        };
        let prospect = Prospect {
            upstream: (0..resolved.network.nodes.len()).filter_map(weighted).collect(),
            counts_bursts: !self.momenta.is_empty(),
            max_share: UPSTREAM_WEIGHT,
        };
        Formula::automatic(resolved, str::to_owned, prospect, self.goal)
    }

    #[inline(always)]
    fn weighted(&self, state: &S::State, weights: &[(usize, f64)]) -> f64 {
        weights.iter().map(|&(node, weight)| weight * self.measured.simulator.length(state, node) as i64 as f64).sum()
    }
}

impl<S: Readable> Importance for QueueLengths<S> {
    type Simulator = Measured<S>;

    fn simulator(&self) -> &Measured<S> {
        &self.measured
    }

    #[inline(always)]
    fn importance(&self, state: &S::State) -> f64 {
        let held = self.weighted(state, &self.held);
        let momentum: f64 = self
            .momenta
            .iter()
            .map(|&(group, cells)| cells * f64::from(self.measured.simulator.on(state, group)))
            .sum();
        // More cells on their way than there is room for bring the goal no nearer.
        held + (self.weighted(state, &self.coming) + momentum).min(UPSTREAM_WEIGHT * (self.goal - held).max(0.0))
    }

    fn ingredients(&self, state: &S::State) -> (f64, Option<f64>) {
        (self.measured.queue(state) as f64, None)
    }

    #[inline(always)]
    fn max_interval(&self, state: &S::State) -> Option<f64> {
        self.max_interval.filter(|_| self.measured.queue(state) > 0)
    }
}
