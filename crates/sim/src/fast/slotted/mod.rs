//! Slotted networks. At the burst level, sources are sampled from change to change, and queues move in closed form
//! between. The other simulators here build on that one, or on its sources.

mod buffers;
mod cell_level;
mod count_chain;
mod hazard_tree;
mod ladder;
mod multiplexer;
mod pressure;
mod queues;
mod ramp;
mod route;
mod sources;
mod sub_slots;
mod switch_row;
mod tagged;
mod tagged_row;
mod tallying;
mod taper;
mod wiring;

pub use cell_level::CellLevel;
pub use count_chain::CountTable;
pub use multiplexer::Multiplexer;
pub use route::Route;
pub use sub_slots::SubSlots;
pub use switch_row::{Switch, SwitchRow};
pub use tagged::TaggedCells;
pub use tagged_row::TaggedRow;

use model::process::{Bias, Sampling};
use model::scenario::Resolved;
use model::stream::Stream;

use ladder::Ladder;
use pressure::Pressure;
use queues::Queues;
use ramp::Ramp;
use sources::Sources;
use taper::Taper;
use wiring::{Role, Wiring};

use super::Readable;
use super::legs::TARGET;
use crate::{Phase, Picture, Score, Simulator, Step, Tiltable};

/// A time that never comes, with room left to add to it.
const NEVER: i64 = i64::MAX / 2;

pub struct BurstLevel {
    wiring: Wiring,
    ladder: Ladder,
    taper: Option<Taper>,
    /// The group of the target's server, if it is geometric.
    server: Option<usize>,
    /// Without it, a cycle is a stretch in which the target holds a cell.
    pressure: Option<Pressure>,
}

pub struct State {
    clock: i64,
    phase: Phase,
    sources: Sources,
    queues: Queues,
    /// The log of sampled over nominal likelihood.
    bias: Ramp,
    pressure: Ramp,
    /// The part of `bias` for the server's latest draw. That acts only at the next instant, so a loss at
    /// this one need not carry its noise.
    bias_ahead: f64,
    next_review: i64,
}

impl BurstLevel {
    pub fn new(resolved: &Resolved, sampling: &Sampling) -> Self {
        let wiring = Wiring::new(resolved);
        let pressure = sampling.optimal.as_ref().map(|tilt| Pressure::new(&wiring.groups, tilt));
        let taper = match &sampling.estimation {
            Bias::Exponential(tilt) if sampling.tapered => Taper::new(&wiring, tilt),
            _ => None,
        };
        let server = wiring.groups.iter().position(|group| matches!(group.role, Role::Server { node: TARGET, .. }));
        Self { ladder: Ladder::new(&wiring.groups, sampling), taper, server, pressure, wiring }
    }

    #[inline(always)]
    fn change_sources(&self, state: &mut State, stream: &mut Stream) {
        state.sources.change(&self.ladder, stream, |group, rung, change| {
            state.bias.apply(&rung.terms, change);
            if let Some(pressure) = &self.pressure {
                state.pressure.apply(&pressure.terms[group], change);
            }
            state.queues.adjust(&self.wiring, group, change.on, change.sending);
        });
    }

    #[inline(never)]
    fn review_taper(&self, state: &mut State, stream: &mut Stream) {
        let Some(taper) = &self.taper else { return };
        if let Some(change) = taper.review(&self.ladder, &mut state.sources, &state.queues, state.clock) {
            state.bias.slope += change;
            state.sources.redraw(state.clock, stream);
        }
        state.next_review = state.clock + taper.interval;
    }

    /// Lets `slots` pass at the present rates.
    #[inline(always)]
    fn pass(&self, state: &mut State, slots: i64) -> Step {
        let duration = slots as f64;
        let (arrivals, losses) = state.queues.target_rates();
        state.bias.value += state.bias.slope * duration;
        if let Some(pressure) = &self.pressure {
            pressure.pass(&mut state.pressure, duration, losses * duration);
        }
        Step {
            duration,
            steps: slots as u64,
            arrivals: arrivals * duration,
            losses: losses * duration,
            ends_trial: false,
        }
    }
}

