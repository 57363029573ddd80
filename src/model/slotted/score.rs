//! The log likelihood ratio of a tilt, which is linear in time between source changes.

use super::sources::Change;
use super::wiring::Group;

/// One group's part of ln(tilted / plain likelihood) = θ·cells − slots·ln λ + ln(f₁/f₀)·(net sources turned on).
#[derive(Clone, Copy)]
pub struct Terms {
    per_cell: f64,
    per_slot: f64,
    pub per_source_on: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Score {
    pub value: f64,
    /// The gain in each slot, while no source changes.
    pub slope: f64,
}

impl Terms {
    pub fn new(group: &Group, theta: f64) -> Self {
        let tilted = group.law.tilted(theta);
        let per_slot = -f64::from(group.size) * tilted.log_radius;
        Self { per_cell: theta, per_slot, per_source_on: tilted.log_on_advantage }
    }

    #[inline]
    pub fn slope(&self, sending: i64) -> f64 {
        self.per_cell * sending as f64 + self.per_slot
    }
}

impl Score {
    #[inline]
    pub fn apply(&mut self, terms: &Terms, change: Change) {
        self.value += terms.per_source_on * change.on as f64;
        self.slope += terms.per_cell * change.sending as f64;
    }
}
