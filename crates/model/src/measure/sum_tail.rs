//! The probability that the steps of a random walk add up to more than τ.

use super::metric::MAX_TIME;
use super::{Event, Memo, Metric, ResultName, Reward, SubjectKind, TailAxes};
use crate::parameter::{Parameter, Slot, Time};

#[derive(Clone, Debug, PartialEq)]
pub struct SumTail {
    pub thresholds: Vec<f64>,
}

impl Metric for SumTail {
    fn kind(&self) -> &'static str {
        "sum-tail"
    }

    fn help(&self) -> &'static str {
        "The probability that the steps of a random walk add up to more than τ."
    }

    fn example() -> Self {
        Self { thresholds: vec![10.0] }
    }

    fn results(&self) -> Vec<ResultName> {
        ResultName::tail(self.kind(), "sum >", self.thresholds.iter().copied())
    }

    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let help = "Each gives the probability that the sum of all the steps is above this.";
        vec![Slot::Reals(&mut self.thresholds, -MAX_TIME..=MAX_TIME).named("thresholds", "Thresholds τ", help)]
    }

    fn subject_kind(&self) -> SubjectKind {
        SubjectKind::Sum
    }

    fn tail_axes(&self, _: Time) -> Option<TailAxes> {
        Some(TailAxes { threshold: "Threshold τ", probability: "P(sum > τ)" })
    }

    /// A walk has no queue, so no event of a network bears on it.
    fn observe(&self, _: Event, _: &mut Memo, _: &mut Vec<Reward>) {}
}
