//! Importance sampling with a tilt that follows the state, and a weight window.
//!
//! Pilots sort states into bins, and learn two things: for each bin an approximation h of what a path from there
//! will gain, and for each draw the tilt that the paths which gain have followed (de Boer and Nicola, 2002).
//! A path whose weight times h strays from its aim is split or plays roulette, so a poor tilt costs time but adds
//! no bias. Floors under every probability, and a share of the paths for every bin, keep each way to the event in view.

mod bins;
mod doubts;
mod equivalence;
mod excursion;
mod guide;
mod lane;
mod learner;
mod lures;
mod notes;
mod replication;
mod sketch;
mod steering;
mod strata;
mod tilts;

use std::sync::{Arc, OnceLock};

use model::parameter::Choice;
use model::scenario::{MethodKind, MethodSettings, Scenario, Strength, TiltForm, Tuner};
use model::stream::{Stream, numbers};
use serde_json::{Value, json};
use sim::engine::FeatureMap;

use bins::MAX_AIMS;
use equivalence::Equivalence;
use guide::{Guide, Terrain};
use learner::Learner;
use replication::GuidedPaths;
use strata::Strata;

use crate::doubts::{Doubts, Symptoms};
use crate::method::{Launch, Method, Paths, Pilot, Preparation, Prepared, Stage, Traits, View, refuse};
use crate::problem::{NetworkProblem, Problem};
use crate::replication::{Effort, Halt, Halted, Levels};

/// Each step weighs every jump, so `auto` tries it only up to so many nodes and sources.
const MAX_PARTS_TRIED: usize = 40;

/// A steered step takes about as long as so many moves of a tuned simulator.
const MOVES_PER_STEP: u64 = 3;

/// Hashed fast, and alike in every run.
type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;

pub struct StateDependent;

struct Learnable {
    problem: Arc<NetworkProblem>,
    /// It depends on the seed alone, so a run can take over what a pilot of `auto` has learnt.
    learnt: OnceLock<Arc<Guide>>,
}

struct Learning {
    learnable: Arc<Learnable>,
    launch: Launch,
    terrain: Arc<Terrain>,
    learner: Learner,
}

impl Method for StateDependent {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn word(&self) -> &'static str {
        TiltForm::StateDependent.word()
    }

    fn words(&self) -> &'static str {
        "the state-dependent tilt"
    }

    fn ask(&self, keys: &mut MethodSettings) {
        (keys.kind, keys.tilt) = (self.kind(), TiltForm::StateDependent);
        (keys.strength, keys.tuner) = (Strength::Optimal, Tuner::default());
    }

    /// It also stands in for the exponential tilt, where that does not apply and no θ is given.
    fn is_meant_by(&self, keys: &MethodSettings) -> bool {
        let is_untuned = keys.strength == Strength::Optimal && keys.tuner != Tuner::Annealing;
        keys.tilt == TiltForm::StateDependent || (keys.tilt == TiltForm::Exponential && is_untuned)
    }

    fn is_promising(&self, problem: &Problem) -> bool {
        problem.network().is_ok_and(|problem| {
            let nodes = problem.resolved.relevant_nodes().len();
            problem.goal() > 0.0 && nodes + problem.resolved.relevant_sources().count() <= MAX_PARTS_TRIED
        })
    }

    fn simplified(&self, problem: &NetworkProblem, scenario: &Scenario) -> Option<NetworkProblem> {
        let (equivalence, resolved) = Equivalence::of(problem, scenario)?;
        Some(problem.on_equivalent(resolved, equivalence.notice()))
    }

    fn prepare(&self, problem: &Problem, _: &Scenario) -> Preparation {
        let problem = Arc::clone(problem.network()?);
        if problem.resolved.network.fabric.is_some() {
            let cause = "cannot be state-dependent in the Clos switch, whose conflicts are no draws of its own";
            return Err(refuse("tilt", cause));
        }
        Ok(Arc::new(Learnable { problem, learnt: OnceLock::new() }))
    }
}

impl Prepared for Learnable {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        let terrain = Arc::new(self.terrain());
        if let Some(guide) = self.learnt.get() {
            return counting(launch, &terrain, guide);
        }
        let (warm_up, room) = (self.problem.warm_up, self.problem.room_for_states());
        let wanted_hits = (2.0 / launch.precision).powi(2);
        let stream = Stream::new(launch.seed, numbers::LEARNING);
        let learner = Learner::new(Arc::clone(&terrain), warm_up, room, wanted_hits, stream);
        Stage::Pilot(Box::new(Learning { learnable: self, terrain, learner, launch }))
    }

    fn doubts(self: Arc<Self>) -> Doubts {
        doubts::doubts(&self.problem)
    }

    fn traits(&self) -> Traits {
        Traits { has_likelihood_ratios: true, is_conclusive: true, pilot_share: 3, ..Traits::NOMINAL }
    }

    fn view(&self) -> View {
        View::of(Paths::Tilted)
    }

    fn advice(&self, symptoms: Symptoms) -> Option<&'static str> {
        let advice = "Run for longer. If the tail stays heavy, try another seed, which learns another tilt.";
        symptoms.has_heavy_tail.then_some(advice)
    }

    fn keys(&self, _: &Levels) -> Value {
        json!({ "tilt": TiltForm::StateDependent.word() })
    }
}

impl Learnable {
    fn terrain(&self) -> Terrain {
        let problem = &self.problem;
        let names = problem.quantity.results();
        let mut open: Vec<usize> = (0..names.len()).filter(|&result| !problem.zeros[result]).collect();
        open.sort_by(|&a, &b| names[a].at.unwrap_or(0.0).total_cmp(&names[b].at.unwrap_or(0.0)));
        let count = open.len().min(MAX_AIMS);
        let aims = (0..count).map(|aim| open[aim * (open.len() - 1) / (count - 1).max(1)]).collect();
        let simulation = problem.simulation(true);
        let feature_map = FeatureMap::new(&simulation, &problem.resolved);
        let strata = Strata::new(&simulation);
        Terrain { simulation, feature_map, strata, cuts: problem.cuts(), results: names.len(), aims }
    }
}

fn counting(launch: Launch, terrain: &Arc<Terrain>, guide: &Arc<Guide>) -> Stage {
    let make = |_, stream| GuidedPaths::new(Arc::clone(terrain), Arc::clone(guide), stream);
    let simulation = &terrain.simulation;
    Stage::Counting(if simulation.has_trials() { launch.trials(make) } else { launch.paths(simulation.grain(), make) })
}

impl Pilot for Learning {
    fn advance(&mut self, halt: &Halt, effort: &mut Effort, _: &mut Levels) -> Result<Option<Stage>, Halted> {
        Ok(self.learner.learn(halt, effort)?.then(|| {
            let guide = self.learnable.learnt.get_or_init(|| self.learner.take_guide().into());
            counting(self.launch, &self.terrain, guide)
        }))
    }

    fn words(&self) -> String {
        format!("Learning the tilt, round {}", self.learner.rounds() + 1)
    }
}
