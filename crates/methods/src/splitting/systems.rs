//! Choosing the system that splitting runs on: a tuned simulator where one applies, and else the general engine.

use std::sync::Arc;

use model::measure::Quantity;
use model::scenario::{Engine, Resolved};
use model::stream::Stream;
use sim::fast::clos::Clos;
use sim::fast::continuous::Continuous;
use sim::fast::slotted::{Detailed, Route, Slotted, Switches, Tagged};
use sim::fast::{Markov, Measured, Readable};
use sim::{Picture, Simulator};

use super::delays::Delays;
use super::exploration::{Exploration, Explorer};
use super::fixed_effort::FixedEffort;
use super::large_deviations::scales;
use super::nearness::Nearness;
use super::queues::Queues;
use super::redistribution::Redistribution;
use super::{Importance, Levels};
use crate::method::Replications;
use crate::problem::Plan;
use crate::replication::{Cuts, Replication};
use crate::stats::REPLICATIONS;

/// Past the streams of a run and of its crude rival.
const EXPLORING_STREAM: usize = 2 * REPLICATIONS;

/// In bytes: what one pool of states may take, and roughly what a node and a source's clock add to a state.
const POOL_MEMORY: usize = 32 << 20;
const NODE_MEMORY: usize = 200;
const CLOCK_MEMORY: usize = 80;
const MIN_POOL: usize = 16;
/// Of a preview, which must end even if the network stands still.
const MAX_GRAINS_IN_A_MOVE: f64 = 256.0;

/// A system with its type erased.
pub trait Splitter: Send {
    fn explorer(&self, plan: &Plan) -> Box<dyn Explorer>;

    fn replications(&self, plan: &Plan, levels: Levels) -> Replications;

    /// For adaptive multilevel splitting.
    fn particles(&self, plan: &Plan) -> Replications;

    /// The network at its start and after each of so many nominal moves, with the time.
    fn first_moves(&self, moves: usize, stream: &mut Stream) -> Vec<(f64, Picture)>;
}

struct Prepared<I> {
    function: Arc<I>,
    goal: f64,
}

impl<I: Importance> Splitter for Prepared<I> {
    fn explorer(&self, plan: &Plan) -> Box<dyn Explorer> {
        let (given, stream) = (plan.scenario.method.splitting.thresholds.clone(), plan.stream(EXPLORING_STREAM));
        Box::new(Exploration::new(
            Arc::clone(&self.function),
            given,
            self.goal,
            plan.warm_up,
            plan.room_for_states(),
            stream,
        ))
    }

    fn particles(&self, plan: &Plan) -> Replications {
        plan.particles_of(&self.function)
    }

    fn first_moves(&self, moves: usize, stream: &mut Stream) -> Vec<(f64, Picture)> {
        let simulator = self.function.simulator();
        let mut state = simulator.start(stream);
        let mut moments = vec![(0.0, simulator.picture(&state))];
        let mut time = 0.0;
        for _ in 0..moves {
            let step = simulator.step(&mut state, MAX_GRAINS_IN_A_MOVE * simulator.grain(), stream, &mut ());
            if step.ends_trial {
                simulator.restart(&mut state, stream);
            }
            time += step.duration;
            moments.push((time, simulator.picture(&state)));
        }
        moments
    }

    fn replications(&self, plan: &Plan, levels: Levels) -> Replications {
        let (levels, cuts) = (Arc::new(levels), Arc::new(plan.cuts()));
        let room = plan.room_for_states();
        let replication = |index: usize| -> Box<dyn Replication> {
            let (function, levels, stream) = (Arc::clone(&self.function), Arc::clone(&levels), plan.stream(index));
            match plan.fixed_effort() {
                Some(effort) => Box::new(FixedEffort::new(function, levels, &cuts, effort as usize, room, stream)),
                None => Box::new(Redistribution::new(function, levels, Arc::clone(&cuts), room, stream)),
            }
        };
        Replications {
            replications: (0..REPLICATIONS).map(replication).collect(),
            grain: self.function.simulator().grain(),
            are_paths: !plan.has_trials(),
        }
    }
}

impl Plan {
    /// How many copies of the network's state one pool may hold.
    pub fn room_for_states(&self) -> usize {
        let Resolved { network, routing, watched, .. } = &self.resolved;
        let matters = routing.influences(watched);
        let nodes = matters.iter().filter(|&&matters| matters).count();
        let sources = network.sources.iter().zip(&routing.routes).filter(|(_, route)| matters[route[0]]);
        let clocks: usize = sources.map(|(source, _)| source.clocks().max(1) as usize).sum();
        (POOL_MEMORY / (NODE_MEMORY * nodes + CLOCK_MEMORY * clocks)).max(MIN_POOL)
    }

