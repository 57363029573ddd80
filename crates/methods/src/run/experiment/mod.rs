//! A run in progress: all replications advance by a round, in parallel, and are then read in order.

mod forecast;
mod judging;
mod watching;
mod witness;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use model::platform::clock::{Deadline, Stopwatch, cpu_time};
use model::platform::threads;
use model::scenario::Scenario;
use model::stream::numbers;

use witness::{Testimony, Witness};

use super::auto::PilotSelection;
use super::report::{Estimate, StoppedBy, Verdict};
use super::schedule::Schedule;
use super::settling::Settling;
use super::verdict;
use crate::crude::Crude;
use crate::doubts::Doubts;
use crate::method::{Pilot, Replications, Stage};
use crate::plan::Plan;
use crate::replication::{Effort, Goal, Halt, Halted, Levels, ManyStarts, Replication, WayHits};
use crate::stats::{Hits, REPLICATIONS, Ratio, RatioEstimate, t_quantile};

/// The most steps that any run takes, so that its counters cannot overflow.
const STEP_CEILING: u64 = 1 << 60;
/// A count that has cost as much as what was learnt for it should have more hits than this.
const FEW_HITS: u64 = 10;
/// The spread of the replications is seldom too low by this factor.
const MAX_RAISED: f64 = 1.2;

pub struct Experiment {
    /// Pilots may replace it.
    pub plan: Arc<Plan>,
    /// While there is one, there are no replications yet.
    pilot: Option<Box<dyn Pilot>>,
    /// The pilots that choose the method, and may yet change it.
    pilot_selection: Option<PilotSelection>,
    model_doubts: OnceLock<Doubts>,
    is_solvable: OnceLock<bool>,
    /// How pilots came to the method in `plan`, if they did.
    choice: Option<String>,
    /// The method and the results of the last count that was given up.
    given_up: Option<(&'static str, Vec<Estimate>)>,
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
    /// By result: what its relative error has been raised by, for ways to the event that have not been met.
    allowances: Vec<f64>,
    witness: Witness,
    /// By result.
    testimonies: Vec<Testimony>,
    ways: WayHits,
    contradicted: bool,
    /// By result, once the run has ended and the solver has checked it.
    log10_exact: Vec<f64>,
    /// The CPU time of that check, which is no part of the method's cost.
    pub check_time: Duration,
    seconds: f64,
    stopped_by: Option<StoppedBy>,
}

impl Experiment {
    pub fn new(plan: Arc<Plan>, cancelled: Arc<AtomicBool>) -> Self {
        let start = Stopwatch::start();
        let results = plan.scenario.measure.quantity.results().len();
        let mut experiment = Self {
            pilot: None,
            pilot_selection: None,
            model_doubts: OnceLock::new(),
            is_solvable: OnceLock::new(),
            choice: None,
            given_up: None,
            levels: Levels::default(),
            replications: Vec::new(),
            schedule: Schedule::new(1.0, 0.0, plan.launch.stream(numbers::SCHEDULE)),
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
            allowances: vec![0.0; results],
            witness: Witness::Uncalled,
            testimonies: vec![Testimony::None; results],
            ways: WayHits::default(),
            contradicted: false,
            log10_exact: Vec::new(),
            check_time: Duration::ZERO,
            seconds: 0.0,
            stopped_by: match plan.scenario.run.max_rounds {
                _ if plan.problem.is_surely_zero() => Some(StoppedBy::NoLossPossible),
                Some(0) => Some(StoppedBy::MaxRounds),
                _ => None,
            },
            plan: Arc::clone(&plan),
        };
        experiment.begin();
        experiment.seconds = start.seconds();
        experiment
    }

    fn begin(&mut self) {
        let plan = Arc::clone(&self.plan);
        let unsettled = plan.problem.network().ok().filter(|network| network.is_unsettled);
        let needs_warm_up = plan.is_undecided() || plan.prepared.traits().needs_warm_up;
        if plan.problem.is_surely_zero() {
        } else if let Some(network) = unsettled.filter(|_| needs_warm_up) {
            self.pilot = Some(Box::new(Settling::new(network, plan.launch.seed)));
        } else if plan.is_undecided() {
            self.pilot_selection = Some(PilotSelection::new(&plan));
        } else {
            self.levels = plan.prepared.given_levels();
            self.enter(Arc::clone(&plan.prepared).begin(plan.launch));
        }
    }

