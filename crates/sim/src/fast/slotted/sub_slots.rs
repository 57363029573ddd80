//! A slotted network whose target changes by one kind of event at a time.
//!
//! Busy cycles and full-buffer periods can start and end within one instant, so consecutive loss needs
//! the instant taken apart: departures, admissions and losses, in the order of the target's tie rule.

use model::stream::Stream;

use super::BurstLevel;
use crate::fast::TARGET;
use crate::{Phase, Picture, Score, Simulator, Step, Tiltable};

pub struct SubSlots(pub BurstLevel);

#[derive(Clone)]
pub struct State {
    network: super::State,
    queue: u64,
    /// What the present instant has yet to do at the target.
    leaving: u64,
    admitted: u64,
    lost: u64,
}

impl State {
    fn has_pending(&self) -> bool {
        self.leaving + self.admitted + self.lost > 0
    }
}

impl Simulator for SubSlots {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        State { network: self.0.start(stream), queue: 0, leaving: 0, admitted: 0, lost: 0 }
    }

    fn skip(&self, state: &mut State, limit: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        if state.queue > 0 || state.has_pending() {
            Step::default()
        } else {
            self.0.skip(&mut state.network, limit, stream, &mut ())
        }
    }

    fn play(&self, state: &mut State, _: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        let mut step = Step::default();
        if !state.has_pending() {
            let slot = self.0.play(&mut state.network, 1.0, stream, &mut ());
            state.admitted = (slot.arrivals - slot.losses) as u64;
            state.lost = slot.losses as u64;
            state.leaving = state.queue + state.admitted - self.0.queue(&state.network);
            step.duration = slot.duration;
            step.steps = slot.steps;
        }
        let departures_wait = self.0.wiring.nodes[TARGET].arrival_first && state.admitted + state.lost > 0;
        if state.leaving > 0 && !departures_wait {
            state.queue -= std::mem::take(&mut state.leaving);
        } else if state.admitted > 0 {
            step.arrivals = state.admitted as f64;
            state.queue += std::mem::take(&mut state.admitted);
        } else {
            step.losses = std::mem::take(&mut state.lost) as f64;
            step.arrivals = step.losses;
        }
        step
    }

    fn redraw(&self, state: &mut State, stream: &mut Stream) {
        self.0.redraw(&mut state.network, stream);
    }

    fn queue(&self, state: &State) -> u64 {
        state.queue
    }

    fn picture(&self, state: &State) -> Picture {
        self.0.picture(&state.network)
    }

    fn grain(&self) -> f64 {
        1.0
    }
}

impl Tiltable for SubSlots {
    fn set_phase(&self, state: &mut State, phase: Phase, stream: &mut Stream) {
        self.0.set_phase(&mut state.network, phase, stream);
    }

    fn log_weight(&self, state: &State) -> f64 {
        self.0.log_weight(&state.network)
    }
}
