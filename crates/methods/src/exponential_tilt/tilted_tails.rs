//! The tail of a queue, a wait or a delay by paired cycles, under one exponential tilt.
//!
//! As for loss, a nominal path gives the denominator, and a tilted copy plays each of its cycles. The tilt goes off
//! at the highest threshold, and roulette ends the copies of a queue that then drain.

use std::sync::Arc;

use model::stream::Stream;
use sim::{Phase, Score, Step, Tiltable};

use crate::replication::{
    Accumulator, Blind, Cuts, CyclePair, DrainRoulette, Goal, Halt, Halted, LONGEST_ADVANCE, Observer, Recorder,
    Replication, book,
};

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
    /// Each customer more makes a hit e^(this) times likelier. A wait or a delay has none, since a customer can
    /// turn out late when the queue has long been short.
    pub decay: Option<f64>,
}

pub struct TiltedTails<S: Tiltable> {
    simulator: Arc<S>,
    climb: Arc<Climb>,
    stream: Stream,
    state: S::State,
    to_horizon: f64,
    counting: bool,
    wants_recording: bool,
    denominator: f64,
    values: Values,
    sums: Vec<f64>,
    accumulator: Accumulator,
}

impl<S: Tiltable> TiltedTails<S> {
    pub fn new(simulator: Arc<S>, climb: Arc<Climb>, mut stream: Stream) -> Self {
        Self {
            state: simulator.start(&mut stream),
            sums: climb.cuts.sums(),
            accumulator: climb.cuts.accumulator(0),
            simulator,
            climb,
            stream,
            to_horizon: 0.0,
            counting: false,
            wants_recording: false,
            denominator: 0.0,
            values: Values::default(),
        }
    }

    /// Adds the last move's values, and returns how much of them reached the highest level.
    #[inline(always)]
    fn count(&mut self, weight: impl FnOnce() -> f64) -> f64 {
        let cuts = &self.climb.cuts;
        let weight = if self.values.0.is_empty() { 0.0 } else { weight() };
        let mut hits = 0.0;
        for (value, amount) in self.values.0.drain(..) {
            cuts.add(value, weight * amount, &mut self.sums, &mut self.accumulator.curve);
            hits += f64::from(value >= cuts.highest);
        }
        hits
    }

    fn play_copy(&mut self, state: &mut S::State, halt: &Halt, observer: &mut impl Observer<S>) -> Result<(), Halted> {
        let simulator = &*Arc::clone(&self.simulator);
        let mut weight_when_off = None;
        let mut roulette = DrainRoulette::default();
        simulator.set_phase(state, Phase::Tilted, &mut self.stream);
        observer.enter(Phase::Tilted);
        while simulator.in_cycle(state) {
            halt.count_move(&mut self.accumulator.effort.moves)?;
            let step = simulator.step(state, LONGEST_ADVANCE * simulator.grain(), &mut self.stream, &mut self.values);
            self.accumulator.effort.steps += step.steps;
            let hits = self.count(|| weight_when_off.unwrap_or_else(|| simulator.log_weight(state).exp()));
            observer.see(simulator, state, Step { losses: hits, ..step });
            let shortfall = self.climb.cuts.highest - simulator.queue(state) as i64 as f64;
            let depth = self.climb.decay.map(|decay| decay * shortfall);
            let is_spent =
                || self.accumulator.effort.moves.is_multiple_of(256) && simulator.log_weight(state) < LOG_NEGLIGIBLE;
            if let Some(weight) = &mut weight_when_off {
                if depth.is_some_and(|depth| !roulette.survives(depth, weight, &mut self.stream)) {
                    observer.follow_to_end(simulator, state, &self.stream);
                    break;
                }
            } else if depth.map_or(hits > 0.0, |depth| depth <= 0.0) || is_spent() {
                simulator.set_phase(state, Phase::Nominal, &mut self.stream);
                observer.enter(Phase::Nominal);
                weight_when_off = Some(simulator.log_weight(state).exp());
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn open_cycle(&mut self, copy: &mut S::State, halt: &Halt) -> Result<(), Halted> {
        book(&mut self.sums, &mut self.accumulator);
        copy.clone_from(&self.state);
        if std::mem::take(&mut self.wants_recording) {
            let [mut nominal, mut tilted] =
                [(); 2].map(|()| Recorder::new(&*self.simulator, &self.state, &self.stream));
            self.play_copy(copy, halt, &mut tilted)?;
            nominal.follow_to_end(&*self.simulator, &self.state, &self.stream);
            self.accumulator.recorded =
                Some(CyclePair { tilted: Some(tilted.finish()), nominal: nominal.finish(), tree: None });
        } else {
            self.play_copy(copy, halt, &mut Blind)?;
        }
        self.accumulator.effort.cycles += 1;
        self.accumulator.effort.copies += 1;
        book(&mut self.sums, &mut self.accumulator);
        Ok(())
    }
}

impl<S: Tiltable> Replication for TiltedTails<S> {
    fn extend(&mut self, duration: f64) {
        self.to_horizon = duration;
    }

    fn start_counting(&mut self) {
        self.counting = true;
    }

    fn start_afresh(&mut self) {
        self.counting = false;
        self.state = self.simulator.start(&mut self.stream);
    }

    fn resume_counting(&mut self) {
        self.counting = true;
    }

    fn record_next_cycle(&mut self) {
        self.wants_recording = true;
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        let simulator = Arc::clone(&self.simulator);
        let mut copy = self.state.clone();
        while !(self.at_horizon() || (goal == Goal::RecordedCycle && self.accumulator.recorded.is_some())) {
            halt.count_move(&mut self.accumulator.effort.moves)?;
            let was_in_cycle = simulator.in_cycle(&self.state);
            let step = simulator.step(&mut self.state, self.to_horizon, &mut self.stream, &mut self.values);
            self.to_horizon -= step.duration;
            self.accumulator.effort.steps += step.steps;
            self.denominator += if self.counting { step.arrivals } else { 0.0 };
            // Within a cycle, a copy stands in for the nominal path.
            if was_in_cycle || !self.counting {
                self.values.0.clear();
                continue;
            }
            self.count(|| 1.0);
            if simulator.in_cycle(&self.state) {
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