    /// Whether it splits at thresholds that the user can set, which particles do not.
    pub fn has_thresholds(&self) -> bool {
        self.splits() && self.scenario.method.splitting.particles.is_none() && self.resolved.walk.is_none()
    }

    /// The trials that make one estimate, where there is a set number.
    pub fn fixed_effort(&self) -> Option<u64> {
        let own = &self.scenario.method.splitting;
        own.effort.or(own.particles).filter(|_| self.splits())
    }

    /// The user's thresholds, if they have factors too.
    pub fn given_levels(&self) -> Levels {
        let own = &self.scenario.method.splitting;
        let is_given = self.splits() && !own.factors.is_empty();
        if is_given {
            Levels { thresholds: own.thresholds.clone(), factors: own.factors.clone() }
        } else {
            Levels::default()
        }
    }

    /// The importance function's value at the rarest event: customers, or for the papers' delays slots.
    pub fn goal(&self) -> f64 {
        let is_in_slots = self.has_fast_path() && self.resolved.tagged.is_some();
        if is_in_slots { self.cuts().highest.ceil() } else { self.scenario.measure.quantity.goal(&self.reach) }
    }

    pub fn cuts(&self) -> Cuts {
        let quantity = &self.scenario.measure.quantity;
        let are_whole = !quantity.needs_times() || self.scenario.time == model::parameter::Time::Slotted;
        Cuts::new(
            quantity.results().iter().map(|name| name.at),
            quantity.needs_times() || self.resolved.walk.is_some(),
            are_whole,
        )
    }

    /// The goal of an importance function that is `goal` at the event.
    fn last_threshold(&self, goal: f64) -> f64 {
        // A trial ends as it reaches its level, so the last threshold must come before that.
        if self.has_trials() { goal * (1.0 - self.goal().recip()) } else { goal }
    }

    pub fn splitter(&self) -> Box<dyn Splitter> {
        let (resolved, quantity) = (&self.resolved, &self.scenario.measure.quantity);
        // Short slotted trials are mostly restarts, at which the general engine is the faster.
        let has_slotted_trials = self.has_trials() && resolved.time == model::parameter::Time::Slotted;
        if self.has_fast_path() && quantity.can_be_split() && !has_slotted_trials {
            return self.tuned_splitter();
        }
        let weight = |node: &usize| resolved.weights.iter().find(|(other, _)| other == node).map_or(0.0, |own| own.1);
        let scale = if resolved.weights.is_empty() {
            1.0
        } else {
            resolved.watched.iter().map(weight).fold(f64::INFINITY, f64::min)
        };
        let function = Nearness::new(self.simulation(false), &resolved.weights).into();
        Box::new(Prepared { function, goal: self.last_threshold(scale * self.goal()) })
    }

    fn tuned_splitter(&self) -> Box<dyn Splitter> {
        let (resolved, quantity) = (&self.resolved, &self.scenario.measure.quantity);
        if let Some(markov) = Markov::new(resolved) {
            return self.of_queues(markov);
        }
        let sampling = self.sampling();
        let tagged = || Tagged::new(resolved, &sampling, &self.scenario.method.splitting);
        match (resolved.engine(), quantity) {
            (_, Quantity::DelayTail(_)) => match Switches::new(resolved, &self.scenario.method.splitting) {
                Some(switches) => self.of_delays(switches),
                None => self.of_delays(tagged()),
            },
            (Engine::Detailed, _) => self.of_queues(Detailed::new(resolved, &sampling)),
            (Engine::Clos(fabric), _) => self.of_queues(Clos::new(resolved, fabric, &sampling)),
            (Engine::Slotted, _) => self.of_queues(Slotted::new(resolved, &sampling)),
            (Engine::Continuous, _) => self.of_queues(Continuous::new(resolved, &sampling)),
        }
    }

    fn of_delays(&self, model: impl Route) -> Box<dyn Splitter> {
        let function = Delays::new(model, &self.resolved, &scales(&self.resolved));
        Box::new(Prepared { function: function.into(), goal: self.goal() })
    }

    fn of_queues(&self, model: impl Readable) -> Box<dyn Splitter> {
        let measured = Measured::new(model, &self.resolved, &self.scenario.measure.quantity);
        let function = Queues::new(measured, &self.resolved, self.goal(), &scales(&self.resolved));
        Box::new(Prepared { goal: self.last_threshold(function.goal()), function: function.into() })
    }
}
