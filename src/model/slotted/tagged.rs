//! A slotted network that follows single cells, for measures that need every slot of several nodes.
//!
//! Cells that leave the network are only counted. The others are known by their place in their node's line.

use std::collections::VecDeque;

use super::ladder::Ladder;
use super::sources::Sources;
use super::wiring::{Role, Wiring};
use crate::model::lanes::TARGET;
use crate::model::{Flow, Model, Phase, Picture, Resettable, Sampling, Stream, Watchable};
use crate::scenario::{Indicator, Placed, Resolved, Splitting};

pub struct Tagged {
    wiring: Wiring,
    ladder: Ladder,
    /// Node numbers in their listed order, each with its group if its server is geometric.
    serving: Vec<(usize, Option<usize>)>,
    tagged_group: Option<usize>,
    /// The tagged cells' nodes, each with the slots that one cell in it takes.
    pub route: Vec<(usize, f64)>,
    pub indicator: Indicator,
    /// The hop on entering which a cell's delay is certain, and is counted.
    settling_hop: Option<u32>,
}

pub struct State {
    clock: i64,
    pub(super) sources: Sources,
    queues: Vec<Queue>,
    /// Scratch space for one slot.
    moving: Vec<Cell>,
    /// The delays of the tagged cells that were counted at the last instant.
    pub delivered: Vec<u64>,
}

#[derive(Clone, Default)]
struct Queue {
    /// Counts since the start. A cell leaves once `served` passes its place.
    admitted: u64,
    served: u64,
    just_served: u64,
    followed: VecDeque<Cell>,
    /// The places and potentials of the tagged cells that no later one outdoes, so the largest is first.
    peaks: VecDeque<(u64, f32)>,
}

#[derive(Clone, Copy)]
struct Cell {
    place: u64,
    lane: u32,
    tag: Option<Tag>,
}

#[derive(Clone, Copy)]
struct Tag {
    /// The low bits of the slot in which it was sent.
    born: u32,
    hop: u32,
    potential: f32,
}

impl Tagged {
    pub fn new(resolved: &Resolved, sampling: &Sampling, splitting: &Splitting) -> Self {
        let wiring = Wiring::new(resolved);
        let mut serving: Vec<(usize, Option<usize>)> = (0..wiring.nodes.len()).map(|node| (node, None)).collect();
        let (mut tagged_group, mut route) = (None, Vec::<(usize, f64)>::new());
        for (index, group) in wiring.groups.iter().enumerate() {
            match group.role {
                Role::Server { node, .. } => serving[node].1 = Some(index),
                Role::Source { position, lane } if Some(position) == resolved.tagged => {
                    let slots =
                        |node: usize| resolved.network.nodes[wiring.nodes[node].position].service.mean_rate().recip();
                    (tagged_group, route) = (Some(index), wiring.route(lane).map(|node| (node, slots(node))).collect());
                }
                Role::Source { .. } => {}
            }
        }
        serving.sort_by_key(|&(node, _)| wiring.nodes[node].position);
        let settles = matches!(route[..], [_, .., (last, _)] if wiring.nodes[last].rate > 0);
        let counts_early = splitting.count_early && splitting.indicator.foresees_anew();
        let settling_hop = (counts_early && settles).then(|| route.len() as u32 - 1);
        let ladder = Ladder::new(&wiring.groups, sampling);
        Self { ladder, wiring, serving, tagged_group, route, indicator: splitting.indicator, settling_hop }
    }

    /// The slots that a cell would now wait at one hop of the route.
    #[inline(always)]
    pub fn wait(&self, state: &State, hop: usize) -> f64 {
        let (node, slots) = self.route[hop];
        self.length(state, node) as i64 as f64 * slots
    }

    /// The largest potential among the tagged cells at one hop, or 0.
    #[inline(always)]
    pub fn peak(&self, state: &State, hop: usize) -> f64 {
        state.queues[self.route[hop].0].peaks.front().map_or(0.0, |&(_, potential)| potential.into())
    }

    /// Table 1 of Akyamaç and Townsend, for a cell that has just joined a node.
    fn potential(&self, state: &State, tag: Tag) -> f32 {
        let (hop, elapsed) = (tag.hop as usize, (state.clock as u32).wrapping_sub(tag.born));
        let last_foreseen = match self.indicator {
            Indicator::Psif if hop > 0 => return tag.potential,
            Indicator::Psif | Indicator::Eif2 => self.route.len() - 1,
            Indicator::Eif1 | Indicator::Live => hop,
        };
        (f64::from(elapsed) + (hop..=last_foreseen).map(|hop| self.wait(state, hop)).sum::<f64>()) as f32
    }

    #[inline(always)]
    fn join(&self, state: &mut State, lane: usize, cells: u64, tag: Option<Tag>) {
        let (node, goes_on) = (self.wiring.lanes[lane].node, self.wiring.lanes[lane].onward.is_some());
        let (spec, queue) = (&self.wiring.nodes[node], &mut state.queues[node]);
        let seen = queue.admitted - queue.served + if spec.arrival_first { queue.just_served } else { 0 };
        let admitted = cells.min(spec.capacity as u64 - seen);
        if goes_on || tag.is_some() {
            (0..admitted).for_each(|_| self.follow(state, node, lane, tag));
        } else {
            queue.admitted += admitted;
        }
    }

