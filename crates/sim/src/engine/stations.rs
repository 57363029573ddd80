//! The customers in each node, in either kind of time, and the events of their coming and going.

use std::collections::VecDeque;

use model::measure::Event;

use super::layout::Layout;
use crate::next_served;

/// The most groups of customers that one state follows. Customers with their own times are a group each.
pub const MAX_FOLLOWED: usize = 100_000;

/// Customers that are alike. Times are in ticks.
#[derive(Clone, Copy, Default)]
pub struct Group {
    pub leg: u32,
    pub count: u32,
    pub entered: f64,
    pub arrived: f64,
    /// Rises along a buffer's line, if its customers' patience is timed.
    pub ticket: u64,
}

#[derive(Clone, Default)]
pub struct Buffer {
    pub line: VecDeque<Group>,
    pub waiting: u64,
    /// With those in service.
    pub length: u64,
    /// All that have ever left the line.
    pub taken: u64,
}

#[derive(Clone, Copy, Default)]
pub struct Station {
    pub length: u64,
    pub waiting: u64,
    pub busy: u64,
    turn: usize,
}

/// Running totals over the nodes.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub all: u64,
    pub counted: u64,
    pub holding: u64,
    /// Groups in the lines, and customers in service.
    pub followed: usize,
    /// Customers that were turned away for want of memory.
    pub dropped: u64,
}

#[derive(Clone)]
pub struct Stations {
    pub buffers: Vec<Buffer>,
    pub nodes: Vec<Station>,
    /// The customers on each leg.
    pub legs: Vec<u64>,
    pub totals: Totals,
    /// Those that have left an arrival-first node at this instant, and that arrivals still see.
    leaving: Vec<(Group, f64)>,
    /// Those of them that are counted, and have been handed on to a node in which they are counted too.
    pub counted_twice: u64,
    /// What the measure has yet to hear of.
    pub events: Vec<Event>,
}

