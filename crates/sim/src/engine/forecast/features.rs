//! A state in a few small numbers, by which a method can learn what states are worth.

use std::collections::BTreeSet;

use model::scenario::Resolved;

use super::ahead::Ahead;
use super::modes::{MAX_MARKS, Mode, Modes};
use crate::engine::continuous::clocks::Sender;
use crate::engine::focus::{Focus, Followed};
use crate::engine::state::State;
use crate::engine::{Kind, Simulation};

/// The way to the goal is cut into at most so many levels, and each side into so many steps. Where the level is all that
/// tells states apart, there is room for four times as many.
const MAX_LEVELS: f64 = 120.0;
/// In doublings past the highest level.
const FAR_BEYOND: f64 = 2.0;
const MAX_SIDE_STEPS: f64 = 40.0;
/// After so many steps of a side, each is twice as wide as the first.
const FINE_STEPS: f64 = 30.0;
/// A step of the prospect is at least this share of a level.
const FINEST_PROSPECT: f64 = 0.15;
const TIME_STEPS: f64 = 8.0;
/// Above the marks stands the stage of a followed customer along its route.
const STAGE_SHIFT: u32 = 4 * MAX_MARKS as u32;
/// In steps below level 0.
const DEEPEST: u8 = 48;
const LEVELS_PER_DEPTH: f64 = 2.0;
const WAITED_STEPS: f64 = 12.0;
/// A schedule is cut into at most so many steps.
const SCHEDULE_STEPS: usize = 24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateFeatures {
    /// The nearness, in steps. It is `FeatureMap::top` at the goal.
    pub level: u16,
    /// What may soon add to it.
    pub prospect: u8,
    /// Another queue, how it is shared among the watched nodes, or how much of a horizon is used.
    pub side: u8,
    /// The time of a schedule, the phase of a source, or else whose turn it is at a fork.
    pub clock: u8,
    /// Four bits for each mark, and above them the stage of a followed customer.
    pub marks: u64,
}

impl StateFeatures {
    pub fn follows_a_customer(self) -> bool {
        self.marks >> STAGE_SHIFT != 0
    }

    /// The marks that are in force, one bit for each.
    #[inline]
    pub fn mode(self) -> Mode {
        if self.marks == 0 {
            0
        } else {
            (0..MAX_MARKS).map(|mark| u8::from(self.marks >> (4 * mark) & 15 != 0) << mark).sum()
        }
    }
}

pub struct FeatureMap {
    pub top: u16,
    /// A wait may take more customers than were foreseen, so its levels go on beyond the top.
    highest: f64,
    per_customer: f64,
    per_prospect: f64,
    beside: Option<Beside>,
    /// Watched nodes other than the last, with weights that tell them apart.
    shares: Vec<(usize, f64)>,
    pub modes: Modes,
}

/// Where nothing else needs it, the side is the queue that matters most beside the target's.
#[derive(Clone, Copy)]
struct Beside {
    buffer: usize,
    /// Of each of its customers in the prospect, which they then leave. It is 0 if they differ, and so stay there.
    weight: f64,
}

impl Beside {
    /// There is none if the prospect is that queue alone. Nor is there among many, where it would say little.
    fn of(simulation: &Simulation) -> Option<Self> {
        let (legs, by_leg) = (&simulation.layout.legs, &simulation.forecast.by_leg);
        let &(heaviest, weight) = by_leg.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let buffer = legs[heaviest].buffer;
        let buffers: BTreeSet<usize> = by_leg.iter().map(|&(leg, _)| legs[leg].buffer).collect();
        if buffers.len() > 2 {
            return None;
        }
        let alike = by_leg.iter().filter(|&&(leg, other)| legs[leg].buffer == buffer && other == weight).count();
        if alike < legs.iter().filter(|leg| leg.buffer == buffer).count() {
            return Some(Self { buffer, weight: 0.0 });
        }
        (alike < by_leg.len()).then_some(Self { buffer, weight })
    }
}

