//! Importance sampling with a tilt that follows the state, and a weight window.
//!
//! Pilots sort states into bins, and learn two things: for each bin an approximation h of what a path from there
//! will gain, and for each draw the tilt that the paths which gain have followed (de Boer and Nicola, 2002).
//! A path whose weight times h strays from its aim is split or plays roulette, so a poor tilt costs time but adds
//! no bias. Floors under every probability, and a share of the paths for every bin, keep each way to the event in view.

mod bins;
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
mod tilts;

pub use equivalence::Equivalence;

use std::sync::Arc;

use model::parameter::Choice;
use model::scenario::{MethodKind, MethodSettings, Refusal, Strength, TiltForm, Tuner};
use model::stream::Stream;
use serde_json::{Value, json};
use sim::engine::FeatureMap;

use bins::MAX_AIMS;
use guide::{Guide, Terrain};
use learner::Learner;
use replication::GuidedPaths;

use crate::method::{Method, Pilot, Replications, Stage, refuse};
use crate::problem::Plan;
use crate::replication::{Effort, Halt, Halted};
use crate::splitting::Levels;
use crate::stats::REPLICATIONS;
use crate::verdict::{Causes, Symptoms};

/// The same for a pilot of `auto` as for a run, which can therefore take over what that has learnt.
const LEARNING_STREAM: u64 = 1 << 31;
/// Each step weighs every jump, so `auto` tries it only up to so many nodes and sources.
const MAX_PARTS_TRIED: usize = 40;

/// A steered step takes about as long as so many moves of a tuned simulator.
const MOVES_PER_STEP: u64 = 3;

/// Hashed fast, and alike in every run.
type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;

pub struct StateDependent;

struct Learning {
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

    fn ask(&self, settings: &mut MethodSettings) {
        (settings.kind, settings.tilt) = (self.kind(), TiltForm::StateDependent);
        (settings.strength, settings.tuner) = (Strength::Optimal, Tuner::default());
    }

    /// It also stands in for the exponential tilt, where that does not apply and no θ is given.
    fn is_meant_by(&self, settings: &MethodSettings) -> bool {
        let is_untuned = settings.strength == Strength::Optimal && settings.tuner != Tuner::Annealing;
        settings.tilt == TiltForm::StateDependent || (settings.tilt == TiltForm::Exponential && is_untuned)
    }

    fn refusal(&self, plan: &Plan) -> Option<Refusal> {
        let cause = "cannot be state-dependent in the Clos switch, whose conflicts are no draws of its own";
        plan.resolved.network.fabric.map(|_| refuse("tilt", cause))
    }

    fn is_promising(&self, plan: &Plan) -> bool {
        let nodes = plan.resolved.influences().into_iter().filter(|&matters| matters).count();
        plan.goal() > 0.0 && nodes + plan.resolved.relevant_sources().count() <= MAX_PARTS_TRIED
    }

    fn pilot_share(&self) -> u64 {
        3
    }

    fn is_conclusive(&self) -> bool {
        true
    }

    fn complete(&self, plan: &mut Plan) {
        if let Some((equivalence, resolved)) = Equivalence::of(plan).filter(|_| plan.equivalence.is_none()) {
            plan.stand_in(equivalence, resolved);
        }
    }

    fn begin(&self, plan: &Plan) -> Stage {
        let (simulation, cuts) = (plan.simulation(true), plan.cuts());
        let names = plan.scenario.measure.quantity.results();
        let mut open: Vec<usize> = (0..names.len()).filter(|&result| !plan.zeros[result]).collect();
        open.sort_by(|&a, &b| names[a].at.unwrap_or(0.0).total_cmp(&names[b].at.unwrap_or(0.0)));
        let count = open.len().min(MAX_AIMS);
        let aims = (1..=count)
            .map(|aim| open[if count == 1 { 0 } else { (aim - 1) * (open.len() - 1) / (count - 1) }])
            .collect();
        let feature_map = FeatureMap::new(&simulation, &plan.resolved);
        let terrain = Arc::new(Terrain { simulation, feature_map, cuts, results: names.len(), aims });
        if let Some(guide) = plan.learnt.get().cloned().and_then(|learnt| learnt.downcast::<Guide>().ok()) {
            return counting(plan, &terrain, &guide);
        }
        let stream = Stream::new(plan.scenario.run.seed, LEARNING_STREAM);
        let learner = Learner::new(
            Arc::clone(&terrain),
            plan.warm_up,
            plan.room_for_states(),
            (2.0 / plan.aimed_precision).powi(2),
            stream,
        );
        Stage::Pilot(Box::new(Learning { terrain, learner }))
    }

    fn causes(&self, plan: &Plan) -> Causes {
        Causes::of_forced_paths(plan)
    }

    fn advice(&self, _: &Plan, symptoms: Symptoms) -> Option<&'static str> {
        symptoms
            .has_heavy_tail
            .then_some("Run for longer. If the tail stays heavy, try another seed, which learns another tilt.")
    }

    fn settings(&self, _: &Plan, _: &Levels) -> Value {
        json!({ "kind": self.kind().word(), "tilt": self.word() })
    }
}

fn counting(plan: &Plan, terrain: &Arc<Terrain>, guide: &Arc<Guide>) -> Stage {
    let replication =
        |index| Box::new(GuidedPaths::new(Arc::clone(terrain), Arc::clone(guide), plan.stream(index))) as _;
    let (replications, are_paths) = ((0..REPLICATIONS).map(replication).collect(), !plan.has_trials());
    Stage::Counting(Replications {
        replications,
        grain: if are_paths { terrain.simulation.grain() } else { 1.0 },
        are_paths,
    })
}

impl Pilot for Learning {
    fn advance(
        &mut self,
        plan: &Plan,
        halt: &Halt,
        effort: &mut Effort,
        _: &mut Levels,
    ) -> Result<Option<Stage>, Halted> {
        Ok(self.learner.learn(halt, effort)?.then(|| {
            let guide = Arc::new(self.learner.take_guide());
            let _ = plan.learnt.set(Arc::clone(&guide) as _);
            counting(plan, &self.terrain, &guide)
        }))
    }

    fn words(&self) -> String {
        format!("Learning the tilt, round {}", self.learner.rounds() + 1)
    }
}
