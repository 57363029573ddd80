//! Running a scenario: threads, stop rules and reports.

mod auto;
mod curve;
mod experiment;
mod history;
mod preview;
mod report;
mod samples_read;
mod schedule;
mod settling;
mod snapshot;
mod speed_up;
mod summary;
mod variant;
pub mod verdict;
mod ways;
mod worker;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use model::pieces;
use model::platform::clock::Stopwatch;
use model::platform::threads::{Fault, Pool};
use model::scenario::Scenario;

use crate::plan::Plan;

pub use crate::state_dependent::{Portrait, ShownBin};
pub use curve::{Curve, CurvePoint};
pub use experiment::Experiment;
pub use history::{History, Interval};
pub use preview::Preview;
pub use report::{Estimate, Report, StoppedBy, Verdict};
pub use samples_read::SamplesRead;
pub use snapshot::{Snapshot, Status};
pub use speed_up::SpeedUp;
pub use variant::{Outcome, Quotient, VariantRun, check_with_variants};
pub use ways::Way;
pub use worker::{Command, WAYS_SHOWN, Worker};

/// A run that could not start, or a scenario that cannot be solved exactly.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct RunError(String);

#[doc(hidden)]
impl From<Fault> for RunError {
    fn from(fault: Fault) -> Self {
        Self(fault.to_string())
    }
}

/// Estimates a scenario's measure, until its stop rule is met. `threads` defaults to all cores.
pub fn run(scenario: &Scenario, threads: Option<NonZeroUsize>) -> Result<Report, RunError> {
    run_with_progress(scenario, threads, Arc::default(), |_| {})
}

/// Solves a scenario's Markov chain. The report has the form of a run's, with errors of zero.
pub fn solve(scenario: &Scenario) -> Result<Report, RunError> {
    pieces::finish(solve_in_pieces(scenario))
}

pub async fn solve_in_pieces(scenario: &Scenario) -> Result<Report, RunError> {
    let start = Stopwatch::start();
    let plan = Plan::new(scenario).map_err(|refusal| RunError(refusal.to_string()))?;
    let log_values = exact::solve(plan.problem.system(), &scenario.measure.quantity)
        .await
        .map_err(|reason| RunError(format!("no exact solution, because {reason}")))?;
    Ok(Report::exact(&plan, &log_values, start.seconds()))
}

/// As [`run`], and calls `watch` after each round.
pub fn run_with_progress(
    scenario: &Scenario,
    threads: Option<NonZeroUsize>,
    interrupted: Arc<AtomicBool>,
    mut watch: impl FnMut(&Experiment) + Send,
) -> Result<Report, RunError> {
    let plan = Plan::new(scenario).map_err(|refusal| RunError(refusal.to_string()))?;
    Ok(Pool::new(threads)?.install(|| {
        let mut experiment = Experiment::new(plan.into(), interrupted);
        while experiment.stopped_by().is_none() {
            experiment.run_round();
            watch(&experiment);
        }
        experiment.report()
    }))
}

/// As [`run_with_progress`], and keeps what the figures show.
pub fn run_for_figures(
    plan: Plan,
    threads: Option<NonZeroUsize>,
    interrupted: Arc<AtomicBool>,
    mut watch: impl FnMut(&Experiment) + Send,
) -> Result<Snapshot, RunError> {
    Ok(Pool::new(threads)?.install(|| {
        let mut worker = Worker::new(plan.into(), interrupted, Command::Run);
        while worker.status() != Status::Finished {
            worker.work();
            watch(worker.experiment());
        }
        worker.snapshot()
    }))
}
