//! Putting a splitting run together: the model, its indicator, the exploration and the chains.

use std::sync::Arc;

use super::Plan;
use super::models::Chains;
use super::plan::CHAINS;
use crate::estimator::Chain;
use crate::estimator::splitting::{Counted, Cuts, Delays, FixedEffort, Levels, Queues, Redistribution, System};
use crate::measure::{DelayTail, Overflow, QueueTail};
use crate::model::clos::Clos;
use crate::model::continuous::Continuous;
use crate::model::slotted::{Detailed, Slotted, Tagged};
use crate::model::{Markov, Model, Restarting, Watchable};
use crate::scenario::{Engine, Quantity, Resolved};
use crate::tuning::{self, Exploration, Explorer};

/// Past the streams of a run and of its crude rival.
const EXPLORING_STREAM: usize = 2 * CHAINS;

/// In bytes: what one pool of states may take, and roughly what a node and a source's clock add to a state.
const POOL_MEMORY: usize = 32 << 20;
const NODE_MEMORY: usize = 200;
const CLOCK_MEMORY: usize = 80;
const LEAST_POOL: usize = 16;

/// A system with its type erased.
pub trait Splitter: Send {
    fn explorer(&self, plan: &Plan) -> Box<dyn Explorer>;

    fn chains(&self, plan: &Plan, levels: Levels) -> Chains;
}

struct Prepared<S> {
    system: Arc<S>,
    goal: f64,
}

impl<S: System> Splitter for Prepared<S> {
    fn explorer(&self, plan: &Plan) -> Box<dyn Explorer> {
        let (given, stream) = (plan.scenario.method.splitting.thresholds.clone(), plan.stream(EXPLORING_STREAM));
        Box::new(Exploration::new(
            Arc::clone(&self.system),
            given,
            self.goal,
            plan.warm_up,
            plan.room_for_states(),
            stream,
        ))
    }

    fn chains(&self, plan: &Plan, levels: Levels) -> Chains {
        let (levels, cuts) = (Arc::new(levels), Arc::new(plan.cuts()));
        let room = plan.room_for_states();
        let chain = |index: usize| -> Box<dyn Chain> {
            let (system, levels, stream) = (Arc::clone(&self.system), Arc::clone(&levels), plan.stream(index));
            match plan.fixed_effort() {
                Some(effort) => Box::new(FixedEffort::new(system, levels, &cuts, effort as usize, room, stream)),
                None => Box::new(Redistribution::new(system, levels, Arc::clone(&cuts), room, stream)),
            }
        };
        ((0..CHAINS).map(chain).collect(), self.system.model().grain())
    }
}

impl Plan {
    /// How many copies of the network's state one pool may hold.
    fn room_for_states(&self) -> usize {
        let Resolved { network, routing, watched, .. } = &self.resolved;
        let matters = routing.influences(watched);
        let nodes = matters.iter().filter(|&&matters| matters).count();
        let sources = network.sources.iter().zip(&routing.routes).filter(|(_, route)| matters[route[0]]);
        let clocks: usize = sources.map(|(source, _)| source.clocks().max(1) as usize).sum();
        (POOL_MEMORY / (NODE_MEMORY * nodes + CLOCK_MEMORY * clocks)).max(LEAST_POOL)
    }

    pub fn fixed_effort(&self) -> Option<u64> {
        self.scenario.method.splitting.effort.filter(|_| self.splits)
    }

    /// The cells, or slots of delay, at which the rarest event happens.
    pub fn goal(&self) -> f64 {
        match self.scenario.measure.quantity {
            Quantity::Overflow(Overflow { level, .. }) => level as f64,
            Quantity::DelayTail(_) | Quantity::WaitTail(_) | Quantity::QueueTail(_) => self.cuts().highest as f64,
            _ => self.capacity() as f64,
        }
    }

    pub fn cuts(&self) -> Cuts {
        Cuts::new(match &self.scenario.measure.quantity {
            Quantity::DelayTail(DelayTail { thresholds }) => {
                thresholds.iter().map(|&threshold| threshold as u64 + 1).collect()
            }
            Quantity::QueueTail(QueueTail { levels }) => levels.clone(),
            _ => vec![0],
        })
    }

    /// Crude simulation of a measure without cycles is splitting with no thresholds.
    pub fn splitter_applies(&self) -> bool {
        self.splits || (self.bias.is_none() && !self.scenario.measure.quantity.has_cycles())
    }

    pub fn splitter(&self) -> Option<Box<dyn Splitter>> {
        let (resolved, quantity) = (&self.resolved, &self.scenario.measure.quantity);
        if !self.splitter_applies() {
            return None;
        }
        if let Some(markov) = Markov::new(resolved) {
            return Some(match *quantity {
                Quantity::Overflow(Overflow { level, .. }) => self.of_queues(Restarting::new(markov, resolved, level)),
                _ => self.of_queues(markov),
            });
        }
        let sampling = self.sampling();
        let tagged = || Tagged::new(resolved, &sampling, &self.scenario.method.splitting);
        Some(match (resolved.engine(), quantity) {
            (_, Quantity::DelayTail(_)) => Box::new(Prepared {
                system: Delays::new(tagged(), resolved, &tuning::worth(resolved)).into(),
                goal: self.goal(),
            }),
            (Engine::Slotted | Engine::Detailed, &Quantity::Overflow(Overflow { level, .. })) => {
                self.of_queues(Restarting::new(tagged(), resolved, level))
            }
            (Engine::Continuous, &Quantity::Overflow(Overflow { level, .. })) => {
                self.of_queues(Restarting::new(Continuous::new(resolved, &sampling), resolved, level))
            }
            (Engine::Detailed, _) => self.of_queues(Detailed::new(resolved, &sampling)),
            (Engine::Clos(fabric), _) => self.of_queues(Clos::new(resolved, fabric, &sampling)),
            (Engine::Slotted, _) => self.of_queues(Slotted::new(resolved, &sampling)),
            (Engine::Continuous, _) => self.of_queues(Continuous::new(resolved, &sampling)),
        })
    }

    fn of_queues(&self, model: impl Watchable) -> Box<dyn Splitter> {
        let counts_time = matches!(self.scenario.measure.quantity, Quantity::QueueTail(_));
        let (counted, goal) = (if counts_time { Counted::Time } else { Counted::Losses }, self.goal());
        let system = Queues::new(model, &self.resolved, counted, goal, &tuning::worth(&self.resolved).momenta);
        // A trial ends as it reaches its level, so the last threshold must come before that.
        let ends_there = matches!(self.scenario.measure.quantity, Quantity::Overflow(_));
        let goal = system.goal() * if ends_there { 1.0 - goal.recip() } else { 1.0 };
        Box::new(Prepared { system: system.into(), goal })
    }
}
