//! What splitting adds to a simulator: an importance function, which says how near a state is to the rare event.

use model::stream::Stream;
use sim::{Score, Simulator, Step};

pub type StateOf<I> = <<I as Importance>::Simulator as Simulator>::State;

pub trait Importance: Send + Sync + 'static {
    type Simulator: Simulator;

    fn simulator(&self) -> &Self::Simulator;

    fn importance(&self, state: &StateOf<Self>) -> f64;

    /// What the importance is made from, for the plots: the queue, and for a delay the largest potential.
    fn ingredients(&self, state: &StateOf<Self>) -> (f64, Option<f64>);

    /// The time that must pass between two readings, if it is too costly to read after every step.
    #[inline(always)]
    fn min_interval(&self) -> Option<f64> {
        None
    }

    /// The time that may pass before the next reading, if a longer step could run past several thresholds.
    #[inline(always)]
    fn max_interval(&self, _state: &StateOf<Self>) -> Option<f64> {
        None
    }
}

/// Steps the simulator up to the next reading of the importance, or by `limit`.
#[inline(always)]
pub fn to_next_reading<I: Importance>(
    function: &I,
    state: &mut StateOf<I>,
    limit: f64,
    stream: &mut Stream,
    score: &mut impl Score,
) -> Step {
    let limit = function.max_interval(state).filter(|&interval| interval < limit).unwrap_or(limit);
    let Some(interval) = function.min_interval() else { return function.simulator().step(state, limit, stream, score) };
    let mut passed = Step::default();
    while passed.duration < limit.min(interval) {
        passed = passed + function.simulator().step(state, limit - passed.duration, stream, score);
    }
    passed
}
