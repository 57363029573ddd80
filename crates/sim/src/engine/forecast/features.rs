//! A state in a few small numbers, by which a method can learn what states are worth.
//!
//! States that the network seldom enters get a mark of their own, so that none hides among the common ones.

use model::scenario::Resolved;

use crate::engine::continuous::clocks::{Clocks, Sender, Task, Timing};
use crate::engine::focus::{Focus, Followed};
use crate::engine::state::State;
use crate::engine::{Kind, Simulation};

/// The way to the goal is cut into at most so many levels, and each side into so many steps.
const MAX_LEVELS: f64 = 64.0;
const MAX_LEVELS_OF_A_WAIT: f64 = 120.0;
/// In doublings past the highest level.
const FAR_BEYOND: f64 = 2.0;
const MAX_SIDE_STEPS: f64 = 40.0;
/// After so many steps of a side, each is twice as wide as the first.
const FINE_STEPS: f64 = 30.0;
/// A step of the prospect is at least this share of a level.
const FINEST_PROSPECT: f64 = 0.15;
const TIME_STEPS: f64 = 8.0;
/// Whether a node's servers are all busy matters for the tilt at up to so many nodes. A large network has fewer, since
/// it has more multipliers to learn and each flag halves the paths that they are learnt from.
const BUSY_FLAGS: usize = 4;
const BUSY_FLAGS_IF_LARGE: usize = 2;
const LARGE_NETWORK: usize = 6;
/// What is in force for less than this share of the time is rare.
pub const RARE: f64 = 0.05;
/// A service or a node that is this many times slower than the usual is a state of its own.
const SLOW: f64 = 4.0;
const MAX_MARKS: usize = 7;
/// Above the marks stands the place of a followed customer along its route.
const PLACE_SHIFT: u32 = 4 * MAX_MARKS as u32;
/// In steps below level 0.
const DEEPEST: u8 = 48;
const LEVELS_PER_DEPTH: f64 = 2.0;
const WAITED_STEPS: f64 = 12.0;
const MAX_OF_A_MARK: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StateFeatures {
    /// The nearness, in steps. It is `FeatureMap::top` at the goal.
    pub level: u8,
    /// The level, but no more than is sure to be on the way to the event.
    pub progress: u8,
    /// What may soon add to it.
    pub prospect: u8,
    /// How it is shared among the watched nodes, or how much of a horizon is used.
    pub side: u8,
    /// Which rare things are in force. It is 0 for none.
    pub marks: u32,
}

impl StateFeatures {
    /// Without the place of a followed customer.
    pub fn rare_marks(self) -> u32 {
        self.marks % (1 << PLACE_SHIFT)
    }
}

pub struct FeatureMap {
    pub top: u8,
    /// A wait may take more customers than were foreseen, so its levels go on beyond the top.
    highest: f64,
    per_customer: f64,
    per_prospect: f64,
    /// A buffer that is the side, and its weight in the prospect.
    beside: Option<(usize, f64)>,
    /// Watched nodes other than the last, with weights that tell them apart.
    shares: Vec<(usize, f64)>,
    /// Jumps whose members are on their way to add so many customers.
    pool_worths: Vec<(usize, f64)>,
    part_worths: Vec<(u32, u32, f64)>,
    busy_flags: Vec<usize>,
    marks: Vec<Mark>,
}

#[derive(Clone, Copy)]
enum Mark {
    Phase(usize),
    /// The copies of a slotted source that are off.
    Silence {
        phase: usize,
        copies: u32,
    },
    Pool(usize),
    Part {
        process: u32,
        part: u32,
    },
    /// The time that a service has left, in doublings of so many ticks.
    LongService {
        process: u32,
        ticks: f64,
    },
    Occupied(usize),
}

