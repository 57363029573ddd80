//! Plays a [`SwitchRow`].
//!
//! A cell's leaving slot is known as it joins, so a slot costs one table lookup for each switch.

use std::collections::VecDeque;
use std::sync::Arc;

use model::process::OnOff;
use model::scenario::{ImportanceFunction, Resolved, Splitting};
use model::stream::Stream;

use super::SwitchRow;
use super::count_chain::CountTable;
use super::route::{Route, potential, score_delays};
use crate::fast::Readable;
use crate::{Picture, Score, Simulator, Step};

/// Every slot is played, which pays only if the sources change often enough.
const MIN_CHANGE: f64 = 1e-3;

pub struct TaggedRow {
    /// The tagged source, and then the local one of each hop. Each has its position in the scenario, if it exists.
    senders: Vec<(Option<usize>, Arc<CountTable>)>,
    /// The position and capacity of each.
    hops: Vec<(usize, u32)>,
    importance_function: ImportanceFunction,
    /// Whether a delay is counted on entering the last hop.
    counts_early: bool,
    blank: Picture,
}

pub struct State {
    clock: u32,
    is_tagged_on: u8,
    hops: Vec<Hop>,
    delivered: Vec<u64>,
}

#[derive(Clone, Default)]
struct Hop {
    length: u32,
    on: u8,
    cells: VecDeque<TaggedCell>,
    /// The tagged cells that no later one outdoes, so the largest potential is first.
    peaks: VecDeque<TaggedCell>,
}

#[derive(Clone, Copy)]
struct TaggedCell {
    born: u32,
    leaves: u32,
    potential: f32,
}

impl TaggedRow {
    /// Absent for any other network.
    pub fn new(resolved: &Resolved, splitting: &Splitting) -> Option<Self> {
        let network = &resolved.network;
        let row = SwitchRow::of(resolved, MIN_CHANGE)?;
        let mut tables = Vec::<(OnOff, u64, Arc<CountTable>)>::new();
        let sender = |position: Option<usize>| {
            let source = position.map(|position| &network.sources[position]);
            let (process, copies) = source.map_or((OnOff::bernoulli(0.0), 0), |source| (source.into(), source.count));
            if tables.last().is_none_or(|last| (last.0, last.1) != (process, copies)) {
                tables.push((process, copies, CountTable::new(process, copies as u32).into()));
            }
            (position, Arc::clone(&tables[tables.len() - 1].2))
        };
        Some(Self {
            counts_early: splitting.count_early && splitting.importance_function.foresees_anew() && row.hops.len() > 1,
            importance_function: splitting.importance_function,
            blank: Picture::empty(network),
            senders: [Some(row.tagged)].into_iter().chain(row.hops.iter().map(|hop| hop.local)).map(sender).collect(),
            hops: row.hops.iter().map(|hop| (hop.position, hop.capacity)).collect(),
        })
    }

    /// A tagged cell is never lost: it joins first, just after a place has been freed.
    #[inline]
    fn join(&self, state: &mut State, hop: usize, mut cell: TaggedCell) {
        state.hops[hop].length += 1;
        let length = state.hops[hop].length;
        let elapsed = state.clock.wrapping_sub(cell.born);
        if self.counts_early && hop + 1 == self.hops.len() {
            return state.delivered.push((elapsed + length).into());
        }
        cell.leaves = state.clock.wrapping_add(length);
        cell.potential = potential(self, state, hop, elapsed, cell.potential);
        let joined = &mut state.hops[hop];
        joined.cells.push_back(cell);
        while joined.peaks.pop_back_if(|earlier| earlier.potential <= cell.potential).is_some() {}
        joined.peaks.push_back(cell);
    }
}

