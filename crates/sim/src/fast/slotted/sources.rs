//! Every on-off source of a network, sampled with one draw for each change of state.
//!
//! In each slot each source makes a trial: does it change? Lay the trials end to end, slot after slot,
//! each as long as its hazard −ln P(no change). The distance to the next change is then a standard
//! exponential. Identical sources are only counted.

use model::process::OnOff;
use model::stream::Stream;
use rand_distr::Binomial;

use super::NEVER;
use super::hazard_tree::HazardTree;
use super::ladder::{Ladder, NOMINAL, Rung};
use super::ramp::Terms;
use super::wiring::Group;

const OFF: usize = 0;
const SENDING: usize = 1;
/// On, but with no cell in this slot.
const SILENT: usize = 2;

/// Stands for a certain change, which it misses with probability 4e-18.
const MAX_HAZARD: f64 = 40.0;

/// How a source leaves each of its three states.
pub struct GroupDistribution([Exit; 3]);

#[derive(Clone, Copy)]
struct Exit {
    hazard: f64,
    /// The two other states, and the probability that a change leads to the first.
    to: [usize; 2],
    first_share: f64,
}

/// The net change in one group's counts.
#[derive(Clone, Copy)]
pub struct Change {
    pub on: i64,
    pub sending: i64,
    /// Not net: the sources that turned on.
    pub started: u32,
}

#[derive(Clone)]
pub struct Sources {
    groups: Vec<GroupState>,
    hazards: HazardTree,
    next_change: i64,
    /// Where the next change falls among the trials of its slot.
    position: f64,
}

#[derive(Clone, Copy)]
struct GroupState {
    counts: [u32; 3],
    rung: u8,
    /// The times that one has turned on.
    started: u64,
}

impl GroupDistribution {
    pub fn new(OnOff { start, stop, emit, silent_stop }: OnOff) -> Self {
        let exit = |to, first: f64, second: f64| Exit {
            hazard: (-(-(first + second).min(1.0)).ln_1p()).min(MAX_HAZARD),
            to,
            first_share: if second > 0.0 { first / (first + second) } else { 1.0 },
        };
        let redrawn = if silent_stop.is_some() { 0.0 } else { 1.0 - stop };
        Self([
            exit([SENDING, SILENT], start * emit, start * (1.0 - emit)),
            exit([OFF, SILENT], stop, redrawn * (1.0 - emit)),
            exit([OFF, SENDING], silent_stop.unwrap_or(stop), redrawn * emit),
        ])
    }

    /// Where the trials of each state end.
    #[inline(always)]
    fn ends(&self, counts: [u32; 3]) -> [f64; 3] {
        let span = |state: usize| f64::from(counts[state]) * self.0[state].hazard;
        let (off, sending) = (span(OFF), span(SENDING));
        [off, off + sending, off + sending + span(SILENT)]
    }

    #[inline(always)]
    fn hazard(&self, counts: [u32; 3]) -> f64 {
        self.ends(counts)[SILENT]
    }

    /// The state of the source whose trial lies at `offset`, and the state that it changes to.
    #[inline(always)]
    fn pick(&self, ends: [f64; 3], offset: f64, stream: &mut Stream) -> (usize, usize) {
        // Rounding must not lead past the last trial.
        let offset = offset.min(ends[SILENT] * (1.0 - f64::EPSILON));
        let from = usize::from(offset >= ends[OFF]) + usize::from(offset >= ends[SENDING]);
        let exit = &self.0[from];
        (from, if exit.first_share < 1.0 && !stream.bernoulli(exit.first_share) { exit.to[1] } else { exit.to[0] })
    }

    /// Makes the change at `offset` into a group's trials, and any more that follow it in the group.
    /// Returns the new counts, the sources that turned on, and the distance from the group's end to the next change.
    #[inline(always)]
    fn change(&self, before: [u32; 3], offset: f64, stream: &mut Stream) -> ([u32; 3], u32, f64) {
        let ends = self.ends(before);
        let (from, to) = self.pick(ends, offset, stream);
        let moved = |state: usize| before[state] + u32::from(state == to) - u32::from(state == from);
        let after = [moved(OFF), moved(SENDING), moved(SILENT)];
        // A gap that outlasts all the group's trials outlasts the rest of them, and its excess is fresh.
        let gap = stream.exponential();
        if gap >= ends[SILENT] {
            (after, u32::from(from == OFF), gap - ends[SILENT])
        } else {
            self.change_more(before, after, from, offset, gap, stream)
        }
    }

