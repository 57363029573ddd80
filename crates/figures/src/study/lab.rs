//! What every study needs: runs that can be cancelled, and somewhere to show what it has so far.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use methods::plan::Plan;
use methods::problem::Problem;
use methods::replication::{Halt, Halted};
use methods::run::{Command, Experiment, Report, Snapshot, Status, Worker};
use model::pieces;
use model::platform::clock::Stopwatch;
use model::scenario::{BuiltIns, Refusal, RunSettings, Scenario, ScenarioError};

use super::Findings;
use crate::figure::{Blank, Remedy};

const REFRESH: Duration = Duration::from_millis(60);

/// What the program carries with it, for rerunning the papers. The two tables are CSV.
pub struct Library {
    pub scenarios: BuiltIns,
    pub printed_values: &'static str,
    pub printed_figures: &'static str,
}

pub struct Lab<'a> {
    pub library: &'static Library,
    pub halt: Halt,
    show: &'a (dyn Fn(Findings) + Sync),
    shown: Mutex<Option<Instant>>,
}

/// Why a study has no findings.
#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    Cancelled,
    Unfit(Blank),
}

impl Stop {
    pub fn because(reason: impl Into<String>) -> Self {
        Self::Unfit(Blank::new(reason, None))
    }

    /// With a built-in scenario that does suit.
    pub fn unlike(reason: &str, example: &'static str) -> Self {
        Self::Unfit(Blank::new(reason, Some(Remedy::Open(example))))
    }
}

impl From<Halted> for Stop {
    fn from(_: Halted) -> Self {
        Self::Cancelled
    }
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::because(refusal.to_string())
    }
}

impl From<ScenarioError> for Stop {
    fn from(error: ScenarioError) -> Self {
        Self::because(error.to_string())
    }
}

impl<'a> Lab<'a> {
    pub fn new(library: &'static Library, cancelled: Arc<AtomicBool>, show: &'a (dyn Fn(Findings) + Sync)) -> Self {
        Self { library, halt: Halt { cancelled, deadline: None }, show, shown: Mutex::default() }
    }

    /// For a study within a study.
    pub fn unwatched(&self) -> Lab<'static> {
        Lab::new(self.library, Arc::clone(&self.halt.cancelled), &|_| {})
    }

    /// Passes on the findings so far, unless it has just done so, or a halt may have cut their last step short.
    pub fn show(&self, findings: impl FnOnce() -> Findings) -> Result<(), Stop> {
        self.halt.check()?;
        if let Ok(mut shown) = self.shown.lock()
            && shown.is_none_or(|shown| shown.elapsed() >= REFRESH)
        {
            (self.show)(findings());
            *shown = Some(Instant::now());
        }
        Ok(())
    }

    /// The same, however recently it has done so.
    pub fn show_now(&self, findings: Findings) {
        (self.show)(findings);
    }

    pub fn begin(&self, scenario: &Scenario) -> Result<Experiment, Stop> {
        Ok(Experiment::new(Plan::new(scenario)?.into(), Arc::clone(&self.halt.cancelled)))
    }

    /// To the scenario's own stop rule.
    pub fn run(&self, scenario: &Scenario) -> Result<Report, Stop> {
        Ok(self.run_until(scenario, |_| false)?.report())
    }

    /// As [`Self::run`], and shows its estimate on the way. A run that is halted is kept.
    pub fn run_showing(&self, scenario: &Scenario, findings: impl Fn(Report) -> Findings) -> Result<Report, Stop> {
        let show = |run: &Experiment| {
            let _ = run.last_estimate().map(|_| self.show(|| findings(run.report())));
            false
        };
        Ok(self.run_until_halted(scenario, show)?.report())
    }

    /// As [`Self::run`], and keeps what the figures show.
    pub fn watch(&self, scenario: &Scenario) -> Result<Snapshot, Stop> {
        let mut worker = Worker::new(Plan::new(scenario)?.into(), Arc::clone(&self.halt.cancelled), Command::Run);
        while worker.status() != Status::Finished {
            worker.work();
        }
        self.halt.check()?;
        Ok(worker.snapshot())
    }

    /// For about so many moves after the warm-up, and no longer than `seconds`.
    pub fn run_briefly(&self, scenario: &Scenario, moves: u64, seconds: f64) -> Result<Experiment, Stop> {
        let run =
            RunSettings { precision: 0.0, max_seconds: seconds, max_steps: None, max_rounds: None, ..scenario.run };
        self.run_until(&Scenario { run, ..scenario.clone() }, |experiment| experiment.counted_moves() >= moves)
    }

    pub fn run_until(&self, scenario: &Scenario, is_done: impl Fn(&Experiment) -> bool) -> Result<Experiment, Stop> {
        let experiment = self.run_until_halted(scenario, is_done)?;
        self.halt.check()?;
        Ok(experiment)
    }

    /// As [`Self::run_until`], but a run that is halted is kept.
    fn run_until_halted(&self, scenario: &Scenario, is_done: impl Fn(&Experiment) -> bool) -> Result<Experiment, Stop> {
        let mut experiment = self.begin(scenario)?;
        while experiment.stopped_by().is_none() && !is_done(&experiment) {
            experiment.run_round();
        }
        Ok(experiment)
    }

    /// The log₁₀ of each result's exact value, or nothing if that takes longer than `seconds`.
    pub fn exact(&self, scenario: &Scenario, seconds: f64) -> Vec<f64> {
        let Ok(problem) = Problem::new(scenario) else { return Vec::new() };
        let (solution, start) = (exact::log10s(problem.system(), &scenario.measure.quantity), Stopwatch::start());
        let gives_up = || start.seconds() > seconds || self.halt.cancelled.load(std::sync::atomic::Ordering::Relaxed);
        pieces::finish_unless(solution, gives_up).unwrap_or_default()
    }
}
