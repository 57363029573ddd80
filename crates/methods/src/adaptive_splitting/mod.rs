//! Adaptive multilevel splitting, for teaching. The algorithm is in `estimator::splitting::adaptive`.

mod particles;

use std::sync::Arc;

use model::parameter::Choice;
use model::scenario::{MethodKind, MethodSettings, Refusal};
use serde_json::{Value, json};

use particles::Adaptive;

use crate::method::{Method, Pictures, Replications, Stage, refuse};
use crate::problem::Plan;
use crate::splitting::{Importance, Levels};
use crate::stats::REPLICATIONS;
use crate::verdict::{Causes, Symptoms};

const USUAL_PARTICLES: u64 = 1000;

pub struct AdaptiveSplitting;

impl Method for AdaptiveSplitting {
    fn kind(&self) -> MethodKind {
        MethodKind::Splitting
    }

    fn word(&self) -> &'static str {
        "adaptive-splitting"
    }

    fn words(&self) -> &'static str {
        "adaptive multilevel splitting"
    }

    fn ask(&self, settings: &mut MethodSettings) {
        settings.kind = self.kind();
        settings.splitting.particles.get_or_insert(USUAL_PARTICLES);
    }

    fn is_meant_by(&self, settings: &MethodSettings) -> bool {
        settings.splitting.particles.is_some()
    }

    fn refusal(&self, plan: &Plan) -> Option<Refusal> {
        let (own, room) = (&plan.scenario.method.splitting, plan.room_for_states());
        let cause = if !plan.has_trials() {
            "need trials that end: the overflow measure, or a random walk".into()
        } else if !own.thresholds.is_empty() || own.effort.is_some() {
            "find their own levels, so they cannot go with `thresholds` or `effort`".into()
        } else if plan.particles() > room {
            format!("must be at most {room} for a network of this size, to fit in memory")
        } else {
            return None;
        };
        Some(refuse("particles", cause))
    }

    fn is_promising(&self, _: &Plan) -> bool {
        false
    }

    fn begin(&self, plan: &Plan) -> Stage {
        Stage::Counting(plan.splitter().particles(plan))
    }

    fn pictures(&self, _: &Plan) -> Pictures {
        Pictures::Trees
    }

    fn causes(&self, plan: &Plan) -> Causes {
        Causes::of_nominal_paths(plan)
    }

    fn advice(&self, _: &Plan, symptoms: Symptoms) -> Option<&'static str> {
        symptoms.has_heavy_tail.then_some("Try more particles. With too few, they all descend from one or two.")
    }

    fn settings(&self, plan: &Plan, _: &Levels) -> Value {
        let (mut table, weights) = (json!({ "kind": self.kind().word() }), &plan.scenario.method.splitting.weights);
        table["particles"] = plan.particles().into();
        if !weights.is_empty() {
            table["weights"] = weights.iter().cloned().collect();
        }
        table
    }
}

impl Plan {
    pub fn particles(&self) -> usize {
        self.scenario.method.splitting.particles.unwrap_or(USUAL_PARTICLES) as usize
    }

    pub fn particles_of<S: Importance>(&self, system: &Arc<S>) -> Replications {
        let cuts = Arc::new(self.cuts());
        let replication = |index| {
            Box::new(Adaptive::new(Arc::clone(system), Arc::clone(&cuts), self.particles(), index, self.stream(index)))
                as _
        };
        Replications { replications: (0..REPLICATIONS).map(replication).collect(), grain: 1.0, are_paths: false }
    }
}