impl FeatureMap {
    pub fn new(simulation: &Simulation, resolved: &Resolved) -> Self {
        let (layout, goal) = (&simulation.layout, simulation.goal().max(1.0));
        let loads = resolved.routing.offered_loads(&resolved.network);
        // In a wait, less than one customer's worth can make a large difference.
        let finest = if layout.keeps_times { simulation.forecast.steepness.max(1.0) } else { 1.0 };
        let wanted = (if layout.keeps_times { MAX_LEVELS_OF_A_WAIT } else { MAX_LEVELS } / goal).min(finest);
        // Levels of unequal numbers of customers would make the weights jump.
        let per_customer = if wanted < 1.0 { wanted.recip().ceil().recip() } else { wanted };
        let in_order = resolved.routing.order.iter().filter_map(|&position| simulation.number(position));
        let watched: Vec<usize> = in_order.clone().filter(|&node| layout.nodes[node].is_watched).collect();
        let shares = watched
            .iter()
            .rev()
            .enumerate()
            .skip(1)
            .map(|(rank, &node)| (node, rank as f64 / (watched.len() - 1) as f64));
        let mut busy_flags: Vec<usize> =
            in_order.rev().filter(|&node| layout.nodes[node].servers != u64::MAX).collect();
        busy_flags.sort_by_key(|&node| node != layout.target);
        busy_flags.truncate(if layout.nodes.len() < LARGE_NETWORK { BUSY_FLAGS } else { BUSY_FLAGS_IF_LARGE });
        // Where nothing else needs it, the side is the queue that matters most beside the target's.
        let by_buffer = &simulation.forecast.by_buffer;
        let is_side_free = watched.len() == 1 && simulation.quantity.horizon().is_none() && by_buffer.len() > 1;
        let beside = by_buffer.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| is_side_free);
        let others = by_buffer.iter().filter(|own| Some(**own) != beside).map(|&(_, weight)| weight);
        let unit = others.reduce(f64::max).unwrap_or(1.0).max(FINEST_PROSPECT / per_customer.min(1.0));
        let mut feature_map = Self {
            top: (goal * per_customer + 1e-9) as u8,
            highest: if layout.keeps_times { 1.5 } else { 1.0 } * goal * per_customer + 2.0,
            per_customer,
            per_prospect: unit.recip(),
            beside,
            shares: shares.collect(),
            pool_worths: Vec::new(),
            part_worths: Vec::new(),
            busy_flags,
            marks: Vec::new(),
        };
        let mut marks = match &simulation.kind {
            Kind::Slotted(engine) => engine.senders.iter().enumerate().filter_map(slotted_mark).collect(),
            Kind::Continuous(engine) => {
                let load = |node: usize| loads[layout.nodes[node].position];
                feature_map.continuous_marks(&engine.clocks, load, |node| layout.nodes[node].servers)
            }
        };
        for (node, spec) in layout.nodes.iter().enumerate() {
            let mean = resolved.network.nodes[spec.position].service.mean_rate().recip();
            let busy = loads[spec.position] * mean;
            marks.extend((busy < RARE && mean > SLOW * simulation.grain).then_some((Mark::Occupied(node), mean)));
        }
        marks.sort_by(|a, b| b.1.total_cmp(&a.1));
        feature_map.marks = marks.into_iter().take(MAX_MARKS).map(|(mark, _)| mark).collect();
        feature_map
    }

    /// Each with about how long it lasts. What is not rare counts towards the prospect.
    fn continuous_marks(
        &mut self,
        clocks: &Clocks,
        load: impl Fn(usize) -> f64,
        servers: impl Fn(usize) -> u64,
    ) -> Vec<(Mark, f64)> {
        let (mut marks, mut copies) = (Vec::new(), vec![1.0; clocks.processes.len()]);
        for sender in &clocks.senders {
            match sender {
                Sender::Renewal { process, copies: own } => copies[*process] = *own as f64,
                Sender::Modulated { first_jump, first_phase, copies, stationary: [shares, _], .. } => {
                    let rare = shares.iter().enumerate().filter(|(_, share)| **share * (*copies as f64) < RARE);
                    let stay = |phase: usize| clocks.jumps[first_jump + 2 * phase + 1].rate.recip();
                    marks.extend(rare.map(|(phase, _)| (Mark::Phase(first_phase + phase), stay(phase))));
                }
                Sender::Poisson { .. } => {}
            }
        }
        for (index, process) in clocks.processes.iter().enumerate() {
            let (mean, number) = (process.interval.distribution.mean(), index as u32);
            match (&process.timing, process.task) {
                (Timing::Parts { parts, time_shares, .. }, Task::Serve { .. } | Task::Send { .. })
                    if parts.len() > 1 =>
                {
                    let bursts = crate::relaxation::Bursts::of(&process.interval.distribution);
                    for (part, (timed, share)) in parts.iter().zip(time_shares).enumerate() {
                        let own = timed.part.mean();
                        let (in_force, customers, lasts) = match process.task {
                            Task::Serve { node } if own > 1.5 * mean => {
                                (load(node) * mean * share, load(node) * own / servers(node) as f64, own)
                            }
                            Task::Send { .. } if own < bursts.silence => {
                                (copies[index] * share, bursts.customers - 1.0, bursts.duration)
                            }
                            Task::Send { .. } => (copies[index] * share, 0.0, own),
                            _ => continue,
                        };
                        let is_pooled = timed.stages > 0;
                        match (in_force < RARE, is_pooled) {
                            (true, true) => marks.push((Mark::Pool(timed.jump), lasts)),
                            (true, false) => marks.push((Mark::Part { process: number, part: part as u32 }, lasts)),
                            (false, true) => self.pool_worths.push((timed.jump, 0.5 * customers)),
                            (false, false) => self.part_worths.push((number, part as u32, 0.5 * customers)),
                        }
                    }
                }
                (Timing::Whole, Task::Serve { node }) if servers(node) <= 2 => {
                    let long = process.interval.distribution.inverse_survival(RARE / 2.0).max(SLOW * mean);
                    let is_possible = process.interval.distribution.survival(long) > 1e-4;
                    marks.extend(
                        is_possible.then_some((Mark::LongService { process: number, ticks: long / clocks.tick }, long)),
                    );
                }
                _ => {}
            }
        }
        marks
    }

    #[inline]
    pub fn features(&self, simulation: &Simulation, state: &State) -> StateFeatures {
        let height = simulation.nearness(state) * self.per_customer + 1e-9;
        let level = doubling_beyond(height, self.highest);
        let pooled = self.pool_worths.iter().map(|&(jump, worth)| worth * state.pools[jump].len() as f64);
        let timed =
            self.part_worths.iter().map(|&(process, part, worth)| worth * f64::from(in_part(state, process, part)));
        let in_service = pooled.sum::<f64>() + timed.sum::<f64>();
        let prospect = simulation.prospect(state) + in_service;
        let marks = self.marks.iter().fold(0, |word, mark| word << 4 | mark.read(state));
        if let Focus::On(Followed { since, node, place }) = state.focus {
            let forecast = &simulation.forecast;
            let hops_left = forecast.route.iter().position(|own| own.0 == node).unwrap_or(0);
            // Those who come later cannot hold it up in the last line.
            let is_safe = hops_left == 0 && simulation.layout.nodes[node].buffers.len() == 1;
            let prospect = steps(self.per_prospect * if is_safe { in_service } else { prospect });
            // One with few ahead is below level 0, but can still be late by long services. Such states must not all
            // share one bin, so their depth lowers the prospect.
            let prospect = prospect + DEEPEST.saturating_sub(steps(-height / LEVELS_PER_DEPTH));
            // Before the last line, it matters whether those ahead are in the customer's own.
            let own_line = place.filter(|_| hops_left > 0).map_or(0.0, |own| own.ahead as f64);
            let prospect = prospect + steps(0.5 * own_line);
            let waited = (state.now - since) * simulation.tick * forecast.pace() / forecast.goal;
            let side = (WAITED_STEPS * waited.min(1.5)) as u8;
            let progress = level.min((f64::from(self.top) * (0.5 + 0.5 * f64::from(side) / WAITED_STEPS)) as u8);
            let progress = progress.max((f64::from(self.top) * f64::from(side).min(WAITED_STEPS) / WAITED_STEPS) as u8);
            return StateFeatures {
                level,
                progress,
                prospect,
                side,
                marks: marks | (hops_left as u32 + 1).min(15) << PLACE_SHIFT,
            };
        }
        let shared = self.shares.iter().map(|&(node, share)| share * state.stations.nodes[node].length as i64 as f64);
        let beside = self.beside.map(|(buffer, weight)| (state.stations.buffers[buffer].length as i64 as f64, weight));
        let side = match beside {
            Some((length, _)) => steps(length),
            None if state.deadline.is_finite() => (TIME_STEPS * state.now / state.deadline) as u8,
            None => steps(shared.sum()),
        };
        let prospect = steps(self.per_prospect * (prospect - beside.map_or(0.0, |(length, weight)| length * weight)));
        let progress = if simulation.follows_customers() { level.min(self.top / 2) } else { level };
        StateFeatures { level, progress, prospect, side, marks }
    }

    #[inline]
    pub fn is_far_beyond(&self, level: u8) -> bool {
        f64::from(level) >= self.highest + FAR_BEYOND
    }

    /// Which of the nodes that matter most have every server busy.
    #[inline]
    pub fn busy(&self, simulation: &Simulation, state: &State) -> u8 {
        let is_busy = |&node: &usize| state.stations.nodes[node].length >= simulation.layout.nodes[node].servers;
        self.busy_flags.iter().fold(0, |flags, node| flags << 1 | u8::from(is_busy(node)))
    }
}

