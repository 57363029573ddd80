//! The papers' exponential tilt, for the tail of one queue in continuous time.

use std::sync::Arc;

use model::measure::Quantity;
use model::parameter::Choice;
use model::scenario::{Engine, MethodKind, MethodSettings, Refusal, TiltForm};
use serde_json::{Value, json};
use sim::Simulator;
use sim::fast::Measured;
use sim::fast::continuous::Continuous;

use super::ExponentialTilt;
use super::theta_star::OptimalTilt;
use super::tilted_tails::{Climb, TiltedTails};
use crate::method::{Method, Replications, Stage, refuse};
use crate::problem::Plan;
use crate::splitting::Levels;
use crate::stats::REPLICATIONS;
use crate::verdict::{Causes, Symptoms};

pub struct TailTilt;

impl Method for TailTilt {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn words(&self) -> &'static str {
        "importance sampling"
    }

    fn is_meant_by(&self, settings: &MethodSettings) -> bool {
        settings.tilt == TiltForm::Exponential
    }

    fn refusal(&self, plan: &Plan) -> Option<Refusal> {
        let is_tail = matches!(plan.scenario.measure.quantity, Quantity::QueueTail(_));
        // In slotted time these cycles come out too high, by half with a geometric server.
        let is_one_queue = plan.resolved.watched.len() == 1 && matches!(plan.resolved.engine(), Engine::Continuous);
        let applies = is_tail && is_one_queue && matches!(plan.optimal_tilt, OptimalTilt::Tilt(_));
        let cause = "one θ needs single servers, fixed routes and the papers' distributions, and a loss or, in \
                     continuous time, an overflow or one queue's tail: leave it out, and the tilt follows the state";
        (!applies).then(|| refuse("kind", format!("importance sampling with {cause}")))
    }

    fn complete(&self, plan: &mut Plan) {
        ExponentialTilt.complete(plan);
    }

    fn begin(&self, plan: &Plan) -> Stage {
        let model = Continuous::new(&plan.resolved, &plan.sampling());
        let grain = model.grain();
        let system = Arc::new(Measured::new(model, &plan.resolved, &plan.scenario.measure.quantity));
        let climb = Arc::new(Climb { cuts: plan.cuts(), decay: plan.decay() });
        let replication =
            |index| Box::new(TiltedTails::new(Arc::clone(&system), Arc::clone(&climb), plan.stream(index))) as _;
        Stage::Counting(Replications {
            replications: (0..REPLICATIONS).map(replication).collect(),
            grain,
            are_paths: true,
        })
    }

    fn causes(&self, plan: &Plan) -> Causes {
        Causes::of_one_tilt(plan)
    }

    fn advice(&self, plan: &Plan, symptoms: Symptoms) -> Option<&'static str> {
        ExponentialTilt.advice(plan, symptoms)
    }

    fn settings(&self, plan: &Plan, _: &Levels) -> Value {
        json!({ "kind": self.kind().word(), "tilt": TiltForm::Exponential.word(), "theta": plan.theta })
    }
}
