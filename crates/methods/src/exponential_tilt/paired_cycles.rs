//! Steady-state ratios by paired A-cycles (L'Ecuyer and Champoux, 1996), or by crude Monte Carlo.
//!
//! One nominal path runs on and on, and gives the denominators. Wherever it starts a cycle, a tilted copy
//! plays that cycle too, and the copy's weighted events stand in for the nominal ones. Crude simulation is
//! the same path with no copies.

use std::sync::Arc;

use model::stream::Stream;
use sim::{OnlyLosses, Phase, Tiltable};

use super::allocation::Allocation;
use super::checkpoints::Checkpoints;
use super::counter::{Counter, Event};
use super::sample_path;
use super::tilted_cycle::{Path, Sums, TiltedCycle, Tilting};
use crate::replication::{
    Accumulator, Blind, Copies, CyclePair, Goal, Halt, Halted, Observer, Recorder, Replication, SamplePath, Trace,
};
use crate::stats::Ratio;

pub struct PairedCycles<S: Tiltable, C> {
    simulator: Arc<S>,
    /// Absent for crude simulation.
    tilting: Option<Tilting>,
    stream: Stream,
    path: Path<S::State, C>,
    /// Held only while the replication advances, so that a large network has one for each thread, not each replication.
    scratch: Option<Scratch<S::State, C>>,
    allocation: Allocation,
    checkpoints: Option<Checkpoints>,
    to_horizon: f64,
    /// Infinite unless copies start from probes.
    to_probe: f64,
    counting: bool,
    wants_recording: bool,
    arrivals: f64,
    /// For the indirect estimator: the server's work over what it was offered.
    utilisation: Ratio,
    /// What has been counted since the last hit was booked.
    sums: Sums,
    accumulator: Accumulator,
}

/// Room for the copies, so that no cycle allocates.
struct Scratch<S, C> {
    copy: Path<S, C>,
    spare: Path<S, C>,
    side_trip: S,
}

impl<S: Clone, C: Clone> Scratch<S, C> {
    fn like(path: &Path<S, C>) -> Self {
        Self { copy: path.clone(), spare: path.clone(), side_trip: path.state.clone() }
    }
}

impl<S: Tiltable, C: Counter> PairedCycles<S, C> {
    pub fn new(simulator: Arc<S>, counter: C, tilting: Option<Tilting>, mut stream: Stream) -> Self {
        let path = Path { state: simulator.start(&mut stream), counter };
        Self {
            to_probe: tilting.as_ref().and_then(|tilting| tilting.probe_spacing).unwrap_or(f64::INFINITY),
            checkpoints: tilting
                .as_ref()
                .filter(|tilting| tilting.has_window)
                .map(|tilting| Checkpoints::new(tilting.capacity, tilting.decay)),
            simulator,
            tilting,
            stream,
            scratch: None,
            path,
            allocation: Allocation::default(),
            to_horizon: 0.0,
            counting: false,
            wants_recording: false,
            arrivals: 0.0,
            utilisation: Ratio::default(),
            sums: Sums::default(),
            accumulator: Accumulator::new(C::RESULTS),
        }
    }

