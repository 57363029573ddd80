//! Whether a run's intervals can be believed. Too much tilt gives low estimates that look precise.

use super::{Estimate, Plan, Verdict};
use crate::estimator::Effort;
use crate::scenario::{Recovery, Switch};
use crate::stats::RatioEstimate;

const MIN_HITS: u64 = 100;
const MIN_EFFECTIVE_HITS: f64 = 100.0;
const MAX_SHARE: f64 = 0.05;
/// From here up, a Pareto tail has an infinite variance.
const MAX_PARETO_SHAPE: f64 = 0.5;

/// As a multiple of θ*, and where there is no θ*.
const MAX_SCALE: f64 = 3.0;
const MAX_UNGUIDED_THETA: f64 = 2.0;

/// Whether crude simulation along the plain path gives far more than importance sampling does.
pub fn contradicts(plain: RatioEstimate, estimate: RatioEstimate) -> bool {
    let share = (estimate.log_value - plain.log_value).exp();
    share < 1e-3 || 1.0 - share > 5.0 * plain.relative_error.hypot(share * estimate.relative_error)
}

/// The verdict, and the warnings that go with it.
pub fn judge(
    plan: &Plan,
    results: &[Estimate],
    effort: Effort,
    warmed_up: bool,
    contradicted: bool,
) -> (Verdict, Vec<String>) {
    let mut warnings: Vec<String> = plan.notice().into_iter().chain(unfinished_cycles(effort)).collect();
    let notices = warnings.len();
    if effort.thinned > 0 {
        warnings.push("The factors explode: a tree outgrew its budget, and its copies were thinned. Use smaller factors or higher thresholds.".into());
    }
    if results.iter().all(|result| result.log10_estimate.is_none()) {
        warnings.extend((!plan.is_surely_zero).then(|| why_no_hits(plan, effort, warmed_up).into()));
        return (Verdict::NoHits, warnings);
    }
    for result in results {
        let name = if results.len() > 1 { format!("{}: ", result.title()) } else { String::new() };
        warnings.extend(doubts(result).into_iter().map(|doubt| format!("{name}{doubt}")));
    }
    if contradicted {
        warnings.push(
            "The plain path has lost more than the estimate allows, so the tilt misses a way to overflow.".into(),
        );
    }
    let method = &plan.scenario.method;
    let reverses_early =
        method.switch == Switch::FirstLoss && matches!(method.recovery, Recovery::Reverse { scale: 1.0.. });
    let most = plan.theta_star().map_or(MAX_UNGUIDED_THETA, |star| MAX_SCALE * star);
    if plan.theta.is_some_and(|theta| theta > most) || (reverses_early && plan.bias.is_some()) {
        warnings
            .push("So strong a tilt can miss the paths that matter, and leave no sign of it in the weights.".into());
    }
    let verdict = if warnings.len() > notices { Verdict::Doubtful } else { Verdict::Trusted };
    if verdict == Verdict::Doubtful && plan.theta > plan.theta_star() && plan.theta_star().is_some() {
        warnings.push("θ is above θ*, where estimates come out too low and look too precise. Try a smaller θ.".into());
    }
    if verdict == Verdict::Doubtful && plan.bias.is_some() && matches!(method.recovery, Recovery::Reverse { .. }) {
        warnings.push(
            "A reverse tilt that starts while losses still matter gives them huge weights. Try a later switch.".into(),
        );
    }
    warnings.extend(beyond_floats(results));
    (verdict, warnings)
}

pub fn beyond_floats(results: &[Estimate]) -> Option<String> {
    let any = results.iter().any(|result| result.estimate.is_none() && result.log10_estimate.is_some());
    any.then(|| "A result is outside the range of a float, 1e-308 to 1e308: only its logarithm is given.".into())
}

fn unfinished_cycles(effort: Effort) -> Option<String> {
    (effort.cut_off > 0).then(|| {
        format!(
            "{} of {} tilted cycles did not end, and were cut off once their weight was negligible. \
             A static tilt keeps the queue from emptying; a dynamic one does not.",
            effort.cut_off, effort.copies
        )
    })
}

fn why_no_hits(plan: &Plan, effort: Effort, warmed_up: bool) -> &'static str {
    if !warmed_up {
        "The warm-up or the exploration has not ended, so nothing has been counted."
    } else if plan.splits {
        "There has been no hit, which is not an estimate of zero. Run for longer, or try other thresholds."
    } else if effort.exhausted > 0 {
        "Likelihood ratios fell below 1e-868 before any loss: the loss ratio is smaller still, or θ is far too large."
    } else if plan.bias.is_some() {
        "There has been no hit, which is not an estimate of zero. Run for longer, or move θ towards θ*."
    } else {
        "There has been no hit, which is not an estimate of zero. The event is too rare for this much crude simulation."
    }
}

fn doubts(result: &Estimate) -> Vec<String> {
    if result.hits < MIN_HITS {
        return vec![format!("Only {} of the {MIN_HITS} hits that an interval needs.", result.hits)];
    }
    if result.log10_estimate.is_none() {
        return vec!["No busy cycle has started to count it over.".into()];
    }
    let few = (result.effective_hits < MIN_EFFECTIVE_HITS)
        .then(|| format!("The weights are so uneven that {} hits count as {:.0}.", result.hits, result.effective_hits));
    let dominated = (result.largest_share.filter(|&share| share > MAX_SHARE))
        .map(|share| format!("One hit makes {:.0}% of the estimate.", 100.0 * share));
    let heavy = (result.pareto_shape.filter(|&shape| shape > MAX_PARETO_SHAPE)).map(|shape| {
        format!("The largest weights have a heavy tail (Pareto shape {shape:.2}), so the variance may be infinite.")
    });
    [few, dominated, heavy].into_iter().flatten().collect()
}