impl Stations {
    pub fn new(layout: &Layout) -> Self {
        Self {
            buffers: vec![Buffer::default(); layout.owners.len()],
            nodes: vec![Station::default(); layout.nodes.len()],
            legs: vec![0; layout.legs.len()],
            totals: Totals::default(),
            leaving: Vec::new(),
            counted_twice: 0,
            events: Vec::new(),
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        for (own, other) in self.buffers.iter_mut().zip(&other.buffers) {
            own.line.clone_from(&other.line);
            (own.waiting, own.length, own.taken) = (other.waiting, other.length, other.taken);
        }
        self.nodes.copy_from_slice(&other.nodes);
        self.legs.copy_from_slice(&other.legs);
        self.totals = other.totals;
    }

    pub fn clear(&mut self) {
        for buffer in &mut self.buffers {
            buffer.line.clear();
            (buffer.waiting, buffer.length) = (0, 0);
        }
        self.nodes.fill(Station::default());
        self.legs.fill(0);
        self.totals = Totals::default();
    }

    /// Gives places to as many of `count` customers as fit, and returns how many that is.
    #[inline]
    pub fn admit(&mut self, layout: &Layout, number: u32, count: u64) -> u64 {
        let leg = &layout.legs[number as usize];
        let (spec, buffer) = (&layout.nodes[leg.node], &mut self.buffers[leg.buffer]);
        let mut admitted = count.min(spec.capacity.saturating_sub(buffer.length));
        if self.totals.followed >= MAX_FOLLOWED {
            self.totals.dropped += std::mem::take(&mut admitted);
        }
        buffer.length += admitted;
        self.legs[number as usize] += admitted;
        self.nodes[leg.node].length += admitted;
        self.totals.all += admitted;
        self.totals.holding += u64::from(spec.holds_trial) * admitted;
        if leg.is_counted {
            self.totals.counted += admitted;
            let (customers, is_full) = (self.totals.counted, buffer.length >= spec.capacity);
            self.events.push(Event::Arrived { admitted, lost: count - admitted, customers, is_full });
        }
        admitted
    }

    #[inline]
    pub fn enqueue(&mut self, layout: &Layout, group: Group) {
        let leg = &layout.legs[group.leg as usize];
        let buffer = &mut self.buffers[leg.buffer];
        buffer.waiting += u64::from(group.count);
        self.nodes[leg.node].waiting += u64::from(group.count);
        let is_alike = |last: &Group| {
            (last.leg, last.entered, last.arrived, last.ticket)
                == (group.leg, group.entered, group.arrived, group.ticket)
        };
        match buffer.line.back_mut().filter(|last| is_alike(last) && last.count < 1 << 31) {
            Some(last) => last.count += group.count,
            None => {
                buffer.line.push_back(group);
                self.totals.followed += 1;
            }
        }
    }

    /// Takes the next customers out of a node's lines: up to `most`, if they are alike.
    #[inline]
    pub fn dequeue(&mut self, layout: &Layout, node: usize, most: u64) -> Option<Group> {
        let spec = &layout.nodes[node];
        if self.nodes[node].waiting == 0 {
            return None;
        } else if spec.buffers.len() == 1 {
            return Some(self.withdraw(node, spec.buffers.start, 0, most));
        }
        let waiting = |buffer: usize| self.buffers[spec.buffers.start + buffer].waiting;
        let next = next_served(spec.discipline, spec.buffers.len(), self.nodes[node].turn, waiting)?;
        self.nodes[node].turn = next + 1;
        Some(self.withdraw(node, spec.buffers.start + next, 0, 1))
    }

    /// Takes up to `most` customers from the group at a place in a line.
    #[inline]
    pub fn withdraw(&mut self, node: usize, buffer: usize, place: usize, most: u64) -> Group {
        let buffer = &mut self.buffers[buffer];
        let group = &mut buffer.line[place];
        let taken = Group { count: most.min(group.count.into()) as u32, ..*group };
        group.count -= taken.count;
        if group.count == 0 {
            let _ = if place == 0 { buffer.line.pop_front() } else { buffer.line.remove(place) };
            self.totals.followed -= 1;
        }
        buffer.waiting -= u64::from(taken.count);
        buffer.taken += u64::from(taken.count);
        self.nodes[node].waiting -= u64::from(taken.count);
        taken
    }

    #[inline]
    fn vacate(&mut self, layout: &Layout, group: Group) -> bool {
        let (leg, count) = (&layout.legs[group.leg as usize], u64::from(group.count));
        self.buffers[leg.buffer].length -= count;
        self.legs[group.leg as usize] -= count;
        self.nodes[leg.node].length -= count;
        self.totals.all -= count;
        self.totals.holding -= u64::from(layout.nodes[leg.node].holds_trial) * count;
        self.totals.counted -= u64::from(leg.is_counted) * count;
        leg.is_counted
    }

    /// Frees the places of customers that have been served, at once or at the end of the instant.
    #[inline]
    pub fn release(&mut self, layout: &Layout, group: Group, sojourn: f64, at_once: bool) {
        if !at_once {
            self.leaving.push((group, sojourn));
        } else if self.vacate(layout, group) {
            self.events.push(Event::Served { count: group.count.into(), sojourn, customers: self.totals.counted });
        }
    }

    pub fn abandon(&mut self, layout: &Layout, group: Group) {
        if self.vacate(layout, group) {
            self.events.push(Event::Abandoned);
        }
    }

    #[inline]
    pub fn has_leaving(&self) -> bool {
        !self.leaving.is_empty()
    }

    #[inline]
    pub fn end_instant(&mut self, layout: &Layout) {
        self.counted_twice = 0;
        while let Some((group, sojourn)) = self.leaving.pop() {
            self.release(layout, group, sojourn, true);
        }
    }

    #[inline]
    pub fn report_settled(&mut self) {
        let customers = self.totals.counted - self.counted_twice;
        self.events.push(Event::Settled { customers, holding: self.totals.holding });
    }
}
