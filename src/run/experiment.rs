//! A run in progress: all chains advance by a round, in parallel, and are then read in order.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::plan::CHAINS;
use super::preparation::{Preparation, Settled};
use super::report::{Estimate, Report, StoppedBy, Verdict};
use super::schedule::Schedule;
use super::{Plan, SpeedUp, verdict};
use crate::estimator::splitting::Levels;
use crate::estimator::{Chain, Effort, Goal, Halt, Halted};
use crate::scenario::Splitting;
use crate::stats::{Hits, Ratio, RatioEstimate, t_quantile};

/// The most steps that any run takes, so that its counters cannot overflow.
const STEP_CEILING: u64 = 1 << 60;

pub struct Experiment {
    /// Pilots may replace it.
    pub plan: Arc<Plan>,
    /// While there is one, there are no chains yet.
    preparation: Option<Preparation>,
    /// How pilots came to the method in `plan`, if they did.
    choice: Option<String>,
    pub levels: Levels,
    chains: Vec<Box<dyn Chain>>,
    schedule: Schedule,
    cancelled: Arc<AtomicBool>,
    counting: bool,
    cycles_wanted: usize,
    quantile: f64,
    /// Of the preparations that are over, and of the one in hand.
    pilots: [Effort; 2],
    rounds: u64,
    /// These stand as of the last time the chains were read.
    effort: Effort,
    hits: Vec<Hits>,
    estimates: Vec<Option<RatioEstimate>>,
    /// By result, then by chain.
    ratios: Vec<Vec<Ratio>>,
    contradicted: bool,
    seconds: f64,
    stopped_by: Option<StoppedBy>,
}

impl Experiment {
    pub fn new(plan: Arc<Plan>, cancelled: Arc<AtomicBool>) -> Self {
        let start = Instant::now();
        let results = plan.scenario.measure.quantity.results().len();
        let mut experiment = Self {
            preparation: None,
            choice: None,
            levels: Levels::default(),
            chains: Vec::new(),
            schedule: Schedule::new(1.0, 0.0),
            cancelled,
            counting: false,
            cycles_wanted: 0,
            quantile: t_quantile(plan.scenario.run.confidence, CHAINS),
            pilots: Default::default(),
            rounds: 0,
            effort: Effort::default(),
            hits: vec![Hits::default(); results],
            estimates: vec![None; results],
            ratios: vec![Vec::new(); results],
            contradicted: false,
            seconds: 0.0,
            stopped_by: (plan.is_surely_zero.then_some(StoppedBy::NoLossPossible))
                .or((plan.scenario.run.max_rounds == Some(0)).then_some(StoppedBy::MaxRounds)),
            plan: Arc::clone(&plan),
        };
        experiment.begin();
        experiment.seconds = start.elapsed().as_secs_f64();
        experiment
    }

    fn begin(&mut self) {
        self.preparation = Preparation::of(&self.plan);
        if self.preparation.is_none() {
            let Splitting { thresholds, factors, .. } = self.plan.scenario.method.splitting.clone();
            self.levels = if self.plan.splits && !factors.is_empty() {
                Levels { thresholds, factors }
            } else {
                Levels::default()
            };
            self.launch();
        }
    }

    fn launch(&mut self) {
        let plan = &self.plan;
        let (chains, grain) =
            plan.splitter().map_or_else(|| plan.chains(CHAINS), |splitter| splitter.chains(plan, self.levels.clone()));
        (self.chains, self.schedule, self.preparation) = (chains, Schedule::new(grain, plan.warm_up), None);
        self.record_cycles(self.cycles_wanted);
    }

    /// Has each of the first chains record its next cycle.
    pub fn record_cycles(&mut self, cycles: usize) {
        self.cycles_wanted = cycles;
        self.chains.iter_mut().take(cycles).for_each(|chain| chain.record_next_cycle());
    }

    /// Of the chains alone.
    pub fn effort(&self) -> Effort {
        self.effort
    }

    pub fn total_effort(&self) -> Effort {
        self.pilots.into_iter().chain([self.effort]).sum()
    }

    fn pilot_steps(&self) -> u64 {
        self.pilots[0].steps.saturating_add(self.pilots[1].steps)
    }

    /// Preparations included.
    pub fn steps(&self) -> u64 {
        self.effort.steps.saturating_add(self.pilot_steps())
    }

    pub fn stopped_by(&self) -> Option<StoppedBy> {
        self.stopped_by
    }

