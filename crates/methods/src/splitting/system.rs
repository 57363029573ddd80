//! A model as splitting sees it: an importance function of how near the rare event is, and events to count.

use model::scenario::{Resolved, Time};
use model::stream::Stream;
use sim::fast::{Flow, Phase, Picture, Watchable};

use crate::replication::Score;

pub type StateOf<S> = <S as System>::State;

pub trait System: Send + Sync + 'static {
    type State: Clone + Send;

    fn start(&self, stream: &mut Stream) -> Self::State;

    /// Draws the future afresh, so that copies of a state part at once.
    fn redraw(&self, state: &mut Self::State, stream: &mut Stream);

    /// A short time, of which the limits given to `advance` are whole multiples.
    fn grain(&self) -> f64;

    fn is_at_rest(&self, state: &Self::State) -> bool;

    fn picture(&self, state: &Self::State) -> Picture;

    fn importance_function(&self, state: &StateOf<Self>) -> f64;

    /// What the importance function is made from: the queue, and for delay the largest potential.
    fn ingredients(&self, state: &StateOf<Self>) -> (f64, Option<f64>);

    /// Makes one move of at most `limit`, and reports each event's value and amount.
    /// The flow's `arrivals` is what the amounts are a share of.
    fn advance(&self, state: &mut StateOf<Self>, limit: f64, stream: &mut Stream, score: &mut impl Score) -> Flow;
}

/// In cells.
#[derive(Default)]
pub struct Importance {
    /// By source: what being on will add to a queue that climbs.
    pub momenta: Vec<f64>,
    /// By node: how much longer a queue is e times rarer, or 0 if that is not known.
    pub spreads: Vec<f64>,
}

/// Measures of queue lengths, in any model.
pub struct Queues<M> {
    model: M,
    counted: Counted,
    /// Weights by the model's node numbers: for the importance function itself, and for what may soon add to it.
    held: Vec<(usize, f64)>,
    coming: Vec<(usize, f64)>,
    /// By the model's groups: the cells that one source which is on is worth.
    momenta: Vec<(usize, f64)>,
    goal: f64,
    /// While the target has a queue.
    longest_move: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    /// With value 0, as a share of the arrivals.
    Losses,
    /// The time at each queue length.
    Time,
}

/// A cell upstream is this much of a cell in the target, and so is the room that it would fill.
const UPSTREAM_WEIGHT: f64 = 0.5;
/// In cells. Below this spread, a slotted move that runs on past several thresholds gives the trees a heavy tail.
const STEEP: f64 = 4.0;

impl<M: Watchable> Queues<M> {
    /// `goal` is the number of cells at which the rarest event happens.
    pub fn new(model: M, resolved: &Resolved, counted: Counted, goal: f64, worth: &Importance) -> Self {
        let spread = worth.spreads.get(resolved.target).copied().unwrap_or(0.0);
        let is_steep = resolved.time == Time::Slotted && spread > 0.0 && spread < STEEP;
        let longest_move = if is_steep { spread.round().max(1.0) } else { f64::INFINITY };
        let Resolved { network, routing, watched, weights, .. } = resolved;
        let numbered = |weights: Vec<(usize, f64)>| -> Vec<(usize, f64)> {
            weights
                .into_iter()
                .filter(|&(_, weight)| weight > 0.0)
                .filter_map(|(node, weight)| Some((model.number(node)?, weight)))
                .collect()
        };
        if !weights.is_empty() {
            let least = watched
                .iter()
                .map(|node| weights.iter().find(|(other, _)| other == node).map_or(0.0, |&(_, weight)| weight));
            let goal = goal * least.fold(f64::INFINITY, f64::min);
            return Self {
                held: numbered(weights.clone()),
                coming: Vec::new(),
                momenta: Vec::new(),
                goal,
                longest_move,
                model,
                counted,
            };
        }
        // Of each node's load, the part that is on its way to a watched node.
        let mut loads = vec![[0.0; 2]; network.nodes.len()];
        for (source, route) in network.sources.iter().zip(&routing.routes) {
            let (rate, last) = (
                source.count as f64 * source.arrivals.mean_rate(),
                route.iter().rposition(|node| watched.contains(node)),
            );
            for (place, &node) in route.iter().enumerate() {
                loads[node][0] += if Some(place) < last && !watched.contains(&node) { rate } else { 0.0 };
                loads[node][1] += rate;
            }
        }
        let coming = loads.iter().enumerate().map(|(node, [bound, all])| (node, UPSTREAM_WEIGHT * bound / all));
        let momenta = worth.momenta.iter().enumerate().filter(|&(_, &momentum)| momentum > 0.0);
        Self {
            held: numbered(watched.iter().map(|&node| (node, 1.0)).collect()),
            coming: numbered(coming.collect()),
            momenta: momenta.filter_map(|(source, &momentum)| Some((model.group(source)?, momentum))).collect(),
            goal,
            longest_move,
            model,
            counted,
        }
    }

