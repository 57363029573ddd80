//! A scenario with every automatic choice made.

use std::sync::Arc;

use crate::estimator::{Chain, PairedCycles, Tilting};
use crate::model::slotted::{Multiplexer, Slotted};
use crate::model::{self, Model, Stream, Tilt};
use crate::scenario::{MAX_THETA, MethodKind, Problem, Resolved, Scenario, Strength};
use crate::tuning::{self, Prescription};

/// Independent replications in every run. Their spread gives the interval, and threads share them out.
pub const CHAINS: usize = 64;

#[derive(Clone)]
pub struct Plan {
    pub scenario: Scenario,
    pub resolved: Resolved,
    pub prescription: Prescription,
    /// Absent for crude simulation.
    pub tilt: Option<Tilt>,
    pub theta: Option<f64>,
    pub can_overflow: bool,
    pub warm_up: f64,
    first_stream: u64,
}

impl Plan {
    pub fn new(scenario: &Scenario) -> Result<Self, Problem> {
        let resolved = scenario.resolve()?;
        let mut plan = Self {
            scenario: scenario.clone(),
            prescription: tuning::prescribe(&resolved),
            tilt: None,
            theta: None,
            can_overflow: tuning::can_overflow(&resolved),
            warm_up: model::warm_up(&resolved),
            resolved,
            first_stream: 0,
        };
        if scenario.method.kind != MethodKind::Crude {
            plan.theta = match (&plan.prescription, scenario.method.strength) {
                (Prescription::Overloaded, _) => None,
                (_, Strength::Theta(theta)) => Some(theta),
                (_, Strength::Scale(scale)) => plan.theta_star().map(|theta| (scale * theta).min(MAX_THETA)),
                (_, Strength::Prescribed) => plan.theta_star(),
            };
            plan.tilt = plan.theta.map(|theta| plan.tilt_at(theta));
        }
        Ok(plan)
    }

    /// The same scenario by crude simulation, on streams of its own, with no stop rule.
    #[cfg(feature = "gui")]
    pub fn crude_rival(&self) -> Self {
        let mut rival = Self { tilt: None, theta: None, first_stream: CHAINS as u64, ..self.clone() };
        rival.scenario.run = crate::scenario::RunSettings { precision: 0.0, max_steps: None, ..self.scenario.run };
        rival
    }

    pub fn theta_star(&self) -> Option<f64> {
        match &self.prescription {
            Prescription::Tilt(tilt) => Some(tilt.strongest()),
            Prescription::Overloaded => Some(0.0),
            Prescription::Unsaturable => None,
        }
    }

    /// The prescribed tilt, scaled so that its strongest part is `theta`.
    fn tilt_at(&self, theta: f64) -> Tilt {
        if let Prescription::Tilt(tilt) = &self.prescription {
            return tilt.scaled(theta / tilt.strongest());
        }
        let Resolved { routing, target, .. } = &self.resolved;
        let sources = routing.routes.iter().map(|route| if route.contains(target) { theta } else { 0.0 });
        Tilt { sources: sources.collect(), service: 0.0 }
    }

    pub fn capacity(&self) -> u64 {
        self.resolved.network.nodes[self.resolved.target].capacity
    }

    /// What the user should know about the scenario, whatever the run finds.
    pub fn notice(&self) -> Option<String> {
        let fallback = if self.tilt.is_some() { "the given θ is used" } else { "the run is crude simulation" };
        match self.prescription {
            _ if !self.can_overflow => Some(
                "The loss ratio is exactly zero: the target's sources cannot exceed its rate, so no θ* exists.".into(),
            ),
            _ if self.scenario.method.kind == MethodKind::Crude => None,
            Prescription::Tilt(_) => None,
            Prescription::Overloaded => {
                Some(format!("The target is overloaded, so θ* is 0 and loss is not rare: {fallback}."))
            }
            Prescription::Unsaturable => Some(format!(
                "The target's sources cannot exceed its rate for long, so no θ* exists and {fallback}. \
                 Cells are lost only when they arrive in a bunch."
            )),
        }
    }

    /// The chains, and the model's grain of time.
    pub fn chains(&self) -> (Vec<Box<dyn Chain>>, f64) {
        let none = Tilt::none(self.resolved.network.sources.len());
        let prescribed = match &self.prescription {
            Prescription::Tilt(prescribed) if self.tilt.is_some() => Some(prescribed),
            _ => None,
        };
        let decay = prescribed.or(self.tilt.as_ref()).map(Tilt::strongest);
        let tilting =
            decay.map(|decay| Tilting { capacity: self.capacity(), decay, selective: self.scenario.method.selective });
        let applied = self.tilt.as_ref().unwrap_or(&none);
        let model = Slotted::new(&self.resolved, applied, self.scenario.method.taper, prescribed);
        match Multiplexer::replacing(&model, applied) {
            Some(multiplexer) => self.chains_over(multiplexer, tilting.as_ref()),
            None => self.chains_over(model, tilting.as_ref()),
        }
    }

    fn chains_over(&self, model: impl Model, tilting: Option<&Tilting>) -> (Vec<Box<dyn Chain>>, f64) {
        let model = Arc::new(model);
        let chain = |index: u64| -> Box<dyn Chain> {
            let stream = Stream::new(self.scenario.run.seed, self.first_stream + index);
            Box::new(PairedCycles::new(Arc::clone(&model), tilting.cloned(), stream))
        };
        ((0..CHAINS as u64).map(chain).collect(), model.grain())
    }
}
