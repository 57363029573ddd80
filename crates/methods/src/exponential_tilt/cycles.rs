//! Choosing the simulator for a tilt, and making the replications of importance sampling or crude simulation over it.

use std::sync::Arc;

use model::measure::{ConsecutiveLoss, Quantity};
use model::parameter::Time;
use model::scenario::{Shortest, SwitchRule};
use sim::Tiltable;
use sim::engine::Tilted;
use sim::fast::{
    BurstLevel, CellLevel, Clos, FastPath, JumpChain, Measured, Multiplexer, Refined, RenewalNetwork, SubSlots,
};

use super::OneTilt;
use super::counter::{Counter, LossRuns, Losses};
use super::paired_cycles::PairedCycles;
use super::tilted_cycle::Tilting;
use super::tilted_tails::{Climb, TiltedTails};
use super::tilted_trials::TiltedTrials;
use crate::method::{Launch, Replications};
use crate::theta_star::{start_level, tilted_balance};

impl OneTilt {
    pub fn cycles(&self, launch: Launch) -> Replications {
        if self.is_general {
            return self.on_general_engine(launch);
        }
        let (resolved, sampling) = (&self.problem.resolved, &self.sampling());
        let loss_runs = |cells| LossRuns::new(cells, self.problem.capacity());
        match (FastPath::nearest(resolved), &self.problem.quantity) {
            (FastPath::RenewalNetwork, &Quantity::ConsecutiveLoss(ConsecutiveLoss { cells })) => {
                self.replications_over(RenewalNetwork::new(resolved, sampling), loss_runs(cells), launch)
            }
            (FastPath::BurstLevel, &Quantity::ConsecutiveLoss(ConsecutiveLoss { cells })) => {
                self.replications_over(SubSlots(BurstLevel::new(resolved, sampling)), loss_runs(cells), launch)
            }
            (FastPath::RenewalNetwork, quantity @ (Quantity::Overflow(_) | Quantity::QueueTail(_))) => {
                self.trials_or_tails(Measured::new(RenewalNetwork::new(resolved, sampling), resolved, quantity), launch)
            }
            (FastPath::RenewalNetwork, _) => {
                match JumpChain::new(resolved).filter(|_| self.bias.is_none() && !self.is_refined()) {
                    Some(chain) => self.replications_over(chain, Losses, launch),
                    None => self.loss_replications(RenewalNetwork::new(resolved, sampling), launch),
                }
            }
            (FastPath::CellLevel, _) => self.loss_replications(CellLevel::new(resolved, sampling), launch),
            (FastPath::Clos(fabric), _) => self.loss_replications(Clos::new(resolved, fabric, sampling), launch),
            (FastPath::BurstLevel, _) => {
                let general = BurstLevel::new(resolved, sampling);
                match Multiplexer::replacing(&general, resolved).filter(|_| !self.is_refined()) {
                    Some(multiplexer) => self.replications_over(multiplexer, Losses, launch),
                    None => self.loss_replications(general, launch),
                }
            }
        }
    }

    fn on_general_engine(&self, launch: Launch) -> Replications {
        let (resolved, quantity, node) = (&self.problem.resolved, &self.problem.quantity, self.bottleneck());
        let level = if self.problem.has_trials() { 0 } else { start_level(resolved, node) };
        let simulator = Tilted::new(resolved, quantity, &self.sampling(), node, level);
        match quantity {
            Quantity::LossRatio(_) => self.loss_replications(simulator, launch),
            _ => self.trials_or_tails(simulator, launch),
        }
    }

    fn trials_or_tails(&self, simulator: impl Tiltable, launch: Launch) -> Replications {
        if self.problem.has_trials() {
            return launch.samples(TiltedTrials(simulator), 1);
        }
        let simulator = Arc::new(simulator);
        let decay = (!self.problem.quantity.needs_times()).then(|| self.decay());
        let climb = Arc::new(Climb { cuts: self.problem.cuts(), decay });
        launch
            .paths(simulator.grain(), |_, stream| TiltedTails::new(Arc::clone(&simulator), Arc::clone(&climb), stream))
    }

    fn is_refined(&self) -> bool {
        self.is_indirect() || (self.bias.is_some() && self.keys.refinements.redefine_cycles())
    }

    pub fn is_indirect(&self) -> bool {
        self.keys.refinements.indirect && self.bias.is_none()
    }

    /// t₀. The rule takes a share of the time to fill the buffer under the tilt and to empty it without.
    pub fn shortest_cycle(&self) -> f64 {
        let (Some(bias), nominal) = (&self.bias, self.no_bias()) else { return 0.0 };
        match self.keys.refinements.shortest {
            Shortest::None => 0.0,
            Shortest::Time { time } => time,
            Shortest::Rule { share } => {
                let optimal =
                    self.problem.theta_star().map(|star| model::process::Bias::Exponential(self.tilt_at(star)));
                let round_trip = self.crossing_time(optimal.as_ref().unwrap_or(bias)) + self.crossing_time(&nominal);
                (share * round_trip).min(1e9)
            }
        }
    }

    fn loss_replications(&self, simulator: impl Tiltable, launch: Launch) -> Replications {
        if !self.is_refined() {
            return self.replications_over(simulator, Losses, launch);
        }
        let (load, rate) = tilted_balance(&self.problem.resolved, &self.no_bias());
        let refined = Refined {
            simulator,
            start_level: if self.bias.is_some() { self.keys.refinements.start_level } else { 0 },
            shortest: self.shortest_cycle(),
            speed: (self.problem.resolved.time == Time::Slotted).then(|| self.problem.resolved.largest_move()),
            rates: self.is_indirect().then_some([load, rate]),
        };
        self.replications_over(refined, Losses, launch)
    }

    fn replications_over(&self, simulator: impl Tiltable, counter: impl Counter, launch: Launch) -> Replications {
        let method = &self.keys;
        let tilting = self.bias.as_ref().map(|_| Tilting {
            capacity: self.problem.capacity(),
            // Customers give up far below the capacity too, where roulette would leave few and heavy paths.
            decay: if self.problem.reach.patience.is_some() { 0.0 } else { self.decay() },
            switch: method.switch,
            recovery: method.recovery,
            selective: method.selective,
            // The tilt knows nothing of which cells conflict in a fabric, and that lasts for many slots.
            has_window: method.selective
                && method.switch == SwitchRule::FirstLoss
                && self.problem.resolved.network.fabric.is_some(),
            common_numbers: method.refinements.common_numbers,
            probe_spacing: self.probe_spacing().filter(|_| !self.is_refined()),
        });
        let simulator = Arc::new(simulator);
        launch.paths(simulator.grain(), |_, stream| {
            PairedCycles::new(Arc::clone(&simulator), counter, tilting.clone(), stream)
        })
    }
}
