//! The share of customers that wait longer than τ at a node, among those whose service begins there.

use super::metric::MAX_TIME;
use super::{Metric, ResultName, Scope, TailAxes};
use crate::parameter::{Conflict, Parameter, Slot, Time};

#[derive(Clone, Debug, PartialEq)]
pub struct WaitTail {
    pub thresholds: Vec<f64>,
}

impl Metric for WaitTail {
    fn kind(&self) -> &'static str {
        "wait-tail"
    }

    fn help(&self) -> &'static str {
        "The share of those served at the target that waited longer than τ before their service began."
    }

    fn example() -> Self {
        Self { thresholds: vec![5.0, 10.0] }
    }

    fn results(&self) -> Vec<ResultName> {
        ResultName::tail(self.kind(), "wait >", self.thresholds.iter().copied())
    }

    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let help = "Each gives the share of those served that waited longer than this.";
        vec![Slot::Reals(&mut self.thresholds, 0.0..=MAX_TIME).named("thresholds", "Waits τ", help)]
    }

    fn takes_class(&self) -> bool {
        true
    }

    fn tail_axes(&self, time: Time) -> Option<TailAxes> {
        let threshold = if time == Time::Slotted { "Wait τ (slots)" } else { "Wait τ" };
        Some(TailAxes { threshold, probability: "P(wait > τ)" })
    }

    fn conflict(&self, scope: &Scope) -> Conflict {
        let cause = || format!("\"{}\" has a server for every customer that it can hold, so none waits", scope.target);
        scope.thresholds_conflict(&self.thresholds).or_else(|| (!scope.target_makes_wait).then(|| ("node", cause())))
    }

    fn suit(&mut self, scope: &Scope) {
        self.thresholds = scope.long_times.into();
    }
}
