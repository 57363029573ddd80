//! A short cut for nominal paths through a small tree of exponential nodes: only the jump chain is simulated.
//!
//! Each state is held for its mean time, which leaves every long-run share as it is and lowers the variance.

use model::features;
use model::scenario::{Features, Resolved, Start};
use model::stream::Stream;

use super::Readable;
use super::legs::{Legs, TARGET};
use super::measured::draw_start;
use crate::{Phase, Picture, Score, Simulator, Step, Tiltable};

const MAX_NODES: usize = 7;
/// Where cells come from and go to. Its count means nothing.
const OUTSIDE: usize = MAX_NODES;
/// A jump is drawn with 32 bits, which must resolve the least likely one to a part in a million.
const MIN_PROBABILITY: f64 = 2.5e-4;
const LONGEST_WALK: u32 = 64;

pub struct JumpChain {
    /// The sources, merged by their first node, and then the servers.
    jumps: Vec<Jump>,
    /// By the set of busy nodes.
    rows: Vec<Row>,
    capacities: [u32; MAX_NODES + 1],
    positions: Vec<usize>,
    first: State,
    starts: Vec<Start>,
    grain: f64,
    blank: Picture,
}

#[derive(Clone, Copy)]
struct Jump {
    from: usize,
    to: usize,
    rate: f64,
}

struct Row {
    /// The cumulative probability of each jump but the last, times 2³².
    up_to: Vec<u64>,
    mean_stay: f64,
}

#[derive(Clone, Copy)]
pub struct State {
    cells: [u32; MAX_NODES + 1],
    busy: usize,
    stay: f64,
}

const SUPPORTED: Features =
    features! { ContinuousTime, LossRatio, QueueTail, Overflow, GivenStart, Capacity, ArrivalFirst };

impl JumpChain {
    /// There is none unless every distribution is exponential, and a cell's next node depends only on where it is.
    pub fn new(resolved: &Resolved) -> Option<Self> {
        resolved.check_features(SUPPORTED).ok()?;
        let network = &resolved.network;
        let Legs { positions, legs, entries, .. } = Legs::new(resolved);
        if positions.len() > MAX_NODES || legs.len() > positions.len() {
            return None;
        }
        let mut jumps: Vec<Jump> = (0..positions.len()).map(|to| Jump { from: OUTSIDE, to, rate: 0.0 }).collect();
        for (source, leg) in entries {
            let source = &network.sources[source];
            jumps[legs[leg].node].rate += source.total_rate();
        }
        jumps.retain(|jump| jump.rate > 0.0);
        let grain = jumps.iter().map(|jump| jump.rate).sum::<f64>().recip();
        let mut capacities = [u32::MAX; MAX_NODES + 1];
        for leg in &legs {
            let node = &network.nodes[positions[leg.node]];
            let to = leg.onward.map_or(OUTSIDE, |onward| legs[onward].node);
            capacities[leg.node] = node.places() as u32;
            jumps.push(Jump { from: leg.node, to, rate: node.service_rate() });
        }
        let total: f64 = jumps.iter().map(|jump| jump.rate).sum();
        let rows: Vec<Row> = (0..1 << positions.len()).map(|busy| Row::new(&jumps, busy)).collect();
        let mut first = State { cells: [0; MAX_NODES + 1], busy: 0, stay: 0.0 };
        for node in (0..positions.len()).filter(|&node| resolved.starts_full.contains(&positions[node])) {
            first.cells[node] = capacities[node];
            first.busy |= 1 << node;
        }
        first.stay = rows[first.busy].mean_stay;
        jumps.iter().all(|jump| jump.rate > MIN_PROBABILITY * total).then_some(Self {
            jumps,
            rows,
            capacities,
            positions,
            first,
            starts: resolved.starts.clone(),
            grain,
            blank: Picture::empty(network),
        })
    }

    /// A lone queue is a random walk until it nears either end.
    #[inline(always)]
    fn walk(&self, state: &mut State, busy: &Row, stream: &mut Stream) -> Step {
        let first = state.cells[TARGET];
        let mut cells = first;
        let mut jumps = 0;
        while jumps < LONGEST_WALK && 1 < cells && cells < self.capacities[TARGET] {
            cells = cells + 2 * u32::from(u64::from(stream.bits()) < busy.up_to[0]) - 1;
            jumps += 1;
        }
        let duration = std::mem::take(&mut state.stay) + f64::from(jumps) * busy.mean_stay;
        state.cells[TARGET] = cells;
        Step { duration, steps: jumps.into(), arrivals: ((jumps + cells - first) / 2).into(), ..Step::default() }
    }
}

