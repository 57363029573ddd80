//! A replication made of independent samples, for a method that needs no long path and no warm-up.

use std::sync::Arc;

use model::stream::Stream;

use super::{Accumulator, Cuts, CyclePair, Effort, Goal, Halt, Halted, Replication, TracePoint, Tracer, book};

/// The mean of its scores is the estimate.
pub trait Sampler: Send + Sync + 'static {
    /// Memory that one sample leaves for the next to reuse.
    type Scratch: Default + Send;

    fn sample(&self, scratch: &mut Self::Scratch, trial: &mut Trial<'_>) -> Result<(), Halted>;

    /// Whether its paths are drawn as the model would draw them.
    fn is_nominal(&self) -> bool {
        false
    }

    /// Traces a nominal path of about this duration, to show beside its own.
    fn trace_nominal(&self, _duration: f64, _stream: &mut Stream, _tracer: &mut Tracer) {}

    /// Those by which it scores values, if it also finds the whole tail curve.
    fn cuts(&self) -> Option<&Cuts> {
        None
    }
}

/// What one sample draws from and reports to.
pub struct Trial<'a> {
    pub stream: &'a mut Stream,
    /// Present while a path is wanted. A sample that shows nothing leaves that to the next.
    pub tracer: Option<Tracer>,
    pub halt: &'a Halt,
    accumulator: &'a mut Accumulator,
}

impl Trial<'_> {
    #[inline(always)]
    pub fn count_step(&mut self) -> Result<(), Halted> {
        self.accumulator.effort.steps += 1;
        self.halt.count_move(&mut self.accumulator.effort.moves)
    }

    pub fn effort(&mut self) -> &mut Effort {
        &mut self.accumulator.effort
    }

    /// Scores all the values of a sample, each with its weight.
    pub fn score_values(&mut self, cuts: &Cuts, values: impl Iterator<Item = (f64, f64)>) {
        let mut sums = cuts.sums();
        values.for_each(|(value, weight)| cuts.add(value, weight, &mut sums, &mut self.accumulator.curve));
        book(&mut sums, self.accumulator);
    }

    pub fn score(&mut self, result: usize, log_score: f64) {
        if log_score > f64::NEG_INFINITY {
            self.accumulator.add_hit(result, log_score);
        }
    }

    #[inline(always)]
    pub fn show(&mut self, point: impl FnOnce() -> TracePoint) {
        if let Some(tracer) = &mut self.tracer {
            tracer.add(point());
        }
    }
}

pub struct Independent<S: Sampler> {
    sampler: Arc<S>,
    scratch: S::Scratch,
    stream: Stream,
    samples_left: f64,
    counting: bool,
    /// For the next sample, if that is to be recorded.
    tracer: Option<Tracer>,
    blank: Arc<Tracer>,
    accumulator: Accumulator,
}

impl<S: Sampler> Independent<S> {
    pub fn new(sampler: Arc<S>, results: usize, blank: Arc<Tracer>, stream: Stream) -> Self {
        let accumulator = sampler.cuts().map_or_else(|| Accumulator::new(results), |cuts| cuts.accumulator(0));
        let scratch = S::Scratch::default();
        Self { sampler, scratch, stream, samples_left: 0.0, counting: false, tracer: None, blank, accumulator }
    }

    fn pair(&self, tracer: Tracer) -> Option<CyclePair> {
        let own = tracer.finish()?;
        if self.sampler.is_nominal() {
            return Some(CyclePair { tilted: None, nominal: own, tree: None });
        }
        let mut nominal = Tracer::clone(&self.blank);
        self.sampler.trace_nominal(own.last().time, &mut self.stream.clone().fork(), &mut nominal);
        Some(CyclePair { nominal: nominal.finish().unwrap_or_else(|| own.opening()), tilted: Some(own), tree: None })
    }
}

impl<S: Sampler> Replication for Independent<S> {
    /// Its time is counted in samples.
    fn extend(&mut self, duration: f64) {
        self.samples_left = if self.counting { duration } else { 0.0 };
    }

    fn start_counting(&mut self) {
        self.counting = true;
    }

    fn record_next_cycle(&mut self) {
        self.tracer = Some(Tracer::clone(&self.blank));
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        while !self.at_horizon() {
            let mut trial = Trial {
                stream: &mut self.stream,
                tracer: self.tracer.take(),
                halt,
                accumulator: &mut self.accumulator,
            };
            self.sampler.sample(&mut self.scratch, &mut trial)?;
            self.tracer = trial.tracer;
            self.accumulator.ratios.iter_mut().for_each(|ratio| ratio.denominator += 1.0);
            self.accumulator.effort.cycles += 1;
            self.samples_left -= 1.0;
            if let Some(tracer) = self.tracer.take_if(|tracer| !tracer.points().is_empty()) {
                self.accumulator.recorded = self.pair(tracer);
                if goal == Goal::RecordedCycle {
                    break;
                }
            }
        }
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.samples_left <= 0.0
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.accumulator
    }
}
