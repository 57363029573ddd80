//! How to estimate. Each method has a file, which implements [`Method`], and a line in the list below.

use model::parameter::Choice;
use model::scenario::{KeyPath, MethodKind, MethodSettings, Refusal, Scenario};
use serde_json::{Value, json};

use super::verdict::{Causes, Symptoms};
use crate::crude::Crude;
use crate::problem::Plan;
use crate::replication::{CyclePair, Effort, Halt, Halted, Replication};
use crate::splitting::Levels;

/// The likeliest to work come first. Of those of one kind, the first that applies is meant.
pub const ALL: &[&dyn Method] = &[
    &crate::reversal::Reversal,
    &crate::conditional::Conditional,
    &crate::siegmund::Siegmund,
    &crate::hop_by_hop::HopByHop,
    &crate::exponential_tilt::ExponentialTilt,
    &crate::exponential_tilt::tails::TailTilt,
    &crate::state_dependent::StateDependent,
    &crate::splitting::Splitting,
    &Crude,
    &crate::adaptive_splitting::AdaptiveSplitting,
    &crate::zero_variance::ZeroVariance,
    &crate::walk::Tilting,
    &crate::walk::Conditioning,
    &crate::walk::Splitting,
    &crate::walk::CrudeWalk,
];

pub trait Method: Sync {
    fn kind(&self) -> MethodKind;

    /// Its name in a table.
    fn word(&self) -> &'static str {
        self.kind().word()
    }

    /// Its name within a sentence.
    fn words(&self) -> &'static str;

    /// Sets the keys that ask for it.
    fn ask(&self, settings: &mut MethodSettings) {
        settings.kind = self.kind();
    }

    /// Whether settings of its kind may mean this method.
    fn is_meant_by(&self, _settings: &MethodSettings) -> bool {
        true
    }

    /// Whether it is for the random walk, and not for networks.
    fn is_for_walks(&self) -> bool {
        false
    }

    /// Why it cannot estimate the plan's measure, if it cannot.
    fn refusal(&self, _plan: &Plan) -> Option<Refusal> {
        None
    }

    /// Whether `auto` should give it a pilot.
    fn is_promising(&self, _plan: &Plan) -> bool {
        true
    }

    /// How many times the usual work its pilot gets, while no pilot looks good.
    fn pilot_share(&self) -> u64 {
        1
    }

    /// Whether it is known to be so good, where it applies, that a trusted pilot needs no second opinion.
    fn is_conclusive(&self) -> bool {
        false
    }

    /// If it is promising, and known to be far better than all others, the reason. `auto` then runs no other pilot.
    fn why_unrivalled(&self, _plan: &Plan) -> Option<&'static str> {
        None
    }

    /// Fills in the parts of a plan that are its own.
    fn complete(&self, _plan: &mut Plan) {}

    /// Whether it follows the network for long, and so needs to know its warm-up.
    fn needs_warm_up(&self) -> bool {
        true
    }

    fn begin(&self, plan: &Plan) -> Stage;

    fn pictures(&self, _plan: &Plan) -> Pictures {
        Pictures::TiltedPaths
    }

    /// How to draw its paths, if they are partial sums.
    fn sums(&self) -> Option<Sums> {
        None
    }

    /// What every report of it must say.
    fn notice(&self) -> Option<&'static str> {
        None
    }

    /// The ways to the event that it may miss.
    fn causes(&self, plan: &Plan) -> Causes;

    fn advice(&self, _plan: &Plan, _symptoms: Symptoms) -> Option<&'static str> {
        None
    }

    /// The keys of a `[method]` table that repeats the run.
    fn settings(&self, _plan: &Plan, _levels: &Levels) -> Value {
        json!({ "kind": self.kind().word() })
    }
}

/// What a method records for the plots.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pictures {
    NominalPaths,
    /// With their likelihood ratios.
    TiltedPaths,
    Trees,
}

/// The words of a plot of partial sums: its title, its axis, the name of a path, and its help.
#[derive(Clone, Copy)]
pub struct Sums {
    pub title: &'static str,
    pub label: &'static str,
    pub path: &'static str,
    pub help: &'static str,
}

/// What a run does next.
pub enum Stage {
    Pilot(Box<dyn Pilot>),
    /// It begins again with another plan, for the reason given.
    Changed(Box<Plan>, Option<String>),
    Counting(Replications),
}

pub struct Replications {
    pub replications: Vec<Box<dyn Replication>>,
    /// The unit in which their horizons move on.
    pub grain: f64,
    /// Whether each follows one long path, and not independent samples.
    pub are_paths: bool,
}

/// What a run may have to settle before it counts anything. Its samples stay out of the estimate.
pub trait Pilot: Send {
    /// Does a short piece of work. A pilot of splitting keeps `levels` up to date.
    fn advance(
        &mut self,
        plan: &Plan,
        halt: &Halt,
        effort: &mut Effort,
        levels: &mut Levels,
    ) -> Result<Option<Stage>, Halted>;

    /// What it is doing, in a few words.
    fn words(&self) -> String;

    fn is_exploring(&self) -> bool {
        false
    }

    /// A path by what it knows so far, for the plots. Drawing it changes nothing that the pilot learns.
    fn example(&self, _plan: &Plan) -> Option<CyclePair> {
        None
    }
}

/// The method that some settings mean, or the reason why none of their kind applies.
pub fn select(plan: &Plan, kind: MethodKind) -> Result<&'static dyn Method, Refusal> {
    let mut refusal = match plan.resolved.walk {
        Some(_) => refuse("kind", "needs a network: a random walk has crude, importance, conditional and splitting"),
        None => refuse("kind", "does not go with the other settings of the method"),
    };
    for method in candidates(plan).filter(|method| method.kind() == kind && method.is_meant_by(&plan.scenario.method)) {
        let Some(own) = method.refusal(plan) else { return Ok(method) };
        refusal = own;
        // It suits the network but not the θ, and no other method should take its place for that.
        if ["theta", "theta_scale"].into_iter().any(|key| refusal.key == KeyPath::of("method").key(key)) {
            break;
        }
    }
    Err(refusal)
}

/// Those for a network, or those for a random walk.
pub fn candidates(plan: &Plan) -> impl Iterator<Item = &'static dyn Method> {
    ALL.iter().copied().filter(|method| method.is_for_walks() == plan.resolved.walk.is_some())
}

impl Plan {
    pub fn crude(&self) -> &'static dyn Method {
        if self.resolved.walk.is_some() { &crate::walk::CrudeWalk } else { &Crude }
    }
}

pub fn refuse(key: &str, cause: impl Into<String>) -> Refusal {
    KeyPath::of("method").key(key).refuse(cause)
}

/// Checks that a scenario's method can run on its network.
pub fn check(scenario: &Scenario) -> Result<(), Refusal> {
    Plan::new(scenario).map(drop)
}