    fn enter(&mut self, stage: Stage) {
        let (plan, how) = match stage {
            Stage::Pilot(pilot) => return self.pilot = Some(pilot),
            Stage::Counting(replications) => return self.launch(replications),
            Stage::Settled(warm_up) => (self.plan.settled(warm_up), None),
            Stage::Failed(why) => (self.plan.by(&Crude), Some(why)),
            Stage::Tuned(scenario, how) => {
                (Plan::new(&Scenario { run: self.plan.scenario.run.clone(), ..*scenario }), Some(how))
            }
        };
        match plan {
            Ok(plan) => self.change_to(plan, how),
            // Crude simulation is refused only for keys that `by` drops, so this ends.
            Err(refusal) => self.enter(Stage::Failed(format!("The run is crude simulation, because of {refusal}."))),
        }
    }

    fn launch(&mut self, Replications { mut replications, mut grain, are_paths }: Replications) {
        let plan = &self.plan;
        let mut stream = plan.launch.stream(numbers::SCHEDULE);
        self.path_grain = are_paths.then_some(grain);
        let network = plan.problem.network().ok().filter(|_| are_paths);
        let warm_up = network.map_or(0.0, |network| network.warm_up);
        if network.is_some_and(|network| sim::relaxation::has_slow_phases(&network.resolved)) {
            let restarted = |replication| Box::new(ManyStarts::new(replication, warm_up, grain, stream.fork())) as _;
            replications = replications.into_iter().map(restarted).collect();
            grain *= ManyStarts::span(warm_up, grain);
        }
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
        [self.pilot_effort(), self.witness_effort(), self.effort].into_iter().sum()
    }

    fn pilot_effort(&self) -> Effort {
        self.pilots.into_iter().chain(self.pilot_selection.as_ref().map(PilotSelection::effort)).sum()
    }

    fn witness_effort(&self) -> Effort {
        self.witness.run().map(Self::total_effort).unwrap_or_default()
    }

    fn pilot_steps(&self) -> u64 {
        self.pilot_effort().steps
    }

    /// With those of the pilots and the witness.
    pub fn steps(&self) -> u64 {
        self.total_effort().steps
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
        let unfinished = replications.iter_mut().filter(|replication| !replication.at_horizon());
        threads::try_map(unfinished, |replication| replication.advance(Goal::Horizon, halt)).map(drop)
    }

    /// Does some or all of a round, which aims to end by `aimed_steps`.
    fn work(
        &mut self,
        aimed_steps: u64,
        outer: Option<&Halt>,
        advance: impl FnOnce(&mut [Box<dyn Replication>], &Halt) -> Result<(), Halted>,
    ) {
        let start = Stopwatch::start();
        let deadline = Deadline::in_seconds(self.plan.scenario.run.max_seconds - self.seconds);
        let halt = outer.cloned().unwrap_or_else(|| Halt { cancelled: Arc::clone(&self.cancelled), deadline });
        let is_piloting = self.is_piloting();
        let outcome = halt.check().and_then(|()| {
            if is_piloting {
                return self.prepare(&halt);
            }
            if self.between_rounds() {
                self.open_round(aimed_steps.saturating_sub(self.steps() - self.effort.steps));
            }
            advance(&mut self.replications, &halt)
        });
        self.effort = self.replications.iter_mut().map(|replication| replication.accumulator().effort).sum();
        // An unfinished round is left out of the estimate: its finished cycles would lean towards the quick ones.
        let halted = |Halted| {
            if halt.cancelled.load(Ordering::Relaxed) { StoppedBy::Interrupted } else { StoppedBy::MaxSeconds }
        };
        self.stopped_by = match outcome {
            Ok(()) if self.between_rounds() => {
                self.rounds += u64::from(!is_piloting);
                self.read_replications();
                let consulted = self.consult_witness(&halt);
                self.stop_rule().or_else(|| consulted.and_then(|()| self.review(&halt)).err().map(halted))
            }
            Ok(()) => (self.effort.steps / 2 >= self.max_steps().saturating_sub(self.pilot_steps()))
                .then_some(StoppedBy::MaxSteps),
            Err(Halted) => Some(halted(Halted)),
        };
        if self.stopped_by.is_none() && self.between_rounds() {
            self.relearn();
        }
        self.seconds += start.seconds();
        if self.stopped_by.is_some() && self.plan.scenario.run.check_exact {
            self.check_time = cpu_time(|| self.log10_exact = self.solve_to_check());
        }
    }

