//! Choosing the model for a plan, and making the chains of importance sampling or crude simulation over it.

use std::sync::Arc;

use super::Replications;
use crate::estimator::{Counter, Losses, PairedCycles, Streaks, TiltedTrials, Tilting};
use crate::measure::{ConsecutiveLoss, Overflow};
use crate::model::clos::Clos;
use crate::model::continuous::Continuous;
use crate::model::slotted::{CellByCell, Detailed, Multiplexer, Slotted};
use crate::model::{Markov, Model, Refined, Restarting};
use crate::run::Plan;
use crate::scenario::{Engine, Quantity, Shortest, Time};
use crate::tuning::tilted_balance;

impl Plan {
    pub fn cycles(&self, count: usize) -> Replications {
        let (resolved, sampling) = (&self.resolved, &self.sampling());
        let streaks = |cells| Streaks::new(cells, self.capacity());
        match (resolved.engine(), &self.scenario.measure.quantity) {
            (Engine::Continuous, &Quantity::ConsecutiveLoss(ConsecutiveLoss { cells })) => {
                self.chains_over(Continuous::new(resolved, sampling), streaks(cells), count)
            }
            (Engine::Slotted, &Quantity::ConsecutiveLoss(ConsecutiveLoss { cells })) => {
                self.chains_over(CellByCell(Slotted::new(resolved, sampling)), streaks(cells), count)
            }
            (Engine::Continuous, &Quantity::Overflow(Overflow { level, .. })) => {
                let model = Arc::new(Restarting::new(Continuous::new(resolved, sampling), resolved, level));
                let chain = |index| Box::new(TiltedTrials::new(Arc::clone(&model), self.stream(index))) as _;
                Replications { chains: (0..count).map(chain).collect(), grain: 1.0, are_paths: false }
            }
            (Engine::Continuous, _) => {
                match Markov::new(resolved).filter(|_| self.bias.is_none() && !self.is_refined()) {
                    Some(markov) => self.chains_over(markov, Losses, count),
                    None => self.loss_chains(Continuous::new(resolved, sampling), count),
                }
            }
            (Engine::Detailed, _) => self.loss_chains(Detailed::new(resolved, sampling), count),
            (Engine::Clos(fabric), _) => self.loss_chains(Clos::new(resolved, fabric, sampling), count),
            (Engine::Slotted, _) => {
                let general = Slotted::new(resolved, sampling);
                match Multiplexer::replacing(&general).filter(|_| !self.is_refined()) {
                    Some(multiplexer) => self.chains_over(multiplexer, Losses, count),
                    None => self.loss_chains(general, count),
                }
            }
        }
    }

    fn is_refined(&self) -> bool {
        self.is_indirect() || (self.bias.is_some() && self.scenario.method.refinements.redefine_cycles())
    }

    pub fn is_indirect(&self) -> bool {
        self.scenario.method.refinements.indirect && self.kind() == crate::scenario::MethodKind::Crude
    }

    /// t₀. The rule takes a share of the time to fill the buffer under the tilt and to empty it without.
    pub fn shortest_cycle(&self) -> f64 {
        let (Some(bias), plain) = (&self.bias, self.no_bias()) else { return 0.0 };
        match self.scenario.method.refinements.shortest {
            Shortest::None => 0.0,
            Shortest::Time { time } => time,
            Shortest::Rule { share } => {
                let prescribed = self.theta_star().map(|star| crate::model::Bias::Exponential(self.tilt_at(star)));
                let round_trip = self.crossing_time(prescribed.as_ref().unwrap_or(bias)) + self.crossing_time(&plain);
                (share * round_trip).min(1e9)
            }
        }
    }

    fn loss_chains(&self, model: impl Model, count: usize) -> Replications {
        if !self.is_refined() {
            return self.chains_over(model, Losses, count);
        }
        let (load, rate) = tilted_balance(&self.resolved, &self.no_bias());
        let refined = Refined {
            model,
            start_level: if self.bias.is_some() { self.scenario.method.refinements.start_level } else { 0 },
            shortest: self.shortest_cycle(),
            speed: (self.scenario.time == Time::Slotted).then(|| self.resolved.largest_move()),
            rates: self.is_indirect().then_some([load, rate]),
        };
        self.chains_over(refined, Losses, count)
    }

    fn chains_over(&self, model: impl Model, counter: impl Counter, count: usize) -> Replications {
        let method = &self.scenario.method;
        let tilting = self.bias.as_ref().map(|_| Tilting {
            capacity: self.capacity(),
            decay: self.decay(),
            switch: method.switch,
            recovery: method.recovery,
            selective: method.selective,
            common_numbers: method.refinements.common_numbers,
            probe_spacing: self.probe_spacing().filter(|_| !self.is_refined()),
        });
        let model = Arc::new(model);
        let chain =
            |index| Box::new(PairedCycles::new(Arc::clone(&model), counter, tilting.clone(), self.stream(index))) as _;
        Replications { chains: (0..count).map(chain).collect(), grain: model.grain(), are_paths: true }
    }
}
