//! The importance function on the general engine: the measure's own nearness, and what may soon add to it.

use sim::engine::{Simulation, State};

use super::formula::{Formula, Prospect};
use crate::problem::NetworkProblem;
use crate::replication::Importance;

/// What may come counts for at most this share of the way that is left.
const PROSPECT_SHARE: f64 = 0.6;

pub struct Nearness {
    simulation: Simulation,
    /// The user's own importance function, by the engine's node numbers.
    weights: Vec<(usize, f64)>,
}

impl Nearness {
    /// `weights` is by position in the scenario.
    pub fn new(simulation: Simulation, weights: &[(usize, f64)]) -> Self {
        let weights = weights.iter().filter_map(|&(node, weight)| Some((simulation.number(node)?, weight))).collect();
        Self { simulation, weights }
    }

    pub fn formula(&self, problem: &NetworkProblem) -> Formula {
        let (simulation, resolved) = (&self.simulation, &problem.resolved);
        if !resolved.weights.is_empty() {
            return Formula::of_own_weights(resolved);
        }
        let weighted = |node| Some((node, simulation.prospect_weight(simulation.number(node)?)));
        let prospect = Prospect {
            upstream: (0..resolved.network.nodes.len())
                .filter_map(weighted)
                .filter(|&(_, weight)| weight > 0.0)
                .collect(),
            counts_bursts: simulation.prospect_counts_bursts(),
            max_share: PROSPECT_SHARE,
        };
        let nearness = |queues: &str| problem.quantity.nearness_in_words(queues, &problem.reach);
        Formula::automatic(resolved, nearness, prospect, simulation.goal())
    }
}

impl Importance for Nearness {
    type Simulator = Simulation;

    fn simulator(&self) -> &Simulation {
        &self.simulation
    }

    #[inline]
    fn importance(&self, state: &State) -> f64 {
        let simulation = &self.simulation;
        if !self.weights.is_empty() {
            return self.weights.iter().map(|&(node, weight)| weight * simulation.length(state, node) as f64).sum();
        }
        let nearness = simulation.nearness(state);
        nearness + simulation.prospect(state).min(PROSPECT_SHARE * (simulation.goal() - nearness).max(0.0))
    }

    fn ingredients(&self, state: &State) -> (f64, Option<f64>) {
        (self.simulation.queue(state) as f64, Some(self.simulation.nearness(state)))
    }
}