    fn prepare(&mut self, halt: &Halt) -> Result<(), Halted> {
        if let Some(pilot) = &mut self.pilot {
            if let Some(stage) = pilot.advance(halt, &mut self.pilots[1], &mut self.levels)? {
                self.enter(stage);
            }
        } else if let Some(selection) = &mut self.pilot_selection
            && let Some((plan, why)) = selection.advance(&self.plan, halt)?
        {
            self.change_to(plan, Some(why));
        }
        Ok(())
    }

    /// Lets `auto` think again, while its choice is not trusted and half of any step limit is left.
    fn review(&mut self, halt: &Halt) -> Result<(), Halted> {
        let is_due =
            self.pilot_selection.as_ref().is_some_and(|pilot_selection| pilot_selection.is_open_to_review(self))
                && self.steps() < self.max_steps() / 2
                && self.own_report().verdict != Verdict::Trusted;
        let Some(mut pilot_selection) = self.pilot_selection.take_if(|_| is_due) else { return Ok(()) };
        let better = pilot_selection.review(self, halt);
        self.pilot_selection = Some(pilot_selection);
        better?.into_iter().for_each(|(plan, why)| self.change_to(plan, Some(why)));
        Ok(())
    }

    /// A heavy tail, or hardly any hits, shows that a method which learns has stopped too soon.
    fn relearn(&mut self) {
        let is_poor = |hits: &&Hits| hits.count() < FEW_HITS || verdict::is_heavy(hits.summary().pareto_shape);
        let hits = self.open_results().map(|result| &self.hits[result]).filter(is_poor).map(Hits::count).min();
        if let Some(plan) = hits.and_then(|hits| self.plan.relearning(self.counted_moves(), hits)) {
            self.change_to(plan, None);
        }
    }

    /// Starts afresh with another plan. All that was done so far counts as pilots.
    fn change_to(&mut self, plan: Plan, how: Option<String>) {
        let mut fresh = Self::new(plan.into(), Arc::clone(&self.cancelled));
        let given_up = self.counting.then(|| (self.plan.method.words(), self.own_report().results));
        *self = Self {
            given_up: given_up.or(self.given_up.take()),
            pilot_selection: self.pilot_selection.take().or(fresh.pilot_selection.take()),
            choice: how.or(self.choice.take()),
            pilots: [self.pilots.into_iter().chain([self.witness_effort(), self.effort]).sum(), Effort::default()],
            witness: if matches!(self.witness, Witness::Absent) { Witness::Absent } else { Witness::Uncalled },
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
            let min_error = (self.hits[result].count() as f64).recip().max(edge_error);
            // A run stops when the spread of its replications happens to be small. That of its hits is steadier.
            let are_independent = self.plan.prepared.traits().has_independent_cycles;
            let by_hits = self.hits[result].error_among(self.effort.cycles, are_independent).unwrap_or(0.0);
            let raised = |error: f64| error.max(by_hits.min(MAX_RAISED * error)).max(min_error);
            self.ratios[result].clone_from(&ratios);
            *estimate = RatioEstimate::of(&ratios)
                .and_then(|ratio| {
                    if self.plan.prepared.traits().estimates_complement { ratio.complement() } else { Some(ratio) }
                })
                .map(|ratio| RatioEstimate { relative_error: raised(ratio.relative_error), ..ratio })
                .filter(|_| min_error.is_finite());
        }
        self.ways = WayHits::default();
        for replication in &mut self.replications {
            self.ways.absorb(&replication.accumulator().ways);
        }
        let estimates = self.estimates.iter().enumerate();
        self.testimonies = estimates.map(|(result, &estimate)| self.witness.testimony(result, estimate)).collect();
        self.allow_for_what_is_unseen();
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
        (0..self.estimates.len()).filter(|&result| !self.plan.problem.is_zero(result))
    }

    pub fn last_estimate(&self) -> Option<RatioEstimate> {
        self.estimates[self.open_results().next_back()?]
    }

    fn stop_rule(&self) -> Option<StoppedBy> {
        let wanted = self.plan.scenario.run.precision;
        let precise = wanted > 0.0 && self.precision().is_some_and(|precision| precision <= wanted);
        if precise && self.schedule.has_counted_enough() && self.own_report().verdict == Verdict::Trusted {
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
}

#[cfg(test)]
mod tests;
