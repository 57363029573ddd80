//! Adaptive multilevel splitting (Cérou and Guyader, 2007), with ties as in Bréhier and others (2016).
//!
//! A level is set just where the lowest particles stand. Every particle whose trial ends without passing it is
//! replaced by a copy of one that has passed, and the weight of all falls by the share that really survived.
//! A particle is followed only until it passes the level, so each needs just one state.

use std::sync::Arc;

use model::stream::Stream;
use sim::{Score, Simulator};

use crate::replication::tree::Recorder;
use crate::replication::{
    Accumulator, Cuts, Effort, Halt, Halted, Importance, LONGEST_ADVANCE, Sampler, StateOf, Trial, to_next_reading,
};
use crate::stats::LogSum;

/// One particle in so many is at or below each level, and more if there are ties.
const LOWEST_PART: usize = 10;
/// A tree is pruned to a few copies anyway, so the one that is shown has at most this many particles.
const MAX_SHOWN: usize = 100;

pub struct Adaptive<I> {
    pub function: Arc<I>,
    pub cuts: Cuts,
    pub particles: usize,
}

#[derive(Clone)]
struct Particle<State> {
    state: State,
    /// The highest importance that it has had, which it has now.
    height: f64,
    /// In the recorded tree.
    branch: Option<usize>,
}

/// One run of the algorithm.
struct Climb<'a, I> {
    function: &'a I,
    stream: &'a mut Stream,
    halt: &'a Halt,
    effort: &'a mut Effort,
    found: Found<'a>,
    recorder: Option<Recorder>,
}

/// Adds up the events of the particles.
struct Found<'a> {
    cuts: &'a Cuts,
    /// Of one particle.
    log_weight: f64,
    estimates: Vec<LogSum>,
    /// Those of the rarest result, which is the one with the highest threshold.
    rarest: LogSum,
}

impl Score for Found<'_> {
    fn tail(&mut self, value: f64, amount: f64) {
        let passes = |result: &usize| self.cuts.passes(*result, value);
        for result in (0..self.estimates.len()).filter(passes) {
            self.estimates[result].add_times(self.log_weight, amount);
        }
        if (0..self.estimates.len()).all(|result| passes(&result)) {
            self.rarest.add_times(self.log_weight, amount);
        }
    }
}

impl<I: Importance> Climb<'_, I> {
    fn run(&mut self, count: usize) -> Result<(), Halted> {
        let mut particles: Vec<_> = (0..count).map(|_| self.new_particle()).collect();
        let mut log_probability = 0.0;
        for stage in 0.. {
            self.found.log_weight = log_probability - (count as f64).ln();
            // Once the particles left are worth less than those that have arrived, more copies gain nothing.
            let level = if log_probability < self.found.rarest.ln() { f64::INFINITY } else { next_level(&particles) };
            let mut survivors = Vec::with_capacity(count);
            for mut particle in particles {
                if particle.height > level || self.rises(&mut particle, level, stage)? {
                    survivors.push(particle);
                }
            }
            let survived = survivors.len();
            if survived == 0 {
                break;
            }
            log_probability += (survived as f64 / count as f64).ln();
            while survivors.len() < count {
                let mut copy = survivors[(self.stream.uniform() * survived as f64) as usize].clone();
                self.function.simulator().redraw(&mut copy.state, self.stream);
                survivors.push(copy);
            }
            particles = survivors;
        }
        Ok(())
    }

    fn new_particle(&mut self) -> Particle<StateOf<I>> {
        let state = self.function.simulator().start(self.stream);
        Particle { height: self.function.importance(&state), state, branch: None }
    }

    /// Follows a particle until it passes the level, or its trial ends.
    fn rises(&mut self, particle: &mut Particle<StateOf<I>>, level: f64, stage: usize) -> Result<bool, Halted> {
        let function = self.function;
        let Particle { state, height, branch } = particle;
        if let Some(recorder) = &mut self.recorder {
            recorder.begin(*branch, stage);
            recorder.see(function, state, 0.0, *height, false);
        }
        let has_risen = loop {
            self.halt.count_move(&mut self.effort.moves)?;
            let step = to_next_reading(
                function,
                state,
                LONGEST_ADVANCE * function.simulator().grain(),
                self.stream,
                &mut self.found,
            );
            self.effort.steps += step.steps;
            *height = function.importance(state);
            if let Some(recorder) = &mut self.recorder {
                recorder.see(function, state, step.duration, *height, step.losses > 0.0);
            }
            if step.ends_trial || *height > level {
                break !step.ends_trial;
            }
        };
        *branch = self.recorder.as_mut().and_then(|recorder| recorder.end_trial(has_risen));
        Ok(has_risen)
    }
}

fn next_level<State>(particles: &[Particle<State>]) -> f64 {
    let mut heights: Vec<f64> = particles.iter().map(|particle| particle.height).collect();
    *heights.select_nth_unstable_by(particles.len() / LOWEST_PART, f64::total_cmp).1
}

impl<I: Importance> Sampler for Adaptive<I> {
    type Scratch = ();

    const GRAINS: usize = 32;

    fn sample(&self, (): &mut (), trial: &mut Trial<'_>) -> Result<(), Halted> {
        if trial.wants_recording {
            let stream = &mut trial.stream.clone();
            let effort = &mut Effort::default();
            let mut shown = Climb { recorder: Some(Recorder::default()), ..self.climb(stream, trial.halt, effort) };
            shown.run(self.particles.min(MAX_SHOWN))?;
            trial.recorded = shown.recorder.and_then(|mut recorder| recorder.end_tree(true));
        }
        let mut climb = self.climb(trial.stream, trial.halt, &mut trial.accumulator.effort);
        climb.run(self.particles)?;
        for (result, estimate) in climb.found.estimates.into_iter().enumerate() {
            trial.score(result, estimate.ln());
        }
        trial.accumulator.visits = vec![trial.accumulator.effort.steps];
        Ok(())
    }

    fn accumulator(&self, results: usize) -> Accumulator {
        Accumulator { visits: vec![0], ..Accumulator::new(results) }
    }
}

impl<I> Adaptive<I> {
    fn climb<'a>(&'a self, stream: &'a mut Stream, halt: &'a Halt, effort: &'a mut Effort) -> Climb<'a, I> {
        let estimates = vec![LogSum::default(); self.cuts.sums().len()];
        let found = Found { cuts: &self.cuts, log_weight: 0.0, estimates, rarest: LogSum::default() };
        Climb { function: &self.function, stream, halt, effort, found, recorder: None }
    }
}
