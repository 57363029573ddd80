//! The tail of a queue or a delay by paired cycles, under one exponential tilt.
//!
//! As for loss, a nominal path gives the denominator, and a tilted copy plays each of its cycles. The tilt goes off
//! at the highest level, and roulette ends the copies that then drain.

use std::sync::Arc;

use super::splitting::{Cuts, Queues, Score, System, book};
use super::trace::{Blind, CyclePair, Observer, Recorder};
use super::{Chain, Goal, Halt, Halted, LONGEST_COAST, Ledger};
use crate::model::slotted::Detailed;
use crate::model::{Flow, Model, Phase, Stream, Watchable};

/// Half of the draining copies are dropped each time another hit gets e^(this) times less likely.
const ROULETTE_SPACING: f64 = 1.25;
/// Weights are kept as they are, and a smaller one would underflow.
const LOG_NEGLIGIBLE: f64 = -700.0;

/// A model whose moves have values to count.
pub(crate) trait Tailed: Send + Sync + 'static {
    type Model: Model;

    fn model(&self) -> &Self::Model;

    /// The largest value that is in prospect.
    fn height(&self, state: &StateOf<Self>) -> f64;

    /// The flow's `arrivals` is what the amounts are a share of.
    fn advance(&self, state: &mut StateOf<Self>, limit: f64, stream: &mut Stream, values: &mut Values) -> Flow;
}

type StateOf<T> = <<T as Tailed>::Model as Model>::State;

/// Each value of a move with its amount, kept until the move's weight is known.
#[derive(Default)]
pub struct Values(Vec<(f64, f64)>);

impl Score for Values {
    #[inline(always)]
    fn tail(&mut self, value: f64, amount: f64) {
        self.0.extend((amount > 0.0).then_some((value, amount)));
    }
}

impl<M: Watchable> Tailed for Queues<M> {
    type Model = M;

    fn model(&self) -> &M {
        self.model()
    }

    #[inline(always)]
    fn height(&self, state: &M::State) -> f64 {
        self.model().queue(state) as i64 as f64
    }

    #[inline(always)]
    fn advance(&self, state: &mut M::State, limit: f64, stream: &mut Stream, values: &mut Values) -> Flow {
        System::advance(self, state, limit, stream, values)
    }
}

/// The delays of a source that crosses one node.
impl Tailed for Detailed {
    type Model = Self;

    fn model(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn height(&self, state: &StateOf<Self>) -> f64 {
        self.longest_delay_in_prospect(state)
    }

    #[inline(always)]
    fn advance(&self, state: &mut StateOf<Self>, limit: f64, stream: &mut Stream, values: &mut Values) -> Flow {
        let coasted = self.coast(state, limit, stream);
        if coasted.duration >= limit {
            return Flow { arrivals: 0.0, ..coasted };
        }
        let flow = coasted + self.fire(state, stream);
        state.delivered().iter().for_each(|&delay| values.tail(delay as i64 as f64, 1.0));
        Flow { arrivals: state.delivered().len() as f64, ..flow }
    }
}

pub struct Climb {
    pub cuts: Cuts,
    /// Each unit of height makes a hit e^(this) times likelier.
    pub decay: f64,
    /// The most that the height moves in a slot. In continuous time it stands still between events.
    pub speed: Option<f64>,
}

pub(crate) struct TiltedTails<T: Tailed> {
    system: Arc<T>,
    climb: Arc<Climb>,
    stream: Stream,
    state: StateOf<T>,
    to_horizon: f64,
    counting: bool,
    wants_recording: bool,
    denominator: f64,
    values: Values,
    sums: Vec<f64>,
    ledger: Ledger,
}

impl<T: Tailed> TiltedTails<T> {
    pub fn new(system: Arc<T>, climb: Arc<Climb>, mut stream: Stream) -> Self {
        let (state, sums, ledger) = (system.model().start(&mut stream), climb.cuts.sums(), climb.cuts.ledger(0));
        let (to_horizon, counting, wants_recording, denominator, values) = Default::default();
        Self { system, climb, stream, state, to_horizon, counting, wants_recording, denominator, values, sums, ledger }
    }

    /// Adds the last move's values, and returns how much of them reached the highest level.
    #[inline(always)]
    fn count(&mut self, weight: impl FnOnce() -> f64) -> f64 {
        let (cuts, weight, mut hits) = (&self.climb.cuts, if self.values.0.is_empty() { 0.0 } else { weight() }, 0.0);
        for (value, amount) in self.values.0.drain(..) {
            cuts.add(value, weight * amount, &mut self.sums, &mut self.ledger.curve);
            hits += f64::from(value >= cuts.highest);
        }
        hits
    }

