//! What the methods of independent samples share: their replications, and the settings of one θ.

use std::sync::Arc;

use model::parameter::Choice;
use model::scenario::{MethodKind, Refusal, Strength, TiltForm};
use serde_json::{Value, json};
use sim::Phase;

use crate::method::{Replications, Stage, refuse};
use crate::problem::Plan;
use crate::replication::{Independent, Sampler, Tracer};
use crate::stats::REPLICATIONS;

impl Plan {
    /// A method that has not refused the plan has a sampler for it.
    pub fn counting<S: Sampler>(&self, sampler: Option<S>) -> Stage {
        let Some(sampler) = sampler.map(Arc::new) else { return self.fallen_back() };
        let results = self.scenario.measure.quantity.results().len();
        let phase = if sampler.is_nominal() { Phase::Nominal } else { Phase::Tilted };
        let tracer = Arc::new(self.blank_tracer(phase));
        let replication = |index| {
            Box::new(Independent::new(Arc::clone(&sampler), results, Arc::clone(&tracer), self.stream(index))) as _
        };
        Stage::Counting(Replications {
            replications: (0..REPLICATIONS).map(replication).collect(),
            grain: 1.0,
            are_paths: false,
        })
    }

    pub fn blank_tracer(&self, phase: Phase) -> Tracer {
        Tracer::new(self.resolved.network.nodes.len(), self.resolved.network.sources.len(), phase)
    }

    pub fn fallen_back(&self) -> Stage {
        let why = format!("The run is crude simulation, because {} could not be set up.", self.method.words());
        Stage::Changed(self.by(self.crude()).into(), Some(why))
    }
}

/// θ* follows from the scenario, so the strength as it was given repeats the run.
pub fn tilt_settings(plan: &Plan) -> Value {
    let mut table = json!({ "kind": MethodKind::Importance.word(), "tilt": TiltForm::Exponential.word() });
    match plan.scenario.method.strength {
        Strength::Optimal => {}
        Strength::Theta(theta) => table["theta"] = theta.into(),
        Strength::Scale(scale) => table["theta_scale"] = scale.into(),
    }
    table
}

/// `what` has a heavy tail.
pub fn no_exponential_tilt(plan: &Plan, what: &str) -> Refusal {
    let key = match plan.scenario.method.strength {
        Strength::Optimal => "kind",
        Strength::Theta(_) => "theta",
        Strength::Scale(_) => "theta_scale",
    };
    let cause = format!(
        "there is no exponential tilt, because {what} has a heavy tail: E e^(θX) is infinite for every θ above 0, so \
         the tilted density cannot add up to 1. The event comes from one big jump. For a sum or an M/G/1 queue, use \
         kind = \"conditional\""
    );
    refuse(key, cause)
}
