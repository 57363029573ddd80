//! The tail of a queue by paired cycles, under one exponential tilt.
//!
//! As for loss, a nominal path gives the denominator, and a tilted copy plays each of its cycles. The tilt goes off
//! at the highest level, and roulette ends the copies that then drain.

use std::sync::Arc;

use model::stream::Stream;
use sim::{Phase, Score, Step, Tiltable};

use crate::replication::{
    Accumulator, Blind, Cuts, CyclePair, Goal, Halt, Halted, LONGEST_ADVANCE, Observer, Recorder, Replication, book,
};

/// Half of the draining copies are dropped each time another hit gets e^(this) times less likely.
const ROULETTE_SPACING: f64 = 1.25;
/// Weights are kept as they are, and a smaller one would underflow.
const LOG_NEGLIGIBLE: f64 = -700.0;

/// Each value of a move with its amount, kept until the move's weight is known.
#[derive(Default)]
pub struct Values(Vec<(f64, f64)>);

impl Score for Values {
    #[inline(always)]
    fn tail(&mut self, value: f64, amount: f64) {
        self.0.extend((amount > 0.0).then_some((value, amount)));
    }
}

pub struct Climb {
    pub cuts: Cuts,
    /// Each unit of height makes a hit e^(this) times likelier.
    pub decay: f64,
}

pub struct TiltedTails<M: Tiltable> {
    system: Arc<M>,
    climb: Arc<Climb>,
    stream: Stream,
    state: M::State,
    to_horizon: f64,
    counting: bool,
    wants_recording: bool,
    denominator: f64,
    values: Values,
    sums: Vec<f64>,
    accumulator: Accumulator,
}

impl<M: Tiltable> TiltedTails<M> {
    pub fn new(system: Arc<M>, climb: Arc<Climb>, mut stream: Stream) -> Self {
        let (state, sums, accumulator) = (system.start(&mut stream), climb.cuts.sums(), climb.cuts.accumulator(0));
        let (to_horizon, counting, wants_recording, denominator, values) = Default::default();
        Self {
            system,
            climb,
            stream,
            state,
            to_horizon,
            counting,
            wants_recording,
            denominator,
            values,
            sums,
            accumulator,
        }
    }

    /// Adds the last move's values, and returns how much of them reached the highest level.
    #[inline(always)]
    fn count(&mut self, weight: impl FnOnce() -> f64) -> f64 {
        let (cuts, weight, mut hits) = (&self.climb.cuts, if self.values.0.is_empty() { 0.0 } else { weight() }, 0.0);
        for (value, amount) in self.values.0.drain(..) {
            cuts.add(value, weight * amount, &mut self.sums, &mut self.accumulator.curve);
            hits += f64::from(value >= cuts.highest);
        }
        hits
    }

    fn play_copy(&mut self, state: &mut M::State, halt: &Halt, observer: &mut impl Observer<M>) -> Result<(), Halted> {
        let (system, decay, goal) = (Arc::clone(&self.system), self.climb.decay, self.climb.cuts.highest);
        let (model, mut weight_when_off, mut next_roulette) = (&*system, None, ROULETTE_SPACING);
        model.set_phase(state, Phase::Tilted, &mut self.stream);
        observer.enter(Phase::Tilted);
        while model.in_cycle(state) {
            halt.count_move(&mut self.accumulator.effort.moves)?;
            let flow = system.step(state, LONGEST_ADVANCE * model.grain(), &mut self.stream, &mut self.values);
            self.accumulator.effort.steps += flow.steps;
            let hits = self.count(|| weight_when_off.unwrap_or_else(|| model.log_weight(state).exp()));
            observer.see(model, state, Step { losses: hits, ..flow });
            let headroom = decay * (goal - model.queue(state) as i64 as f64);
            match &mut weight_when_off {
                None if headroom <= 0.0
                    || (self.accumulator.effort.moves.is_multiple_of(256)
                        && model.log_weight(state) < LOG_NEGLIGIBLE) =>
                {
                    model.set_phase(state, Phase::Nominal, &mut self.stream);
                    observer.enter(Phase::Nominal);
                    weight_when_off = Some(model.log_weight(state).exp());
                }
                Some(weight) if headroom > next_roulette => {
                    if self.stream.bernoulli(0.5) {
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
    fn open_cycle(&mut self, copy: &mut M::State, halt: &Halt) -> Result<(), Halted> {
        book(&mut self.sums, &mut self.accumulator);
        copy.clone_from(&self.state);
        if std::mem::take(&mut self.wants_recording) {
            let [mut nominal, mut tilted] = [(); 2].map(|()| Recorder::new(&*self.system, &self.state));
            self.play_copy(copy, halt, &mut tilted)?;
            nominal.follow_to_end(&*self.system, &self.state, &self.stream);
            self.accumulator.recorded =
                Some(CyclePair { tilted: Some(tilted.finish()), nominal: nominal.finish(), tree: None });
        } else {
            self.play_copy(copy, halt, &mut Blind)?;
        }
        self.accumulator.effort.cycles += 1;
        book(&mut self.sums, &mut self.accumulator);
        Ok(())
    }
}

impl<M: Tiltable> Replication for TiltedTails<M> {
    fn extend(&mut self, duration: f64) {
        self.to_horizon = duration;
    }

    fn start_counting(&mut self) {
        self.counting = true;
    }

    fn start_afresh(&mut self) {
        (self.counting, self.state) = (false, self.system.start(&mut self.stream));
    }

    fn resume_counting(&mut self) {
        self.counting = true;
    }

    fn record_next_cycle(&mut self) {
        self.wants_recording = true;
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        let (system, mut copy) = (Arc::clone(&self.system), self.state.clone());
        while !(self.at_horizon() || (goal == Goal::RecordedCycle && self.accumulator.recorded.is_some())) {
            halt.count_move(&mut self.accumulator.effort.moves)?;
            let was_in_cycle = system.in_cycle(&self.state);
            let flow = system.step(&mut self.state, self.to_horizon, &mut self.stream, &mut self.values);
            (self.to_horizon, self.accumulator.effort.steps) =
                (self.to_horizon - flow.duration, self.accumulator.effort.steps + flow.steps);
            self.denominator += if self.counting { flow.arrivals } else { 0.0 };
            // Within a cycle, a copy stands in for the nominal path.
            if was_in_cycle || !self.counting {
                self.values.0.clear();
                continue;
            }
            self.count(|| 1.0);
            if system.in_cycle(&self.state) {
                self.open_cycle(&mut copy, halt)?;
            }
        }
        if self.at_horizon() {
            book(&mut self.sums, &mut self.accumulator);
        }
        self.accumulator.ratios.iter_mut().for_each(|ratio| ratio.denominator = self.denominator);
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.to_horizon <= 0.0
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.accumulator
    }
}