    fn follow(&self, state: &mut State, node: usize, lane: usize, tag: Option<Tag>) {
        let place = state.queues[node].admitted;
        state.queues[node].admitted += 1;
        if let Some(tag) = tag.filter(|tag| Some(tag.hop) == self.settling_hop) {
            let wait = self.length(state, node).div_ceil(self.wiring.nodes[node].rate as u64);
            return state.delivered.push(u64::from((state.clock as u32).wrapping_sub(tag.born)) + wait);
        }
        let tag = tag.map(|tag| Tag { potential: self.potential(state, tag), ..tag });
        let queue = &mut state.queues[node];
        queue.followed.push_back(Cell { place, lane: lane as u32, tag });
        if let Some(Tag { potential, .. }) = tag {
            while queue.peaks.pop_back_if(|(_, earlier)| *earlier <= potential).is_some() {}
            queue.peaks.push_back((place, potential));
        }
    }
}

impl Model for Tagged {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        let sources = Sources::stationary(&self.wiring.groups, &self.ladder, stream);
        State {
            clock: 0,
            sources,
            queues: vec![Queue::default(); self.wiring.nodes.len()],
            moving: Vec::new(),
            delivered: Vec::new(),
        }
    }

    #[inline(always)]
    fn coast(&self, state: &mut State, limit: f64, _: &mut Stream) -> Flow {
        let is_quiet = |group: usize| state.sources.sending(group) == 0;
        if !(state.queues.iter().all(|queue| queue.admitted == queue.served)
            && (0..self.wiring.groups.len()).all(is_quiet))
        {
            return Flow::default();
        }
        let slots = (state.sources.next_change() - state.clock - 1).min(limit as i64);
        state.clock += slots;
        Flow { duration: slots as f64, steps: slots as u64, ..Flow::default() }
    }

    #[inline(always)]
    fn fire(&self, state: &mut State, stream: &mut Stream) -> Flow {
        state.clock += 1;
        state.moving.clear();
        state.delivered.clear();
        for &(node, server) in &self.serving {
            let rate = server.map_or(self.wiring.nodes[node].rate, |group| state.sources.sending(group));
            let queue = &mut state.queues[node];
            queue.just_served = (queue.admitted - queue.served).min(rate as u64);
            queue.served += queue.just_served;
            let served = queue.served;
            while let Some(cell) = queue.followed.pop_front_if(|cell| cell.place < served) {
                queue.peaks.pop_front_if(|(place, _)| *place < served);
                state.moving.push(cell);
            }
        }
        for index in 0..state.moving.len() {
            let Cell { lane, tag, .. } = state.moving[index];
            match self.wiring.lanes[lane as usize].onward {
                Some(lane) => self.join(state, lane, 1, tag.map(|tag| Tag { hop: tag.hop + 1, ..tag })),
                None => state.delivered.extend(tag.map(|tag| u64::from((state.clock as u32).wrapping_sub(tag.born)))),
            }
        }
        if state.sources.next_change() == state.clock {
            state.sources.change(&self.ladder, stream, |_, _, _| {});
        }
        for (index, group) in self.wiring.groups.iter().enumerate() {
            if let Role::Source { lane, .. } = group.role {
                let tag = (Some(index) == self.tagged_group).then_some(Tag {
                    born: state.clock as u32,
                    hop: 0,
                    potential: 0.0,
                });
                self.join(state, lane, state.sources.sending(index) as u64, tag);
            }
        }
        Flow { duration: 1.0, steps: 1, ..Flow::default() }
    }

    /// It has only plain laws, so this just draws the future afresh.
    fn set_phase(&self, state: &mut State, _: Phase, stream: &mut Stream) {
        state.sources.redraw(state.clock, stream);
    }

    fn log_weight(&self, _: &State) -> f64 {
        0.0
    }

    fn in_cycle(&self, state: &State) -> bool {
        self.queue(state) > 0
    }

    fn queue(&self, state: &State) -> u64 {
        self.length(state, TARGET)
    }

    fn picture(&self, state: &State) -> Picture {
        self.wiring.picture(&state.sources, |node| self.length(state, node))
    }

    fn grain(&self) -> f64 {
        1.0
    }
}

/// Written out because a derived `clone_from` would allocate for every copy.
impl Clone for State {
    fn clone(&self) -> Self {
        Self {
            clock: self.clock,
            sources: self.sources.clone(),
            queues: self.queues.clone(),
            moving: Vec::new(),
            delivered: self.delivered.clone(),
        }
    }

    fn clone_from(&mut self, other: &Self) {
        self.clock = other.clock;
        self.sources.copy_from(&other.sources);
        self.delivered.clone_from(&other.delivered);
        for (to, from) in self.queues.iter_mut().zip(&other.queues) {
            (to.admitted, to.served, to.just_served) = (from.admitted, from.served, from.just_served);
            to.followed.clone_from(&from.followed);
            to.peaks.clone_from(&from.peaks);
        }
    }
}

impl Watchable for Tagged {
    fn number(&self, position: usize) -> Option<usize> {
        self.wiring.number(position)
    }

    #[inline(always)]
    fn length(&self, state: &State, node: usize) -> u64 {
        state.queues[node].admitted - state.queues[node].served
    }

    fn group(&self, source: usize) -> Option<usize> {
        self.wiring.group(source).map(|(group, _)| group)
    }

    #[inline(always)]
    fn on(&self, state: &State, group: usize) -> u32 {
        state.sources.on(group)
    }
}

impl Resettable for Tagged {
    fn reset(&self, state: &mut State, cells: &[Placed], stream: &mut Stream) {
        *state = self.start(stream);
        for placed in cells {
            let Some((_, first)) = self.wiring.group(placed.source) else { continue };
            let mut lanes = std::iter::successors(Some(first), |&lane| self.wiring.lanes[lane].onward);
            if let Some(lane) =
                lanes.find(|&lane| self.wiring.nodes[self.wiring.lanes[lane].node].position == placed.node)
            {
                self.join(state, lane, placed.count, None);
            }
        }
    }
}
