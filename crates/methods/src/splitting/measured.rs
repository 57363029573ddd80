//! The general engine as splitting sees it.

use model::measure::Reward;
use model::stream::Stream;
use sim::engine::{Simulation, State};
use sim::fast::{Flow, Picture};

use super::System;
use crate::replication::Score;

/// What may come counts for at most this share of the way that is left.
const PROSPECT_SHARE: f64 = 0.6;

pub struct Measured {
    simulation: Simulation,
    /// The user's own importance function, by the engine's node numbers.
    weights: Vec<(usize, f64)>,
}

impl Measured {
    /// `weights` is by position in the scenario.
    pub fn new(simulation: Simulation, weights: &[(usize, f64)]) -> Self {
        let weights = weights.iter().filter_map(|&(node, weight)| Some((simulation.number(node)?, weight))).collect();
        Self { simulation, weights }
    }
}

impl System for Measured {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        self.simulation.start(stream)
    }

    fn redraw(&self, state: &mut State, stream: &mut Stream) {
        self.simulation.redraw(state, stream);
    }

    fn grain(&self) -> f64 {
        self.simulation.grain()
    }

    fn is_at_rest(&self, state: &State) -> bool {
        self.simulation.queue(state) == 0
    }

    fn picture(&self, state: &State) -> Picture {
        self.simulation.picture(state)
    }

    #[inline]
    fn importance_function(&self, state: &State) -> f64 {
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

    #[inline]
    fn advance(&self, state: &mut State, limit: f64, stream: &mut Stream, score: &mut impl Score) -> Flow {
        let step = self.simulation.step(state, limit, stream);
        let mut flow = Flow { duration: step.duration, steps: step.steps, ..Flow::default() };
        for &reward in &state.rewards {
            match reward {
                Reward::Tail { value, amount } => {
                    score.tail(value, amount);
                    flow.losses += amount;
                }
                Reward::Numerator { result, amount } => score.numerator(result, amount),
                Reward::Denominator { result, amount } => score.denominator(result, amount),
                Reward::EveryDenominator(amount) => flow.arrivals += amount,
                Reward::TrialEnds => {}
            }
        }
        score.dropped(state.take_dropped());
        if step.ends_trial {
            self.simulation.restart(state, stream);
        }
        flow
    }
}
