//! The tuned simulators. Each does a job of the general engine at least twice as fast, but for the Clos switch,
//! which no other covers.
//!
//! Those of delay score it themselves. The others only count what the target takes and loses, and [`Measured`] makes a
//! measure of that.

pub mod clos;
pub mod continuous;
mod lanes;
mod line;
mod markov;
mod measured;
mod refined;
pub mod slotted;
mod tally;
#[cfg(test)]
mod testing;

pub use lanes::{Lanes, TARGET};
pub use markov::Markov;
pub use measured::Measured;
pub use refined::Refined;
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
