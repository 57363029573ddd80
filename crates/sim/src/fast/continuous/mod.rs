//! Single servers and renewal sources on fixed routes, event by event, on a clock of whole ticks that keeps ties exact.
//!
//! A cycle is a busy period of the target. With one source and one node, cycles are regenerative.

mod distributions;
mod event_list;
mod sampler;
mod tallying;

use model::process::Sampling;
use model::scenario::{Placed, Resolved, Start, Ties};
use model::stream::Stream;

use distributions::Distributions;
use event_list::{EventList, NEVER};
use sampler::{LONGEST, Timer};

use super::Readable;
use super::legs::{Legs, TARGET};
use super::line::Line;
use super::measured::draw_start;
use crate::{Phase, Picture, Score, Simulator, Step, Tiltable};

pub struct RenewalNetwork {
    legs: Legs,
    nodes: Vec<NodeSpec>,
    /// By timer, in the order in which simultaneous events happen.
    events: Vec<Event>,
    distributions: Distributions,
    /// Whether some source has only fixed gaps.
    has_lattice: bool,
    /// The one leg of each node that starts full.
    full_legs: Vec<usize>,
    starts: Vec<Start>,
    grain: f64,
    blank: Picture,
}

struct NodeSpec {
    capacity: u64,
    arrival_first: bool,
    /// Its timers.
    finish: usize,
    hand_on: usize,
}

#[derive(Clone, Copy)]
enum Event {
    Finish {
        node: usize,
    },
    /// The cell that a node has just finished joins its next node.
    HandOn {
        node: usize,
    },
    Emit {
        distribution: usize,
        leg: usize,
        source: usize,
    },
}

pub struct State {
    clock: i64,
    /// Which of the sets of distributions is in force.
    set: usize,
    /// Of the intervals that have ended.
    log_weight: f64,
    event_list: EventList,
    timers: Vec<Timer>,
    queues: Vec<Queue>,
    /// For the nodes upstream of the target.
    lines: Vec<Line>,
}

#[derive(Clone, Copy, Default)]
struct Queue {
    cells: u64,
    last_finish: i64,
    /// The leg that the cell just finished is about to join.
    handing_to: Option<usize>,
}

impl Event {
    fn distribution(self) -> Option<usize> {
        match self {
            Self::Finish { node: distribution } | Self::Emit { distribution, .. } => Some(distribution),
            Self::HandOn { .. } => None,
        }
    }
}

impl RenewalNetwork {
    pub fn new(resolved: &Resolved, sampling: &Sampling) -> Self {
        let network = &resolved.network;
        let legs = Legs::new(resolved);
        let count = legs.positions.len();
        let mut upstream: Vec<usize> = (TARGET + 1..count).collect();
        upstream.sort_by_key(|&node| legs.positions[node]);
        let mut events: Vec<Event> = upstream.iter().map(|&node| Event::Finish { node }).collect();
        events.extend(upstream.iter().map(|&node| Event::HandOn { node }));
        for (index, &(source, leg)) in legs.entries.iter().enumerate() {
            events.extend((0..network.sources[source].clocks()).map(|_| Event::Emit {
                distribution: count + index,
                leg,
                source,
            }));
        }
        // Nothing follows the target, so its departure can simply come last when arrivals are to see it.
        let arrival_first = |node: usize| network.nodes[legs.positions[node]].ties == Ties::ArrivalFirst;
        events.insert(if arrival_first(TARGET) { events.len() } else { 0 }, Event::Finish { node: TARGET });

        let spec = |node: usize| NodeSpec {
            capacity: network.nodes[legs.positions[node]].places(),
            arrival_first: arrival_first(node),
            finish: 0,
            hand_on: 0,
        };
        let mut nodes: Vec<NodeSpec> = (0..count).map(spec).collect();
        for (timer, event) in events.iter().enumerate() {
            match *event {
                Event::Finish { node } => nodes[node].finish = timer,
                Event::HandOn { node } => nodes[node].hand_on = timer,
                Event::Emit { .. } => {}
            }
        }
        let sources = legs.entries.iter().map(|&(source, _)| &network.sources[source]);
        let grain = sources.map(|source| source.count as f64 * source.arrivals.mean_rate()).sum::<f64>().recip();
        let distributions = Distributions::new(resolved, &legs, sampling);
        let has_lattice = distributions.sets[0][count..].iter().any(|gaps| gaps.lattice().is_some());
        Self {
            distributions,
            has_lattice,
            full_legs: legs.starting_full(resolved),
            starts: resolved.starts.clone(),
            legs,
            nodes,
            events,
            grain,
            blank: Picture::empty(network),
        }
    }

    #[inline(always)]
    fn start_timer(&self, state: &mut State, timer: usize, distribution: usize, stream: &mut Stream) {
        let due = self.distributions.sets[state.set][distribution].start(&mut state.timers[timer], state.clock, stream);
        state.event_list.set(timer, due);
    }

