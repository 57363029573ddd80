//! A sum of independent steps: the simplest rare event, with no queue at all.

use crate::distribution::Step;
use crate::parameter::{Conflict, Described, Parameter, Slot, number};

const MAX_STEPS: u64 = 1_000_000;
/// A sum that equals a threshold but for rounding does not exceed it.
const ROUNDING: f64 = 1e-10;

#[derive(Clone, Debug, PartialEq)]
pub struct RandomWalk {
    pub steps: u64,
    pub step: Step,
}

impl RandomWalk {
    pub const KIND: &str = "random-walk";
    /// The name of what is measured.
    pub const SUM: &str = "sum";

    /// What a sum must be above, to exceed a threshold.
    pub fn bar(threshold: f64) -> f64 {
        threshold + ROUNDING * threshold.abs()
    }

    pub fn thresholds_conflict(&self, thresholds: &[f64]) -> Conflict {
        let greatest = self.steps as f64 * self.step.positive()?.support()[1];
        let cause = || format!("must be below the greatest sum that there can be, {}", number::brief(greatest));
        thresholds.iter().any(|&threshold| Self::bar(threshold) >= greatest).then(|| ("thresholds", cause()))
    }
}

impl Described for RandomWalk {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        vec![Slot::Whole(&mut self.steps, 1..=MAX_STEPS).named("steps", "Steps n", "Independent steps that add up.")]
    }
}
