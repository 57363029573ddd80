//! GI/M/1: an arrival finds a geometric number of customers, whose ratio σ solves σ = E exp(−μ(1 − σ) × gap).

use model::distribution::Distribution;
use model::features;
use model::scenario::Features;
use model::search::bisect;

use super::{ANY_NODE, exponential_rate};
use crate::declined::Declined;
use crate::lanes::Lanes;
use crate::markov::{Number, Wide};
use crate::question::{Job, Question, Totals};

/// A transform that comes from quadrature keeps its digits down to this logarithm.
const QUADRATURE_RANGE: f64 = -18.0;

const SUPPORTED: Features = ANY_NODE.and(features! {
    ContinuousTime, QueueTail, DelayTail, WaitTail, Means, MeasuredClass, RenewalArrivals, GeneralTimes,
});

pub fn prepare<'a>(lanes: &Lanes<'a>, question: &Question) -> Option<Job<'a>> {
    let [(source, _)] = lanes.sources().collect::<Vec<_>>()[..] else { return None };
    let gap = source.arrivals.interval()?;
    let rate = exponential_rate(lanes.node(lanes.target).service.interval()?)?;
    let load = (rate * gap.mean()).recip();
    if !lanes.features.are_within(SUPPORTED) || !lanes.is_lone_queue() || source.count > 1 || load >= 1.0 {
        return None;
    }
    let question = question.clone();
    Some(Box::pin(async move {
        let (log_ratio, finds_empty) = root(gap, rate).ok_or(Declined::Unsettled)?;
        let tail = |log_scale: f64, times: &[f64]| {
            times.iter().map(|time| Wide::from_ln(log_scale - rate * finds_empty * time)).collect()
        };
        Ok(match &question {
            Question::WaitTail(thresholds) => tail(log_ratio, thresholds),
            Question::DelayTail(thresholds) => tail(0.0, thresholds),
            _ => {
                let [arrivals, present, busy] = [load * rate, load / finds_empty, load].map(Wide::from);
                let totals =
                    Totals { time: Wide::ONE, arrivals, losses: Wide::ZERO, services: arrivals, present, busy };
                let time_from = |level: u64| {
                    if level == 0 { Wide::ONE } else { busy * Wide::from_ln((level - 1) as f64 * log_ratio) }
                };
                totals.averages(question.averages(), 1.0, time_from)
            }
        })
    }))
}

/// ln σ and 1 − σ, each to its own relative accuracy.
fn root(gap: &Distribution, rate: f64) -> Option<(f64, f64)> {
    let mut is_defined = true;
    let idle = bisect([0.0, 1.0], 64, |idle| {
        let log_ratio = gap.log_mgf(-rate * idle);
        is_defined &= log_ratio.is_some();
        log_ratio.is_none_or(|log_ratio| -log_ratio.exp_m1() <= idle)
    })
    .high;
    let log_ratio = gap.log_mgf(-rate * idle).filter(|_| is_defined)?;
    (gap.parts().is_some() || log_ratio > QUADRATURE_RANGE).then_some((log_ratio, idle))
}