    #[inline(always)]
    fn arrive(&self, state: &mut State, leg: usize, stream: &mut Stream) -> Step {
        let node = self.legs.legs[leg].node;
        let (spec, queue) = (&self.nodes[node], &mut state.queues[node]);
        let sees_leaving = spec.arrival_first && queue.last_finish == state.clock;
        let lost = queue.cells + u64::from(sees_leaving) >= spec.capacity;
        if !lost {
            queue.cells += 1;
            if queue.cells == 1 {
                self.start_timer(state, spec.finish, node, stream);
            }
            if node != TARGET {
                state.lines[node - 1].join(leg as u32, 1);
            }
        }
        let at_target = f64::from(node == TARGET);
        Step { steps: 1, arrivals: at_target, losses: if lost { at_target } else { 0.0 }, ..Step::default() }
    }

    #[inline(always)]
    fn finish(&self, state: &mut State, node: usize, stream: &mut Stream) -> Step {
        let (spec, queue) = (&self.nodes[node], &mut state.queues[node]);
        queue.cells -= 1;
        if node != TARGET {
            queue.last_finish = state.clock;
            state.lines[node - 1].serve(1, |run| {
                if let Some(onward) = self.legs.legs[run.leg as usize].onward {
                    queue.handing_to = Some(onward);
                    state.event_list.set(spec.hand_on, state.clock);
                }
            });
        }
        if queue.cells > 0 {
            self.start_timer(state, spec.finish, node, stream);
        } else {
            state.timers[spec.finish].running = false;
            state.event_list.set(spec.finish, NEVER);
        }
        Step { steps: 1, ..Step::default() }
    }

    /// Starts every source afresh, with these customers in the nodes.
    fn reset(&self, state: &mut State, cells: &[Placed], stream: &mut Stream) {
        state.queues.fill(Queue { last_finish: -1, ..Queue::default() });
        state.lines.iter_mut().for_each(|line| line.serve(u32::MAX, |_| {}));
        // The source of the first cell has just sent it. The others are where a long run would find them.
        let sends = |event: &Event| matches!(*event, Event::Emit { source, .. } if cells.first().is_some_and(|first| first.source == Some(source)));
        let sender = self.events.iter().position(sends);
        let nominal = &self.distributions.sets[0];
        let unit = sender.and_then(|timer| nominal[self.events[timer].distribution()?].lattice()).unwrap_or(1);
        let origin = if self.has_lattice { stream.far_time() / unit * unit } else { 0 };
        for (timer, event) in self.events.iter().enumerate() {
            if let Event::Emit { distribution, .. } = *event {
                let due = match &mut state.timers[timer] {
                    gap if Some(timer) == sender => nominal[distribution].start(gap, state.clock, stream),
                    gap => nominal[distribution].start_stationary(gap, state.clock, origin, stream),
                };
                state.event_list.set(timer, due);
            } else {
                state.timers[timer].running = false;
                state.event_list.set(timer, NEVER);
            }
        }
        let Legs { positions, legs, entries, .. } = &self.legs;
        for placed in cells {
            let first = entries.iter().find(|(source, _)| Some(*source) == placed.source).map(|&(_, leg)| leg);
            let mut route = std::iter::successors(first, |&leg| legs[leg].onward);
            if let Some(leg) = route.find(|&leg| positions[legs[leg].node] == placed.node) {
                for _ in 0..placed.count {
                    self.arrive(state, leg, stream);
                }
            }
        }
    }

    /// The timers that are running, with the numbers of their distributions.
    fn running<'a>(&'a self, state: &'a State) -> impl Iterator<Item = (usize, &'a Timer)> {
        let timers = self.events.iter().zip(&state.timers).filter(|(_, timer)| timer.running);
        timers.filter_map(|(event, timer)| Some((event.distribution()?, timer)))
    }
}

