//! Importance sampling as in the papers: one exponential tilt, or multipliers, on the tuned simulators.

mod allocation;
pub mod blind_spots;
mod counter;
mod cycles;
mod functional;
mod paired_cycles;
mod sample_path;
mod sample_paths;
pub mod tails;
pub mod theta_star;
mod tilted_cycle;
mod tilted_tails;
mod tilted_trials;
pub mod tuners;
mod weight_window;

pub use functional::{Branching, Functional, Reweighted};
pub use sample_path::SamplePath;
pub use sample_paths::SamplePaths;

use model::parameter::{Choice, Kinded, number};
use model::scenario::{MethodKind, MethodSettings, Recovery, Refusal, Scenario, Strength, TiltForm};
use serde_json::Value;

use theta_star::OptimalTilt;
use tuners::Search;

use crate::crude::Crude;
use crate::method::{Method, Pilot, Stage, refuse};
use crate::problem::Plan;
use crate::replication::{Effort, Halt, Halted};
use crate::run::described;
use crate::splitting::Levels;
use crate::stats::REPLICATIONS;
use crate::verdict::{Causes, Symptoms};

pub struct ExponentialTilt;

impl Method for ExponentialTilt {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn words(&self) -> &'static str {
        "importance sampling"
    }

    fn is_meant_by(&self, settings: &MethodSettings) -> bool {
        matches!(settings.tilt, TiltForm::Exponential | TiltForm::Multipliers)
    }

    fn refusal(&self, plan: &Plan) -> Option<Refusal> {
        let mut nodes = plan.resolved.network.nodes.iter().zip(plan.resolved.influences());
        let is_heavy = |time: &model::distribution::Distribution| time.has_heavy_tail();
        if let Some((node, _)) = nodes.find(|(node, matters)| *matters && node.service.interval().is_some_and(is_heavy))
        {
            return Some(crate::shared::no_exponential_tilt(plan, &format!("the service at \"{}\"", node.name)));
        }
        let cause = if !plan.has_fast_path() {
            "single servers without patience, fixed routes, and the distributions and measures of the papers"
        } else if !plan.scenario.can_be_tilted() {
            "a measure of loss, or an overflow in continuous time"
        } else {
            return None;
        };
        Some(refuse("kind", format!("importance sampling with one θ, a tuner or multipliers needs {cause}")))
    }

    fn is_promising(&self, plan: &Plan) -> bool {
        matches!(plan.optimal_tilt, OptimalTilt::Tilt(_))
    }

    /// With nothing to tilt, the run is crude, and says so.
    fn complete(&self, plan: &mut Plan) {
        if plan.optimal_tilt != OptimalTilt::Overloaded {
            (plan.theta, plan.bias) = (plan.theta_of(&plan.scenario.method), plan.bias_of(&plan.scenario));
        }
        if plan.bias.is_none() {
            plan.method = &Crude;
        }
    }

    fn begin(&self, plan: &Plan) -> Stage {
        match Search::new(plan, plan.scenario.method.tuner, plan.scenario.method.tilt) {
            Some(search) => Stage::Pilot(Box::new(search)),
            None => Stage::Counting(plan.cycles(REPLICATIONS)),
        }
    }

    fn causes(&self, plan: &Plan) -> Causes {
        Causes::of_one_tilt(plan)
    }

    fn advice(&self, plan: &Plan, symptoms: Symptoms) -> Option<&'static str> {
        let scale = plan.theta.zip(plan.theta_star()).map_or(1.0, |(theta, star)| theta / star);
        let reverses = matches!(plan.scenario.method.recovery, Recovery::Reverse { .. });
        Some(match symptoms.has_heavy_tail {
            _ if scale > 1.0 => "Try a smaller θ. Above θ*, estimates come out too low and look too precise.",
            _ if scale < 0.7 => "Try a θ nearer to θ*. This one hardly drives the queue up.",
            true if reverses => "Try a later switch. A reverse tilt gives huge weights to the losses that follow it.",
            true => "Run for longer. If the tail stays heavy, the tilt misses a way to overflow: try splitting.",
            false => return None,
        })
    }

    fn settings(&self, plan: &Plan, _: &Levels) -> Value {
        let strength = plan.theta.map_or(Strength::Optimal, Strength::Theta);
        let method = MethodSettings { kind: self.kind(), strength, ..plan.scenario.method.clone() };
        let mut table = described(method.kind.word(), &method);
        let refinements = described("", &method.refinements);
        refinements.as_object().into_iter().flatten().skip(1).for_each(|(key, value)| table[key] = value.clone());
        table["shortest"] = described(method.refinements.shortest.kind(), &method.refinements.shortest);
        table["tuner"] = method.tuner.word().into();
        table["cycles"] = method.cycles.word().into();
        table["tilt"] = method.tilt.word().into();
        table["switch"] = described(method.switch.kind(), &method.switch);
        table["recovery"] = described(method.recovery.kind(), &method.recovery);
        table
    }
}

impl Pilot for Search {
    fn advance(
        &mut self,
        plan: &Plan,
        halt: &Halt,
        effort: &mut Effort,
        _: &mut Levels,
    ) -> Result<Option<Stage>, Halted> {
        if self.update(halt, effort)? {
            return Ok(None);
        }
        let found = self.tuned_parameters.tuned_parameters.iter().zip(self.best());
        let found: Vec<String> = found
            .map(|(tuned_parameter, &value)| format!("{} {}", tuned_parameter.label, number::rounded(value, 5)))
            .collect();
        let how = format!("The {} tuner found: {}.", plan.scenario.method.tuner.word(), found.join(", "));
        let tuned = Scenario { run: plan.scenario.run.clone(), ..self.tuned_parameters.scenario_at(self.best()) };
        Ok(Some(Stage::Changed(Plan::new(&tuned).map_err(|_| Halted)?.into(), Some(how))))
    }

    fn words(&self) -> String {
        format!("Tuning, update {}", self.path.len())
    }
}
