//! The general engine as a [`Simulator`], with no change of measure.

use model::measure::Reward;
use model::stream::Stream;

use super::{Simulation, State};
use crate::{Picture, Score, Simulator, Step};

impl Simulator for Simulation {
    type State = State;

    fn start(&self, stream: &mut Stream) -> State {
        self.start(stream)
    }

    fn restart(&self, state: &mut State, stream: &mut Stream) {
        self.restart(state, stream);
    }

    #[inline]
    fn play(&self, state: &mut State, limit: f64, stream: &mut Stream, score: &mut impl Score) -> Step {
        let step = self.step(state, limit, stream);
        report(state, step, score)
    }

    fn redraw(&self, state: &mut State, stream: &mut Stream) {
        self.engine.redraw(state, stream);
    }

    fn grain(&self) -> f64 {
        self.engine.grain()
    }

    fn holds_means(&self) -> bool {
        self.engine.holds_means()
    }

    #[inline]
    fn queue(&self, state: &State) -> u64 {
        self.engine.queue(state)
    }

    fn picture(&self, state: &State) -> Picture {
        self.engine.picture(state)
    }
}

/// Hands the rewards of the step that has just led to `state` to the score.
#[inline]
pub(super) fn report(state: &mut State, step: super::Step, score: &mut impl Score) -> Step {
    let mut step = Step { duration: step.duration, steps: step.steps, ends_trial: step.ends_trial, ..Step::default() };
    for &reward in &state.rewards {
        match reward {
            Reward::Tail { value, amount } => {
                score.tail(value, amount);
                step.losses += amount;
            }
            Reward::Numerator { result, amount } => score.numerator(result, amount),
            Reward::Denominator { result, amount } => score.denominator(result, amount),
            Reward::EveryDenominator(amount) => step.arrivals += amount,
            Reward::TrialEnds => {}
        }
    }
    score.dropped(state.take_dropped());
    step
}