impl Simulator for TaggedRow {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        let mut on = self.senders.iter().map(|(_, table)| table.stationary(stream));
        let is_tagged_on = on.next().unwrap_or(0);
        State {
            clock: 0,
            is_tagged_on,
            hops: on.map(|on| Hop { on, ..Hop::default() }).collect(),
            delivered: Vec::new(),
        }
    }

    #[inline(always)]
    fn play(&self, state: &mut State, _: f64, stream: &mut Stream, score: &mut impl Score) -> Step {
        let clock = state.clock.wrapping_add(1);
        state.clock = clock;
        state.is_tagged_on = self.senders[0].1.next(state.is_tagged_on, stream);
        state.delivered.clear();
        let mut moving = (state.is_tagged_on > 0).then_some(TaggedCell { born: clock, leaves: 0, potential: 0.0 });
        for (index, (&(_, capacity), (_, local))) in self.hops.iter().zip(&self.senders[1..]).enumerate() {
            let hop = &mut state.hops[index];
            hop.length = hop.length.saturating_sub(1);
            let served = hop.cells.pop_front_if(|cell| cell.leaves == clock);
            if served.is_some() {
                hop.peaks.pop_front_if(|cell| cell.leaves == clock);
            }
            if let Some(cell) = std::mem::replace(&mut moving, served) {
                self.join(state, index, cell);
            }
            let hop = &mut state.hops[index];
            hop.on = local.next(hop.on, stream);
            hop.length = capacity.min(hop.length + u32::from(hop.on));
        }
        state.delivered.extend(moving.map(|cell| u64::from(clock.wrapping_sub(cell.born))));
        score_delays(&state.delivered, score)
    }

    /// Nothing is drawn ahead of time.
    fn redraw(&self, _: &mut State, _: &mut Stream) {}

    fn queue(&self, state: &State) -> u64 {
        state.hops.last().map_or(0, |hop| hop.length.into())
    }

    fn picture(&self, state: &State) -> Picture {
        let mut picture = self.blank.clone();
        self.hops.iter().zip(&state.hops).for_each(|(&(position, _), hop)| picture.queues[position] = hop.length);
        for (group, (position, _)) in self.senders.iter().enumerate() {
            if let Some(position) = *position {
                picture.active[position] = self.on(state, group);
            }
        }
        picture
    }

    fn grain(&self) -> f64 {
        1.0
    }
}

/// A node's number is that of its hop.
impl Readable for TaggedRow {
    fn number(&self, position: usize) -> Option<usize> {
        self.hops.iter().position(|&(other, _)| other == position)
    }

    fn length(&self, state: &State, hop: usize) -> u64 {
        state.hops[hop].length.into()
    }

    fn group(&self, source: usize) -> Option<usize> {
        self.senders.iter().position(|(position, _)| *position == Some(source))
    }

    #[inline(always)]
    fn on(&self, state: &State, group: usize) -> u32 {
        group.checked_sub(1).map_or(state.is_tagged_on, |hop| state.hops[hop].on).into()
    }
}

impl Route for TaggedRow {
    fn importance_function(&self) -> ImportanceFunction {
        self.importance_function
    }

    #[inline(always)]
    fn hops(&self) -> usize {
        self.hops.len()
    }

    fn slots_per_cell(&self, _: usize) -> f64 {
        1.0
    }

    #[inline(always)]
    fn wait(&self, state: &State, hop: usize) -> f64 {
        state.hops[hop].length.into()
    }

    #[inline(always)]
    fn peak(&self, state: &State, hop: usize) -> f64 {
        state.hops[hop].peaks.front().map_or(0.0, |cell| cell.potential.into())
    }

    #[inline(always)]
    fn cells_going_on(&self, state: &State, hop: usize) -> u32 {
        state.hops[hop].cells.len() as u32
    }
}

/// Written out because a derived `clone_from` would allocate for every copy.
impl Clone for State {
    fn clone(&self) -> Self {
        Self { hops: self.hops.clone(), delivered: Vec::new(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        (self.clock, self.is_tagged_on) = (other.clock, other.is_tagged_on);
        for (to, from) in self.hops.iter_mut().zip(&other.hops) {
            (to.length, to.on) = (from.length, from.on);
            to.cells.clone_from(&from.cells);
            to.peaks.clone_from(&from.peaks);
        }
    }
}
