//! The log likelihood ratio of a bias, which is linear in time between source changes.

use model::process::OnOff;

use super::sources::Change;

/// One group's part of ln(biased / nominal likelihood), by what it counts.
#[derive(Clone, Copy, Default)]
pub struct Terms {
    /// In each slot: for the group, for each source that is on, and for each cell.
    per_slot: f64,
    per_slot_on: f64,
    per_cell: f64,
    /// For the net gain in sources that are on, and for each one that turns on.
    pub per_source_on: f64,
    pub per_start: f64,
    /// For the net gain in sources that send.
    pub per_source_sending: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Ramp {
    pub value: f64,
    /// The gain in each slot, while no source changes.
    pub slope: f64,
}

impl Terms {
    /// An exponential tilt telescopes to θ·cells − slots·ln λ + ln(f₁/f₀)·(net sources turned on).
    pub fn exponential(distribution: OnOff, size: u32, theta: f64) -> Self {
        let tilted = distribution.tilted(theta);
        let per_slot = -f64::from(size) * tilted.log_radius;
        Self {
            per_slot,
            per_cell: theta,
            per_source_on: tilted.log_on_advantage,
            per_source_sending: tilted.log_sending_advantage,
            ..Self::default()
        }
    }

    /// For any change of the two transition probabilities.
    pub fn between(nominal: OnOff, biased: OnOff, size: u32) -> Self {
        // A transition that never happens may have any ratio.
        let log_ratio = |probability: fn(OnOff) -> f64| {
            if probability(nominal) > 0.0 { (probability(biased) / probability(nominal)).ln() } else { 0.0 }
        };
        let (stays_off, starts) =
            (log_ratio(|distribution| 1.0 - distribution.start), log_ratio(|distribution| distribution.start));
        let (stays_on, stops) =
            (log_ratio(|distribution| 1.0 - distribution.stop), log_ratio(|distribution| distribution.stop));
        Self {
            per_slot: f64::from(size) * stays_off,
            per_slot_on: stays_on - stays_off,
            per_cell: 0.0,
            per_source_sending: 0.0,
            per_source_on: stays_off - stops,
            per_start: starts + stops - stays_on - stays_off,
        }
    }

    #[inline]
    pub fn slope(&self, on: i64, sending: i64) -> f64 {
        self.per_slot + self.per_slot_on * on as f64 + self.per_cell * sending as f64
    }
}

impl Ramp {
    #[inline(always)]
    pub fn apply(&mut self, terms: &Terms, change: Change) {
        let on = change.on as f64;
        self.value += terms.per_source_on * on
            + terms.per_start * change.started as f64
            + terms.per_source_sending * change.sending as f64;
        self.slope += terms.per_slot_on * on + terms.per_cell * change.sending as f64;
    }
}