impl Row {
    fn new(jumps: &[Jump], busy: usize) -> Self {
        let rates =
            jumps.iter().map(|jump| if jump.from == OUTSIDE || busy >> jump.from & 1 == 1 { jump.rate } else { 0.0 });
        let sums: Vec<f64> = rates
            .scan(0.0, |sum, rate| {
                *sum += rate;
                Some(*sum)
            })
            .collect();
        let total = sums[sums.len() - 1];
        Self {
            up_to: sums[..sums.len() - 1].iter().map(|sum| (sum / total * 2_f64.powi(32)).round() as u64).collect(),
            mean_stay: total.recip(),
        }
    }
}

impl Simulator for JumpChain {
    type State = State;

    fn start(&self, _: &mut Stream) -> State {
        self.first
    }

    fn restart(&self, state: &mut State, stream: &mut Stream) {
        *state = self.first;
        for placed in draw_start(&self.starts, stream).iter().filter(|placed| placed.count > 0) {
            let Some(node) = self.number(placed.node) else { continue };
            state.cells[node] = placed.count as u32;
            state.busy |= 1 << node;
        }
        state.stay = self.rows[state.busy].mean_stay;
    }

    #[inline(always)]
    fn skip(&self, state: &mut State, limit: f64, stream: &mut Stream, score: &mut impl Score) -> Step {
        // A whole walk must fit, so that rounding cannot carry it past the limit.
        if score.needs_only_losses()
            && let [_, busy] = &self.rows[..]
            && state.stay + f64::from(LONGEST_WALK + 1) * busy.mean_stay < limit
        {
            return self.walk(state, busy, stream);
        }
        let duration = if state.stay < limit { state.stay } else { limit };
        state.stay -= duration;
        Step { duration, ..Step::default() }
    }

    /// Which jump comes is a coin toss, so nothing here branches on it.
    #[inline(always)]
    fn play(&self, state: &mut State, _: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        let draw = u64::from(stream.bits());
        let Jump { from, to, .. } = self.jumps[self.rows[state.busy].up_to.iter().filter(|&&end| draw >= end).count()];
        let (from, to) = (from % (MAX_NODES + 1), to % (MAX_NODES + 1));
        let is_lost = state.cells[to] >= self.capacities[to];
        let left = state.cells[from].wrapping_sub(1);
        state.cells[from] = left;
        state.cells[to] = state.cells[to].wrapping_add(u32::from(!is_lost));
        state.busy = (state.busy & !(usize::from(left == 0) << from) | 1 << to) & (self.rows.len() - 1);
        state.stay = self.rows[state.busy].mean_stay;
        let arrivals = u8::from(to == TARGET);
        Step { steps: 1, arrivals: arrivals.into(), losses: (arrivals & u8::from(is_lost)).into(), ..Step::default() }
    }

    /// Nothing is drawn ahead of time.
    fn redraw(&self, _: &mut State, _: &mut Stream) {}

    #[inline(always)]
    fn queue(&self, state: &State) -> u64 {
        state.cells[TARGET].into()
    }

    fn picture(&self, state: &State) -> Picture {
        let mut picture = self.blank.clone();
        self.positions.iter().zip(state.cells).for_each(|(&position, cells)| picture.queues[position] = cells);
        picture
    }

    fn grain(&self) -> f64 {
        self.grain
    }

    fn holds_means(&self) -> bool {
        true
    }
}

/// Every phase has the nominal distributions, which is all that crude cycles need.
impl Tiltable for JumpChain {
    fn set_phase(&self, _: &mut State, _: Phase, _: &mut Stream) {}

    fn log_weight(&self, _: &State) -> f64 {
        0.0
    }
}

impl Readable for JumpChain {
    fn number(&self, position: usize) -> Option<usize> {
        self.positions.iter().position(|&other| other == position)
    }

    #[inline(always)]
    fn length(&self, state: &State, node: usize) -> u64 {
        state.cells[node % (MAX_NODES + 1)].into()
    }
}
