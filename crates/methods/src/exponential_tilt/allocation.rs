//! How many tilted copies each cycle deserves.
//!
//! Most cycles start from states that promise little, and a few from states that promise far more. Copies
//! are given in proportion to that promise, as in optimal stratified sampling. A cycle that is skipped
//! with some probability counts for more when it is played, so the estimate stays unbiased.

use model::stream::Stream;

use crate::replication::Effort;
use crate::stats::LogSum;

/// Squared relative spreads, as measured on the reference switches: of one copy's weighted losses, and
/// of one nominal cycle's arrivals.
const COPY_VARIANCE: f64 = 2.0;
const ARRIVALS_VARIANCE: f64 = 1.0;
/// Bounds on the mean number of copies, in case a promise misleads.
const COPIES: (f64, f64) = (0.15, 32.0);

const MAX_ENDINGS: u32 = 32;

/// What one replication has learnt from its cycles so far.
#[derive(Default)]
pub struct Allocation {
    promises: LogSum,
    starts: f64,
    copies: f64,
    moves_in_copies: f64,
    hit_weights: LogSum,
    hits: f64,
}

/// Play so many copies, and multiply the sum of their results by `weight`.
#[derive(Clone, Copy)]
pub struct Share {
    pub copies: u32,
    pub weight: f64,
}

impl Share {
    pub const ONE: Self = Self { copies: 1, weight: 1.0 };

    /// About so many copies.
    pub fn of(wanted: f64, stream: &mut Stream) -> Self {
        if wanted < 1.0 {
            Self { copies: u32::from(stream.bernoulli(wanted)), weight: wanted.recip() }
        } else {
            let copies = (wanted + 0.5) as u32;
            Self { copies, weight: f64::from(copies).recip() }
        }
    }
}

impl Allocation {
    /// Notes the start of a cycle, and returns its promise as a multiple of the mean.
    #[inline]
    pub fn note_start(&mut self, log_importance: f64) -> f64 {
        self.starts += 1.0;
        self.starts * self.promises.add(log_importance)
    }

    /// Notes a copy's weight at the switch, and returns how many times to play the rest of its cycle.
    /// How many more cells are lost is a large part of the variance, and matters most for a heavy hit.
    pub fn endings(&mut self, log_weight: f64) -> u32 {
        self.hits += 1.0;
        let relative_weight = self.hits * self.hit_weights.add(log_weight);
        ((relative_weight + 0.5) as u32).clamp(1, MAX_ENDINGS)
    }

    pub fn note_copy(&mut self, moves: u64) {
        self.copies += 1.0;
        self.moves_in_copies += moves as f64;
    }

    pub fn share(&self, promise: f64, effort: &Effort, stream: &mut Stream) -> Share {
        if self.copies == 0.0 {
            return Share::ONE;
        }
        let start_variance = self.starts / self.promises.effective_count() - 1.0 + ARRIVALS_VARIANCE;
        let start_cost = (effort.moves as f64 - self.moves_in_copies) / self.starts;
        let copy_cost = self.moves_in_copies / self.copies;
        let for_average_start = (COPY_VARIANCE * start_cost / (start_variance * copy_cost)).sqrt().min(1.0);
        Share::of((promise * for_average_start).clamp(COPIES.0, COPIES.1), stream)
    }
}
