//! When to stop.

use crate::parameter::{Described, Parameter, Slot};

/// TOML has no larger whole number.
const MAX_WHOLE: u64 = i64::MAX as u64;

#[derive(Clone, Debug, PartialEq)]
pub struct RunSettings {
    pub seed: u64,
    pub confidence: f64,
    pub precision: f64,
    pub max_seconds: f64,
    pub max_steps: Option<u64>,
    pub max_rounds: Option<u64>,
    pub check_exact: bool,
}

impl Default for RunSettings {
    fn default() -> Self {
        Self {
            seed: 1,
            confidence: 0.95,
            precision: 0.05,
            max_seconds: 60.0,
            max_steps: None,
            max_rounds: None,
            check_exact: true,
        }
    }
}

impl RunSettings {
    /// For a run within other work, which only its time limit stops and the solver does not check.
    pub fn endless(&self) -> Self {
        Self { precision: 0.0, max_steps: None, max_rounds: None, check_exact: false, ..*self }
    }
}

impl Described for RunSettings {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        [
            Slot::Whole(&mut self.seed, 0..=MAX_WHOLE).named(
                "seed",
                "Seed",
                "The same seed gives the same digits, on any number of threads.",
            ),
            Slot::Real(&mut self.confidence, 0.5..=0.999_999).named(
                "confidence",
                "Confidence",
                "How often the interval should hold the true value.",
            ),
            Slot::Real(&mut self.precision, 0.0..=1.0).named(
                "precision",
                "Precision",
                "Stop when the interval's half-width is this share of the estimate. 0 never stops.",
            ),
            Slot::Real(&mut self.max_seconds, 0.001..=1e9).named(
                "max_seconds",
                "Time limit, seconds",
                "Stop after this long, whatever the precision.",
            ),
            Slot::Limit(&mut self.max_steps, 1..=MAX_WHOLE).named(
                "max_steps",
                "Step limit",
                "Stop after about this many simulated slots or events. Empty means no limit.",
            ),
            Slot::Limit(&mut self.max_rounds, 0..=MAX_WHOLE).named(
                "max_rounds",
                "Round limit",
                "An export sets this, to repeat a run that was stopped by time or by hand. Empty means no limit.",
            ),
            Slot::Flag(&mut self.check_exact).named(
                "check_exact",
                "Check by the solver",
                "After the run, give the exact solver about as much work, and doubt a result that it contradicts.",
            ),
        ]
        .map(Parameter::optional)
        .into()
    }
}