    /// Counts an event of the nominal path, unless a copy stands in for it.
    #[inline(never)]
    fn count_nominal(&mut self, event: Event, in_cycle: bool, halt: &Halt) -> Result<(), Halted> {
        let Self { simulator, stream, scratch, sums, accumulator, .. } = self;
        match &self.tilting {
            _ if !self.counting => {}
            None => sums.add(0.0, event.happened),
            Some(tilting) if in_cycle || tilting.probe_spacing.is_some() => {
                accumulator.nominal_ratio.numerator.add_times(0.0, event.happened[C::RESULTS - 1]);
            }
            Some(tilting) => {
                let Scratch { side_trip, .. } = scratch.get_or_insert_with(|| Scratch::like(&self.path));
                let mut cycle = TiltedCycle {
                    simulator: &**simulator,
                    tilting,
                    halt,
                    effort: &mut accumulator.effort,
                    stream,
                    side_trip,
                    sums,
                };
                cycle.weigh(&self.path.state, event, 1.0)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn book_hit(&mut self, weight: f64) {
        for (result, sum) in self.sums.0[..C::RESULTS].iter_mut().enumerate().filter(|(_, sum)| !sum.is_empty()) {
            self.accumulator.add_hit(result, std::mem::take(sum).times(weight).ln());
        }
    }

    /// Plays copies from the nominal path's state, which stands for so many. Returns whether one was recorded.
    #[inline(never)]
    fn open_cycle(&mut self, stands_for: f64, halt: &Halt) -> Result<bool, Halted> {
        self.book_hit(1.0);
        let selective = self.tilting.as_ref().is_some_and(|tilting| tilting.selective);
        let importance = selective.then(|| self.allocation.note_start(self.simulator.log_importance(&self.path.state)));
        if !self.counting {
            return Ok(false);
        }
        let copies = importance.map_or(Copies { count: 1, weight: 1.0 }, |importance| {
            self.allocation.copies(importance, &self.accumulator.effort, &mut self.stream)
        });
        let recording = self.wants_recording && copies.count > 0;
        let mut recorder = (recording && self.tilting.is_some())
            .then(|| Recorder::new(&*self.simulator, &self.path.state, &self.stream));
        let shares_numbers = self.tilting.as_ref().is_some_and(|tilting| tilting.common_numbers) && copies.count > 0;
        let common = shares_numbers.then(|| Box::new(self.stream.fork()));
        if let Some(common) = &common {
            self.stream.clone_from(common);
        }
        if let Some(recorder) = recorder.as_mut().filter(|_| self.checkpoints.is_some()) {
            self.play_for_show(halt, recorder)?;
        }
        for copy in 0..copies.count {
            match &mut recorder {
                Some(recorder) if copy == 0 && self.checkpoints.is_none() => {
                    self.play_copy(copies.weight, halt, recorder)?
                }
                _ => self.play_copy(copies.weight, halt, &mut Blind)?,
            }
        }
        self.book_hit(copies.weight * stands_for);
        if let Some(common) = common {
            self.stream = *common;
            self.simulator.set_phase(&mut self.path.state, Phase::Nominal, &mut self.stream);
        }
        if recording {
            self.record(recorder.map(Recorder::finish));
        }
        Ok(recording)
    }

    fn play_copy(&mut self, weight: f64, halt: &Halt, observer: &mut impl Observer<S>) -> Result<(), Halted> {
        let Self {
            simulator, tilting: Some(tilting), stream, scratch, allocation, checkpoints, sums, accumulator, ..
        } = self
        else {
            return Ok(());
        };
        let Scratch { copy, spare, side_trip } = scratch.get_or_insert_with(|| Scratch::like(&self.path));
        let before = accumulator.effort;
        let mut cycle = TiltedCycle {
            simulator: &**simulator,
            tilting,
            halt,
            effort: &mut accumulator.effort,
            stream,
            side_trip,
            sums,
        };
        let mut finish = |cycle: &mut TiltedCycle<'_, S>, copy: &mut Path<S::State, C>, boost: f64| {
            if cycle.climb(copy, boost, observer)? {
                let log_weight = simulator.log_weight(&copy.state) + (weight * boost).ln();
                let endings = if tilting.selective { allocation.endings(log_weight, cycle.stream) } else { 1 };
                let boost = boost / f64::from(endings);
                for _ in 1..endings {
                    spare.copy_from(copy);
                    cycle.recover(spare, boost, &mut Blind)?;
                }
                cycle.recover(copy, boost, observer)?;
            }
            Ok(())
        };
        copy.copy_from(&self.path);
        match checkpoints {
            Some(checkpoints) => checkpoints.climb(&mut cycle, copy, weight, finish)?,
            None => finish(&mut cycle, copy, 1.0)?,
        }
        allocation.note_copy(accumulator.effort.moves - before.moves);
        accumulator.effort.copies += 1;
        accumulator.effort.steps_in_copies += accumulator.effort.steps - before.steps;
        Ok(())
    }

    /// A climb that splits and dies is no single path to show, so this plays one apart from the estimate.
    fn play_for_show(&self, halt: &Halt, recorder: &mut impl Observer<S>) -> Result<(), Halted> {
        let Some(tilting) = &self.tilting else { return Ok(()) };
        let mut path = self.path.clone();
        let mut cycle = TiltedCycle {
            simulator: &*self.simulator,
            tilting,
            halt,
            effort: &mut Default::default(),
            stream: &mut self.stream.clone().fork(),
            side_trip: &mut path.state.clone(),
            sums: &mut Sums::default(),
        };
        if cycle.climb(&mut path, 1.0, recorder)? { cycle.recover(&mut path, 1.0, recorder) } else { Ok(()) }
    }

    fn record(&mut self, tilted: Option<Trace>) {
        // With a copy of the stream, this is the cycle that the nominal path is about to play.
        let mut nominal = Recorder::new(&*self.simulator, &self.path.state, &self.stream);
        nominal.follow_to_end(&*self.simulator, &self.path.state, &self.stream);
        self.accumulator.recorded = Some(CyclePair { tilted, nominal: nominal.finish(), tree: None });
        self.wants_recording = false;
    }

    fn advance_path(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        while !self.at_horizon() {
            halt.count_move(&mut self.accumulator.effort.moves)?;
            let Path { state, counter } = &mut self.path;
            let was_in_cycle = self.simulator.in_cycle(state);
            let limit = if self.to_probe < self.to_horizon { self.to_probe } else { self.to_horizon };
            let step = self.simulator.step(state, limit, &mut self.stream, &mut OnlyLosses);
            self.to_horizon -= step.duration;
            self.to_probe -= step.duration;
            self.accumulator.effort.steps += step.steps;
            self.arrivals += if self.counting { step.arrivals } else { 0.0 };
            if let Some(event) = counter.follow(step, || self.simulator.queue(state)) {
                self.count_nominal(event, was_in_cycle, halt)?;
            }
            let in_cycle = self.simulator.in_cycle(&self.path.state);
            let starts = in_cycle && !was_in_cycle;
            self.accumulator.effort.cycles += u64::from(starts && self.counting);
            let recorded = match self.tilting.as_ref().and_then(|tilting| tilting.probe_spacing) {
                None => starts && self.open_cycle(1.0, halt)?,
                Some(_) if self.to_probe > 0.0 => false,
                Some(spacing) => {
                    self.to_probe = spacing;
                    !in_cycle && self.open_cycle(spacing, halt)?
                }
            };
            if recorded && goal == Goal::RecordedCycle && !self.at_horizon() {
                return Ok(());
            }
        }
        self.book_hit(1.0);
        // An overloaded target may never start another cycle, so show the one that it is in.
        if self.counting && self.wants_recording && self.tilting.is_none() && self.simulator.in_cycle(&self.path.state)
        {
            self.record(None);
        }
        Ok(())
    }
}

impl<S: Tiltable, C: Counter> Replication for PairedCycles<S, C> {
    fn extend(&mut self, duration: f64) {
        self.to_horizon = duration;
    }

    fn start_afresh(&mut self) {
        self.counting = false;
        self.path.state = self.simulator.start(&mut self.stream);
    }

    fn resume_counting(&mut self) {
        self.counting = true;
    }

    fn record_next_cycle(&mut self) {
        self.wants_recording = true;
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        self.advance_path(goal, halt)?;
        self.scratch = None;
        self.accumulator.nominal_ratio.denominator = self.arrivals;
        let denominators = C::denominators(self.arrivals, self.accumulator.effort.cycles as f64);
        for (ratio, denominator) in self.accumulator.ratios.iter_mut().zip(denominators) {
            ratio.denominator = denominator;
        }
        if let Some([done, offered]) = self.simulator.take_work(&mut self.path.state).filter(|_| self.counting) {
            if done > 0.0 {
                self.utilisation.numerator.add(done.ln());
            }
            self.utilisation.denominator += offered;
            self.accumulator.ratios[0] = self.utilisation;
        }
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.to_horizon <= 0.0
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.accumulator
    }

    fn sample_path(&self, duration: f64) -> Option<SamplePath> {
        Some(sample_path::draw(&*self.simulator, self.tilting.as_ref(), self.stream.clone(), duration))
    }
}