    pub fn model(&self) -> &M {
        &self.model
    }

    /// The importance function's least value when the rarest event happens.
    pub fn goal(&self) -> f64 {
        self.goal
    }

    #[inline(always)]
    fn weighted(&self, state: &M::State, weights: &[(usize, f64)]) -> f64 {
        weights.iter().map(|&(node, weight)| weight * self.model.length(state, node) as i64 as f64).sum()
    }
}

impl<M: Watchable> System for Queues<M> {
    type State = M::State;

    fn start(&self, stream: &mut Stream) -> Self::State {
        self.model.start(stream)
    }

    fn redraw(&self, state: &mut Self::State, stream: &mut Stream) {
        self.model.set_phase(state, Phase::Nominal, stream);
    }

    fn grain(&self) -> f64 {
        self.model.grain()
    }

    fn is_at_rest(&self, state: &Self::State) -> bool {
        !self.model.in_cycle(state)
    }

    fn picture(&self, state: &Self::State) -> Picture {
        self.model.picture(state)
    }

    #[inline(always)]
    fn importance_function(&self, state: &M::State) -> f64 {
        let held = self.weighted(state, &self.held);
        let momentum: f64 =
            self.momenta.iter().map(|&(group, cells)| cells * f64::from(self.model.on(state, group))).sum();
        // More cells on their way than there is room for bring the goal no nearer.
        held + (self.weighted(state, &self.coming) + momentum).min(UPSTREAM_WEIGHT * (self.goal - held).max(0.0))
    }

    fn ingredients(&self, state: &M::State) -> (f64, Option<f64>) {
        (self.model.queue(state) as f64, None)
    }

    #[inline(always)]
    fn advance(&self, state: &mut M::State, limit: f64, stream: &mut Stream, score: &mut impl Score) -> Flow {
        let mut count = |value: u64, amount| score.tail(value as i64 as f64, amount);
        let queue = |state: &M::State| if self.counted == Counted::Time { self.model.queue(state) } else { 0 };
        let before = queue(state);
        let limit = if limit > self.longest_move && self.model.queue(state) > 0 { self.longest_move } else { limit };
        let advanced = self.model.advance(state, limit, stream);
        let between = queue(state);
        let handled = if advanced.duration < limit { self.model.handle(state, stream) } else { Flow::default() };
        let flow = advanced + handled;
        if self.counted == Counted::Losses {
            if flow.losses > 0.0 {
                count(0, flow.losses);
            }
            return flow;
        }
        if before == between {
            count(before, advanced.duration);
        } else {
            // Only a slotted queue moves while it advances, and by the same amount in each slot.
            let drift = (between as i64 - before as i64) / advanced.steps as i64;
            (1..=advanced.steps as i64).for_each(|slot| count((before as i64 + drift * slot) as u64, 1.0));
        }
        count(queue(state), handled.duration);
        Flow { arrivals: flow.duration, ..flow }
    }
}
