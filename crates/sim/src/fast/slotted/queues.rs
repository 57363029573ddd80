//! Finite FIFO queues that are stepped only in the slots in which their flows change.
//!
//! After a step, a node works out for how many slots it will do just the same again, and sleeps. Its
//! alarm wakes it, and so does any change in what it is offered.

use super::NEVER;
use super::wiring::{Inlet, NodeSpec, Outlet, Role, Wiring};
use crate::fast::TARGET;
use crate::fast::line::{Line, Run};

#[derive(Clone, Copy, Default)]
struct Queue {
    /// The slot of the last step.
    since: i64,
    alarm: i64,
    /// Cells that were left then, besides those that leave at the next instant.
    backlog: i64,
    /// These hold for each slot.
    rate: i64,
    offered: i64,
    admitted: i64,
    lost: i64,
    served: i64,
    forwarded: i64,
    /// The leg that arrivals join while the node sleeps with a backlog.
    joining: u32,
}

#[derive(Clone)]
pub struct Queues {
    queues: Vec<Queue>,
    lines: Vec<Line>,
    /// Cells offered in each slot, by leg and by group.
    leg_flows: Vec<i64>,
    group_flows: Vec<i64>,
    /// Bit sets of nodes.
    awake: Vec<u64>,
    alarmed: Vec<u64>,
    /// No alarm is earlier than this, though it may itself have been called off.
    earliest_alarm: i64,
    scratch: Vec<Run>,
}

impl Queue {
    #[inline]
    fn backlog_at(&self, slot: i64) -> i64 {
        self.backlog + (self.admitted - self.served) * (slot - self.since)
    }

    /// The cells admitted and served in a slot that starts with this backlog.
    #[inline]
    fn flows(&self, spec: &NodeSpec, backlog: i64) -> (i64, i64) {
        let admitted = self.offered.min(self.ceiling(spec) - backlog);
        (admitted, self.rate.min(backlog + admitted))
    }

    #[inline]
    fn ceiling(&self, spec: &NodeSpec) -> i64 {
        spec.capacity - if spec.arrival_first { self.served } else { 0 }
    }

    /// For how many more slots the counts of the last one repeat.
    #[inline]
    fn steady_slots(&self, spec: &NodeSpec) -> i64 {
        let drift = self.admitted - self.served;
        if self.flows(spec, self.backlog) != (self.admitted, self.served) {
            0
        } else if drift == 0 {
            NEVER
        } else if self.admitted < self.offered {
            0
        } else {
            let slack = if drift < 0 { self.backlog } else { self.ceiling(spec) - self.backlog - self.served };
            quotient(slack, drift.abs())
        }
    }
}

/// Counts of cells fit in 32 bits, where division is faster.
#[inline]
fn quotient(cells: i64, per_slot: i64) -> i64 {
    (cells as u32 / per_slot as u32).into()
}

#[inline]
fn insert(set: &mut [u64], node: usize) {
    set[node / 64] |= 1 << (node % 64);
}

#[inline]
fn members(word: usize, mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let member = (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        member
    })
}

impl Queues {
    pub fn at_start(wiring: &Wiring) -> Self {
        let words = wiring.nodes.len().div_ceil(64);
        let mut queues = Self {
            queues: wiring
                .nodes
                .iter()
                .map(|node| Queue { rate: node.rate, alarm: NEVER, ..Queue::default() })
                .collect(),
            lines: wiring.nodes.iter().filter_map(|node| node.line.map(|_| Line::default())).collect(),
            leg_flows: vec![0; wiring.legs.len()],
            group_flows: vec![
                0;
                wiring.groups.len()
                    * if wiring.groups.iter().any(|group| group.diverted.is_some()) { 2 } else { 1 }
            ],
            awake: vec![0; words],
            alarmed: vec![0; words],
            earliest_alarm: NEVER,
            scratch: Vec::new(),
        };
        for (node, spec) in wiring.nodes.iter().enumerate().filter(|(_, spec)| spec.starts_full) {
            queues.queues[node].backlog = spec.capacity;
            insert(&mut queues.awake, node);
        }
        queues
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.queues.copy_from_slice(&other.queues);
        self.lines.iter_mut().zip(&other.lines).for_each(|(line, other)| line.copy_from(other));
        self.leg_flows.copy_from_slice(&other.leg_flows);
        self.group_flows.copy_from_slice(&other.group_flows);
        self.awake.copy_from_slice(&other.awake);
        self.alarmed.copy_from_slice(&other.alarmed);
        self.earliest_alarm = other.earliest_alarm;
    }

    #[inline]
    pub fn any_awake(&self) -> bool {
        self.awake.iter().any(|&word| word != 0)
    }

    #[inline]
    pub fn earliest_alarm(&self) -> i64 {
        self.earliest_alarm
    }

