//! The doubts that come from the model, and not from the weights that a run has seen.
//!
//! A method is believed by itself only where theory says that it is sound. Anywhere else it has a *gap*, which only
//! the state-dependent tilt can close: by its census, and by an estimate that agrees and is more precise.

pub mod rare_steps;

use sim::engine::Mode;

use crate::problem::NetworkProblem;
use crate::replication::WayHits;
use crate::stats::LogSum;

/// The hits, or the meetings of a rare step, whose scatter can be judged from the run itself.
pub const ENOUGH: f64 = 100.0;
/// A share of a result that cannot matter.
pub const NEGLIGIBLE: f64 = 1e-3;
/// A census closes a gap if its standard error is this many times smaller than the result's. A result that is four
/// errors off then disagrees with it.
pub const CENSUS_LEAD: f64 = 2.0;
/// The strongest tilt that is believed, as a multiple of θ*.
const MAX_SCALE: f64 = 3.0;
pub const TOO_STRONG: &str = "So strong a tilt can miss the paths that matter, and leave no sign of it in the weights.";

/// The default has none, for a method whose samples are known to reach every way.
#[derive(Default)]
pub struct Doubts {
    faults: Vec<Box<Doubt>>,
    gaps: Vec<Box<Doubt>>,
}

/// It gives a warning, until the evidence has laid it to rest.
type Doubt = dyn Fn(&Evidence) -> Option<String> + Send + Sync;

/// What a run has done for one result.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    /// Its place among the results.
    pub result: usize,
    /// Model time under the nominal distributions, over all replications.
    pub nominal_time: f64,
    pub hits: f64,
    pub log_estimate: f64,
    pub relative_error: f64,
    /// The customers that it takes to bring the event about.
    pub distance: f64,
    /// The relative error of the state-dependent tilt, if that is trusted and agrees.
    pub census_error: Option<f64>,
    /// As they stand. A forecast is for a run that is `growth` times as long.
    pub ways: &'a WayHits,
    pub growth: f64,
}

impl Evidence<'_> {
    pub fn effective_hits_in(&self, mode: Mode) -> f64 {
        self.growth * self.ways.by_mode.get(&mode).map_or(0.0, LogSum::effective_count)
    }

    /// Each customer more makes the event about e^(this) times likelier.
    pub fn decay(&self) -> f64 {
        (-self.log_estimate).max(0.0) / self.distance.max(1.0)
    }

    /// The share of the result that may be missing without spoiling the interval.
    pub fn tolerance(&self) -> f64 {
        0.5 * self.relative_error
    }
}

/// What is wrong with a run that is not trusted.
#[derive(Clone, Copy)]
pub struct Symptoms {
    pub has_heavy_tail: bool,
    pub trees_explode: bool,
}

impl Doubts {
    pub fn and(mut self, fault: impl Fn(&Evidence) -> Option<String> + Send + Sync + 'static) -> Self {
        self.faults.push(Box::new(fault));
        self
    }

    /// Adds one that a census can lay to rest.
    pub fn and_gap(mut self, gap: impl Fn(&Evidence) -> Option<String> + Send + Sync + 'static) -> Self {
        self.gaps.push(Box::new(gap));
        self
    }

    /// Adds one that no evidence lays to rest, if its condition holds.
    pub fn and_if(self, holds: bool, warning: &'static str) -> Self {
        self.and(move |_| holds.then(|| warning.into()))
    }

    pub fn and_if_too_strong(self, theta: Option<f64>, theta_star: Option<f64>) -> Self {
        self.and_if(theta.zip(theta_star).is_some_and(|(theta, star)| theta > MAX_SCALE * star), TOO_STRONG)
    }

    /// For a method that takes rare steps only as often as the network does.
    pub fn of_nominal_paths(problem: &NetworkProblem) -> Self {
        let mut steps = rare_steps::list(problem);
        steps.extend(rare_steps::coincidences(&steps));
        Self::default().and_gap(rare_steps::unmet(steps, problem))
    }

    /// For independent samples whose weights have a bound for each result. A way that none of n samples has taken
    /// is unlikely to be worth more than 3 / n of that bound.
    pub fn of_bounded_weights(log_bounds: Vec<f64>) -> Self {
        Self::default().and(move |evidence| {
            let unseen_share = 3.0 / evidence.hits * (log_bounds[evidence.result] - evidence.log_estimate).exp();
            // Where all weights are equal, the interval narrows as fast as the doubt does.
            (unseen_share > evidence.tolerance().max(NEGLIGIBLE)).then(|| {
                "A hit could weigh far more than those so far, so they may be missing a way to the event.".into()
            })
        })
    }

    pub fn faults(&self, evidence: &Evidence) -> Vec<String> {
        self.faults.iter().filter_map(|fault| fault(evidence)).collect()
    }

    pub fn has_gaps(&self) -> bool {
        !self.gaps.is_empty()
    }

    /// Those that no census has closed.
    pub fn gaps(&self, evidence: &Evidence) -> Vec<String> {
        if evidence.census_error.is_some_and(|error| CENSUS_LEAD * error <= evidence.relative_error) {
            return Vec::new();
        }
        self.gaps.iter().filter_map(|gap| gap(evidence)).collect()
    }

    pub fn warnings(&self, evidence: &Evidence) -> Vec<String> {
        [self.faults(evidence), self.gaps(evidence)].concat()
    }
}