/// One step for each of the first few customers, and then fewer and fewer.
#[inline]
fn steps(customers: f64) -> u8 {
    doubling_beyond((FINE_STEPS * (2.0 * customers.max(0.0) + FINE_STEPS)).sqrt() - FINE_STEPS + 0.6, MAX_SIDE_STEPS)
}

/// Beyond `last`, each step is twice as wide as the one before. If they all were one step, the huge backlog that a
/// stall leaves would share a bin with ordinary overflows, and roulette would drop what it gains as it drains.
#[inline]
fn doubling_beyond(steps: f64, last: f64) -> u8 {
    if steps <= last { steps as u8 } else { (last as u8).saturating_add(((steps - last) as u64 / 2 + 1).ilog2() as u8) }
}

fn slotted_mark((entry, sender): (usize, &crate::engine::slotted::Sender)) -> Option<(Mark, f64)> {
    let (process, copies) = (sender.process, f64::from(sender.copies));
    let by_burst = process.silent_stop.is_some();
    let share = process.share_on() * if by_burst { process.emit } else { 1.0 };
    if process.start == 0.0 || ((process.start + process.stop - 1.0).abs() < 1e-12 && !by_burst) {
        None
    } else if copies * share < RARE {
        Some((Mark::Phase(2 * entry + usize::from(by_burst)), process.stop.recip()))
    } else {
        let silence = Mark::Silence { phase: 2 * entry, copies: sender.copies };
        (copies * (1.0 - process.share_on()) < RARE).then_some((silence, process.start.recip()))
    }
}

fn in_part(state: &State, process: u32, part: u32) -> u32 {
    state.timers.iter().filter(|timer| (timer.process, timer.part) == (process, part)).count() as u32
}

impl Mark {
    /// Below 16.
    #[inline]
    fn read(self, state: &State) -> u32 {
        let count = match self {
            Self::Phase(phase) => state.phases[phase],
            Self::Silence { phase, copies } => copies - state.phases[phase],
            Self::Pool(jump) => state.pools[jump].len() as u32,
            Self::Part { process, part } => in_part(state, process, part),
            Self::Occupied(node) => u32::from(state.stations.nodes[node].length > 0),
            Self::LongService { process, ticks } => {
                let left =
                    state.timers.iter().filter(|timer| timer.process == process).map(|timer| timer.due - state.now);
                return (64 - ((left.fold(0.0, f64::max) / ticks) as u64).leading_zeros()).min(15);
            }
        };
        count.min(MAX_OF_A_MARK)
    }
}