    /// Cells in a node once the arrivals of `slot` have joined.
    #[inline]
    pub fn length(&self, node: usize, slot: i64) -> u64 {
        let queue = &self.queues[node];
        (queue.backlog_at(slot) + queue.served) as u64
    }

    /// Cells that must wait beyond the next instant.
    #[inline]
    pub fn backlog(&self, node: usize, slot: i64) -> i64 {
        self.queues[node].backlog_at(slot)
    }

    /// Cells that reach the target in each slot, and those that it loses.
    #[inline]
    pub fn target_rates(&self) -> (f64, f64) {
        let target = &self.queues[TARGET];
        ((target.admitted + target.lost) as f64, target.lost as f64)
    }

    /// The cells upstream that are bound for the target, once the arrivals of `slot` have joined.
    pub fn bound_for_target(&self, wiring: &Wiring, slot: i64) -> u64 {
        let counts = |leg: u32| wiring.legs.get(leg as usize).is_some_and(|leg| leg.counts);
        let in_node = |(node, (spec, queue)): (usize, (&NodeSpec, &Queue))| match (
            spec.line.map(|line| &self.lines[line]),
            spec.outlet,
        ) {
            (None, Outlet::One { to, .. }) if counts(to as u32) => self.length(node, slot) as i64,
            (None, _) => 0,
            (Some(line), outlet) => {
                let slept = if queue.backlog > 0 { slot - queue.since } else { 0 };
                let leaving = line.head().is_some_and(|(head, _)| counts(head.leg));
                let moved =
                    slept * (i64::from(counts(queue.joining)) * queue.admitted - i64::from(leaving) * queue.served);
                let in_service = match outlet {
                    Outlet::One { to, .. } => i64::from(counts(to as u32)) * queue.forwarded,
                    _ => line.sent.iter().filter(|run| counts(run.leg)).map(|run| i64::from(run.cells)).sum(),
                };
                line.count(counts) as i64 + moved + in_service
            }
        };
        wiring.nodes.iter().zip(&self.queues).enumerate().skip(TARGET + 1).map(in_node).sum::<i64>() as u64
    }

    /// Changes how many of a group's members are on, and how many send, from the coming slot on.
    #[inline(always)]
    pub fn adjust(&mut self, wiring: &Wiring, group: usize, on: i64, change: i64) {
        if let Some(leg) = wiring.groups[group].diverted {
            self.group_flows[wiring.groups.len() + group] += on - change;
            self.offer(wiring, leg, on - change);
        }
        self.group_flows[group] += change;
        match wiring.groups[group].role {
            Role::Source { leg, .. } => self.offer(wiring, leg, change),
            Role::Server { node, .. } => {
                self.queues[node].rate += change;
                insert(&mut self.awake, node);
            }
        }
    }

    #[inline(always)]
    fn offer(&mut self, wiring: &Wiring, leg: usize, change: i64) {
        let node = wiring.legs[leg].node;
        self.leg_flows[leg] += change;
        self.queues[node].offered += change;
        insert(&mut self.awake, node);
    }

    /// Plays out one slot. Downstream nodes go first, so what a node sends arrives in the next one.
    #[inline(always)]
    pub fn step(&mut self, wiring: &Wiring, slot: i64) {
        if slot >= self.earliest_alarm {
            self.ring_alarms(slot);
        }
        for word in 0..self.awake.len() {
            for node in members(word, std::mem::take(&mut self.awake[word])) {
                self.step_node(wiring, node, slot);
            }
        }
    }

    #[inline(never)]
    fn ring_alarms(&mut self, slot: i64) {
        self.earliest_alarm = NEVER;
        for word in 0..self.alarmed.len() {
            for node in members(word, std::mem::take(&mut self.alarmed[word])) {
                match self.queues[node].alarm {
                    NEVER => {}
                    alarm if alarm <= slot => insert(&mut self.awake, node),
                    alarm => self.set_alarm(node, alarm),
                }
            }
        }
    }

    #[inline]
    fn set_alarm(&mut self, node: usize, alarm: i64) {
        self.queues[node].alarm = alarm;
        self.earliest_alarm = self.earliest_alarm.min(alarm);
        insert(&mut self.alarmed, node);
    }

