//! Importance sampling of an overflow: independent trials, each tilted from its start to its end.

use std::sync::Arc;

use super::trace::{Blind, CyclePair, Observer, Recorder};
use super::{Chain, Goal, Halt, Halted, LONGEST_COAST, Ledger};
use crate::model::{Model, Phase, Resettable, Restarting, Stream};

pub struct TiltedTrials<M: Resettable> {
    model: Arc<Restarting<M>>,
    stream: Stream,
    /// With plain laws, and no weight.
    fresh: M::State,
    state: M::State,
    trials_left: f64,
    counting: bool,
    wants_recording: bool,
    ledger: Ledger,
}

impl<M: Resettable> TiltedTrials<M> {
    pub fn new(model: Arc<Restarting<M>>, mut stream: Stream) -> Self {
        let fresh = model.start(&mut stream);
        Self {
            model,
            stream,
            state: fresh.clone(),
            fresh,
            trials_left: 0.0,
            counting: false,
            wants_recording: false,
            ledger: Ledger::new(1),
        }
    }

    fn play(&mut self, halt: &Halt, observer: &mut impl Observer<Restarting<M>>) -> Result<(), Halted> {
        let Self { model, stream, state, ledger, .. } = self;
        model.set_phase(state, Phase::Tilted, stream);
        observer.enter(Phase::Tilted);
        loop {
            halt.count_move(&mut ledger.effort.moves)?;
            let coasted = model.coast(state, LONGEST_COAST * model.grain(), stream);
            observer.see(model, state, coasted);
            let fired = model.fire_in_trial(state, stream);
            observer.see(model, state, fired);
            ledger.effort.steps += fired.steps;
            if fired.losses > 0.0 {
                ledger.add_hit(0, model.log_weight(state));
            }
            if fired.arrivals > 0.0 {
                ledger.ratios[0].denominator += 1.0;
                (ledger.effort.cycles, ledger.effort.copies) = (ledger.effort.cycles + 1, ledger.effort.copies + 1);
                return Ok(());
            }
        }
    }
}

impl<M: Resettable> Chain for TiltedTrials<M> {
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
            self.model.restart(&mut self.state, &mut self.stream);
            if !std::mem::take(&mut self.wants_recording) {
                self.play(halt, &mut Blind)?;
                continue;
            }
            let [plain, mut tilted] = [(); 2].map(|()| Recorder::new(&*self.model, &self.state));
            self.play(halt, &mut tilted)?;
            self.ledger.recorded = Some(CyclePair { tilted: Some(tilted.finish()), plain: plain.finish(), tree: None });
            if goal == Goal::RecordedCycle {
                break;
            }
        }
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.trials_left <= 0.0
    }

    fn ledger(&mut self) -> &mut Ledger {
        &mut self.ledger
    }
}
