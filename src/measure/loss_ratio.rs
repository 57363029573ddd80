//! The share of a node's arrivals that it loses.

use super::{Metric, ResultName, Scope};
use crate::parameter::{Conflict, Time};

#[derive(Clone, Debug, PartialEq)]
pub struct LossRatio;

impl Metric for LossRatio {
    fn kind(&self) -> &'static str {
        "loss-ratio"
    }

    fn help(&self) -> &'static str {
        "The share of arrivals that find the target full, or that run out of patience there."
    }

    fn example() -> Self {
        Self
    }

    fn results(&self) -> Vec<ResultName> {
        vec![ResultName::probability(self.kind(), "Loss ratio")]
    }

    fn takes_class(&self) -> bool {
        true
    }

    fn conflict(&self, scope: &Scope) -> Conflict {
        let cure = if scope.time == Time::Slotted { "a `capacity`" } else { "a `capacity` or a `patience`" };
        let cause = || format!("\"{}\" is unlimited, so it loses nothing: give it {cure}", scope.target);
        (!scope.target_has_capacity && !scope.target_has_patience).then(|| ("node", cause()))
    }

    fn has_cycles(&self) -> bool {
        true
    }

    fn has_fast_path(&self, _time: Time) -> bool {
        true
    }
}
