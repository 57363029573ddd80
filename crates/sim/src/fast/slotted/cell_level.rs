//! Loss in a network that must be followed cell by cell: one with classes, several buffers or periodic sources.

use model::process::Sampling;
use model::scenario::{Resolved, Splitting};
use model::stream::Stream;

use super::ladder::Ladder;
use super::pressure::Pressure;
use super::ramp::Ramp;
use super::{TaggedCells, tagged};
use crate::fast::{Readable, TARGET};
use crate::{Phase, Picture, Score, Simulator, Step, Tiltable};

pub struct CellLevel {
    pub(super) cells: TaggedCells,
    pressure: Option<Pressure>,
}

pub struct State {
    pub(super) cells: tagged::State,
    bias: Ramp,
    pressure: Ramp,
}

impl CellLevel {
    pub fn new(resolved: &Resolved, sampling: &Sampling) -> Self {
        let cells = TaggedCells::new(resolved, sampling, &Splitting::default());
        Self { pressure: sampling.optimal.as_ref().map(|tilt| Pressure::new(&cells.wiring.groups, tilt)), cells }
    }

    #[inline(always)]
    fn pass(&self, state: &mut State, step: Step) -> Step {
        state.bias.value += state.bias.slope * step.duration;
        if let Some(pressure) = &self.pressure {
            pressure.pass(&mut state.pressure, step.duration, step.losses);
        }
        step
    }
}

impl Simulator for CellLevel {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        let cells = self.cells.start(stream);
        let pressure = self.pressure.as_ref().map(|pressure| pressure.at_rest(&cells.sources)).unwrap_or_default();
        State { cells, bias: Ramp::default(), pressure }
    }

    #[inline(always)]
    fn skip(&self, state: &mut State, limit: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        let limit = self
            .pressure
            .as_ref()
            .map_or(limit, |pressure| pressure.slots_in_same_cycle(state.pressure, limit as i64, 0.0) as f64);
        let step = self.cells.skip(&mut state.cells, limit, stream, &mut ());
        self.pass(state, step)
    }

    #[inline(always)]
    fn play(&self, state: &mut State, _: f64, stream: &mut Stream, _: &mut impl Score) -> Step {
        let step = self.cells.play_slot::<true>(&mut state.cells, stream, |group, rung, change| {
            state.bias.apply(&rung.terms, change);
            if let Some(pressure) = &self.pressure {
                state.pressure.apply(&pressure.terms[group], change);
            }
        });
        self.pass(state, step)
    }

    fn redraw(&self, state: &mut State, stream: &mut Stream) {
        self.set_phase(state, Phase::Nominal, stream);
    }

    fn in_cycle(&self, state: &State) -> bool {
        self.pressure.as_ref().map_or_else(|| self.queue(state) > 0, |pressure| pressure.in_cycle(state.pressure))
    }

    #[inline]
    fn queue(&self, state: &State) -> u64 {
        self.length(state, TARGET)
    }

    fn picture(&self, state: &State) -> Picture {
        self.cells.picture(&state.cells)
    }

    fn grain(&self) -> f64 {
        1.0
    }
}

impl Tiltable for CellLevel {
    fn set_phase(&self, state: &mut State, phase: Phase, stream: &mut Stream) {
        state.bias.slope = state.cells.sources.set_rungs(&self.cells.ladder, Ladder::rung_of(phase));
        self.cells.redraw(&mut state.cells, stream);
    }

    fn log_weight(&self, state: &State) -> f64 {
        -state.bias.value
    }

    fn log_importance(&self, state: &State) -> f64 {
        let log_importance = |pressure: &Pressure| {
            pressure.log_importance(&self.cells.ladder, &state.cells.sources, self.queue(state) as f64)
        };
        self.pressure.as_ref().map_or(0.0, log_importance)
    }

    fn on_the_way(&self, state: &State) -> u64 {
        self.cells.on_the_way(&state.cells)
    }
}

impl Readable for CellLevel {
    fn number(&self, position: usize) -> Option<usize> {
        self.cells.number(position)
    }

    #[inline(always)]
    fn length(&self, state: &State, node: usize) -> u64 {
        self.cells.length(&state.cells, node)
    }

    fn group(&self, source: usize) -> Option<usize> {
        self.cells.group(source)
    }

    #[inline(always)]
    fn on(&self, state: &State, group: usize) -> u32 {
        self.cells.on(&state.cells, group)
    }
}

/// Written out because a derived `clone_from` would allocate for every copy.
impl Clone for State {
    fn clone(&self) -> Self {
        Self { cells: self.cells.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        self.cells.clone_from(&other.cells);
        (self.bias, self.pressure) = (other.bias, other.pressure);
    }
}
