//! Importance sampling of an overflow: independent trials, each tilted from its start to its end.

use std::sync::Arc;

use model::stream::Stream;
use sim::{Phase, Tiltable};

use crate::replication::{
    Accumulator, Blind, CyclePair, Goal, Halt, Halted, LONGEST_ADVANCE, Observer, Recorder, Replication,
};

pub struct TiltedTrials<S: Tiltable> {
    simulator: Arc<S>,
    stream: Stream,
    /// With nominal distributions, and no weight.
    fresh: S::State,
    state: S::State,
    trials_left: f64,
    counting: bool,
    wants_recording: bool,
    accumulator: Accumulator,
}

impl<S: Tiltable> TiltedTrials<S> {
    pub fn new(simulator: Arc<S>, mut stream: Stream) -> Self {
        let fresh = simulator.start(&mut stream);
        Self {
            simulator,
            stream,
            state: fresh.clone(),
            fresh,
            trials_left: 0.0,
            counting: false,
            wants_recording: false,
            accumulator: Accumulator::new(1),
        }
    }

    fn play(&mut self, halt: &Halt, observer: &mut impl Observer<S>) -> Result<(), Halted> {
        let Self { simulator, stream, state, accumulator, .. } = self;
        simulator.set_phase(state, Phase::Tilted, stream);
        observer.enter(Phase::Tilted);
        loop {
            halt.count_move(&mut accumulator.effort.moves)?;
            let see = |state: &S::State, half| observer.see(simulator, state, half);
            let step = simulator.watched_step(state, LONGEST_ADVANCE * simulator.grain(), stream, &mut (), see);
            accumulator.effort.steps += step.steps;
            if step.losses > 0.0 {
                accumulator.add_hit(0, simulator.log_weight(state));
            }
            if step.ends_trial {
                accumulator.ratios[0].denominator += 1.0;
                accumulator.effort.cycles += 1;
                accumulator.effort.copies += 1;
                return Ok(());
            }
        }
    }
}

impl<S: Tiltable> Replication for TiltedTrials<S> {
    /// Its time is counted in trials, which need no warm-up.
    fn extend(&mut self, duration: f64) {
        self.trials_left = if self.counting { duration } else { 0.0 };
    }

    fn start_counting(&mut self) {
        self.counting = true;
    }

    fn record_next_cycle(&mut self) {
        self.wants_recording = true;
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        while !self.at_horizon() {
            self.trials_left -= 1.0;
            self.state.clone_from(&self.fresh);
            self.simulator.restart(&mut self.state, &mut self.stream);
            if !std::mem::take(&mut self.wants_recording) {
                self.play(halt, &mut Blind)?;
                continue;
            }
            let [nominal, mut tilted] = [(); 2].map(|()| Recorder::new(&*self.simulator, &self.state));
            self.play(halt, &mut tilted)?;
            self.accumulator.recorded =
                Some(CyclePair { tilted: Some(tilted.finish()), nominal: nominal.finish(), tree: None });
            if goal == Goal::RecordedCycle {
                break;
            }
        }
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.trials_left <= 0.0
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.accumulator
    }
}
