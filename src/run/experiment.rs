//! A run in progress: all replications advance by a round, in parallel, and are then read in order.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::methods::{Pilot, Replications, Stage};
use super::pilot_selection::PilotSelection;
use super::plan::REPLICATIONS;
use super::report::{Estimate, Report, StoppedBy, Verdict};
use super::schedule::Schedule;
use super::settling::Settling;
use super::verdict::{Causes, Evidence};
use super::{Plan, SpeedUp, verdict};
use crate::estimator::splitting::Levels;
use crate::estimator::{Effort, Goal, Halt, Halted, ManyStarts, Replication};

use crate::stats::{Hits, Ratio, RatioEstimate, t_quantile};

/// The most steps that any run takes, so that its counters cannot overflow.
const STEP_CEILING: u64 = 1 << 60;
/// A run that is still far from its precision after so many moves is unlikely to get there.
const HOPELESS_MOVES: u64 = 1 << 28;
/// For forecasts: a heavy tail often goes with more hits, and a hidden cause with a run up to 4^(this) times as long.
const HEAVY_TAIL_PENALTY: f64 = 3.0;
const MOST_QUADRUPLINGS: usize = 8;
/// Past the streams of the replications, the crude rival and the exploration.
const SCHEDULE_STREAM: usize = 3 * REPLICATIONS;

