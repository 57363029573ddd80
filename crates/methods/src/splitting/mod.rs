//! Splitting at thresholds: direct probability redistribution, or fixed effort.

mod delays;
mod exploration;
mod fixed_effort;
mod importance;
mod large_deviations;
mod levels;
mod nearness;
mod queues;
mod redistribution;
mod systems;

pub use importance::{Importance, StateOf, to_next_reading};
pub use levels::Levels;

use model::parameter::Choice;
use model::scenario::MethodKind;
use serde_json::{Value, json};

use exploration::Explorer;
use systems::Splitter;

use crate::method::{Method, Pictures, Pilot, Stage};
use crate::problem::Plan;
use crate::replication::{Effort, Halt, Halted};
use crate::verdict::{Causes, Symptoms};

pub struct Splitting;

struct Exploring {
    splitter: Box<dyn Splitter>,
    explorer: Box<dyn Explorer>,
}

impl Method for Splitting {
    fn kind(&self) -> MethodKind {
        MethodKind::Splitting
    }

    fn words(&self) -> &'static str {
        "splitting"
    }

    fn is_meant_by(&self, settings: &model::scenario::MethodSettings) -> bool {
        settings.splitting.particles.is_none()
    }

    /// The exponential tilt has a second bias for consecutive loss, which splitting cannot match.
    fn is_promising(&self, plan: &Plan) -> bool {
        plan.goal() > 0.0 && (plan.scenario.measure.quantity.can_be_split() || !plan.has_fast_path())
    }

    fn begin(&self, plan: &Plan) -> Stage {
        let (splitter, given) = (plan.splitter(), plan.given_levels());
        if given.factors.is_empty() {
            Stage::Pilot(Box::new(Exploring { explorer: splitter.explorer(plan), splitter }))
        } else {
            Stage::Counting(splitter.replications(plan, given))
        }
    }

    fn pictures(&self, _: &Plan) -> Pictures {
        Pictures::Trees
    }

    fn causes(&self, plan: &Plan) -> Causes {
        Causes::of_nominal_paths(plan)
    }

    fn advice(&self, _: &Plan, symptoms: Symptoms) -> Option<&'static str> {
        if symptoms.trees_explode {
            return Some("Try smaller factors or higher thresholds.");
        }
        let blind =
            "Run for longer. If the tail stays heavy, the importance function is blind to a way up: try another.";
        symptoms.has_heavy_tail.then_some(blind)
    }

    fn settings(&self, plan: &Plan, levels: &Levels) -> Value {
        let splitting = &plan.scenario.method.splitting;
        let mut table =
            json!({ "kind": self.kind().word(), "thresholds": levels.thresholds, "factors": levels.factors });
        if plan.resolved.tagged.is_some() && plan.has_fast_path() {
            table["indicator"] = splitting.importance_function.word().into();
            table["count_early"] = splitting.count_early.into();
        }
        if !splitting.weights.is_empty() {
            table["weights"] = splitting.weights.iter().cloned().collect();
        }
        splitting.effort.into_iter().for_each(|effort| table["effort"] = effort.into());
        table
    }
}

impl Pilot for Exploring {
    fn advance(
        &mut self,
        plan: &Plan,
        halt: &Halt,
        effort: &mut Effort,
        levels: &mut Levels,
    ) -> Result<Option<Stage>, Halted> {
        let has_more = self.explorer.explore(halt, effort)?;
        levels.clone_from(self.explorer.levels());
        Ok((!has_more).then(|| Stage::Counting(self.splitter.replications(plan, levels.clone()))))
    }

    fn words(&self) -> String {
        format!("Exploring, round {}", self.explorer.levels().thresholds.len() + 1)
    }

    fn is_exploring(&self) -> bool {
        true
    }
}
