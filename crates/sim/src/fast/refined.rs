//! Any simulator with other cycles, or with its server's work metered: section 6 of L'Ecuyer and Champoux (2001).

use model::stream::Stream;

use crate::{Phase, Picture, Score, Simulator, Step, Tiltable};

pub struct Refined<M> {
    pub simulator: M,
    /// β. At 0, the simulator's own cycles stand.
    pub start_level: u64,
    pub shortest: f64,
    /// The most that a slotted queue moves in a slot. A continuous one stands still while it advances.
    pub speed: Option<u64>,
    /// For the indirect estimator: the target's mean rates of arrival and of service.
    pub rates: Option<[f64; 2]>,
}

#[derive(Clone)]
pub struct State<S> {
    inner: S,
    /// Of the cycle in progress.
    age: Option<f64>,
    /// What the target's server has done, and what it was offered on average, in cells.
    work: [f64; 2],
}

impl<M: Simulator> Refined<M> {
    #[inline(always)]
    fn account(&self, state: &mut State<M::State>, queue_before: u64, step: Step) {
        state.age = state.age.map(|age| age + step.duration);
        let Some([offered, service]) = self.rates else { return };
        state.work[1] += offered * step.duration;
        state.work[0] += match self.speed {
            Some(_) => step.arrivals - step.losses + queue_before as f64 - self.queue(state) as f64,
            None => f64::from(queue_before > 0) * service * step.duration,
        };
    }
}

impl<M: Simulator> Simulator for Refined<M> {
    type State = State<M::State>;

    fn start(&self, stream: &mut Stream) -> Self::State {
        State { inner: self.simulator.start(stream), age: None, work: [0.0; 2] }
    }

    /// In slotted time it stops short of every slot in which a cycle might start or end.
    #[inline(always)]
    fn skip(&self, state: &mut Self::State, mut limit: f64, stream: &mut Stream, score: &mut impl Score) -> Step {
        let queue = self.queue(state);
        if let Some(speed) = self.speed {
            if self.start_level > 0 && queue > 0 {
                limit = limit.min((queue.abs_diff(self.start_level).saturating_sub(1) / speed) as f64);
            }
            if let Some(age) = state.age.filter(|&age| age < self.shortest) {
                limit = limit.min((self.shortest - age).ceil() - 1.0);
            }
        }
        let step = self.simulator.skip(&mut state.inner, limit, stream, score);
        self.account(state, queue, step);
        step
    }

    #[inline(always)]
    fn play(&self, state: &mut Self::State, limit: f64, stream: &mut Stream, score: &mut impl Score) -> Step {
        let queue = self.queue(state);
        let step = self.simulator.play(&mut state.inner, limit, stream, score);
        self.account(state, queue, step);
        let is_up = if self.start_level > 0 {
            self.queue(state) >= self.start_level
        } else {
            self.simulator.in_cycle(&state.inner)
        };
        state.age = if is_up { state.age.or(Some(0.0)) } else { state.age.filter(|&age| age < self.shortest) };
        step
    }

    fn redraw(&self, state: &mut Self::State, stream: &mut Stream) {
        self.simulator.redraw(&mut state.inner, stream);
    }

    fn in_cycle(&self, state: &Self::State) -> bool {
        state.age.is_some()
    }

    fn queue(&self, state: &Self::State) -> u64 {
        self.simulator.queue(&state.inner)
    }

    fn picture(&self, state: &Self::State) -> Picture {
        self.simulator.picture(&state.inner)
    }

    fn grain(&self) -> f64 {
        self.simulator.grain()
    }
}

impl<M: Tiltable> Tiltable for Refined<M> {
    fn set_phase(&self, state: &mut Self::State, phase: Phase, stream: &mut Stream) {
        self.simulator.set_phase(&mut state.inner, phase, stream);
    }

    fn log_weight(&self, state: &Self::State) -> f64 {
        self.simulator.log_weight(&state.inner)
    }

    fn log_importance(&self, state: &Self::State) -> f64 {
        self.simulator.log_importance(&state.inner)
    }

    fn on_the_way(&self, state: &Self::State) -> u64 {
        self.simulator.on_the_way(&state.inner)
    }

    fn take_work(&self, state: &mut Self::State) -> Option<[f64; 2]> {
        self.rates.map(|_| std::mem::take(&mut state.work))
    }
}
