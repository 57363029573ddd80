//! How many tilted copies each cycle deserves.
//!
//! Most cycles start from states of little importance, and a few from states of far more. Copies
//! are given in proportion to that importance, as in optimal stratified sampling. A cycle that is skipped
//! with some probability counts for more when it is played, so the estimate stays unbiased.

use model::stream::Stream;

use crate::replication::{Copies, Effort, WeightWindow};
use crate::stats::LogSum;

/// Squared relative spreads, as measured on the reference switches: of one copy's weighted losses, and
/// of one nominal cycle's arrivals.
const COPY_VARIANCE: f64 = 2.0;
const ARRIVALS_VARIANCE: f64 = 1.0;
/// Bounds on the mean number of copies, in case an importance misleads.
const MIN_COPIES: f64 = 0.15;
const MAX_COPIES: f64 = 32.0;

/// Every cycle is brought to its target weight.
const STARTS: WeightWindow = WeightWindow { min: 1.0, survivor: 1.0, max: 1.0, max_copies: MAX_COPIES };
/// A climb that has come to its first loss is never given up.
const ENDINGS: WeightWindow = WeightWindow { min: 0.0, ..STARTS };

/// What one replication has learnt from its cycles so far.
#[derive(Default)]
pub struct Allocation {
    importances: LogSum,
    starts: f64,
    copies: f64,
    moves_in_copies: f64,
    hit_weights: LogSum,
    hits: f64,
}

impl Allocation {
    /// Notes the start of a cycle, and returns its importance as a multiple of the mean.
    #[inline]
    pub fn note_start(&mut self, log_importance: f64) -> f64 {
        self.starts += 1.0;
        self.starts * self.importances.add(log_importance)
    }

    /// Notes a copy's weight at the switch, and returns how many times to play the rest of its cycle.
    /// How many more cells are lost is a large part of the variance, and matters most for a heavy hit.
    pub fn endings(&mut self, log_weight: f64, stream: &mut Stream) -> u32 {
        self.hits += 1.0;
        let relative_weight = self.hits * self.hit_weights.add(log_weight);
        ENDINGS.pass(relative_weight, 1.0, stream).count
    }

    pub fn note_copy(&mut self, moves: u64) {
        self.copies += 1.0;
        self.moves_in_copies += moves as f64;
    }

    /// The copies of a cycle of weight 1.
    pub fn copies(&self, importance: f64, effort: &Effort, stream: &mut Stream) -> Copies {
        if self.copies == 0.0 {
            return Copies { count: 1, weight: 1.0 };
        }
        let start_variance = self.starts / self.importances.effective_count() - 1.0 + ARRIVALS_VARIANCE;
        let start_cost = (effort.moves as f64 - self.moves_in_copies) / self.starts;
        let copy_cost = self.moves_in_copies / self.copies;
        let for_average_start = (COPY_VARIANCE * start_cost / (start_variance * copy_cost)).sqrt().min(1.0);
        STARTS.pass(1.0, (importance * for_average_start).max(MIN_COPIES).recip(), stream)
    }
}
