//! What a measure needs to know of the nodes that it watches.

use super::metric::MAX_LEVEL;
use crate::parameter::{Conflict, Time, number};

#[derive(Clone, Debug)]
pub struct Scope {
    pub time: Time,
    /// The name of the watched node that is furthest downstream.
    pub target: String,
    pub target_has_capacity: bool,
    pub target_has_patience: bool,
    /// Whether the target has fewer servers than it can have customers, or is slotted.
    pub target_makes_wait: bool,
    /// The most customers that the watched nodes can hold together, if there is a most.
    pub room: Option<u64>,
    /// The customers in the watched nodes as a trial starts.
    pub held_at_start: u64,
    /// No customer takes longer through the watched nodes. It may be infinite.
    pub longest_delay: f64,
    /// Two lengths that the target's queue seldom reaches, and about how long each takes to serve.
    pub high_levels: [u64; 2],
    pub long_times: [f64; 2],
}

impl Scope {
    /// What is wrong with the thresholds of a tail of times.
    pub(super) fn thresholds_conflict(&self, thresholds: &[f64]) -> Conflict {
        let is_slots = |threshold: f64| threshold.fract() == 0.0 && threshold <= MAX_LEVEL as f64;
        let odd = thresholds.iter().find(|&&threshold| self.time == Time::Slotted && !is_slots(threshold))?;
        Some(("thresholds", format!("must be whole numbers of slots up to {MAX_LEVEL}, not {}", number::plain(*odd))))
    }
}
