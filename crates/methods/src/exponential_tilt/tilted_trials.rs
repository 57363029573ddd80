//! Importance sampling of an overflow: independent trials, each tilted from its start to its end.

use sim::{Phase, Tiltable};

use crate::replication::{Blind, CyclePair, Halted, LONGEST_ADVANCE, Observer, Recorder, Sampler, Trial};

pub struct TiltedTrials<S>(pub S);

impl<S: Tiltable> Sampler for TiltedTrials<S> {
    /// A state with the nominal distributions and no weight, and room for its copy.
    type Scratch = Option<[S::State; 2]>;

    fn sample(&self, scratch: &mut Self::Scratch, trial: &mut Trial<'_>) -> Result<(), Halted> {
        let [fresh, state] = scratch.get_or_insert_with(|| {
            let fresh = self.0.start(trial.stream);
            [fresh.clone(), fresh]
        });
        state.clone_from(fresh);
        self.0.restart(state, trial.stream);
        trial.effort().copies += 1;
        if !trial.wants_recording {
            return self.play(state, trial, &mut Blind);
        }
        let [nominal, mut tilted] = [(); 2].map(|()| Recorder::new(&self.0, state, trial.stream));
        self.play(state, trial, &mut tilted)?;
        trial.recorded = Some(CyclePair { tilted: Some(tilted.finish()), nominal: nominal.finish(), tree: None });
        Ok(())
    }
}

impl<S: Tiltable> TiltedTrials<S> {
    fn play(&self, state: &mut S::State, trial: &mut Trial<'_>, observer: &mut impl Observer<S>) -> Result<(), Halted> {
        let Self(simulator) = self;
        simulator.set_phase(state, Phase::Tilted, trial.stream);
        observer.enter(Phase::Tilted);
        loop {
            trial.halt.count_move(&mut trial.accumulator.effort.moves)?;
            let see = |state: &S::State, half| observer.see(simulator, state, half);
            let step = simulator.watched_step(state, LONGEST_ADVANCE * simulator.grain(), trial.stream, &mut (), see);
            trial.effort().steps += step.steps;
            if step.losses > 0.0 {
                trial.accumulator.add_hit(0, simulator.log_weight(state));
            }
            if step.ends_trial {
                return Ok(());
            }
        }
    }
}
