//! Choosing the model for a plan, and making the replications of importance sampling or crude simulation over it.

use std::sync::Arc;

use model::measure::{ConsecutiveLoss, Quantity};
use model::parameter::Time;
use model::scenario::{Engine, Shortest, SwitchRule};
use sim::Tiltable;
use sim::fast::clos::Clos;
use sim::fast::continuous::Continuous;
use sim::fast::slotted::{CellByCell, Detailed, Multiplexer, Slotted};
use sim::fast::{Markov, Measured, Refined};

use super::counter::{Counter, LossRuns, Losses};
use super::paired_cycles::PairedCycles;
use super::theta_star::tilted_balance;
use super::tilted_cycle::Tilting;
use super::tilted_trials::TiltedTrials;
use crate::method::Replications;
use crate::problem::Plan;

impl Plan {
    pub fn cycles(&self, count: usize) -> Replications {
        let (resolved, sampling) = (&self.resolved, &self.sampling());
        let loss_runs = |cells| LossRuns::new(cells, self.capacity());
        match (resolved.engine(), &self.scenario.measure.quantity) {
            (Engine::Continuous, &Quantity::ConsecutiveLoss(ConsecutiveLoss { cells })) => {
                self.replications_over(Continuous::new(resolved, sampling), loss_runs(cells), count)
            }
            (Engine::Slotted, &Quantity::ConsecutiveLoss(ConsecutiveLoss { cells })) => {
                self.replications_over(CellByCell(Slotted::new(resolved, sampling)), loss_runs(cells), count)
            }
            (Engine::Continuous, &Quantity::Overflow(_)) => {
                let model = Arc::new(Measured::new(
                    Continuous::new(resolved, sampling),
                    resolved,
                    &self.scenario.measure.quantity,
                ));
                let replication = |index| Box::new(TiltedTrials::new(Arc::clone(&model), self.stream(index))) as _;
                Replications { replications: (0..count).map(replication).collect(), grain: 1.0, are_paths: false }
            }
            (Engine::Continuous, _) => {
                match Markov::new(resolved).filter(|_| self.bias.is_none() && !self.is_refined()) {
                    Some(markov) => self.replications_over(markov, Losses, count),
                    None => self.loss_replications(Continuous::new(resolved, sampling), count),
                }
            }
            (Engine::Detailed, _) => self.loss_replications(Detailed::new(resolved, sampling), count),
            (Engine::Clos(fabric), _) => self.loss_replications(Clos::new(resolved, fabric, sampling), count),
            (Engine::Slotted, _) => {
                let general = Slotted::new(resolved, sampling);
                match Multiplexer::replacing(&general).filter(|_| !self.is_refined()) {
                    Some(multiplexer) => self.replications_over(multiplexer, Losses, count),
                    None => self.loss_replications(general, count),
                }
            }
        }
    }

    fn is_refined(&self) -> bool {
        self.is_indirect() || (self.bias.is_some() && self.scenario.method.refinements.redefine_cycles())
    }

    pub fn is_indirect(&self) -> bool {
        self.scenario.method.refinements.indirect && self.kind() == model::scenario::MethodKind::Crude
    }

    /// t₀. The rule takes a share of the time to fill the buffer under the tilt and to empty it without.
    pub fn shortest_cycle(&self) -> f64 {
        let (Some(bias), nominal) = (&self.bias, self.no_bias()) else { return 0.0 };
        match self.scenario.method.refinements.shortest {
            Shortest::None => 0.0,
            Shortest::Time { time } => time,
            Shortest::Rule { share } => {
                let optimal = self.theta_star().map(|star| model::process::Bias::Exponential(self.tilt_at(star)));
                let round_trip = self.crossing_time(optimal.as_ref().unwrap_or(bias)) + self.crossing_time(&nominal);
                (share * round_trip).min(1e9)
            }
        }
    }

    fn loss_replications(&self, model: impl Tiltable, count: usize) -> Replications {
        if !self.is_refined() {
            return self.replications_over(model, Losses, count);
        }
        let (load, rate) = tilted_balance(&self.resolved, &self.no_bias());
        let refined = Refined {
            model,
            start_level: if self.bias.is_some() { self.scenario.method.refinements.start_level } else { 0 },
            shortest: self.shortest_cycle(),
            speed: (self.scenario.time == Time::Slotted).then(|| self.resolved.largest_move()),
            rates: self.is_indirect().then_some([load, rate]),
        };
        self.replications_over(refined, Losses, count)
    }

    fn replications_over(&self, model: impl Tiltable, counter: impl Counter, count: usize) -> Replications {
        let method = &self.scenario.method;
        let tilting = self.bias.as_ref().map(|_| Tilting {
            capacity: self.capacity(),
            decay: self.decay(),
            switch: method.switch,
            recovery: method.recovery,
            selective: method.selective,
            // The tilt knows nothing of which cells conflict in a fabric, and that lasts for many slots.
            has_window: method.selective
                && method.switch == SwitchRule::FirstLoss
                && self.resolved.network.fabric.is_some(),
            common_numbers: method.refinements.common_numbers,
            probe_spacing: self.probe_spacing().filter(|_| !self.is_refined()),
        });
        let model = Arc::new(model);
        let replication =
            |index| Box::new(PairedCycles::new(Arc::clone(&model), counter, tilting.clone(), self.stream(index))) as _;
        Replications { replications: (0..count).map(replication).collect(), grain: model.grain(), are_paths: true }
    }
}