    #[inline(always)]
    fn step_node(&mut self, wiring: &Wiring, node: usize, slot: i64) {
        let spec = &wiring.nodes[node];
        let queue = &mut self.queues[node];
        let waiting = queue.backlog_at(slot - 1);
        if let Some(line) = spec.line
            && queue.backlog > 0
            && slot - 1 > queue.since
        {
            let slept = slot - 1 - queue.since;
            self.lines[line].catch_up(queue.joining, slept * queue.admitted, slept * queue.served);
        }
        (queue.admitted, queue.served) = queue.flows(spec, waiting);
        queue.lost = queue.offered - queue.admitted;
        queue.backlog = waiting + queue.admitted - queue.served;
        queue.since = slot;
        queue.alarm = NEVER;

        let passes_all = waiting == 0 && queue.served == queue.offered;
        let mut steady = if passes_all && !spec.arrival_first { NEVER } else { queue.steady_slots(spec) };
        let forwarded = match (spec.line, spec.outlet) {
            (None, _) => queue.served,
            (Some(_), Outlet::One { from, .. }) if passes_all => self.leg_flows[from],
            (Some(line), _) => {
                let (forwarded, same_order) = self.step_line(wiring, node, line, waiting);
                steady = steady.min(same_order);
                forwarded
            }
        };
        if let Outlet::One { to, .. } = spec.outlet {
            let change = forwarded - std::mem::replace(&mut self.queues[node].forwarded, forwarded);
            if change != 0 {
                self.offer(wiring, to, change);
            }
        }
        match steady {
            0 => insert(&mut self.awake, node),
            NEVER => {}
            slots => self.set_alarm(node, slot + slots + 1),
        }
    }

    /// Moves one slot's cells through a node's line.
    /// Returns the cells forwarded, and for how many more slots the same legs will join and leave.
    #[inline(never)]
    fn step_line(&mut self, wiring: &Wiring, node: usize, line: usize, waiting: i64) -> (i64, i64) {
        let runs_joined = self.admit_in_order(wiring, node, line);
        let Queue { served, backlog, admitted, joining, .. } = self.queues[node];
        let outlet = wiring.nodes[node].outlet;
        let mut forwarded = 0;
        let mut last_run = None;
        self.scratch.clear();
        self.lines[line].serve(served as u32, |run| {
            last_run = Some(run);
            match (outlet, wiring.legs[run.leg as usize].onward) {
                (Outlet::Several, Some(onward)) => self.scratch.push(Run { leg: onward as u32, ..run }),
                (_, onward) => forwarded += i64::from(run.cells) * i64::from(onward.is_some()),
            }
        });
        if matches!(outlet, Outlet::Several) && self.scratch != self.lines[line].sent {
            self.send_runs(wiring, line);
        }
        let same_order = match (self.lines[line].head(), last_run) {
            (None, _) if waiting == 0 => NEVER,
            _ if runs_joined > 1 => 0,
            (Some(_), None) => NEVER,
            (Some((head, alone)), Some(run)) if run.leg == head.leg && i64::from(run.cells) == served => {
                if alone && admitted > 0 && joining == head.leg { NEVER } else { quotient(head.cells.into(), served) }
            }
            _ => 0,
        };
        assert!(!cfg!(test) || (backlog == 0) == self.lines[line].head().is_none());
        (forwarded, same_order)
    }

    /// Adds the admitted cells to the line, and returns the number of runs that they came in.
    #[inline]
    fn admit_in_order(&mut self, wiring: &Wiring, node: usize, line: usize) -> usize {
        let mut room = self.queues[node].admitted as u32;
        let mut runs = 0;
        let mut joining = u32::MAX;
        // Lines are numbered as their nodes are, so those that feed this one come after it.
        let (this_line, upstream) = self.lines[line..].split_at_mut(1);
        let mut admit = |leg: u32, cells: u32| {
            let cells = cells.min(room);
            if cells > 0 {
                this_line[0].join(leg, cells);
                room -= cells;
                runs += usize::from(leg != joining);
                joining = leg;
            }
        };
        for inlet in &wiring.nodes[node].inlets {
            match *inlet {
                Inlet::Group { group, leg } => admit(leg as u32, self.group_flows[group] as u32),
                Inlet::Node(from) => match (wiring.nodes[from].outlet, wiring.nodes[from].line) {
                    (Outlet::One { to, .. }, _) => admit(to as u32, self.queues[from].forwarded as u32),
                    (_, Some(other)) => {
                        let sent = upstream[other - line - 1].sent.iter();
                        sent.filter(|run| wiring.legs[run.leg as usize].node == node)
                            .for_each(|run| admit(run.leg, run.cells));
                    }
                    (_, None) => {}
                },
            }
        }
        self.queues[node].joining = joining;
        runs
    }

    /// Replaces what a node with several outlets sends by the runs in `scratch`.
    fn send_runs(&mut self, wiring: &Wiring, line: usize) {
        let (old, new) = (std::mem::take(&mut self.lines[line].sent), std::mem::take(&mut self.scratch));
        for (runs, sign) in [(&old, -1), (&new, 1)] {
            runs.iter().for_each(|run| self.offer(wiring, run.leg as usize, sign * i64::from(run.cells)));
        }
        self.lines[line].sent = new;
        self.scratch = old;
    }
}
