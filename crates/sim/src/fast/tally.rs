//! What a path has drawn from its distributions, in the few counts on which its likelihood depends.

use model::process::{Bias, log_terms};
use model::scenario::{Item, Resolved};
use model::stream::Stream;

use crate::{Step, Tiltable};

/// For a slotted distribution: stays off, turns on, turns off, stays on, sends, and is on without sending. Last
/// comes the net gain in sources that send.
/// For a renewal distribution, by part: the intervals that ended, and the time spent in their stages.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally {
    /// The simulator's number for the distribution.
    pub distribution: usize,
    pub counts: Vec<f64>,
}

pub trait Tallying: Tiltable {
    /// An empty tally for a source or a server, if it is simulated and random.
    fn tally(&self, item: Item) -> Option<Tally>;

    /// Takes a step, and adds what the distributions did.
    fn tallied_step(&self, state: &mut Self::State, limit: f64, stream: &mut Stream, tallies: &mut [Tally]) -> Step;

    /// What each count adds to the log likelihood under a bias, but for a constant.
    fn log_terms(&self, resolved: &Resolved, item: Item, bias: Option<&Bias>) -> Vec<f64> {
        log_terms(&resolved.network, item, bias)
    }
}

impl Tally {
    pub fn clear(&mut self) {
        self.counts.fill(0.0);
    }

    pub fn add(&mut self, other: &Self, times: f64) {
        self.counts.iter_mut().zip(&other.counts).for_each(|(count, other)| *count += times * other);
    }

    pub fn log_likelihood(&self, log_terms: &[f64]) -> f64 {
        self.counts.iter().zip(log_terms).filter(|(count, _)| **count != 0.0).map(|(count, term)| count * term).sum()
    }
}
