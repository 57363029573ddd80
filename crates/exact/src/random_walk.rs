//! The tail of a sum, where the sum is in the same family as its steps.

use model::distribution::{Distribution, Step, log_gamma_survival, log_normal_survival};
use model::measure::Quantity;
use model::scenario::RandomWalk;

use crate::declined::Declined;

/// The natural logarithm of each result.
pub fn solve(walk: &RandomWalk, quantity: &Quantity) -> Result<Vec<f64>, Declined> {
    let (steps, step) = (walk.steps as f64, &walk.step);
    let (mean, variance) = (step.mean(), step.variance());
    let log_tail = |threshold: f64| match step {
        Step::Normal { sd, .. } => Some(log_normal_survival((threshold - steps * mean) / (sd * steps.sqrt()))),
        Step::Positive(Distribution::Exponential(_) | Distribution::Erlang(_) | Distribution::Gamma(_)) => {
            Some(log_gamma_survival(steps * mean * mean / variance, threshold * mean / variance))
        }
        _ if walk.steps == 1 || variance == 0.0 => Some(step.log_survival(RandomWalk::bar(threshold) / steps)),
        _ => None,
    };
    let logs = quantity.results().into_iter().map(|result| log_tail(result.at?)).collect::<Option<_>>();
    logs.ok_or(Declined::Unsupported("only a sum of normal, exponential, Erlang or gamma steps has a formula"))
}
