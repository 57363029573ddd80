//! Everything about a network at one instant.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use model::measure::{Event, Memo, Reward};

use super::continuous::{Gear, Suspended};
use super::focus::Focus;
use super::layout::Layout;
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
    /// By drive. The first schedule to change does so at `next_change`.
    pub(super) gears: Vec<Gear>,
    pub(super) next_change: f64,
    /// By jump, if there are drives: what its rate is a multiple of.
    pub(super) members: Vec<f64>,
    /// By fork, if any takes turns or compares queues.
    pub(super) turns: Vec<usize>,
    /// Each in the order in which they came to be so. The blocked have the leg that they wait to go on.
    pub(super) suspended: Vec<Suspended>,
    pub(super) blocked: Vec<(Group, u32)>,
    /// The entry that sends as a trial's first step.
    pub(super) sender: Option<usize>,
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
    /// Scratch space: the queue and the probability of each branch of a fork.
    pub(super) scratch: (Vec<u64>, Vec<f64>),
    /// What the last step has added to the results.
    pub rewards: Vec<Reward>,
}

#[derive(Clone, Copy)]
pub struct Timer {
    pub due: f64,
    /// In ticks at a speed of 1: its whole length, and what was left of that when its speed last changed.
    pub length: f64,
    pub held: f64,
    /// Of those that tie, the lowest is first.
    pub process: u32,
    /// The part of a mixture whose fixed time this is.
    pub part: u32,
    pub customer: Group,
}

impl Timer {
    /// About the ticks of work that are left, whatever its speed.
    #[inline]
    pub(super) fn left(&self, now: f64) -> f64 {
        self.held.min(self.due - now)
    }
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
    #[inline]
    pub(super) fn timers_of(&self, process: usize) -> impl Iterator<Item = &Timer> {
        self.timers.iter().filter(move |timer| timer.process as usize == process)
    }

    pub(super) fn new(stations: Stations, phases: usize, jumps: usize) -> Self {
        Self {
            now: 0.0,
            deadline: f64::INFINITY,
            phases: vec![0; phases],
            rates: Rates::new(jumps),
            pools: vec![Vec::new(); jumps],
            timers: BinaryHeap::new(),
            gears: Vec::new(),
            next_change: f64::INFINITY,
            members: Vec::new(),
            turns: Vec::new(),
            suspended: Vec::new(),
            blocked: Vec::new(),
            sender: None,
            tickets: 0,
            stale_timers: 0,
            working: 0,
            last_departures: vec![0.0; stations.nodes.len()],
            stations,
            memo: Memo::default(),
            focus: Focus::Everyone,
            moving: Vec::new(),
            scratch: Default::default(),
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
        self.gears.fill(Gear::STEADY);
        self.members.fill(0.0);
        self.turns.fill(0);
        self.suspended.clear();
        self.blocked.clear();
        self.last_departures.fill(0.0);
        (self.now, self.stale_timers, self.working, self.memo) = (0.0, 0, 0, Memo::default());
    }

    /// Tells the measure of a customer who is gone unserved. A path that follows no one still sees those that never get in.
    pub(super) fn report_loss(&mut self, layout: &Layout, Group { leg, count, entered, .. }: Group) {
        let is_seen = self.focus.includes(entered) || (matches!(self.focus, Focus::Nobody) && entered == self.now);
        if layout.legs[leg as usize].is_tagged && is_seen && self.stations.is_timely(entered) {
            self.stations.events.push(Event::Lost { count: count.into() });
        }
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
        (self.next_change, self.sender) = (other.next_change, other.sender);
        copy(&mut self.gears, &other.gears);
        copy(&mut self.members, &other.members);
        copy(&mut self.turns, &other.turns);
        copy(&mut self.suspended, &other.suspended);
        copy(&mut self.blocked, &other.blocked);
        self.last_departures.copy_from_slice(&other.last_departures);
    }
}

/// Most networks leave these lists empty, and then a copy should cost nothing.
#[inline(always)]
fn copy<T: Copy>(own: &mut Vec<T>, other: &Vec<T>) {
    if !(own.is_empty() && other.is_empty()) {
        own.clone_from(other);
    }
}