impl FeatureMap {
    pub fn new(simulation: &Simulation, resolved: &Resolved) -> Self {
        let (layout, goal) = (&simulation.layout, simulation.goal().max(1.0));
        // In a wait, less than one customer's worth can make a large difference.
        let finest = if layout.keeps_times { simulation.forecast.steepness.max(1.0) } else { 1.0 };
        let has_one_axis = simulation.forecast.by_leg.is_empty()
            && resolved.watched.len() == 1
            && simulation.quantity.horizon().is_none()
            && !simulation.follows_customers();
        let wanted = (if has_one_axis { 4.0 } else { 1.0 } * MAX_LEVELS / goal).min(finest);
        // Levels of unequal numbers of customers would make the weights jump.
        let per_customer = if wanted < 1.0 { wanted.recip().ceil().recip() } else { wanted };
        let in_order = resolved.routing.order.iter().filter_map(|&position| simulation.number(position));
        let watched: Vec<usize> = in_order.filter(|&node| layout.nodes[node].is_watched).collect();
        let shares = watched
            .iter()
            .rev()
            .enumerate()
            .skip(1)
            .map(|(rank, &node)| (node, rank as f64 / (watched.len() - 1) as f64));
        let is_side_free = watched.len() == 1 && simulation.quantity.horizon().is_none();
        let beside = Beside::of(simulation).filter(|_| is_side_free);
        let is_in_prospect =
            |leg: usize| beside.is_none_or(|beside| beside.weight == 0.0 || layout.legs[leg].buffer != beside.buffer);
        let weights =
            simulation.forecast.by_leg.iter().filter(|(leg, _)| is_in_prospect(*leg)).map(|&(_, weight)| weight);
        let unit = weights.reduce(f64::max).unwrap_or(1.0).max(FINEST_PROSPECT / per_customer.min(1.0));
        Self {
            top: (goal * per_customer + 1e-9) as u16,
            highest: if layout.keeps_times { 1.5 } else { 1.0 } * goal * per_customer + 2.0,
            per_customer,
            per_prospect: unit.recip(),
            beside,
            shares: shares.collect(),
            modes: Modes::new(simulation, resolved),
        }
    }

    #[inline]
    pub fn features(&self, simulation: &Simulation, state: &State) -> StateFeatures {
        let height = simulation.nearness(state) * self.per_customer + 1e-9;
        let level = doubling_beyond(height, self.highest);
        let in_service = self.modes.prospect(state);
        let prospect = simulation.prospect(state) + in_service;
        let marks = self.modes.marks(state).into();
        let clock = clock(simulation, state);
        if let Focus::On(followed @ Followed { since, node, .. }) = state.focus {
            let forecast = &simulation.forecast;
            let hops_left = forecast.route.iter().position(|own| own.0 == node).unwrap_or(0);
            let work = simulation.service_left(state, followed) * simulation.tick * forecast.pace();
            // One who waits may yet draw a long service, so must not share a bin with one who has drawn a short one.
            let stage = 1 + 2 * hops_left as u64 + u64::from(work > 0.0);
            let marks = marks | stage << STAGE_SHIFT;
            let waited = (state.now - since) * simulation.tick * forecast.pace() / forecast.goal;
            // No formula says how near one is to being late who can be overtaken, so the census learns that too.
            if forecast.is_unordered {
                let level = (waited.min(1.1) * MAX_LEVELS) as u16;
                let side = if work > 0.0 { 1 + steps(0.5 * work) } else { 0 };
                return StateFeatures {
                    level,
                    prospect: steps(simulation.rivals(state, followed) as f64),
                    side,
                    clock,
                    marks,
                };
            }
            // Those who come later cannot hold it up in the last line.
            let is_safe = hops_left == 0 && simulation.layout.nodes[node].buffers.len() == 1;
            let prospect = steps(self.per_prospect * if is_safe { in_service } else { prospect });
            // One with few ahead is below level 0, but can still be late by long services. Such states must not all
            // share one bin, so their depth lowers the prospect.
            let prospect = prospect + DEEPEST.saturating_sub(steps(-height / LEVELS_PER_DEPTH));
            // Before the slowest node, it matters how many of those ahead have yet to come to it.
            let prospect =
                prospect + if hops_left > 0 { steps(0.5 * simulation.ahead(state).before_slowest) } else { 0 };
            return StateFeatures { level, prospect, side: (WAITED_STEPS * waited.min(1.5)) as u8, clock, marks };
        }
        let shared = self.shares.iter().map(|&(node, share)| share * state.stations.nodes[node].length as i64 as f64);
        let beside =
            self.beside.map(|Beside { buffer, weight }| (state.stations.buffers[buffer].length as i64 as f64, weight));
        let side = match beside {
            Some((length, _)) => steps(length),
            None if state.deadline.is_finite() => time_used(simulation, state),
            None if simulation.follows_customers() => {
                let Ahead { at_worst, at_slowest, before_slowest } = simulation.ahead(state);
                steps((at_worst - at_slowest).max(before_slowest))
            }
            None => steps(shared.sum()),
        };
        let prospect = steps(self.per_prospect * (prospect - beside.map_or(0.0, |(length, weight)| length * weight)));
        StateFeatures { level, prospect, side, clock, marks }
    }

