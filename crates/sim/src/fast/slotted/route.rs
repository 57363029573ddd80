//! The route of the tagged cells, as the importance functions for delay read it.

use model::scenario::ImportanceFunction;

use crate::fast::Readable;
use crate::{Score, Step};

pub trait Route: Readable {
    fn importance_function(&self) -> ImportanceFunction;

    fn hops(&self) -> usize;

    fn slots_per_cell(&self, hop: usize) -> f64;

    /// The slots that a cell would now wait at one hop.
    fn wait(&self, state: &Self::State, hop: usize) -> f64;

    /// Those at one hop that have another before them.
    fn cells_going_on(&self, state: &Self::State, hop: usize) -> u32;

    /// The largest potential among the tagged cells at one hop, or 0.
    fn peak(&self, state: &Self::State, hop: usize) -> f64;
}

/// Table 1 of Akyamaç and Townsend, for a cell that has just joined a hop with the potential `before`.
#[inline(always)]
pub fn potential<R: Route>(route: &R, state: &R::State, hop: usize, elapsed: u32, before: f32) -> f32 {
    let last_foreseen = match route.importance_function() {
        ImportanceFunction::Psif if hop > 0 => return before,
        ImportanceFunction::Psif | ImportanceFunction::Eif2 => route.hops() - 1,
        ImportanceFunction::Eif1 | ImportanceFunction::Live => hop,
    };
    (f64::from(elapsed) + (hop..last_foreseen + 1).map(|hop| route.wait(state, hop)).sum::<f64>()) as f32
}

/// One slot, in which tagged cells with these delays were counted.
#[inline(always)]
pub(super) fn score_delays(delays: &[u64], score: &mut impl Score) -> Step {
    for &delay in delays {
        score.tail(delay as i64 as f64, 1.0);
    }
    Step { duration: 1.0, steps: 1, arrivals: delays.len() as i64 as f64, ..Step::default() }
}
