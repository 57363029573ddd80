//! The route of the tagged cells, as the importance functions for delay read it.

use model::scenario::ImportanceFunction;

use crate::fast::Model;

pub trait Route: Model {
    fn importance_function(&self) -> ImportanceFunction;

    fn hops(&self) -> usize;

    fn slots_per_cell(&self, hop: usize) -> f64;

    /// The slots that a cell would now wait at one hop.
    fn wait(&self, state: &Self::State, hop: usize) -> f64;

    /// Those at one hop that have another before them.
    fn cells_going_on(&self, state: &Self::State, hop: usize) -> u32;

    /// The largest potential among the tagged cells at one hop, or 0.
    fn peak(&self, state: &Self::State, hop: usize) -> f64;

    /// The model's number for a source of the scenario.
    fn group_of(&self, source: usize) -> Option<usize>;

    fn senders_on(&self, state: &Self::State, group: usize) -> u32;

    /// The delays of the tagged cells that were counted in the last slot.
    fn delivered<'a>(&self, state: &'a Self::State) -> &'a [u64];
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