    #[inline]
    pub fn is_far_beyond(&self, level: u16) -> bool {
        f64::from(level) >= self.highest + FAR_BEYOND
    }
}

/// In equal steps, and then in ever shorter ones once time is too short for the customers that the goal takes.
#[inline]
fn time_used(simulation: &Simulation, state: &State) -> u8 {
    let (goal, left) = (simulation.goal().max(1.0), (state.deadline - state.now).max(0.0));
    let needed = state.deadline.min(goal * simulation.grain / simulation.tick);
    let haste = (needed / left).clamp(1.0, (0.5 * goal).max(1.0));
    (TIME_STEPS * (1.0 - left / state.deadline) + 0.5 * TIME_STEPS * haste.log2()) as u8
}

/// Each piece of the first schedule has as many steps as any other, so that a short rush is seen in detail.
#[inline]
fn clock(simulation: &Simulation, state: &State) -> u8 {
    let Kind::Continuous(engine) = &simulation.kind else { return 0 };
    let mut schedules = engine
        .clocks
        .drives
        .iter()
        .zip(&state.gears)
        .filter_map(|(drive, gear)| Some((drive.schedule.as_ref()?, gear)));
    let Some((schedule, gear)) = schedules.next() else {
        // The prospect tells only the busiest phases of a source apart.
        let phase = engine.clocks.senders.iter().find_map(|sender| match sender {
            Sender::Modulated { first_phase, copies: 1, stationary: [shares, _], .. } if shares.len() > 2 => {
                state.phases[*first_phase..].iter().position(|&copies| copies > 0)
            }
            _ => None,
        });
        return phase.unwrap_or_else(|| state.turns.iter().sum::<usize>().min(SCHEDULE_STEPS)) as u8;
    };
    let time = schedule.within_period(state.now + gear.offset);
    let (piece, [start, end]) = schedule.piece(time);
    let steps = (SCHEDULE_STEPS / schedule.pieces()).max(1);
    let within = ((time - start) / (end.min(state.deadline) - start)).clamp(0.0, 0.999);
    ((piece * steps + (within * steps as f64) as usize) * SCHEDULE_STEPS / SCHEDULE_STEPS.max(schedule.pieces())) as u8
}

/// One step for each of the first few customers, and then fewer and fewer.
#[inline]
fn steps(customers: f64) -> u8 {
    let even = (FINE_STEPS * (2.0 * customers.max(0.0) + FINE_STEPS)).sqrt() - FINE_STEPS;
    doubling_beyond(even + 0.6, MAX_SIDE_STEPS) as u8
}

/// Beyond `last`, each step is twice as wide as the one before. If they all were one step, the huge backlog that a
/// stall leaves would share a bin with ordinary overflows, and roulette would drop what it gains as it drains.
#[inline]
fn doubling_beyond(steps: f64, last: f64) -> u16 {
    if steps <= last { steps as u16 } else { last as u16 + ((steps - last) as u64 / 2 + 1).ilog2() as u16 }
}
