//! The full-buffer periods that lose several customers in a row.

use super::{Metric, ResultName, Scope};
use crate::parameter::{Conflict, Parameter, Slot, Time};

#[derive(Clone, Debug, PartialEq)]
pub struct ConsecutiveLoss {
    pub cells: u64,
}

impl Metric for ConsecutiveLoss {
    fn kind(&self) -> &'static str {
        "consecutive-loss"
    }

    fn help(&self) -> &'static str {
        "How often the target, while it stays full, loses several arrivals in a row."
    }

    fn example() -> Self {
        Self { cells: 2 }
    }

    fn results(&self) -> Vec<ResultName> {
        vec![
            ResultName::probability("cycle-probability", "Cycle chance γₙ"),
            ResultName::mean("per-cycle", "Per cycle E(Oₙ)"),
            ResultName::mean("frequency", "Frequency Fₙ"),
        ]
    }

    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let help = "Count the full-buffer periods that lose at least so many cells. 0 counts every one.";
        vec![Slot::Whole(&mut self.cells, 0..=100_000).named("cells", "Cells lost in a row n", help)]
    }

    fn conflict(&self, scope: &Scope) -> Conflict {
        let cause = || format!("\"{}\" is unlimited, so it is never full: give it a `capacity`", scope.target);
        (!scope.target_has_capacity).then(|| ("node", cause()))
    }

    fn has_cycles(&self) -> bool {
        true
    }

    fn can_be_split(&self) -> bool {
        false
    }

    fn has_fast_path(&self, _time: Time) -> bool {
        true
    }
}
