//! The doubts that come from the model, and not from the weights that a run has seen.

use super::rare_steps::{self, RareStep};
use crate::exponential_tilt::blind_spots::{self, BlindSpot};
use crate::problem::Plan;

const MAX_NAMED: usize = 3;
/// Where all weights are equal the interval narrows as fast as the doubt does, so a share this small must do.
const MIN_SHARE: f64 = 1e-3;

/// The default has none, for a method whose samples are known to reach every way.
#[derive(Default)]
pub struct Causes {
    rare_steps: Vec<RareStep>,
    blind_spots: Vec<BlindSpot>,
    has_infinite_variance: bool,
    own: Option<Box<Doubt>>,
}

type Doubt = dyn Fn(&Evidence) -> Option<String> + Send + Sync;

/// What a run has done for one result.
#[derive(Clone, Copy)]
pub struct Evidence {
    /// Its place among the results.
    pub result: usize,
    /// Model time under the nominal distributions, over all replications.
    pub nominal_time: f64,
    pub hits: f64,
    pub log_estimate: f64,
    pub relative_error: f64,
    /// The customers that it takes to bring the event about.
    pub distance: f64,
}

impl Evidence {
    /// Each customer more makes the event about e^(this) times likelier.
    pub fn decay(&self) -> f64 {
        (-self.log_estimate).max(0.0) / self.distance.max(1.0)
    }

    /// The share of the result that may be missing without spoiling the interval.
    pub fn tolerance(&self) -> f64 {
        0.5 * self.relative_error
    }
}

impl Causes {
    /// For a method that takes rare steps only as often as the network does.
    pub fn of_nominal_paths(plan: &Plan) -> Self {
        let mut rare_steps = rare_steps::list(plan);
        rare_steps.extend(rare_steps::coincidences(&rare_steps));
        Self { rare_steps, ..Self::default() }
    }

    /// For a method that forces rare steps. Its nominal paths must still meet those that make up much of the time or traffic.
    pub fn of_forced_paths(plan: &Plan) -> Self {
        let all = if plan.has_trials() { Vec::new() } else { rare_steps::list(plan) };
        let traffic = plan.resolved.routing.offered_loads(&plan.resolved.network)[plan.resolved.target];
        let rare_steps = all.into_iter().filter_map(|step| step.if_forced(traffic)).collect();
        Self { rare_steps, blind_spots: blind_spots::slow_queues(plan), ..Self::default() }
    }

    /// A tilt brings coincidences about by itself once a cycle is open, but hides other things.
    pub fn of_one_tilt(plan: &Plan) -> Self {
        Self {
            rare_steps: rare_steps::list(plan).into_iter().chain(rare_steps::joint_start(plan)).collect(),
            blind_spots: blind_spots::list(plan),
            has_infinite_variance: blind_spots::has_infinite_variance(plan),
            own: None,
        }
    }

    /// For a method that knows its own weak point.
    pub fn judged_by(doubt: impl Fn(&Evidence) -> Option<String> + Send + Sync + 'static) -> Self {
        Self { own: Some(Box::new(doubt)), ..Self::default() }
    }

    /// For independent samples whose weights have a bound for each result. A way that none of n samples has taken
    /// is unlikely to be worth more than 3 / n of that bound.
    pub fn of_bounded_weights(log_bounds: Vec<f64>) -> Self {
        Self::judged_by(move |evidence| {
            let unseen_share = 3.0 / evidence.hits * (log_bounds[evidence.result] - evidence.log_estimate).exp();
            (unseen_share > evidence.tolerance().max(MIN_SHARE)).then(|| {
                "A hit could weigh far more than those so far, so they may be missing a way to the event.".into()
            })
        })
    }

    pub fn warnings(&self, plan: &Plan, evidence: &Evidence) -> Vec<String> {
        let mut warnings = rare_steps::unmet(&self.rare_steps, plan, evidence);
        warnings.extend(self.blind_spots.iter().filter_map(|spot| spot.warning(evidence)).take(MAX_NAMED));
        warnings.extend(self.has_infinite_variance.then(|| {
            "At this θ the variance is infinite: a cycle that lingers gains weight faster than it becomes rare.".into()
        }));
        warnings.extend(self.own.as_ref().and_then(|doubt| doubt(evidence)));
        warnings
    }
}
