//! A state in a few small numbers, by which a method can learn what states are worth.

use std::collections::BTreeSet;

use model::scenario::Resolved;

use super::modes::{MAX_MARKS, Mode, Modes};
use crate::engine::continuous::clocks::Sender;
use crate::engine::focus::{Focus, Followed};
use crate::engine::state::State;
use crate::engine::{Kind, Simulation};

/// The way to the goal is cut into at most so many levels. There is room for more where nothing else tells states apart.
const MAX_LEVELS: f64 = 120.0;
const MAX_LONE_LEVELS: f64 = 480.0;
/// Those of a side or of the prospect. After the first so many, each is twice as wide as the first.
const MAX_SIDE_STEPS: f64 = 40.0;
const FINE_STEPS: f64 = 30.0;
/// Those of a horizon, and those of the delay that a followed customer may have.
const TIME_STEPS: f64 = 8.0;
const WAITED_STEPS: f64 = 12.0;
/// Above the marks stands the stage of a followed customer along its route.
const STAGE_SHIFT: u32 = 4 * MAX_MARKS as u32;
/// In steps below level 0.
const DEEPEST: u16 = 48;
const LEVELS_PER_DEPTH: f64 = 2.0;
/// A schedule is cut into at most so many steps.
const SCHEDULE_STEPS: usize = 24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateFeatures {
    /// The nearness, in steps.
    pub level: u16,
    /// What may soon add to it.
    pub prospect: u16,
    /// Another queue, how the customers are shared among the watched nodes, or how much of a horizon is used.
    pub side: u16,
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
    /// A wait may take more customers than were foreseen, so its levels go on beyond the goal.
    highest: f64,
    per_customer: f64,
    per_prospect: f64,
    /// Where nothing else needs it, the side is the buffer that matters most beside the target's.
    beside: Option<(usize, f64)>,
    watched: Vec<usize>,
    pub modes: Modes,
}

impl FeatureMap {
    pub fn new(simulation: &Simulation, resolved: &Resolved) -> Self {
        let (layout, by_leg, goal) = (&simulation.layout, &simulation.forecast.by_leg, simulation.goal().max(1.0));
        let watched: Vec<usize> = (0..layout.nodes.len()).filter(|&node| layout.nodes[node].is_watched).collect();
        let is_side_free = watched.len() == 1 && simulation.quantity.horizon().is_none();
        let has_one_axis = is_side_free && by_leg.is_empty() && !simulation.follows_customers();
        // In a wait, less than one customer's worth can make a large difference.
        let finest = if layout.keeps_times { simulation.forecast.steepness.max(1.0) } else { 1.0 };
        let wanted = (if has_one_axis { MAX_LONE_LEVELS } else { MAX_LEVELS } / goal).min(finest);
        // Levels of unequal numbers of customers would make the weights jump.
        let per_customer = if wanted < 1.0 { wanted.recip().ceil().recip() } else { wanted };
        Self {
            highest: if layout.keeps_times { 1.5 } else { 1.0 } * goal * per_customer + 2.0,
            per_customer,
            per_prospect: by_leg.iter().map(|&(_, weight)| weight).reduce(f64::max).map_or(1.0, f64::recip),
            beside: beside(simulation).filter(|_| is_side_free),
            watched,
            modes: Modes::new(simulation, resolved),
        }
    }

    #[inline]
    pub fn features(&self, simulation: &Simulation, state: &State) -> StateFeatures {
        let height = simulation.nearness(state) * self.per_customer + 1e-9;
        let level = doubling_beyond(height, self.highest);
        let prospect = simulation.prospect(state) + self.modes.prospect(state);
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
                let prospect = steps(simulation.rivals(state, followed) as f64);
                return StateFeatures { level, prospect, side, clock, marks };
            }
            // One with few ahead is below level 0, but can still be late by long services. Such states must not all
            // share one bin, so their depth lowers the prospect.
            let shallowness = DEEPEST.saturating_sub(steps(-height / LEVELS_PER_DEPTH));
            let on_their_way = if hops_left > 0 { steps(0.5 * simulation.ahead(state).before_slowest) } else { 0 };
            let prospect = steps(self.per_prospect * prospect) + shallowness + on_their_way;
            return StateFeatures { level, prospect, side: (WAITED_STEPS * waited.min(1.5)) as u16, clock, marks };
        }
        let (side, in_side) = match self.beside {
            Some((buffer, weight)) => {
                let length = state.stations.buffers[buffer].length as i64 as f64;
                (steps(length), weight * length)
            }
            None if state.deadline.is_finite() => (time_used(simulation, state), 0.0),
            None => (self.sharing(state), 0.0),
        };
        StateFeatures { level, prospect: steps(self.per_prospect * (prospect - in_side)), side, clock, marks }
    }

    /// The customers beside the longest watched queue, and in the low byte which one that is. A way mostly keeps to one
    /// long queue, and bins that hid the few customers beside it would put that way decades too low.
    #[inline]
    fn sharing(&self, state: &State) -> u16 {
        let lengths = self.watched.iter().map(|&node| state.stations.nodes[node].length);
        let (place, longest) = lengths.clone().enumerate().max_by_key(|&(_, length)| length).unwrap_or_default();
        steps((lengths.sum::<u64>() - longest) as f64) << 8 | u16::from(place as u8)
    }
}

/// A buffer, with the weight by which each of its customers leaves the prospect. Those that differ stay in it. There is
/// none if the prospect has that buffer alone, or so many that one would say little.
fn beside(simulation: &Simulation) -> Option<(usize, f64)> {
    let (legs, by_leg) = (&simulation.layout.legs, &simulation.forecast.by_leg);
    let &(heaviest, weight) = by_leg.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let buffer = legs[heaviest].buffer;
    let are_alike = (0..legs.len()).all(|leg| legs[leg].buffer != buffer || by_leg.contains(&(leg, weight)));
    match by_leg.iter().map(|&(leg, _)| legs[leg].buffer).collect::<BTreeSet<usize>>().len() {
        2 if are_alike => Some((buffer, weight)),
        1 | 2 if !are_alike => Some((buffer, 0.0)),
        _ => None,
    }
}

/// In equal steps, and then in ever shorter ones once time is too short for the customers that the goal takes.
#[inline]
fn time_used(simulation: &Simulation, state: &State) -> u16 {
    let (goal, left) = (simulation.goal().max(1.0), (state.deadline - state.now).max(0.0));
    let needed = state.deadline.min(goal * simulation.grain / simulation.tick);
    let haste = (needed / left).clamp(1.0, (0.5 * goal).max(1.0));
    (TIME_STEPS * (1.0 - left / state.deadline) + 0.5 * TIME_STEPS * haste.log2()) as u16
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
fn steps(customers: f64) -> u16 {
    let even = (FINE_STEPS * (2.0 * customers.max(0.0) + FINE_STEPS)).sqrt() - FINE_STEPS;
    doubling_beyond(even + 0.6, MAX_SIDE_STEPS)
}

/// Beyond `last`, each step is twice as wide as the one before. If they all were one step, the huge backlog that a
/// stall leaves would share a bin with ordinary overflows, and roulette would drop what it gains as it drains.
#[inline]
fn doubling_beyond(steps: f64, last: f64) -> u16 {
    if steps <= last { steps as u16 } else { last as u16 + ((steps - last) as u64 / 2 + 1).ilog2() as u16 }
}
