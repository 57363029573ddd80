//! A replication made of independent samples, for a method that needs no long path and no warm-up.

use std::sync::Arc;

use model::stream::Stream;

use super::{Accumulator, Cuts, CyclePair, Effort, Goal, Halt, Halted, Replication, Stays, TracePoint, Tracer, book};

/// The mean of its scores is the estimate.
pub trait Sampler: Send + Sync + 'static {
    /// Memory that one sample leaves for the next to reuse.
    type Scratch: Default + Send;

    /// The grains that a sample counts for. Where one takes long, the replications take turns, two at a time, and the
    /// run stays lively.
    const GRAINS: usize = 1;

    fn sample(&self, scratch: &mut Self::Scratch, trial: &mut Trial<'_>) -> Result<(), Halted>;

    /// Whether its paths are drawn as the model would draw them.
    fn is_nominal(&self) -> bool {
        false
    }

    /// Traces a nominal path of about this duration, to show beside its own.
    fn trace_nominal(&self, _duration: f64, _stream: &mut Stream, _tracer: &mut Tracer) {}

    /// With room for a tail curve or for the visits to subsets, if it finds those.
    fn accumulator(&self, results: usize) -> Accumulator {
        Accumulator::new(results)
    }
}

/// What one sample draws from and reports to.
pub struct Trial<'a> {
    pub stream: &'a mut Stream,
    /// Whether a path is wanted, in `recorded` or in the tracer. A sample that shows nothing leaves that to the next.
    pub wants_recording: bool,
    pub recorded: Option<CyclePair>,
    /// Present while a path is wanted, for a sampler that moves by its own rules.
    pub tracer: Option<Tracer>,
    stays: Option<Stays>,
    pub halt: &'a Halt,
    pub accumulator: &'a mut Accumulator,
}

impl<'a> Trial<'a> {
    /// One of which no path is wanted.
    pub fn new(stream: &'a mut Stream, halt: &'a Halt, accumulator: &'a mut Accumulator) -> Self {
        Self { stream, wants_recording: false, recorded: None, tracer: None, stays: None, halt, accumulator }
    }

    /// How long the traced path stays in a state whose exponential time has this mean. It is 0 if none is traced.
    pub fn traced_stay(&mut self, mean: f64) -> f64 {
        if self.tracer.is_none() {
            return 0.0;
        }
        self.stays.get_or_insert_with(|| Stays::of_means(self.stream)).shown(mean)
    }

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
    grains_owed: f64,
    counting: bool,
    wants_recording: bool,
    /// Absent for a sampler that records its paths itself.
    blank: Option<Arc<Tracer>>,
    accumulator: Accumulator,
}

impl<S: Sampler> Independent<S> {
    /// `index` is its place among the replications.
    pub fn new(sampler: Arc<S>, results: usize, blank: Option<Arc<Tracer>>, index: usize, stream: Stream) -> Self {
        Self {
            accumulator: sampler.accumulator(results),
            sampler,
            scratch: S::Scratch::default(),
            stream,
            grains_owed: (S::GRAINS - 1 - index / 2 % S::GRAINS) as f64,
            counting: false,
            wants_recording: false,
            blank,
        }
    }

    fn pair(&self, tracer: Tracer) -> Option<CyclePair> {
        let sampled = tracer.finish()?;
        if self.sampler.is_nominal() {
            return Some(CyclePair { tilted: None, nominal: sampled, tree: None });
        }
        let mut nominal = self.blank.as_deref()?.clone();
        self.sampler.trace_nominal(sampled.last().time, &mut self.stream.clone().fork(), &mut nominal);
        let nominal = nominal.finish().unwrap_or_else(|| sampled.opening());
        Some(CyclePair { nominal, tilted: Some(sampled), tree: None })
    }
}

impl<S: Sampler> Replication for Independent<S> {
    /// Its time is counted in samples.
    fn extend(&mut self, duration: f64) {
        self.grains_owed += if self.counting { duration } else { 0.0 };
    }

    fn start_counting(&mut self) {
        self.counting = true;
    }

    fn record_next_cycle(&mut self) {
        self.wants_recording = true;
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        while !self.at_horizon() {
            let mut trial = Trial::new(&mut self.stream, halt, &mut self.accumulator);
            if self.wants_recording {
                trial.wants_recording = true;
                trial.tracer = self.blank.as_deref().cloned();
            }
            self.sampler.sample(&mut self.scratch, &mut trial)?;
            let Trial { recorded, tracer, .. } = trial;
            self.accumulator.ratios.iter_mut().for_each(|ratio| ratio.denominator += 1.0);
            self.accumulator.effort.cycles += 1;
            self.grains_owed -= S::GRAINS as f64;
            if self.wants_recording
                && let Some(pair) = recorded.or_else(|| self.pair(tracer?))
            {
                self.accumulator.recorded = Some(pair);
                self.wants_recording = false;
                if goal == Goal::RecordedCycle {
                    break;
                }
            }
        }
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.grains_owed < S::GRAINS as f64
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.accumulator
    }
}