    fn play_copy(
        &mut self,
        state: &mut StateOf<T>,
        halt: &Halt,
        observer: &mut impl Observer<T::Model>,
    ) -> Result<(), Halted> {
        let (system, decay, speed, goal) =
            (Arc::clone(&self.system), self.climb.decay, self.climb.speed, self.climb.cuts.highest);
        let (model, mut weight_when_off, mut next_roulette) = (system.model(), None, ROULETTE_SPACING);
        model.set_phase(state, Phase::Tilted, &mut self.stream);
        observer.enter(Phase::Tilted);
        while model.in_cycle(state) {
            halt.count_move(&mut self.ledger.effort.moves)?;
            // A tilted coast stops short of the goal, so that its weight is that of the goal.
            let to_goal =
                speed.filter(|_| weight_when_off.is_none()).map(|speed| (goal - system.height(state)) / speed);
            let limit = to_goal.map_or(LONGEST_COAST * model.grain(), |slots| slots.floor().max(1.0));
            let flow = system.advance(state, limit, &mut self.stream, &mut self.values);
            self.ledger.effort.steps += flow.steps;
            let hits = self.count(|| weight_when_off.unwrap_or_else(|| model.log_weight(state).exp()));
            observer.see(model, state, Flow { losses: hits, ..flow });
            let headroom = decay * (goal - system.height(state));
            match &mut weight_when_off {
                None if headroom <= 0.0
                    || (self.ledger.effort.moves.is_multiple_of(256) && model.log_weight(state) < LOG_NEGLIGIBLE) =>
                {
                    model.set_phase(state, Phase::Plain, &mut self.stream);
                    observer.enter(Phase::Plain);
                    weight_when_off = Some(model.log_weight(state).exp());
                }
                Some(weight) if headroom > next_roulette => {
                    if self.stream.chance(0.5) {
                        observer.follow_to_end(model, state, &self.stream);
                        break;
                    }
                    (*weight, next_roulette) = (2.0 * *weight, next_roulette + ROULETTE_SPACING);
                }
                _ => {}
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn open_cycle(&mut self, copy: &mut StateOf<T>, halt: &Halt) -> Result<(), Halted> {
        book(&mut self.sums, &mut self.ledger);
        copy.clone_from(&self.state);
        if std::mem::take(&mut self.wants_recording) {
            let [mut plain, mut tilted] = [(); 2].map(|()| Recorder::new(self.system.model(), &self.state));
            self.play_copy(copy, halt, &mut tilted)?;
            plain.follow_to_end(self.system.model(), &self.state, &self.stream);
            self.ledger.recorded = Some(CyclePair { tilted: Some(tilted.finish()), plain: plain.finish(), tree: None });
        } else {
            self.play_copy(copy, halt, &mut Blind)?;
        }
        self.ledger.effort.cycles += 1;
        book(&mut self.sums, &mut self.ledger);
        Ok(())
    }
}

impl<T: Tailed> Chain for TiltedTails<T> {
    fn extend(&mut self, duration: f64) {
        self.to_horizon = duration;
    }

    fn start_counting(&mut self) {
        self.counting = true;
    }

    fn start_afresh(&mut self) {
        (self.counting, self.state) = (false, self.system.model().start(&mut self.stream));
    }

    fn resume_counting(&mut self) {
        self.counting = true;
    }

    fn record_next_cycle(&mut self) {
        self.wants_recording = true;
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        let (system, mut copy) = (Arc::clone(&self.system), self.state.clone());
        while !(self.at_horizon() || (goal == Goal::RecordedCycle && self.ledger.recorded.is_some())) {
            halt.count_move(&mut self.ledger.effort.moves)?;
            let was_in_cycle = system.model().in_cycle(&self.state);
            let flow = system.advance(&mut self.state, self.to_horizon, &mut self.stream, &mut self.values);
            (self.to_horizon, self.ledger.effort.steps) =
                (self.to_horizon - flow.duration, self.ledger.effort.steps + flow.steps);
            self.denominator += if self.counting { flow.arrivals } else { 0.0 };
            // Within a cycle, a copy stands in for the nominal path.
            if was_in_cycle || !self.counting {
                self.values.0.clear();
                continue;
            }
            self.count(|| 1.0);
            if system.model().in_cycle(&self.state) {
                self.open_cycle(&mut copy, halt)?;
            }
        }
        if self.at_horizon() {
            book(&mut self.sums, &mut self.ledger);
        }
        self.ledger.ratios.iter_mut().for_each(|ratio| ratio.denominator = self.denominator);
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.to_horizon <= 0.0
    }

    fn ledger(&mut self) -> &mut Ledger {
        &mut self.ledger
    }
}
