//! A run in progress: all chains advance by a round, in parallel, and are then read in order.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::plan::CHAINS;
use super::report::{Estimate, Report, StoppedBy, Verdict};
use super::schedule::Schedule;
use super::{Plan, SpeedUp, verdict};
use crate::estimator::{Chain, Effort, Goal, Halt, Halted};
use crate::stats::{Hits, Ratio, RatioEstimate, t_quantile};

/// The most steps that any run takes, so that its counters cannot overflow.
const STEP_CEILING: u64 = 1 << 60;

pub struct Experiment {
    pub plan: Arc<Plan>,
    chains: Vec<Box<dyn Chain>>,
    schedule: Schedule,
    cancelled: Arc<AtomicBool>,
    counting: bool,
    quantile: f64,
    /// These stand as of the last time the chains were read.
    effort: Effort,
    hits: Vec<Hits>,
    estimates: Vec<Option<RatioEstimate>>,
    arrivals: f64,
    contradicted: bool,
    seconds: f64,
    stopped_by: Option<StoppedBy>,
}

impl Experiment {
    pub fn new(plan: Arc<Plan>, cancelled: Arc<AtomicBool>) -> Self {
        let start = Instant::now();
        let (mut chains, grain) = plan.chains(CHAINS);
        let results = chains[0].ledger().ratios.len();
        Self {
            chains,
            schedule: Schedule::new(grain, plan.warm_up),
            cancelled,
            counting: false,
            quantile: t_quantile(plan.scenario.run.confidence, CHAINS),
            effort: Effort::default(),
            hits: vec![Hits::default(); results],
            estimates: vec![None; results],
            arrivals: 0.0,
            contradicted: false,
            seconds: start.elapsed().as_secs_f64(),
            stopped_by: plan.is_surely_zero.then_some(StoppedBy::NoLossPossible),
            plan,
        }
    }

    pub fn stopped_by(&self) -> Option<StoppedBy> {
        self.stopped_by
    }

    fn max_steps(&self) -> u64 {
        self.plan.scenario.run.max_steps.unwrap_or(u64::MAX).min(STEP_CEILING)
    }

    /// Finishes the round in hand, or else runs the next.
    pub fn run_round(&mut self) {
        self.work(self.max_steps(), Self::advance_all);
    }

    fn advance_all(chains: &mut [Box<dyn Chain>], halt: &Halt) -> Result<(), Halted> {
        let unfinished = chains.par_iter_mut().with_max_len(1).filter(|chain| !chain.at_horizon());
        unfinished.try_for_each(|chain| chain.advance(Goal::Horizon, halt))
    }

    /// Does some or all of a round, which aims to end by `aimed_steps`.
    fn work(&mut self, aimed_steps: u64, advance: impl FnOnce(&mut [Box<dyn Chain>], &Halt) -> Result<(), Halted>) {
        let start = Instant::now();
        let time_left = Duration::from_secs_f64((self.plan.scenario.run.max_seconds - self.seconds).max(0.0));
        let halt = Halt { cancelled: Arc::clone(&self.cancelled), deadline: start.checked_add(time_left) };
        if self.between_rounds() {
            self.open_round(aimed_steps);
        }
        // A round that is cut short is left out: its finished cycles would lean towards the quick ones.
        let outcome = halt.check().and_then(|()| advance(&mut self.chains, &halt));
        self.effort = self.chains.iter_mut().map(|chain| chain.ledger().effort).sum();
        match outcome {
            Ok(()) => self.read_chains(),
            Err(Halted) => self.stopped_by = Some(StoppedBy::MaxSeconds),
        }
        if outcome.is_ok() && self.between_rounds() {
            self.stopped_by = self.stop_rule();
        }
        self.seconds += start.elapsed().as_secs_f64();
    }

    fn between_rounds(&self) -> bool {
        self.chains.iter().all(|chain| chain.at_horizon())
    }

    fn open_round(&mut self, aimed_steps: u64) {
        if !self.counting && !self.schedule.is_warming_up() {
            self.counting = true;
            self.schedule.start_counting(self.effort);
            self.chains.iter_mut().for_each(|chain| chain.start_counting());
        }
        let round = self.schedule.next_round(self.effort, aimed_steps);
        for (index, chain) in self.chains.iter_mut().enumerate() {
            chain.extend(self.schedule.for_chain(round, index, self.counting));
        }
    }

