//! The full-buffer periods that lose several customers in a row.

use super::{Event, Gauges, Memo, Metric, Reach, ResultName, Reward, Scope};
use crate::parameter::{Conflict, Parameter, Slot};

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
            ResultName::probability("cycle-probability", "Cycle probability γₙ"),
            ResultName::mean("per-cycle", "Per cycle E(Oₙ)"),
            ResultName::mean("frequency", "Frequency Fₙ"),
        ]
    }

    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let help = "Count the full-buffer periods that lose at least so many cells. 0 counts every one.";
        vec![Slot::Whole(&mut self.cells, 0..=100_000).named("cells", "Cells lost in a row n", help)]
    }

    /// The memo counts the losses of a full-buffer period, and its flag says that the busy cycle has had a long one.
    #[inline]
    fn observe(&self, event: Event, memo: &mut Memo, rewards: &mut Vec<Reward>) {
        match event {
            Event::Arrived { admitted, lost, customers, is_full } => {
                rewards.push(Reward::Denominator { result: 2, amount: (admitted + lost) as f64 });
                if admitted > 0 && customers == admitted {
                    rewards.extend([0, 1].map(|result| Reward::Denominator { result, amount: 1.0 }));
                    memo.flag = false;
                }
                let had_enough = memo.count >= Some(self.cells);
                memo.count = is_full.then(|| memo.count.unwrap_or(0) + lost);
                if memo.count >= Some(self.cells) && !had_enough {
                    let first = usize::from(std::mem::replace(&mut memo.flag, true));
                    rewards.extend((first..3).map(|result| Reward::Numerator { result, amount: 1.0 }));
                }
            }
            Event::Served { .. } | Event::Abandoned => memo.count = None,
            _ => {}
        }
    }

    fn nearness(&self, gauges: &dyn Gauges, memo: &Memo) -> f64 {
        gauges.customers() + memo.count.unwrap_or(0) as f64
    }

    fn nearness_in_words(&self, customers: &str, _: &Reach) -> String {
        format!("{customers} + losses in a row")
    }

    fn distance(&self, _: Option<f64>, reach: &Reach) -> f64 {
        reach.capacity + self.cells.saturating_sub(1) as f64
    }

    /// A buffer can fill without ever losing a customer.
    fn is_ruled_out(&self, _: usize, _: Option<f64>, reach: &Reach) -> bool {
        reach.max_seen < reach.capacity + self.cells.min(1) as f64
    }

    fn conflict_with(&self, scope: &Scope) -> Conflict {
        let cause = || format!("\"{}\" is unlimited, so it is never full: give it a `capacity`", scope.target);
        (!scope.target_has_capacity).then(|| ("node", cause()))
    }

    fn is_loss(&self) -> bool {
        true
    }

    fn can_be_split(&self) -> bool {
        false
    }
}
