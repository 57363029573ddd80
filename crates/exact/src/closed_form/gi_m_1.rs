//! GI/M/1: an arrival finds a geometric number of customers, whose ratio σ solves σ = E exp(−μ(1 − σ) × gap).

use model::distribution::Distribution;
use model::parameter::Amount;
use model::search::bisect;

use super::{exponential_rate, is_patient_line};
use crate::lanes::Lanes;
use crate::markov::{Number, Wide};
use crate::question::{Question, Totals};
use crate::{Declined, Job};

/// A transform that comes from quadrature keeps its digits down to this logarithm.
const QUADRATURE_RANGE: f64 = -18.0;

pub fn prepare<'a>(lanes: &Lanes<'a>, question: &Question) -> Option<Job<'a>> {
    let ([lane], [(source, _)]) = (&lanes.lanes[..], &lanes.sources().collect::<Vec<_>>()[..]) else { return None };
    let (node, gap) = (lanes.node(lane.node), source.arrivals.interval()?);
    let rate = exponential_rate(node.service.interval()?)?;
    let is_alone = source.count == 1 && matches!(lane.onward[..], [(None, _)]);
    let is_simple = is_patient_line(node) && node.servers == Amount::Finite(1) && node.capacity == Amount::Unlimited;
    let (load, question) = ((rate * gap.mean()).recip(), question.clone());
    if !is_alone
        || !is_simple
        || load >= 1.0
        || matches!(question, Question::LossRuns { .. } | Question::Overflow { .. })
    {
        return None;
    }
    Some(Box::new(move |_| {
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