    fn max_steps(&self) -> u64 {
        self.plan.scenario.run.max_steps.unwrap_or(u64::MAX).min(STEP_CEILING)
    }

    /// Finishes the round in hand, or else runs the next.
    pub fn run_round(&mut self) {
        self.work(self.max_steps(), None, Self::advance_all);
    }

    /// As a pilot of another run, which may halt it.
    pub fn run_round_within(&mut self, halt: &Halt) {
        self.work(self.max_steps(), Some(halt), Self::advance_all);
    }

    fn advance_all(chains: &mut [Box<dyn Chain>], halt: &Halt) -> Result<(), Halted> {
        let unfinished = chains.par_iter_mut().with_max_len(1).filter(|chain| !chain.at_horizon());
        unfinished.try_for_each(|chain| chain.advance(Goal::Horizon, halt))
    }

    /// Does some or all of a round, which aims to end by `aimed_steps`.
    fn work(
        &mut self,
        aimed_steps: u64,
        outer: Option<&Halt>,
        advance: impl FnOnce(&mut [Box<dyn Chain>], &Halt) -> Result<(), Halted>,
    ) {
        let start = Instant::now();
        let time_left = Duration::from_secs_f64((self.plan.scenario.run.max_seconds - self.seconds).max(0.0));
        let halt = outer
            .cloned()
            .unwrap_or_else(|| Halt { cancelled: Arc::clone(&self.cancelled), deadline: start.checked_add(time_left) });
        let is_piloting = self.preparation.is_some();
        let outcome = halt.check().and_then(|()| {
            if is_piloting {
                return self.prepare(&halt);
            }
            if self.between_rounds() {
                self.open_round(aimed_steps.saturating_sub(self.pilot_steps()));
            }
            advance(&mut self.chains, &halt)
        });
        self.effort = self.chains.iter_mut().map(|chain| chain.ledger().effort).sum();
        // An unfinished round is left out of the estimate: its finished cycles would lean towards the quick ones.
        self.stopped_by = match outcome {
            Ok(()) if self.between_rounds() => {
                self.rounds += u64::from(!is_piloting);
                self.read_chains();
                self.stop_rule()
            }
            Ok(()) => (self.effort.steps / 2 >= self.max_steps().saturating_sub(self.pilot_steps()))
                .then_some(StoppedBy::MaxSteps),
            Err(Halted) if halt.cancelled.load(Ordering::Relaxed) => Some(StoppedBy::Interrupted),
            Err(Halted) => Some(StoppedBy::MaxSeconds),
        };
        self.seconds += start.elapsed().as_secs_f64();
    }

    fn prepare(&mut self, halt: &Halt) -> Result<(), Halted> {
        let Some(preparation) = &mut self.preparation else { return Ok(()) };
        match preparation.advance(&self.plan, halt, &mut self.pilots[1], &mut self.levels)? {
            None => {}
            Some(Settled::Levels) => self.launch(),
            Some(Settled::Method(scenario, how)) => {
                self.pilots = [self.pilots.into_iter().sum(), Effort::default()];
                (self.plan, self.choice) = (Plan::new(&scenario).map_err(|_| Halted)?.into(), Some(how));
                self.begin();
            }
        }
        Ok(())
    }

    /// The raw steps in each subset.
    pub fn visits(&mut self) -> Vec<u64> {
        let mut visits = vec![0; self.levels.thresholds.len() + 1];
        for chain in &mut self.chains {
            visits
                .iter_mut()
                .zip(&chain.ledger().visits)
                .for_each(|(total, steps)| *total = steps.saturating_add(*total));
        }
        visits
    }

