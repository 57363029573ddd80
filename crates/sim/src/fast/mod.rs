//! The tuned simulators. Each does a job of the general engine at least twice as fast, but for two. No other covers
//! the Clos switch, and only the cell-level one has the cycles that one θ needs with class buffers.
//!
//! Those of delay score it themselves. The others only count what the target takes and loses, and [`Measured`] makes a
//! measure of that.

mod clos;
mod continuous;
mod coverage;
mod jump_chain;
mod legs;
mod line;
mod measured;
mod refined;
mod slotted;
mod tally;
#[cfg(test)]
mod tests;

pub use clos::Clos;
pub use continuous::RenewalNetwork;
pub use coverage::FastPath;
pub use jump_chain::JumpChain;
pub use legs::{Legs, TARGET};
pub use measured::Measured;
pub use refined::Refined;
pub use slotted::{
    BurstLevel, CellLevel, CountTable, Multiplexer, Route, SubSlots, Switch, SwitchRow, TaggedCells, TaggedRow,
};
pub use tally::{Tally, Tallying};

use crate::Simulator;

/// A simulator whose nodes and sources can be read one by one, as an importance function needs.
pub trait Readable: Simulator {
    /// Its number for a node of the scenario, if it simulates that node.
    fn number(&self, position: usize) -> Option<usize>;

    fn length(&self, state: &Self::State, node: usize) -> u64;

    /// Its number for a source of the scenario, if that has on and off states.
    fn group(&self, _source: usize) -> Option<usize> {
        None
    }

    /// The sources of a group that are on.
    fn on(&self, _state: &Self::State, _group: usize) -> u32 {
        0
    }
}
