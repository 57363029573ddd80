//! What the replications of all methods share: their interface, their sums, and their records for the plots.

mod halt;
mod importance;
mod independent;
mod levels;
mod many_starts;
mod stays;
mod tally;
mod trace;
mod tracer;
pub mod tree;
mod ways;
mod weight_window;

pub use halt::{Halt, Halted};
pub use importance::{Importance, StateOf, to_next_reading};
pub use independent::{Independent, Sampler, Trial};
pub use levels::Levels;
pub use many_starts::ManyStarts;
pub use stays::Stays;
pub use tally::{Cuts, Weighted, book};
pub use trace::{Blind, Observer, Recorder};
pub use trace::{CyclePair, Frame, MAX_SAMPLES, Sample, SamplePath, Trace};
pub use tracer::{TracePoint, Tracer};
pub use tree::{Branch, Point, Tree};
pub use ways::{WayGains, WayHits, shares};
pub use weight_window::{Copies, DrainRoulette, TREE_BUDGET, WeightWindow};

use sim::engine::Mode;

use crate::stats::Ratio;

/// In grains. It keeps the clock of a path on which nothing happens from overflowing.
pub const LONGEST_ADVANCE: f64 = 1e12;

/// One independent replication of a method, which can be lengthened without end.
pub trait Replication: Send {
    /// Moves the horizon on by a whole number of the simulator's grains.
    fn extend(&mut self, duration: f64);

    /// Ends the warm-up.
    fn start_counting(&mut self) {
        self.resume_counting();
        let effort = &mut self.accumulator().effort;
        effort.steps_in_warm_up = effort.steps;
    }

    /// At the horizon: goes on from a new start, and counts nothing until it is told to resume.
    fn start_afresh(&mut self) {}

    fn resume_counting(&mut self) {}

    /// Asks for the next cycle to be recorded in the accumulator.
    fn record_next_cycle(&mut self);

    /// Simulates towards the horizon, or only up to the next recorded cycle. It may stop short.
    /// Where it stops on the way never changes what it finds.
    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted>;

    fn at_horizon(&self) -> bool;

    fn accumulator(&mut self) -> &mut Accumulator;

    /// Plays successive cycles for show, apart from the estimate, if the method has cycles.
    fn sample_path(&self, _duration: f64) -> Option<SamplePath> {
        None
    }

    /// Looks for a path that hits by one way, apart from the estimate, if the method tells ways apart.
    fn path_of_way(&self, _way: Mode) -> Option<CyclePair> {
        None
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Horizon,
    RecordedCycle,
}

/// What a replication has found so far.
#[derive(Default)]
pub struct Accumulator {
    pub effort: Effort,
    /// One for each result.
    pub ratios: Vec<Ratio>,
    /// The last result as the nominal path alone saw it, to check the tilted copies by.
    pub nominal_ratio: Ratio,
    /// The result and log weight of each hit that the run has not collected yet.
    pub new_hits: Vec<(usize, f64)>,
    /// Empty unless the method tells ways apart.
    pub ways: WayHits,
    pub recorded: Option<CyclePair>,
    /// For splitting: the weighted events by value, and the raw steps in each subset.
    pub curve: Vec<f64>,
    pub visits: Vec<u64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effort {
    /// Slots or events simulated.
    pub steps: u64,
    /// Calls to the simulator, which is what takes the time.
    pub moves: u64,
    pub steps_in_warm_up: u64,
    pub steps_in_copies: u64,
    /// Cycles of the nominal path, and tilted copies of them.
    pub cycles: u64,
    pub copies: u64,
    /// Statically tilted cycles that did not end.
    pub cut_off: u64,
    /// Times that a splitting tree was found to be over its budget.
    pub thinned: u64,
    /// Tilted cycles whose weight became negligible before any hit.
    pub exhausted: u64,
    /// Customers that were turned away for want of memory.
    pub dropped: u64,
}

impl Accumulator {
    pub fn new(results: usize) -> Self {
        Self { ratios: vec![Ratio::default(); results], ..Self::default() }
    }

    pub fn add_hit(&mut self, result: usize, log_weight: f64) {
        self.ratios[result].numerator.add(log_weight);
        self.new_hits.push((result, log_weight));
    }
}

impl std::iter::Sum for Effort {
    fn sum<I: Iterator<Item = Self>>(efforts: I) -> Self {
        efforts.fold(Self::default(), |total, effort| Self {
            steps: total.steps.saturating_add(effort.steps),
            moves: total.moves + effort.moves,
            steps_in_warm_up: total.steps_in_warm_up.saturating_add(effort.steps_in_warm_up),
            steps_in_copies: total.steps_in_copies.saturating_add(effort.steps_in_copies),
            cycles: total.cycles + effort.cycles,
            copies: total.copies + effort.copies,
            thinned: total.thinned + effort.thinned,
            cut_off: total.cut_off + effort.cut_off,
            exhausted: total.exhausted + effort.exhausted,
            dropped: total.dropped + effort.dropped,
        })
    }
}
