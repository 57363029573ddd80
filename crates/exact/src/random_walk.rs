//! The tail of a sum, where the sum is in the same family as its steps.

use model::distribution::{Distribution, Step, log_gamma_survival, log_normal_survival};
use model::measure::Quantity;
use model::scenario::RandomWalk;

use crate::declined::Declined;

/// Further down, the rounding of a logarithm reaches the digits that are printed.
const MIN_LOG: f64 = -1e9 * std::f64::consts::LN_10;

/// The natural logarithm of each result.
pub fn solve(walk: &RandomWalk, quantity: &Quantity) -> Result<Vec<f64>, Declined> {
    let (steps, step) = (walk.steps as f64, &walk.step);
    let (mean, variance) = (step.mean(), step.variance());
    let can_tie = step.positive().is_some_and(|time| time.atoms().is_some());
    let log_tail = |threshold: f64| match step {
        Step::Normal { sd, .. } => Some(log_normal_survival((threshold - steps * mean) / (sd * steps.sqrt()))),
        Step::Positive(Distribution::Exponential(_) | Distribution::Erlang(_) | Distribution::Gamma(_)) => {
            Some(log_gamma_survival(steps * mean * mean / variance, threshold * mean / variance))
        }
        Step::Positive(time) if walk.steps == 1 || variance == 0.0 => {
            let bar = if can_tie { RandomWalk::bar(threshold) } else { threshold };
            Some(time.log_survival(bar / steps))
        }
        _ => None,
    };
    let logs = quantity.results().into_iter().map(|result| log_tail(result.at?)).collect::<Option<Vec<_>>>();
    let logs =
        logs.ok_or(Declined::Unsupported("only a sum of normal, exponential, Erlang or gamma steps has a formula"))?;
    if logs.iter().all(|&log| log >= MIN_LOG) {
        Ok(logs)
    } else {
        Err(Declined::Unsupported("the probability is above 0 but below the limit of 1e-1000000000"))
    }
}