impl Simulator for RenewalNetwork {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        let mut state = State {
            clock: 0,
            set: Phase::Nominal as usize,
            log_weight: 0.0,
            event_list: EventList::new(self.events.len()),
            timers: vec![Timer::default(); self.events.len()],
            queues: vec![Queue::default(); self.nodes.len()],
            lines: vec![Line::default(); self.nodes.len() - 1],
        };
        self.reset(&mut state, &[], stream);
        for &leg in &self.full_legs {
            let node = self.legs.legs[leg].node;
            self.arrive(&mut state, leg, stream);
            state.queues[node].cells = self.nodes[node].capacity;
            if node != TARGET {
                state.lines[node - 1].join(leg as u32, self.nodes[node].capacity as u32 - 1);
            }
        }
        state
    }

    fn restart(&self, state: &mut State, stream: &mut Stream) {
        let cells = draw_start(&self.starts, stream);
        self.reset(state, cells, stream);
    }

    #[inline(always)]
    fn skip(&self, state: &mut State, limit: f64, _: &mut Stream, _: &mut impl Score) -> Step {
        let ticks = state.event_list.first().0 - state.clock;
        let duration = ticks as f64 * self.distributions.tick;
        state.clock += if duration < limit { ticks } else { ticks.min((limit / self.distributions.tick) as i64) };
        Step { duration: if duration < limit { duration } else { limit }, ..Step::default() }
    }

    #[inline(always)]
    fn play(&self, state: &mut State, _: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        let (due, timer) = state.event_list.first();
        state.clock = due;
        if due >= LONGEST {
            state.wind_back();
        }
        state.log_weight += state.timers[timer].log_ratio;
        match self.events[timer] {
            Event::Finish { node } => self.finish(state, node, stream),
            Event::HandOn { node } => {
                state.event_list.set(timer, NEVER);
                state.queues[node].handing_to.take().map_or_else(Step::default, |leg| self.arrive(state, leg, stream))
            }
            Event::Emit { distribution, leg, .. } => {
                self.start_timer(state, timer, distribution, stream);
                self.arrive(state, leg, stream)
            }
        }
    }

    fn redraw(&self, state: &mut State, stream: &mut Stream) {
        self.set_phase(state, Phase::Nominal, stream);
    }

    #[inline(always)]
    fn queue(&self, state: &State) -> u64 {
        state.queues[TARGET].cells
    }

    fn picture(&self, state: &State) -> Picture {
        let mut picture = self.blank.clone();
        self.legs
            .positions
            .iter()
            .zip(&state.queues)
            .for_each(|(&position, queue)| picture.queues[position] = queue.cells as u32);
        for (event, timer) in self.events.iter().zip(&state.timers) {
            // A source shows as on just after it has sent a cell.
            if let Event::Emit { source, .. } = *event {
                picture.active[source] += u32::from(timer.started == state.clock);
            }
        }
        picture
    }

    fn grain(&self) -> f64 {
        self.grain
    }
}

impl Tiltable for RenewalNetwork {
    fn set_phase(&self, state: &mut State, phase: Phase, stream: &mut Stream) {
        let old = &self.distributions.sets[state.set];
        state.set = match phase {
            Phase::LossRun => self
                .distributions
                .for_loss_run(old[TARGET].residual(&state.timers[self.nodes[TARGET].finish], state.clock)),
            phase => phase as usize,
        };
        let new = &self.distributions.sets[state.set];
        for (index, (event, timer)) in self.events.iter().zip(&mut state.timers).enumerate() {
            if let Some(distribution) = event.distribution().filter(|_| timer.running)
                && let Some(due) = new[distribution].take_over(&old[distribution], timer, state.clock, stream)
            {
                state.event_list.set(index, due);
            }
        }
    }

    fn log_weight(&self, state: &State) -> f64 {
        let distributions = &self.distributions.sets[state.set];
        state.log_weight
            + self
                .running(state)
                .map(|(distribution, timer)| distributions[distribution].log_ratio_so_far(timer, state.clock))
                .sum::<f64>()
    }

    fn on_the_way(&self, state: &State) -> u64 {
        self.queue(state)
            + state.lines.iter().map(|line| line.count(|leg| self.legs.legs[leg as usize].counts)).sum::<u64>()
    }
}

impl Readable for RenewalNetwork {
    fn number(&self, position: usize) -> Option<usize> {
        self.legs.positions.iter().position(|&other| other == position)
    }

    /// A cell counts in the node that it has left until it joins the next, within the same instant.
    #[inline(always)]
    fn length(&self, state: &State, node: usize) -> u64 {
        state.queues[node].cells + u64::from(state.queues[node].handing_to.is_some())
    }
}

impl State {
    /// Sets the clock back to 0 before it can overflow.
    #[cold]
    fn wind_back(&mut self) {
        let ticks = std::mem::take(&mut self.clock);
        self.event_list.bring_forward(ticks);
        self.timers.iter_mut().filter(|timer| timer.running).for_each(|timer| timer.started -= ticks);
        self.queues.iter_mut().for_each(|queue| queue.last_finish = (queue.last_finish - ticks).max(-1));
    }
}

/// Written out because a derived `clone_from` would allocate for every tilted cycle.
impl Clone for State {
    fn clone(&self) -> Self {
        Self {
            event_list: self.event_list.clone(),
            timers: self.timers.clone(),
            queues: self.queues.clone(),
            lines: self.lines.clone(),
            ..*self
        }
    }

    fn clone_from(&mut self, other: &Self) {
        (self.clock, self.set, self.log_weight) = (other.clock, other.set, other.log_weight);
        self.event_list.copy_from(&other.event_list);
        self.timers.copy_from_slice(&other.timers);
        self.queues.copy_from_slice(&other.queues);
        self.lines.iter_mut().zip(&other.lines).for_each(|(line, other)| line.copy_from(other));
    }
}

#[cfg(test)]
mod tests;