    fn read_chains(&mut self) {
        for chain in &mut self.chains {
            chain.ledger().new_hits.drain(..).for_each(|(result, log_weight)| self.hits[result].add(log_weight));
        }
        for (result, estimate) in self.estimates.iter_mut().enumerate() {
            let ratios: Vec<Ratio> = self.chains.iter_mut().map(|chain| chain.ledger().ratios[result]).collect();
            // However alike the hits are, one of another kind may yet turn up.
            let least_error = (self.hits[result].count() as f64).recip();
            *estimate = RatioEstimate::of(&ratios)
                .map(|ratio| RatioEstimate { relative_error: ratio.relative_error.max(least_error), ..ratio });
            // The last result is always one per arriving cell.
            self.arrivals = ratios.iter().map(|ratio| ratio.denominator).sum();
        }
        let plain: Vec<Ratio> = self.chains.iter_mut().map(|chain| chain.ledger().plain_ratio).collect();
        let both = RatioEstimate::of(&plain).zip(self.estimates.last().copied().flatten());
        self.contradicted = both.is_some_and(|(plain, estimate)| verdict::contradicts(plain, estimate));
    }

    /// The widest relative half-width, once every result has an estimate.
    pub fn precision(&self) -> Option<f64> {
        self.estimates
            .iter()
            .try_fold(0.0, |widest: f64, estimate| Some(widest.max(self.quantile * (*estimate)?.relative_error)))
    }

    fn stop_rule(&self) -> Option<StoppedBy> {
        let wanted = self.plan.scenario.run.precision;
        let precise = wanted > 0.0 && self.precision().is_some_and(|precision| precision <= wanted);
        if precise && self.schedule.has_counted_enough() && self.report().verdict == Verdict::Trusted {
            Some(StoppedBy::Precision)
        } else {
            (self.effort.steps >= self.max_steps()).then_some(StoppedBy::MaxSteps)
        }
    }

    /// The share of the run that is done, by whichever stop rule is nearest.
    pub fn completion(&self) -> f64 {
        let run = &self.plan.scenario.run;
        let by_precision = self.precision().map_or(0.0, |precision| (run.precision / precision).powi(2).min(0.99));
        by_precision
            .max(self.seconds / run.max_seconds)
            .max(self.effort.steps as f64 / self.max_steps() as f64)
            .min(1.0)
    }

    pub fn report(&self) -> Report {
        let names = self.plan.scenario.measure.quantity.results();
        let results: Vec<Estimate> = (names.iter().zip(&self.estimates).zip(&self.hits))
            .map(|((name, estimate), hits)| Estimate::new(name.key, *estimate, self.quantile, hits.summary()))
            .collect();
        let (verdict, warnings) = verdict::judge(&self.plan, &results, self.effort, self.counting, self.contradicted);
        let share = self.estimates.last().copied().flatten();
        Report {
            verdict,
            warnings,
            stopped_by: self.stopped_by,
            steps: self.effort.steps,
            cycles: self.effort.cycles,
            speed_up: share.and_then(|share| SpeedUp::of(share, self.arrivals, self.effort)),
            ..Report::new(&self.plan, results, self.seconds)
        }
    }
}

/// What only the window asks of a run.
#[cfg(feature = "gui")]
impl Experiment {
    pub fn steps(&self) -> u64 {
        self.effort.steps
    }

    pub fn hits(&self) -> &[Hits] {
        &self.hits
    }

    pub fn estimates(&self) -> impl Iterator<Item = Option<super::Interval>> {
        let interval = |estimate: RatioEstimate| super::Interval {
            log10_estimate: estimate.log_value / std::f64::consts::LN_10,
            relative_half_width: self.quantile * estimate.relative_error,
        };
        self.estimates.iter().map(move |estimate| estimate.map(interval))
    }

    /// Runs one round, which aims to bring the total to `steps`.
    pub fn run_round_towards(&mut self, steps: u64) {
        self.work(steps, Self::advance_all);
    }

    /// Has each of the first chains record its next cycle.
    pub fn record_cycles(&mut self, cycles: usize) {
        self.chains.iter_mut().take(cycles).for_each(|chain| chain.record_next_cycle());
    }

    pub fn take_recorded(&mut self) -> Vec<crate::estimator::CyclePair> {
        self.chains.iter_mut().filter_map(|chain| chain.ledger().recorded.take()).collect()
    }

    /// Works on the round in hand until one more cycle is recorded, or the round ends.
    pub fn run_towards_next_cycle(&mut self) {
        self.work(self.max_steps(), |chains, halt| {
            for chain in chains.iter_mut().filter(|chain| !chain.at_horizon()) {
                chain.record_next_cycle();
                chain.advance(Goal::RecordedCycle, halt)?;
                if chain.ledger().recorded.is_some() {
                    break;
                }
            }
            Ok(())
        });
    }
}
