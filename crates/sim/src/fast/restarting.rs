//! Trials for an overflow, one after another, so that steady-state methods can count them.

use model::scenario::{Resolved, Start};
use model::stream::Stream;

use super::{Flow, Model, Phase, Picture, Resettable, Watchable};

/// Each trial that ends is reported as an arrival, and as a loss too if it overflowed.
pub struct Restarting<M> {
    model: M,
    /// The model's numbers for the watched nodes.
    watched: Vec<usize>,
    level: u64,
    starts: Vec<Start>,
}

impl<M: Resettable> Restarting<M> {
    pub fn new(model: M, resolved: &Resolved, level: u64) -> Self {
        let watched = resolved.watched.iter().filter_map(|&node| model.number(node)).collect();
        Self { model, watched, level, starts: resolved.starts.clone() }
    }

    /// Fires, and leaves a trial that has ended as it is.
    #[inline(always)]
    pub fn handle_in_trial(&self, state: &mut M::State, stream: &mut Stream) -> Flow {
        let before = self.queue(state);
        let flow = self.model.handle(state, stream);
        let after = self.queue(state);
        let (overflows, empties) = (after >= self.level, after == 0 && before > 0);
        Flow { arrivals: f64::from(overflows || empties), losses: f64::from(overflows), ..flow }
    }

    pub fn restart(&self, state: &mut M::State, stream: &mut Stream) {
        let mut draw = if self.starts.len() > 1 { stream.uniform() } else { 0.0 };
        let chosen = self.starts.iter().find(|start| {
            draw -= start.probability;
            draw < 0.0
        });
        self.model.reset(state, chosen.or(self.starts.last()).map_or(&[], |start| &start.cells), stream);
    }
}

impl<M: Resettable> Model for Restarting<M> {
    type State = M::State;

    fn start(&self, stream: &mut Stream) -> M::State {
        let mut state = self.model.start(stream);
        self.restart(&mut state, stream);
        state
    }

    #[inline(always)]
    fn advance(&self, state: &mut M::State, limit: f64, stream: &mut Stream) -> Flow {
        self.model.advance(state, limit, stream)
    }

    #[inline(always)]
    fn handle(&self, state: &mut M::State, stream: &mut Stream) -> Flow {
        let flow = self.handle_in_trial(state, stream);
        if flow.arrivals > 0.0 {
            self.restart(state, stream);
        }
        flow
    }

    fn set_phase(&self, state: &mut M::State, phase: Phase, stream: &mut Stream) {
        self.model.set_phase(state, phase, stream);
    }

    fn log_weight(&self, state: &M::State) -> f64 {
        self.model.log_weight(state)
    }

    fn in_cycle(&self, state: &M::State) -> bool {
        self.queue(state) > 0
    }

    #[inline(always)]
    fn queue(&self, state: &M::State) -> u64 {
        self.watched.iter().map(|&node| self.model.length(state, node)).sum()
    }

    fn picture(&self, state: &M::State) -> Picture {
        self.model.picture(state)
    }

    fn grain(&self) -> f64 {
        self.model.grain()
    }
}

impl<M: Resettable> Watchable for Restarting<M> {
    fn number(&self, position: usize) -> Option<usize> {
        self.model.number(position)
    }

    #[inline(always)]
    fn length(&self, state: &M::State, node: usize) -> u64 {
        self.model.length(state, node)
    }

    fn group(&self, source: usize) -> Option<usize> {
        self.model.group(source)
    }

    fn on(&self, state: &M::State, group: usize) -> u32 {
        self.model.on(state, group)
    }
}
