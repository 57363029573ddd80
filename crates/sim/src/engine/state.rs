//! Everything about a network at one instant.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use model::measure::{Memo, Reward};

use super::focus::Focus;
use super::rates::Rates;
use super::stations::{Group, Stations};

pub struct State {
    /// In ticks, or in slots. They are whole numbers, so that fixed times tie exactly.
    pub(super) now: f64,
    /// The horizon of a trial, if it has one.
    pub(super) deadline: f64,
    pub(super) stations: Stations,
    /// The copies of each source that are in each of its phases.
    pub(super) phases: Vec<u32>,
    pub(super) rates: Rates,
    /// By jump: the gaps and services that are in its exponential stages, with the stages that they have left.
    pub(super) pools: Vec<Vec<(Group, u32)>>,
    pub(super) timers: BinaryHeap<Timer>,
    pub(super) tickets: u64,
    /// Timers of customers whose service has begun, and so whose patience no longer matters.
    pub(super) stale_timers: usize,
    /// Servers of the target that have a counted customer.
    pub(super) working: u64,
    /// By node, in slotted time.
    pub(super) last_departures: Vec<f64>,
    pub(super) memo: Memo,
    pub focus: Focus,
    /// Scratch space: customers between two nodes.
    pub(super) moving: Vec<Group>,
    /// What the last step has added to the results.
    pub rewards: Vec<Reward>,
}

#[derive(Clone, Copy)]
pub struct Timer {
    pub due: f64,
    pub started: f64,
    /// Of those that tie, the lowest is first.
    pub process: u32,
    /// The part of a mixture whose fixed time this is.
    pub part: u32,
    pub customer: Group,
}

/// The greatest is the one that is due first.
impl Ord for Timer {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        // Times are never negative, so their bits order as they do.
        (other.due.to_bits(), other.process).cmp(&(self.due.to_bits(), self.process))
    }
}

impl PartialOrd for Timer {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Timer {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Timer {}

impl State {
    pub(super) fn new(stations: Stations, phases: usize, jumps: usize) -> Self {
        Self {
            now: 0.0,
            deadline: f64::INFINITY,
            phases: vec![0; phases],
            rates: Rates::new(jumps),
            pools: vec![Vec::new(); jumps],
            timers: BinaryHeap::new(),
            tickets: 0,
            stale_timers: 0,
            working: 0,
            last_departures: vec![0.0; stations.nodes.len()],
            stations,
            memo: Memo::default(),
            focus: Focus::Everyone,
            moving: Vec::new(),
            rewards: Vec::new(),
        }
    }

    /// Leaves no customer and no clock.
    pub(super) fn clear(&mut self) {
        self.stations.clear();
        self.phases.fill(0);
        self.rates.clear();
        self.pools.iter_mut().for_each(Vec::clear);
        self.timers.clear();
        self.last_departures.fill(0.0);
        (self.now, self.stale_timers, self.working, self.memo) = (0.0, 0, 0, Memo::default());
    }

    /// The customers that have been turned away for want of memory, since this was last asked.
    pub fn take_dropped(&mut self) -> u64 {
        std::mem::take(&mut self.stations.totals.dropped)
    }

    pub fn population(&self) -> u64 {
        self.stations.totals.all
    }
}

/// Written out because a derived `clone_from` would allocate for every copy.
impl Clone for State {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.stations.clone(), self.phases.len(), self.pools.len());
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, other: &Self) {
        (self.now, self.deadline, self.tickets) = (other.now, other.deadline, other.tickets);
        (self.stale_timers, self.working, self.memo) = (other.stale_timers, other.working, other.memo);
        self.focus = other.focus;
        self.stations.copy_from(&other.stations);
        self.phases.copy_from_slice(&other.phases);
        self.rates.copy_from(&other.rates);
        self.pools.iter_mut().zip(&other.pools).for_each(|(own, other)| own.clone_from(other));
        self.timers.clone_from(&other.timers);
        self.last_departures.copy_from_slice(&other.last_departures);
    }
}
