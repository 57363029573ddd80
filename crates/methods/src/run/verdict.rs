//! Whether a run's intervals can be believed. Too much tilt gives low estimates that look precise.

use model::notation;

use crate::doubts::{ENOUGH, Symptoms};
use crate::plan::Plan;
use crate::replication::Effort;
use crate::run::{Estimate, Verdict};
use crate::stats::RatioEstimate;

/// With fewer effective hits, the skew of likelihood ratios makes an interval miss on the low side.
const MIN_EFFECTIVE_TILTED_HITS: f64 = 400.0;
/// Near a Pareto shape of 1/3 that skew has no bound. So from this shape up to the highest that is allowed, the
/// effective hits that a tilt or splitting needs rise to so many.
const SKEWED: (f64, f64) = (0.2, 1000.0);
const MAX_SHARE: f64 = 0.05;
/// From here up, a Pareto tail has an infinite variance.
const MAX_PARETO_SHAPE: f64 = 0.5;
/// From the low end of the standard error's bootstrap interval to the high one.
const MAX_ERROR_SPREAD: f64 = 4.0;

/// Whether crude simulation along the nominal path gives far more than importance sampling does.
pub fn contradicts(nominal: RatioEstimate, estimate: RatioEstimate) -> bool {
    let share = (estimate.log_value - nominal.log_value).exp();
    share < 1e-3 || 1.0 - share > 5.0 * nominal.relative_error.hypot(share * estimate.relative_error)
}

/// What the user should know of a run, whatever its verdict.
pub(super) fn notices(plan: &Plan, effort: Effort) -> Vec<String> {
    let Effort { cut_off, copies, .. } = effort;
    let mut notices = plan.notices();
    if cut_off > 0 {
        notices.push(format!(
            "{cut_off} of {copies} tilted cycles did not end, and were cut off once their weight was negligible. \
             A static tilt keeps the queue from emptying; a dynamic one does not."
        ));
    }
    notices
}

/// The doubts that bear on every result of a run.
pub(super) fn faults(effort: Effort) -> Vec<String> {
    let mut faults = Vec::new();
    if effort.dropped > 0 {
        let max = sim::engine::MAX_FOLLOWED;
        faults.push(format!("The network has outgrown the {max} customers that can be followed one by one, and the excess was turned away."));
    }
    if effort.thinned > 0 {
        faults.push("The factors explode: the trees outgrow their budget, beyond which copies are thinned.".into());
    }
    faults
}

/// Gives a result that has an estimate its verdict, from its own weights and from other doubts.
pub(super) fn judge(plan: &Plan, result: &mut Estimate, doubts: impl IntoIterator<Item = String>) {
    let failed = checks(plan, result).into_iter().filter(|check| !check.passes);
    result.doubts = failed.map(|check| check.words).chain(doubts).collect();
    result.verdict = if result.doubts.is_empty() { Verdict::Trusted } else { Verdict::Doubtful };
}

pub(super) fn why_no_hits(plan: &Plan, effort: Effort, warmed_up: bool) -> &'static str {
    if !warmed_up {
        "The pilots or the warm-up have not ended, so nothing has been counted."
    } else if !plan.problem.is_random() {
        "There has been no hit, and nothing in this network is random: the event most likely never happens."
    } else if effort.exhausted > 0 {
        "Likelihood ratios fell below 1e-868 before any loss: the loss ratio is smaller still, or θ is far too large."
    } else if !plan.is_crude() {
        "There has been no hit, which is not an estimate of zero."
    } else {
        "There has been no hit, which is not an estimate of zero. The event is too rare for this much crude simulation."
    }
}

pub fn min_effective_hits(plan: &Plan, pareto_shape: Option<f64>) -> f64 {
    if plan.is_crude() {
        return ENOUGH;
    }
    let min = if plan.prepared.traits().has_likelihood_ratios { MIN_EFFECTIVE_TILTED_HITS } else { ENOUGH };
    let skew = pareto_shape.map_or(0.0, |shape| ((shape - SKEWED.0) / (MAX_PARETO_SHAPE - SKEWED.0)).clamp(0.0, 1.0));
    (min + skew * (SKEWED.1 - min)).round()
}

pub fn is_heavy(pareto_shape: Option<f64>) -> bool {
    pareto_shape.is_some_and(|shape| shape > MAX_PARETO_SHAPE)
}

/// One diagnostic of a result, in a sentence.
pub struct Check {
    pub passes: bool,
    pub words: String,
}

/// Those that cannot be judged yet are left out.
pub fn checks(plan: &Plan, result: &Estimate) -> Vec<Check> {
    let check = |passes: bool, good: String, bad: String| Check { passes, words: if passes { good } else { bad } };
    let (hits, effective) = (result.hits, result.effective_hits);
    let mut checks = vec![check(
        hits as f64 >= ENOUGH,
        format!("There are {hits} hits, and {ENOUGH} are enough."),
        format!("Only {hits} of the {ENOUGH} hits that an interval needs."),
    )];
    if (hits as f64) < ENOUGH {
        return checks;
    }
    if result.log10_estimate.is_none() {
        return vec![Check { passes: false, words: "No busy cycle has started to count it over.".into() }];
    }
    let needed = min_effective_hits(plan, result.pareto_shape);
    checks.push(check(
        effective >= needed,
        format!("They are worth {effective:.0} hits of equal weight."),
        format!("The {hits} hits are worth {effective:.0} of equal weight, and an interval needs {needed}."),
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
        let range =
            format!("Resampling the replications puts the standard error at {low:.2} to {high:.2} times its value");
        check(
            high <= MAX_ERROR_SPREAD * low,
            format!("{range}, which is narrow enough."),
            format!("{range}, so the interval's width is a guess."),
        )
    }));
    checks
}

/// What to try when a run is not trusted.
pub fn advice(
    plan: &Plan,
    verdict: Verdict,
    results: &[Estimate],
    effort: Effort,
    has_hidden_cause: bool,
) -> Option<&'static str> {
    if verdict == Verdict::Trusted
        || plan.problem.is_surely_zero()
        || (verdict == Verdict::NoHits && !plan.problem.is_random())
    {
        return None;
    }
    let has_heavy_tail = results.iter().any(|result| is_heavy(result.pareto_shape));
    let hidden = "Run for longer, or try another method. This one has not yet seen every way to the event.";
    let own = plan.prepared.advice(Symptoms { has_heavy_tail, trees_explode: effort.thinned > 0 });
    own.or(has_hidden_cause.then_some(hidden)).or(Some("Run for longer."))
}