pub struct Experiment {
    /// Pilots may replace it.
    pub plan: Arc<Plan>,
    /// While there is one, there are no replications yet.
    pilot: Option<Box<dyn Pilot>>,
    /// The pilots that choose the method, and may yet change it.
    pilot_selection: Option<PilotSelection>,
    causes: OnceLock<Causes>,
    is_solvable: OnceLock<bool>,
    /// How pilots came to the method in `plan`, if they did.
    choice: Option<String>,
    pub levels: Levels,
    replications: Vec<Box<dyn Replication>>,
    schedule: Schedule,
    /// The model's own, if the replications follow long paths. The schedule's may be a multiple of it.
    path_grain: Option<f64>,
    cancelled: Arc<AtomicBool>,
    counting: bool,
    cycles_wanted: usize,
    quantile: f64,
    /// Of the preparations that are over, and of the one in hand.
    pilots: [Effort; 2],
    rounds: u64,
    /// These stand as of the last time the replications were read.
    effort: Effort,
    hits: Vec<Hits>,
    estimates: Vec<Option<RatioEstimate>>,
    /// By result, then by replication.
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
            pilot: None,
            pilot_selection: None,
            causes: OnceLock::new(),
            is_solvable: OnceLock::new(),
            choice: None,
            levels: Levels::default(),
            replications: Vec::new(),
            schedule: Schedule::new(1.0, 0.0, plan.stream(SCHEDULE_STREAM)),
            cancelled,
            path_grain: None,
            counting: false,
            cycles_wanted: 0,
            quantile: t_quantile(plan.scenario.run.confidence, REPLICATIONS),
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
        let plan = Arc::clone(&self.plan);
        if plan.is_surely_zero {
        } else if plan.is_unsettled && (plan.is_undecided() || plan.method.needs_warm_up()) {
            self.pilot = Some(Box::new(Settling::new(&plan)));
        } else if plan.is_undecided() {
            self.pilot_selection = Some(PilotSelection::new(&plan));
        } else {
            self.levels = plan.given_levels();
            self.enter(plan.method.begin(&plan));
        }
    }

    fn enter(&mut self, stage: Stage) {
        match stage {
            Stage::Pilot(pilot) => self.pilot = Some(pilot),
            Stage::Changed(plan, how) => self.change_to(*plan, how),
            Stage::Counting(replications) => self.launch(replications),
        }
    }

    fn launch(&mut self, Replications { mut replications, mut grain, are_paths }: Replications) {
        let plan = &self.plan;
        let mut stream = plan.stream(SCHEDULE_STREAM);
        self.path_grain = are_paths.then_some(grain);
        if are_paths && crate::model::has_slow_phases(&plan.resolved) {
            let restarted =
                |replication| Box::new(ManyStarts::new(replication, plan.warm_up, grain, stream.fork())) as _;
            replications = replications.into_iter().map(restarted).collect();
            grain *= ManyStarts::span(plan.warm_up, grain);
        }
        let warm_up = if are_paths { plan.warm_up } else { 0.0 };
        (self.replications, self.schedule, self.pilot) = (replications, Schedule::new(grain, warm_up, stream), None);
        self.record_cycles(self.cycles_wanted);
    }

    fn is_piloting(&self) -> bool {
        self.pilot.is_some() || (self.plan.is_undecided() && self.pilot_selection.is_some())
    }

    /// Has each of the first replications record its next cycle.
    pub fn record_cycles(&mut self, cycles: usize) {
        self.cycles_wanted = cycles;
        self.replications.iter_mut().take(cycles).for_each(|replication| replication.record_next_cycle());
    }

    /// Of the replications alone.
    pub fn effort(&self) -> Effort {
        self.effort
    }

    pub fn total_effort(&self) -> Effort {
        [self.pilot_effort(), self.effort].into_iter().sum()
    }

    fn pilot_effort(&self) -> Effort {
        self.pilots.into_iter().chain(self.pilot_selection.as_ref().map(PilotSelection::effort)).sum()
    }

    fn pilot_steps(&self) -> u64 {
        self.pilot_effort().steps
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

    fn advance_all(replications: &mut [Box<dyn Replication>], halt: &Halt) -> Result<(), Halted> {
        let unfinished = replications.par_iter_mut().with_max_len(1).filter(|replication| !replication.at_horizon());
        unfinished.try_for_each(|replication| replication.advance(Goal::Horizon, halt))
    }

    /// Does some or all of a round, which aims to end by `aimed_steps`.
    fn work(
        &mut self,
        aimed_steps: u64,
        outer: Option<&Halt>,
        advance: impl FnOnce(&mut [Box<dyn Replication>], &Halt) -> Result<(), Halted>,
    ) {
        let start = Instant::now();
        let time_left = Duration::from_secs_f64((self.plan.scenario.run.max_seconds - self.seconds).max(0.0));
        let halt = outer
            .cloned()
            .unwrap_or_else(|| Halt { cancelled: Arc::clone(&self.cancelled), deadline: start.checked_add(time_left) });
        let is_piloting = self.is_piloting();
        let outcome = halt.check().and_then(|()| {
            if is_piloting {
                return self.prepare(&halt);
            }
            if self.between_rounds() {
                self.open_round(aimed_steps.saturating_sub(self.pilot_steps()));
            }
            advance(&mut self.replications, &halt)
        });
        self.effort = self.replications.iter_mut().map(|replication| replication.accumulator().effort).sum();
        // An unfinished round is left out of the estimate: its finished cycles would lean towards the quick ones.
        self.stopped_by = match outcome {
            Ok(()) if self.between_rounds() => {
                self.rounds += u64::from(!is_piloting);
                self.read_replications();
                self.stop_rule().or_else(|| self.review(&halt).err().map(|Halted| StoppedBy::MaxSeconds))
            }
            Ok(()) => (self.effort.steps / 2 >= self.max_steps().saturating_sub(self.pilot_steps()))
                .then_some(StoppedBy::MaxSteps),
            Err(Halted) if halt.cancelled.load(Ordering::Relaxed) => Some(StoppedBy::Interrupted),
            Err(Halted) => Some(StoppedBy::MaxSeconds),
        };
        self.seconds += start.elapsed().as_secs_f64();
    }

    fn prepare(&mut self, halt: &Halt) -> Result<(), Halted> {
        let next = match (&mut self.pilot, &mut self.pilot_selection) {
            (Some(pilot), _) => pilot.advance(&self.plan, halt, &mut self.pilots[1], &mut self.levels)?,
            (_, Some(pilot_selection)) => {
                pilot_selection.advance(&self.plan, halt)?.map(|(plan, why)| Stage::Changed(plan.into(), Some(why)))
            }
            _ => None,
        };
        next.into_iter().for_each(|stage| self.enter(stage));
        Ok(())
    }

    /// Lets `auto` think again, while its choice is not trusted and half of any step limit is left.
    fn review(&mut self, halt: &Halt) -> Result<(), Halted> {
        let is_due =
            self.pilot_selection.as_ref().is_some_and(|pilot_selection| pilot_selection.is_open_to_review(self))
                && self.steps() < self.max_steps() / 2
                && self.report().verdict != Verdict::Trusted;
        let Some(mut pilot_selection) = self.pilot_selection.take_if(|_| is_due) else { return Ok(()) };
        let better = pilot_selection.review(self, halt);
        self.pilot_selection = Some(pilot_selection);
        better?.into_iter().for_each(|(plan, why)| self.change_to(plan, Some(why)));
        Ok(())
    }

    /// Starts afresh with another plan. All that was done so far counts as pilots.
    fn change_to(&mut self, plan: Plan, how: Option<String>) {
        let mut fresh = Self::new(plan.into(), Arc::clone(&self.cancelled));
        *self = Self {
            pilot_selection: self.pilot_selection.take().or(fresh.pilot_selection.take()),
            choice: how.or(self.choice.take()),
            pilots: [self.pilots.into_iter().chain([self.effort]).sum(), Effort::default()],
            seconds: self.seconds,
            cycles_wanted: self.cycles_wanted,
            ..fresh
        };
        self.record_cycles(self.cycles_wanted);
    }

    /// The raw steps in each subset.
    pub fn visits(&mut self) -> Vec<u64> {
        let mut visits = vec![0; self.levels.thresholds.len() + 1];
        for replication in &mut self.replications {
            visits
                .iter_mut()
                .zip(&replication.accumulator().visits)
                .for_each(|(total, steps)| *total = steps.saturating_add(*total));
        }
        visits
    }

    pub fn between_rounds(&self) -> bool {
        self.replications.iter().all(|replication| replication.at_horizon())
    }

    fn open_round(&mut self, aimed_steps: u64) {
        if !self.counting && !self.schedule.is_warming_up() {
            self.counting = true;
            self.schedule.start_counting(self.effort);
            self.replications.iter_mut().for_each(|replication| replication.start_counting());
        }
        let round = self.schedule.next_round(self.effort, aimed_steps);
        for (index, replication) in self.replications.iter_mut().enumerate() {
            replication.extend(self.schedule.for_replication(round, index, self.counting));
        }
    }

    fn read_replications(&mut self) {
        for replication in &mut self.replications {
            replication
                .accumulator()
                .new_hits
                .drain(..)
                .for_each(|(result, log_weight)| self.hits[result].add(log_weight));
        }
        // The ends of a path are worth about one arrival, and may lean the same way in every replication.
        let time = self.schedule.grains_counted() * self.schedule.grain();
        let edge_error = self.path_grain.map_or(0.0, |grain| (grain / time).min(1.0));
        for (result, estimate) in self.estimates.iter_mut().enumerate() {
            let ratios: Vec<Ratio> =
                self.replications.iter_mut().map(|replication| replication.accumulator().ratios[result]).collect();
            // However alike the hits are, one of another kind may yet turn up.
            let least_error = (self.hits[result].count() as f64).recip().max(edge_error);
            self.ratios[result].clone_from(&ratios);
            *estimate = RatioEstimate::of(&ratios)
                .and_then(|ratio| if self.plan.is_indirect() { ratio.complement() } else { Some(ratio) })
                .map(|ratio| RatioEstimate { relative_error: ratio.relative_error.max(least_error), ..ratio })
                .filter(|_| least_error.is_finite());
        }
        let nominal: Vec<Ratio> =
            self.replications.iter_mut().map(|replication| replication.accumulator().nominal_ratio).collect();
        let both = RatioEstimate::of(&nominal).zip(self.estimates.last().copied().flatten());
        self.contradicted = both.is_some_and(|(nominal, estimate)| verdict::contradicts(nominal, estimate));
    }

    /// The widest relative half-width, once every result has an estimate.
    pub fn precision(&self) -> Option<f64> {
        self.open_results().try_fold(0.0, |widest: f64, result| {
            Some(widest.max(self.quantile * self.estimates[result]?.relative_error))
        })
    }

    /// The results that are not known to be zero.
    pub fn open_results(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.estimates.len()).filter(|&result| !self.plan.zeros[result])
    }

    pub fn last_estimate(&self) -> Option<RatioEstimate> {
        self.estimates[self.open_results().next_back()?]
    }

    /// The doubts that the model raises, and those of any pilot that disagrees.
    /// `growth` asks how they would stand if the run were so many times as long.
    fn doubts(&self, results: &[Estimate], growth: f64) -> Vec<String> {
        let mut nominal_time = REPLICATIONS as f64 * self.schedule.grains_counted() * self.schedule.grain();
        if self.plan.has_trials() {
            let rate: f64 = self
                .plan
                .resolved
                .relevant_sources()
                .map(|source| source.count as f64 * source.arrivals.mean_rate())
                .sum();
            nominal_time =
                self.denominator(0) * self.plan.fixed_effort().unwrap_or(1) as f64 * self.plan.trial_time(rate);
        }
        let mut doubts: Vec<String> = Vec::new();
        for (index, (result, estimate)) in results.iter().zip(&self.estimates).enumerate() {
            let Some(RatioEstimate { log_value, relative_error }) = *estimate else { continue };
            let (hits, distance) =
                (result.hits as f64, self.plan.scenario.measure.quantity.distance(result.threshold, &self.plan.reach));
            let evidence = Evidence {
                result: index,
                nominal_time: nominal_time * growth,
                hits: hits * growth,
                log_estimate: log_value,
                relative_error: relative_error / growth.sqrt(),
                distance,
            };
            for doubt in self.causes.get_or_init(|| self.plan.method.causes(&self.plan)).warnings(&self.plan, &evidence)
            {
                doubts.extend((!doubts.contains(&doubt)).then_some(doubt));
            }
        }
        let refuter = self
            .pilot_selection
            .as_ref()
            .zip(self.last_estimate())
            .and_then(|(pilot_selection, own)| pilot_selection.refuter(own));
        doubts
            .extend(refuter.map(|method| format!("A pilot by {method} has found far more than this estimate allows.")));
        doubts.extend(self.contradicted.then(|| {
            "The nominal path has lost more than the estimate allows, so the tilt misses a way to overflow.".into()
        }));
        doubts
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

    /// Whether the run is trusted, and how many times as long it must be to be trusted at a precision.
    pub fn outlook(&self, effective_size: f64, precision: f64) -> (bool, f64) {
        let report = self.report();
        let wanted = (self.quantile / precision).powi(2).max(verdict::least_effective_hits(&self.plan));
        let mut growth = wanted / effective_size;
        if report.results.iter().any(verdict::has_heavy_tail) {
            growth = HEAVY_TAIL_PENALTY * growth.max(1.0);
        }
        let mut longer = std::iter::successors(Some(growth), |growth| Some(4.0 * growth)).take(MOST_QUADRUPLINGS);
        (
            report.verdict == Verdict::Trusted,
            longer.find(|&growth| self.doubts(&report.results, growth).is_empty()).unwrap_or(f64::INFINITY),
        )
    }

    /// For a run that has had its time, and is far from its precision. The solver only says whether it could answer.
    fn advice_to_solve(&self, verdict: Verdict) -> Option<&'static str> {
        let (plan, wanted) = (&self.plan, self.plan.scenario.run.precision);
        let has_had_its_time =
            self.stopped_by == Some(StoppedBy::MaxSeconds) || self.total_effort().moves > HOPELESS_MOVES;
        let is_far =
            verdict == Verdict::NoHits || (wanted > 0.0 && self.precision().is_none_or(|own| own > 4.0 * wanted));
        let is_solvable = || crate::exact::would_answer(&plan.resolved, &plan.scenario.measure.quantity);
        (has_had_its_time && is_far && *self.is_solvable.get_or_init(is_solvable))
        .then_some("Simulation is slow on this network, but it can be solved: use `rarelab exact`, or the exact value in the window.")
    }

    pub fn report(&self) -> Report {
        let names = self.plan.scenario.measure.quantity.results();
        let results: Vec<Estimate> = (names.iter().enumerate())
            .map(|(result, name)| {
                let found = if self.plan.zeros[result] && !self.plan.is_surely_zero {
                    Estimate::exact(name, f64::NEG_INFINITY)
                } else {
                    Estimate::new(name, self.estimates[result], self.quantile, self.hits[result].summary())
                };
                let found = Estimate { std_error_range: RatioEstimate::bootstrap(&self.ratios[result]), ..found };
                if name.is_probability { found.at_most_one() } else { found }
            })
            .collect();
        // When every replication explodes at once, it is long before any one tree is over its budget.
        let is_exploding =
            !self.levels.factors.is_empty() && !self.between_rounds() && self.schedule.is_overrun(self.effort);
        let effort = Effort { thinned: self.effort.thinned + u64::from(is_exploding), ..self.effort };
        let doubts = self.doubts(&results, 1.0);
        let has_hidden_cause = !doubts.is_empty();
        let (verdict, warnings) = verdict::judge(&self.plan, &results, effort, self.counting, doubts);
        // The last result is always one per arriving cell.
        let share = self.estimates.last().copied().flatten();
        Report {
            advice: self.advice_to_solve(verdict).or(verdict::advice(
                &self.plan,
                verdict,
                &results,
                effort,
                has_hidden_cause,
            )),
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
        self.pilot.as_ref().is_some_and(|pilot| pilot.is_exploring())
    }

    /// In a few words.
    pub fn preparation(&self) -> Option<String> {
        self.is_piloting().then(|| self.pilot.as_ref().map_or("Running pilots".into(), |pilot| pilot.words()))
    }

    /// What a result is a share of, such as the cells that have arrived.
    pub fn denominator(&self, result: usize) -> f64 {
        self.ratios[result].iter().map(|ratio| ratio.denominator).sum()
    }

    /// A result's effective hits, or the like from its interval if that is less.
    pub fn effective_size(&self, result: usize) -> f64 {
        let by_interval = |estimate: RatioEstimate| estimate.relative_error.powi(-2);
        self.estimates[result].map_or(0.0, by_interval).min(self.hits[result].summary().effective_count)
    }

    /// Since the warm-up ended.
    pub fn counted_moves(&self) -> u64 {
        if self.counting { self.schedule.moves_in_stage(self.effort) } else { 0 }
    }

    /// Between rounds, the whole tail of a tail measure.
    pub fn curve(&mut self) -> Option<super::Curve> {
        let is_ready = self.between_rounds()
            && self.counting
            && self.replications.first_mut().is_some_and(|replication| !replication.accumulator().curve.is_empty())
            && self.plan.scenario.measure.quantity.results()[0].at.is_some();
        let steps = self.steps();
        let accumulators: Vec<&_> =
            self.replications.iter_mut().map(|replication| &*replication.accumulator()).collect();
        is_ready.then(|| super::Curve::of(&self.plan, &accumulators, self.quantile, steps))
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
        self.replications.iter_mut().filter_map(|replication| replication.accumulator().recorded.take()).collect()
    }

    /// Works on the round in hand until one more cycle is recorded, or the round ends.
    pub fn run_towards_next_cycle(&mut self) {
        self.work(self.max_steps(), None, |replications, halt| {
            for replication in replications.iter_mut().filter(|replication| !replication.at_horizon()) {
                replication.record_next_cycle();
                replication.advance(Goal::RecordedCycle, halt)?;
                if replication.accumulator().recorded.is_some() {
                    break;
                }
            }
            Ok(())
        });
        if self.stopped_by.is_none() {
            self.read_replications();
        }
    }
}