    #[cold]
    #[inline(never)]
    fn change_more(
        &self,
        mut untried: [u32; 3],
        mut counts: [u32; 3],
        mut from: usize,
        mut offset: f64,
        mut gap: f64,
        stream: &mut Stream,
    ) -> ([u32; 3], u32, f64) {
        let mut started = 0;
        loop {
            started += u32::from(from == OFF);
            let start = if from == OFF { 0.0 } else { self.ends(untried)[from - 1] };
            let tried = ((offset - start) / self.0[from].hazard) as u32;
            untried[..from].fill(0);
            untried[from] = untried[from].saturating_sub(tried).saturating_sub(1);
            let ends = self.ends(untried);
            if gap >= ends[SILENT] {
                return (counts, started, stream.exponential());
            }
            let to;
            (from, to) = self.pick(ends, gap, stream);
            counts[from] -= 1;
            counts[to] += 1;
            offset = gap;
            gap = stream.exponential();
        }
    }
}

impl Sources {
    pub fn stationary(groups: &[Group], ladder: &Ladder, stream: &mut Stream) -> Self {
        let mut binomial = |trials: u32, probability: f64| {
            Binomial::new(trials.into(), probability).map_or(0, |binomial| stream.sample(binomial) as u32)
        };
        let states = groups.iter().map(|group| {
            let on = binomial(group.size, group.distribution.share_on());
            let sending = binomial(on, group.distribution.emit);
            GroupState { counts: [group.size - on, sending, on - sending], rung: NOMINAL, started: 0 }
        });
        let mut sources = Self {
            groups: states.collect(),
            hazards: HazardTree::new(groups.len()),
            next_change: NEVER,
            position: 0.0,
        };
        for (group, state) in sources.groups.iter().enumerate() {
            sources.hazards.set(group, ladder.rung(group, NOMINAL).distribution.hazard(state.counts));
        }
        sources.redraw(0, stream);
        sources
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.groups.copy_from_slice(&other.groups);
        self.hazards.copy_from(&other.hazards);
        (self.next_change, self.position) = (other.next_change, other.position);
    }

    #[inline]
    pub fn next_change(&self) -> i64 {
        self.next_change
    }

    pub fn sending(&self, group: usize) -> i64 {
        self.groups[group].counts[SENDING].into()
    }

    pub fn on(&self, group: usize) -> u32 {
        let counts = self.groups[group].counts;
        counts[SENDING] + counts[SILENT]
    }

    pub fn started(&self, group: usize) -> u64 {
        self.groups[group].started
    }

    pub fn slope(&self, group: usize, terms: &Terms) -> f64 {
        terms.slope(self.on(group).into(), self.sending(group))
    }

    /// Moves a group to another distribution, and returns the change in the slope of the log likelihood ratio,
    /// or nothing if it is there already. The next change must then be drawn again.
    #[inline]
    pub fn set_rung(&mut self, ladder: &Ladder, group: usize, rung: u8) -> Option<f64> {
        let old = std::mem::replace(&mut self.groups[group].rung, rung);
        (old != rung).then(|| {
            let (old, new) = (ladder.rung(group, old), ladder.rung(group, rung));
            self.hazards.set(group, new.distribution.hazard(self.groups[group].counts));
            self.slope(group, &new.terms) - self.slope(group, &old.terms)
        })
    }

    /// Moves every group that can be tilted, and returns the slope of the log likelihood ratio.
    pub fn set_rungs(&mut self, ladder: &Ladder, rung: u8) -> f64 {
        let slope = |&group: &usize| {
            self.set_rung(ladder, group, rung);
            self.slope(group, &ladder.rung(group, rung).terms)
        };
        ladder.tilted.iter().map(slope).sum()
    }

    /// Draws the next change after slot `now` afresh, which sources without memory allow.
    pub fn redraw(&mut self, now: i64, stream: &mut Stream) {
        self.schedule(now + 1, stream.exponential());
    }

    /// Makes every change of the slot `next_change`.
    #[inline(always)]
    pub fn change(&mut self, ladder: &Ladder, stream: &mut Stream, mut report: impl FnMut(usize, &Rung, Change)) {
        let mut position = self.position;
        loop {
            let (group, offset) = self.hazards.find(position);
            let GroupState { counts: before, rung, .. } = self.groups[group];
            let rung = ladder.rung(group, rung);
            let (after, started, beyond) = rung.distribution.change(before, offset, stream);
            self.groups[group].counts = after;
            self.groups[group].started += u64::from(started);
            let gain = |state: usize| i64::from(after[state]) - i64::from(before[state]);
            report(group, rung, Change { on: -gain(OFF), sending: gain(SENDING), started });
            position = self.hazards.set(group, rung.distribution.hazard(after)) + beyond;
            if position >= self.hazards.total() {
                return self.schedule(self.next_change + 1, position - self.hazards.total());
            }
        }
    }

    /// Places the next change at `distance` from the first trial of `slot`.
    #[inline]
    fn schedule(&mut self, slot: i64, distance: f64) {
        let total = self.hazards.total();
        let slots = if total > 0.0 { ((distance / total) as i64).min(NEVER / 2) } else { NEVER / 2 };
        self.next_change = slot + slots;
        self.position = distance - slots as f64 * total;
    }
}