impl Simulator for BurstLevel {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        let sources = Sources::stationary(&self.wiring.groups, &self.ladder, stream);
        let mut queues = Queues::at_start(&self.wiring);
        for group in 0..self.wiring.groups.len() {
            queues.adjust(&self.wiring, group, sources.on(group).into(), sources.sending(group));
        }
        let pressure = self.pressure.as_ref().map(|pressure| pressure.at_rest(&sources)).unwrap_or_default();
        State {
            clock: 0,
            phase: Phase::Nominal,
            sources,
            queues,
            bias: Ramp::default(),
            pressure,
            bias_ahead: 0.0,
            next_review: NEVER,
        }
    }

    #[inline(always)]
    fn skip(&self, state: &mut State, limit: f64, _: &mut Stream, _: &mut impl Score) -> Step {
        let weighs_each_loss = state.phase != Phase::Nominal && state.queues.target_rates().1 > 0.0;
        if state.queues.any_awake() || weighs_each_loss {
            return Step::default();
        }
        let next_event = state.sources.next_change().min(state.queues.earliest_alarm());
        let mut slots = (next_event - state.clock - 1).min(limit as i64);
        if let Some(pressure) = &self.pressure {
            slots = pressure.slots_in_same_cycle(state.pressure, slots, state.queues.target_rates().1);
        }
        state.clock += slots;
        self.pass(state, slots)
    }

    #[inline(always)]
    fn play(&self, state: &mut State, _: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        state.clock += 1;
        if state.sources.next_change() == state.clock {
            self.change_sources(state, stream);
        }
        state.queues.step(&self.wiring, state.clock);
        let flow = self.pass(state, 1);
        if let Some(server) = self.server {
            state.bias_ahead =
                state.sources.slope(server, &self.ladder.rung(server, Ladder::rung_of(state.phase)).terms);
        }
        if state.clock >= state.next_review {
            self.review_taper(state, stream);
        }
        flow
    }

    fn redraw(&self, state: &mut State, stream: &mut Stream) {
        self.set_phase(state, Phase::Nominal, stream);
    }

    #[inline]
    fn in_cycle(&self, state: &State) -> bool {
        match &self.pressure {
            Some(pressure) => pressure.in_cycle(state.pressure),
            None => self.queue(state) > 0,
        }
    }

    #[inline]
    fn queue(&self, state: &State) -> u64 {
        state.queues.length(TARGET, state.clock)
    }

    fn picture(&self, state: &State) -> Picture {
        self.wiring.picture(&state.sources, |node| self.length(state, node))
    }

    fn grain(&self) -> f64 {
        1.0
    }
}

impl Tiltable for BurstLevel {
    fn set_phase(&self, state: &mut State, phase: Phase, stream: &mut Stream) {
        state.phase = phase;
        state.bias.slope = state.sources.set_rungs(&self.ladder, Ladder::rung_of(phase));
        state.sources.redraw(state.clock, stream);
        state.next_review = if phase == Phase::Tilted && self.taper.is_some() { state.clock } else { NEVER };
    }

    fn log_weight(&self, state: &State) -> f64 {
        state.bias_ahead - state.bias.value
    }

    fn log_importance(&self, state: &State) -> f64 {
        let Some(pressure) = &self.pressure else { return 0.0 };
        let upstream = self.taper.as_ref().map_or(0.0, |taper| taper.backlog(&state.queues, state.clock));
        pressure.log_importance(&self.ladder, &state.sources, self.queue(state) as f64 + upstream)
    }

    fn on_the_way(&self, state: &State) -> u64 {
        self.queue(state) + state.queues.bound_for_target(&self.wiring, state.clock)
    }
}

impl Readable for BurstLevel {
    fn number(&self, position: usize) -> Option<usize> {
        self.wiring.number(position)
    }

    #[inline(always)]
    fn length(&self, state: &State, node: usize) -> u64 {
        state.queues.length(node, state.clock)
    }

    fn group(&self, source: usize) -> Option<usize> {
        self.wiring.group(source).map(|(group, _)| group)
    }

    #[inline(always)]
    fn on(&self, state: &State, group: usize) -> u32 {
        self.wiring.pressing(&state.sources, group)
    }
}

/// Written out because a derived `clone_from` would allocate for every tilted cycle.
impl Clone for State {
    fn clone(&self) -> Self {
        Self { sources: self.sources.clone(), queues: self.queues.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        (self.clock, self.phase, self.bias, self.pressure) = (other.clock, other.phase, other.bias, other.pressure);
        (self.bias_ahead, self.next_review) = (other.bias_ahead, other.next_review);
        self.sources.copy_from(&other.sources);
        self.queues.copy_from(&other.queues);
    }
}

#[cfg(test)]
mod tests;