    pub fn between_rounds(&self) -> bool {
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
            self.ratios[result].clone_from(&ratios);
            *estimate = RatioEstimate::of(&ratios)
                .and_then(|ratio| if self.plan.is_indirect() { ratio.complement() } else { Some(ratio) })
                .map(|ratio| RatioEstimate { relative_error: ratio.relative_error.max(least_error), ..ratio })
                .filter(|_| least_error.is_finite());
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
        } else if self.plan.scenario.run.max_rounds.is_some_and(|most| self.rounds >= most) {
            Some(StoppedBy::MaxRounds)
        } else {
            (self.steps() >= self.max_steps()).then_some(StoppedBy::MaxSteps)
        }
    }

    /// The share of the run that is done, by whichever stop rule is nearest.
    pub fn completion(&self) -> f64 {
        let run = &self.plan.scenario.run;
        let by_precision = self.precision().map_or(0.0, |precision| (run.precision / precision).powi(2).min(0.99));
        by_precision.max(self.seconds / run.max_seconds).max(self.steps() as f64 / self.max_steps() as f64).min(1.0)
    }

    pub fn report(&self) -> Report {
        let names = self.plan.scenario.measure.quantity.results();
        let results: Vec<Estimate> = (names.iter().enumerate())
            .map(|(result, name)| Estimate {
                std_error_range: RatioEstimate::bootstrap(&self.ratios[result]),
                ..Estimate::new(name, self.estimates[result], self.quantile, self.hits[result].summary())
            })
            .collect();
        // When every chain explodes at once, it is long before any one tree is over its budget.
        let is_exploding =
            !self.levels.factors.is_empty() && !self.between_rounds() && self.schedule.is_overrun(self.effort);
        let effort = Effort { thinned: self.effort.thinned + u64::from(is_exploding), ..self.effort };
        let (verdict, warnings) = verdict::judge(&self.plan, &results, effort, self.counting, self.contradicted);
        // The last result is always one per arriving cell.
        let share = self.estimates.last().copied().flatten();
        Report {
            advice: verdict::advice(&self.plan, verdict, &results, effort),
            choice: self.choice.clone(),
            verdict,
            warnings,
            stopped_by: self.stopped_by,
            steps: self.steps(),
            cycles: self.effort.cycles,
            rounds: self.rounds,
            pilot_steps: self.pilot_steps(),
            speed_up: share.and_then(|share| SpeedUp::of(share, self.denominator(names.len() - 1), self.effort)),
            ..Report::new(&self.plan, &self.levels, results, self.seconds)
        }
    }
}

/// What only the plots ask of a run.
impl Experiment {
    pub fn is_exploring(&self) -> bool {
        matches!(self.preparation, Some(Preparation::Exploring(_)))
    }

    /// In a few words.
    pub fn preparation(&self) -> Option<String> {
        self.preparation.as_ref().map(Preparation::words)
    }

    pub fn ratio_estimates(&self) -> &[Option<RatioEstimate>] {
        &self.estimates
    }

    /// What a result is a share of, such as the cells that have arrived.
    pub fn denominator(&self, result: usize) -> f64 {
        self.ratios[result].iter().map(|ratio| ratio.denominator).sum()
    }

    /// A result's effective hits, or the like from its interval if that is less.
    pub fn worth(&self, result: usize) -> f64 {
        let by_interval = |estimate: RatioEstimate| estimate.relative_error.powi(-2);
        self.estimates[result].map_or(0.0, by_interval).min(self.hits[result].summary().effective_count)
    }

    /// Since the warm-up ended.
    pub fn counted_moves(&self) -> u64 {
        if self.counting { self.schedule.moves_in_stage(self.effort) } else { 0 }
    }

    /// Between rounds, the whole tail of a tail measure.
    pub fn curve(&mut self) -> Option<super::Curve> {
        let is_ready =
            self.between_rounds() && self.counting && self.plan.scenario.measure.quantity.results()[0].at.is_some();
        let steps = self.steps();
        let ledgers: Vec<&_> = self.chains.iter_mut().map(|chain| &*chain.ledger()).collect();
        is_ready.then(|| super::Curve::of(&self.plan, &ledgers, self.quantile, steps))
    }

    pub fn hits(&self) -> &[Hits] {
        &self.hits
    }

    pub fn estimates(&self) -> impl Iterator<Item = Option<super::Interval>> {
        self.estimates.iter().map(|estimate| estimate.map(|estimate| super::Interval::of(estimate, self.quantile)))
    }

    /// Runs one round, which aims to bring the total to `steps`.
    pub fn run_round_towards(&mut self, steps: u64) {
        self.work(steps, None, Self::advance_all);
    }

    pub fn take_recorded(&mut self) -> Vec<crate::estimator::CyclePair> {
        self.chains.iter_mut().filter_map(|chain| chain.ledger().recorded.take()).collect()
    }

    /// Works on the round in hand until one more cycle is recorded, or the round ends.
    pub fn run_towards_next_cycle(&mut self) {
        self.work(self.max_steps(), None, |chains, halt| {
            for chain in chains.iter_mut().filter(|chain| !chain.at_horizon()) {
                chain.record_next_cycle();
                chain.advance(Goal::RecordedCycle, halt)?;
                if chain.ledger().recorded.is_some() {
                    break;
                }
            }
            Ok(())
        });
        if self.stopped_by.is_none() {
            self.read_chains();
        }
    }
}
