//! Whether a run's intervals can be believed. Too much tilt gives low estimates that look precise.

use super::{Estimate, Plan, Verdict};
use crate::estimator::Effort;
use crate::notation;
use crate::scenario::{Recovery, Switch};
use crate::stats::RatioEstimate;
use crate::tuning::Prescription;

const MIN_HITS: u64 = 100;
const MIN_EFFECTIVE_HITS: f64 = 100.0;
const MAX_SHARE: f64 = 0.05;
/// From here up, a Pareto tail has an infinite variance.
const MAX_PARETO_SHAPE: f64 = 0.5;
/// From the low end of the standard error's bootstrap interval to the high one.
const MAX_ERROR_SPREAD: f64 = 4.0;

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
        warnings.push("The factors explode: the trees outgrow their budget, beyond which copies are thinned.".into());
    }
    if results.iter().all(|result| result.log10_estimate.is_none()) {
        warnings.extend((!plan.is_surely_zero).then(|| why_no_hits(plan, effort, warmed_up).into()));
        return (Verdict::NoHits, warnings);
    }
    for result in results {
        let name = if results.len() > 1 { format!("{}: ", result.title()) } else { String::new() };
        warnings.extend(
            checks(result).into_iter().filter(|check| !check.passes).map(|doubt| format!("{name}{}", doubt.words)),
        );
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
        "The pilots or the warm-up have not ended, so nothing has been counted."
    } else if effort.exhausted > 0 {
        "Likelihood ratios fell below 1e-868 before any loss: the loss ratio is smaller still, or θ is far too large."
    } else if plan.bias.is_some() || plan.splits {
        "There has been no hit, which is not an estimate of zero."
    } else {
        "There has been no hit, which is not an estimate of zero. The event is too rare for this much crude simulation."
    }
}

/// One diagnostic of a result, in a sentence.
pub struct Check {
    pub passes: bool,
    pub words: String,
}

/// Those that cannot be judged yet are left out.
pub fn checks(result: &Estimate) -> Vec<Check> {
    let check = |passes: bool, good: String, bad: String| Check { passes, words: if passes { good } else { bad } };
    let (hits, effective) = (result.hits, result.effective_hits);
    let mut checks = vec![check(
        hits >= MIN_HITS,
        format!("There are {hits} hits, and {MIN_HITS} are enough."),
        format!("Only {hits} of the {MIN_HITS} hits that an interval needs."),
    )];
    if hits < MIN_HITS {
        return checks;
    }
    if result.log10_estimate.is_none() {
        return vec![Check { passes: false, words: "No busy cycle has started to count it over.".into() }];
    }
    checks.push(check(
        effective >= MIN_EFFECTIVE_HITS,
        format!("They are worth {effective:.0} hits of equal weight."),
        format!("The weights are so uneven that {hits} hits count as {effective:.0}."),
    ));
    checks.extend(result.largest_share.map(|share| {
        let text = notation::percent(share);
        check(
            share <= MAX_SHARE,
            format!("The largest hit makes only {text} of the estimate."),
            format!("One hit makes {text} of the estimate."),
        )
    }));
    checks.extend(result.pareto_shape.map(|shape| {
        check(
            shape <= MAX_PARETO_SHAPE,
            format!(
                "The largest weights thin out fast (Pareto shape {shape:.2}), as they do when the variance is finite."
            ),
            format!(
                "The largest weights have a heavy tail (Pareto shape {shape:.2}), so the variance may be infinite."
            ),
        )
    }));
    checks.extend(result.std_error_range.map(|[low, high]| {
        let range = format!("Resampling the chains puts the standard error at {low:.2} to {high:.2} times its value");
        check(
            high <= MAX_ERROR_SPREAD * low,
            format!("{range}, so the interval's width is sound."),
            format!("{range}, so the interval's width is a guess."),
        )
    }));
    checks
}

/// What to try when a run is not trusted.
pub fn advice(plan: &Plan, verdict: Verdict, results: &[Estimate], effort: Effort) -> Option<&'static str> {
    let has_heavy_tail = results.iter().any(|result| result.pareto_shape.is_some_and(|shape| shape > MAX_PARETO_SHAPE));
    let scale = plan.theta.zip(plan.theta_star()).map_or(1.0, |(theta, star)| theta / star);
    let reverses = matches!(plan.scenario.method.recovery, Recovery::Reverse { .. });
    Some(match (plan.bias.is_some(), plan.splits) {
        _ if verdict == Verdict::Trusted || plan.is_surely_zero => return None,
        (true, _) if scale > 1.0 => "Try a smaller θ. Above θ*, estimates come out too low and look too precise.",
        (true, _) if scale < 0.7 => "Try a θ nearer to θ*. This one hardly drives the queue up.",
        (true, _) if reverses && has_heavy_tail => {
            "Try a later switch. A reverse tilt gives huge weights to the losses that follow it."
        }
        (true, _) if has_heavy_tail => {
            "Run for longer. If the tail stays heavy, the tilt misses a way to overflow: try splitting."
        }
        (_, true) if effort.thinned > 0 => "Try smaller factors or higher thresholds.",
        (_, true) if has_heavy_tail => {
            "Run for longer. If the tail stays heavy, the indicator is blind to a way up: try another."
        }
        (false, false) if plan.prescription != Prescription::Overloaded => {
            "Try importance sampling or splitting, or run for much longer."
        }
        _ => "Run for longer.",
    })
}
