//! Crude simulation: the network as it is.

use model::parameter::Choice;
use model::scenario::{MethodKind, Refusal};
use serde_json::{Value, json};

use crate::exponential_tilt::theta_star::OptimalTilt;
use crate::method::{Method, Pictures, Stage, refuse};
use crate::problem::Plan;
use crate::splitting::Levels;
use crate::stats::REPLICATIONS;
use crate::verdict::{Causes, Symptoms};

pub struct Crude;

fn has_cycles(plan: &Plan) -> bool {
    plan.has_fast_path() && plan.scenario.measure.quantity.is_loss()
}

impl Method for Crude {
    fn kind(&self) -> MethodKind {
        MethodKind::Crude
    }

    fn words(&self) -> &'static str {
        "crude simulation"
    }

    fn refusal(&self, plan: &Plan) -> Option<Refusal> {
        let cause = "needs single servers without patience, fixed routes, and the distributions of the papers";
        (plan.scenario.method.refinements.indirect && !plan.has_fast_path()).then(|| refuse("indirect", cause))
    }

    /// It misses nothing that the verdict does not look for.
    fn is_conclusive(&self) -> bool {
        true
    }

    /// Without cycles, it is splitting with no thresholds.
    fn begin(&self, plan: &Plan) -> Stage {
        Stage::Counting(if has_cycles(plan) {
            plan.cycles(REPLICATIONS)
        } else {
            plan.splitter().replications(plan, Levels::default())
        })
    }

    fn pictures(&self, plan: &Plan) -> Pictures {
        if has_cycles(plan) { Pictures::NominalPaths } else { Pictures::Trees }
    }

    fn causes(&self, plan: &Plan) -> Causes {
        Causes::of_nominal_paths(plan)
    }

    fn advice(&self, plan: &Plan, _: Symptoms) -> Option<&'static str> {
        let may_be_rare = plan.optimal_tilt != OptimalTilt::Overloaded && plan.goal() > 0.0;
        may_be_rare.then_some("Try importance sampling or splitting, or run for much longer.")
    }

    fn settings(&self, plan: &Plan, _: &Levels) -> Value {
        let mut table = json!({ "kind": self.kind().word() });
        plan.is_indirect().then(|| table["indirect"] = true.into());
        table
    }
}
