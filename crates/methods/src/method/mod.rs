//! What a method is. Each has a folder, implements [`Method`] and [`Prepared`], and has a line in `plan::ALL`.

mod stage;
mod view;

pub use stage::{Launch, Pilot, Replications, Stage};
pub use view::{Control, Paths, Sums, Tilts, View};

use std::sync::Arc;

use model::parameter::{Choice, Described, Kinded, Slot};
use model::scenario::{KeyPath, MethodKind, MethodSettings, Refusal, Scenario, Strength, TiltForm};
use serde_json::{Value, json};
use sim::engine::Mode;

use crate::doubts::{Doubts, Symptoms};
use crate::problem::{NetworkProblem, Problem};
use crate::replication::Levels;
use crate::splitting::Formula;
use crate::state_dependent::Portrait;

pub trait Method: Sync {
    fn kind(&self) -> MethodKind;

    /// Its name in a table.
    fn word(&self) -> &'static str {
        self.kind().word()
    }

    /// Its name within a sentence.
    fn words(&self) -> &'static str;

    fn paths(&self) -> Paths {
        self.kind().into()
    }

    /// Sets the keys that ask for it.
    fn ask(&self, keys: &mut MethodSettings) {
        keys.kind = self.kind();
    }

    /// What its keys must say in order to get θ*, if it has a θ.
    fn optimal_strength(&self, _problem: &Problem) -> Strength {
        Strength::Optimal
    }

    /// Whether keys of its kind may mean this method.
    fn is_meant_by(&self, _keys: &MethodSettings) -> bool {
        true
    }

    /// Whether `auto` should give it a pilot, if it applies.
    fn is_promising(&self, _problem: &Problem) -> bool {
        true
    }

    /// An equivalent network that it plays in place of the given one.
    fn simplified(&self, _problem: &NetworkProblem, _scenario: &Scenario) -> Option<NetworkProblem> {
        None
    }

    /// Fits it to a problem, by the scenario's keys. This runs at every edit, so it must not simulate.
    fn prepare(&self, problem: &Problem, scenario: &Scenario) -> Preparation;
}

pub type Preparation = Result<Arc<dyn Prepared>, Refusal>;

/// A method that is fitted to one problem. It holds θ, the thresholds, or what its pilot has learnt.
pub trait Prepared: Send + Sync {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage;

    /// The same method with more to learn, now that a count of so many moves and hits has done poorly.
    fn relearning(&self, _moves: u64, _hits: u64) -> Option<Arc<dyn Prepared>> {
        None
    }

    /// The ways to the event that it may miss.
    fn doubts(self: Arc<Self>) -> Doubts;

    fn traits(&self) -> Traits;

    fn view(&self) -> View;

    /// What every report of it must say.
    fn notice(&self) -> Option<String> {
        None
    }

    fn advice(&self, _symptoms: Symptoms) -> Option<&'static str> {
        None
    }

    /// Completes "with", if it tells the ways to the event apart.
    fn way_in_words(&self, _way: Mode) -> Option<String> {
        None
    }

    /// The importance function and the tilt, once it has learnt them.
    fn portrait(&self) -> Option<Arc<Portrait>> {
        None
    }

    /// Spelled out, if it splits a network's paths. This sets up a simulator, so keep the answer.
    fn importance_function(&self) -> Option<Formula> {
        None
    }

    /// The thresholds and factors that it starts with.
    fn given_levels(&self) -> Levels {
        Levels::default()
    }

    /// The keys of a `[method]` table that repeats the run, besides its `kind`.
    fn keys(&self, _levels: &Levels) -> Value {
        json!({})
    }
}

/// What a run, its verdict and `auto` need to know of a method.
#[derive(Clone, Copy)]
pub struct Traits {
    /// Whether hits are weighted by likelihood ratios, whose skew calls for more of them.
    pub has_likelihood_ratios: bool,
    /// Whether it follows the network for long, and so needs to know its warm-up.
    pub needs_warm_up: bool,
    /// Whether it is known to be so good, where it applies, that a trusted pilot needs no second opinion.
    pub is_conclusive: bool,
    /// Whether its cycles are nearly independent of each other and of the denominator, however many of them hit.
    pub has_independent_cycles: bool,
    /// Whether it has found nothing to do, so that crude simulation takes its place.
    pub is_idle: bool,
    /// Whether its replications estimate one minus the result.
    pub estimates_complement: bool,
    /// If it is known to be far better than all others here, the reason. `auto` then runs no other pilot.
    pub unrivalled_because: Option<&'static str>,
    /// How many times the usual work its pilot gets, while no pilot looks good.
    pub pilot_share: u64,
    /// What one of its moves costs, in moves of a tuned simulator.
    pub move_cost: u64,
    /// The trials behind each sample that it counts.
    pub trials_per_sample: u64,
}

impl Traits {
    /// Of a method that follows one long path under the nominal distributions.
    pub const NOMINAL: Self = Self {
        has_likelihood_ratios: false,
        needs_warm_up: true,
        is_conclusive: false,
        has_independent_cycles: false,
        is_idle: false,
        estimates_complement: false,
        unrivalled_because: None,
        pilot_share: 1,
        move_cost: 1,
        trials_per_sample: 1,
    };

    /// Of a method of independent, weighted samples, that theory says is sound where it applies.
    pub const INDEPENDENT: Self =
        Self { has_likelihood_ratios: true, needs_warm_up: false, is_conclusive: true, ..Self::NOMINAL };
}

/// Refuses a key of the `[method]` table.
pub fn refuse(key: &str, cause: impl Into<String>) -> Refusal {
    KeyPath::of("method").key(key).refuse(cause)
}

/// The keys of one θ. θ* follows from the scenario, so the strength as it was given repeats the run.
pub fn theta_keys(strength: Strength) -> Value {
    let mut table = json!({ "tilt": TiltForm::Exponential.word() });
    match strength {
        Strength::Optimal => {}
        Strength::Theta(theta) => table["theta"] = theta.into(),
        Strength::Scale(scale) => table["theta_scale"] = scale.into(),
    }
    table
}

/// A table of a kind and its parameters.
pub fn described(kind: &str, value: &impl Described) -> Value {
    let mut value = value.clone();
    let parameters = value.parameters().into_iter().map(|parameter| {
        let value = match parameter.slot {
            Slot::Real(value, _) => json!(value),
            Slot::Reals(values, _) => json!(values),
            Slot::MaybeReal(value, _) => json!(value),
            Slot::Rows(rows, _) => json!(rows),
            Slot::Samples(samples, _) => json!(samples.sorted()),
            Slot::Amount(value, _) => value.finite().map_or_else(|| json!(value.to_string()), |count| json!(count)),
            Slot::Whole(value, _) => json!(value),
            Slot::Wholes(values, _) => json!(values),
            Slot::Limit(value, _) => json!(value),
            Slot::Flag(value) => json!(value),
            Slot::Parts(parts, _) => parts.iter().map(|part| described(part.kind(), part)).collect(),
        };
        (parameter.key, value)
    });
    [("kind", kind.into())].into_iter().chain(parameters).collect()
}
