//! The papers' exponential tilt, for the tail of a queue, or of the delay through one slotted node.

use std::sync::Arc;

use serde_json::{Value, json};

use super::exponential_tilt::ExponentialTilt;
use super::{Method, Replications, Stage, refuse};
use crate::estimator::splitting::{Counted, Levels, Queues};
use crate::estimator::{Climb, Tailed, TiltedTails};
use crate::measure::Quantity;
use crate::model::clos::Clos;
use crate::model::continuous::Continuous;
use crate::model::slotted::{Detailed, Slotted};
use crate::model::{Model, Watchable};
use crate::run::verdict::{Causes, Symptoms};
use crate::run::{CHAINS, Plan};
use crate::scenario::{Choice, Engine, Method as Settings, MethodKind, Problem, TiltForm, Time};
use crate::tuning::Prescription;

pub struct TailTilt;

impl Method for TailTilt {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn words(&self) -> &'static str {
        "importance sampling"
    }

    fn is_meant_by(&self, settings: &Settings) -> bool {
        settings.tilt == TiltForm::Exponential
    }

    fn refusal(&self, plan: &Plan) -> Option<Problem> {
        let is_tail = matches!(plan.scenario.measure.quantity, Quantity::QueueTail(_) | Quantity::DelayTail(_));
        let applies = is_tail && plan.resolved.watched.len() == 1 && matches!(plan.prescription, Prescription::Tilt(_));
        let cause = "one θ needs single servers, fixed routes and the papers' distributions, and a loss, an overflow \
                     or a tail at one node that has a θ*: leave it out, and the tilt follows the state";
        (!applies).then(|| refuse("kind", format!("importance sampling with {cause}")))
    }

    fn complete(&self, plan: &mut Plan) {
        ExponentialTilt.complete(plan);
    }

    fn begin(&self, plan: &Plan) -> Stage {
        let (resolved, sampling) = (&plan.resolved, &plan.sampling());
        match resolved.engine() {
            _ if resolved.tagged.is_some() => counting(plan, Detailed::new(resolved, sampling)),
            Engine::Continuous => of_queue(plan, Continuous::new(resolved, sampling)),
            Engine::Slotted => of_queue(plan, Slotted::new(resolved, sampling)),
            Engine::Detailed => of_queue(plan, Detailed::new(resolved, sampling)),
            Engine::Clos(fabric) => of_queue(plan, Clos::new(resolved, fabric, sampling)),
        }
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

fn of_queue(plan: &Plan, model: impl Watchable) -> Stage {
    counting(plan, Queues::new(model, &plan.resolved, Counted::Time, plan.goal(), &[]))
}

fn counting(plan: &Plan, system: impl Tailed) -> Stage {
    // A delay is in slots, and θ is for each cell.
    let cells = if plan.resolved.tagged.is_some() {
        plan.resolved.network.nodes[plan.resolved.target].service.mean_rate()
    } else {
        1.0
    };
    let speed = (plan.scenario.time == Time::Slotted).then(|| plan.resolved.largest_move() as f64 / cells);
    let (system, climb) = (Arc::new(system), Arc::new(Climb { cuts: plan.cuts(), decay: plan.decay() * cells, speed }));
    let chain = |index| Box::new(TiltedTails::new(Arc::clone(&system), Arc::clone(&climb), plan.stream(index))) as _;
    Stage::Counting(Replications {
        chains: (0..CHAINS).map(chain).collect(),
        grain: system.model().grain(),
        are_paths: true,
    })
}
