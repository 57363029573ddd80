//! The command line.

mod interrupt;
mod lesson;
mod out;
mod progress;
mod study;
mod table;

use std::borrow::Cow;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, Subcommand};
use figures::export::Bundle;
use methods::plan::Plan;
use methods::run::{Experiment, Report, RunError, run_for_figures, run_with_progress};
use model::scenario::{Scenario, ScenarioError, ScenarioFile};
use serde_json::Value;

use crate::built_in;

/// See rare-event simulation of queueing networks at work. With no command, opens the window.
#[derive(Parser)]
#[command(name = "rarelab", version, args_conflicts_with_subcommands = true, after_help = built_in_list())]
struct Arguments {
    #[command(subcommand)]
    command: Option<Task>,
    /// A scenario file to open in the window, or the name of a built-in scenario
    file: Option<PathBuf>,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Subcommand)]
enum Task {
    /// Estimate the scenario's measure
    Run {
        #[command(flatten)]
        exporting: Exporting,
        /// Also write the replay of one path as animated GIFs
        #[arg(long, requires = "folder")]
        animate: bool,
    },
    /// Solve the scenario exactly, or say why it cannot be
    Exact(Exporting),
    /// Validate the scenario without running it
    Check(Job),
    /// Run every combination of some values, and print CSV
    Sweep(study::SweepJob),
    /// Run one of the window's studies, and print its table as CSV
    Study(study::StudyJob),
    /// Rerun the papers' tables and figures, beside their printed values
    Reproduce(study::ReproduceJob),
    /// Open a lesson in the window, check it, or write its handout
    Lesson(lesson::LessonJob),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(after_help = built_in_list())]
struct Job {
    /// A scenario file, or the name of a built-in scenario
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: RunOptions,
}

#[derive(Args)]
struct Exporting {
    #[command(flatten)]
    job: Job,
    #[command(flatten)]
    out: out::Out,
}

#[derive(Args)]
struct RunOptions {
    /// Override a key, as in node.queue.capacity=256; may be repeated
    #[arg(long = "set", value_name = "PATH=VALUE")]
    overrides: Vec<String>,
    /// Threads to simulate on [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    BadInput(#[from] ScenarioError),
    #[error("{0}")]
    BadOption(String),
    #[error("cannot write the results: {0}")]
    Output(#[from] io::Error),
    #[error(transparent)]
    Run(#[from] RunError),
    #[error("{0}")]
    Other(String),
}

fn built_in_list() -> String {
    let names: Vec<&str> = built_in::ALL.iter().map(|(name, _)| *name).collect();
    format!("Built-in scenarios:\n  {}", names.join("\n  "))
}

/// Runs the `rarelab` program on the arguments of this process.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match &arguments.command {
        Some(Task::Run { exporting, animate }) => run(exporting, *animate),
        Some(Task::Exact(job)) => exact(job),
        Some(Task::Check(job)) => check(job),
        Some(Task::Sweep(job)) => study::sweep(job),
        Some(Task::Study(job)) => study::study(job),
        Some(Task::Reproduce(job)) => study::reproduce(job),
        Some(Task::Lesson(job)) => lesson::lesson(job),
        Some(Task::Completions { shell }) => completions(*shell),
        None => open_window(arguments.file.as_deref(), &arguments.options),
    };
    let status = match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has gone, as `head` does, and wants no more.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::FAILURE,
        Err(failure) => {
            tell(&format!("error: {failure}"));
            ExitCode::from(if matches!(failure, Failure::BadInput(_) | Failure::BadOption(_)) { 2 } else { 1 })
        }
    };
    interrupt::exit_status().unwrap_or(status)
}

/// Writes to standard error. If that fails there is nowhere left to say so.
fn tell(message: &str) {
    let _ = writeln!(io::stderr(), "{message}");
}

fn warn(warning: &str) {
    tell(&format!("warning: {warning}"));
}

fn open(path: &Path) -> Result<ScenarioFile, ScenarioError> {
    built_in::open(path).inspect(|file| file.notice.iter().for_each(|notice| warn(notice)))
}

fn load(path: &Path, options: &RunOptions) -> Result<(ScenarioFile, Scenario), ScenarioError> {
    let file = open(path)?;
    let scenario = file.parse_with(&options.overrides, 0, methods::plan::check)?;
    Ok((file, scenario))
}

fn print_json(value: &impl serde::Serialize) -> io::Result<()> {
    writeln!(io::stdout(), "{}", serde_json::to_string_pretty(value)?)
}

fn run(Exporting { job, out }: &Exporting, animates: bool) -> Result<(), Failure> {
    let (file, scenario) = load(&job.file, &job.options)?;
    let (threads, interrupted, mut bar) = (job.options.threads, interrupt::watch(), progress::Bar::new());
    out.prepare()?;
    let show = move |experiment: &Experiment| bar.show(experiment);
    if out.folder.is_none() {
        return print_report(job, &scenario, &run_with_progress(&scenario, threads, interrupted, show)?, None);
    }
    let plan = Plan::new(&scenario).map_err(|refusal| ScenarioError::new(&file.name, refusal))?;
    let snapshot = run_for_figures(plan, threads, interrupted, show)?;
    print_and_export(
        job,
        out,
        &scenario,
        &snapshot.report,
        Bundle { input: file.path, ..out::of_run(&snapshot, animates) },
    )
}

fn exact(Exporting { job, out }: &Exporting) -> Result<(), Failure> {
    let (file, scenario) = load(&job.file, &job.options)?;
    out.prepare()?;
    let report = methods::run::solve(&scenario)?;
    if out.folder.is_none() {
        return print_report(job, &scenario, &report, None);
    }
    let bundle = Bundle { input: file.path, ..out::of_report(scenario.clone(), &report, None) };
    print_and_export(job, out, &scenario, &report, bundle)
}

fn print_and_export(
    job: &Job,
    out: &out::Out,
    scenario: &Scenario,
    report: &Report,
    bundle: Bundle,
) -> Result<(), Failure> {
    let summary = out.folder.as_ref().map(|folder| bundle.summary(folder));
    // Neither failure may cost the other output.
    print_report(job, scenario, report, summary).and(out.write(job.options.threads, || bundle))
}

/// An export's summary is the report with the names of its files.
fn print_report(job: &Job, scenario: &Scenario, report: &Report, summary: Option<Value>) -> Result<(), Failure> {
    match summary {
        _ if !job.json => io::stdout().write_all(table::of_report(scenario, report).as_bytes())?,
        Some(summary) => print_json(&summary)?,
        None => print_json(report)?,
    }
    report.warnings.iter().for_each(|warning| warn(warning));
    Ok(())
}

fn check(job: &Job) -> Result<(), Failure> {
    let (file, scenario) = load(&job.file, &job.options)?;
    let plan = Plan::new(&scenario).map_err(|refusal| ScenarioError::new(&file.name, refusal))?;
    let network = plan.resolved().map_or_else(|| scenario.network(), |resolved| Cow::Borrowed(&resolved.network));
    let (sources, nodes) = (network.sources.iter().map(|source| source.count).sum::<u64>(), network.nodes.len());
    if job.json {
        print_json(&serde_json::json!({
            "valid": true,
            "sources": sources,
            "nodes": nodes,
            "theta_star": plan.theta_star(),
            "warnings": plan.notice.as_slice(),
        }))?;
    } else {
        writeln!(io::stdout(), "{}: valid (sources: {sources}, nodes: {nodes})", file.name)?;
    }
    plan.notice.iter().for_each(|notice| warn(notice));
    Ok(())
}

fn completions(shell: clap_complete::Shell) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "rarelab", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

fn open_window(path: Option<&Path>, options: &RunOptions) -> Result<(), Failure> {
    let file = open(path.unwrap_or(Path::new(built_in::FIRST_SHOWN)))?;
    let scenario = file.parse_unfinished(&options.overrides)?;
    let runnable = file.parse(&options.overrides);
    let advice = format!("To simulate without a window, use `rarelab run {}`.", file.name);
    #[cfg(feature = "gui")]
    let outcome = crate::gui::open(file, scenario, options.threads);
    #[cfg(not(feature = "gui"))]
    let outcome = Err(format!("this rarelab was built without the window, so it cannot show \"{}\"", scenario.title));
    outcome
        .map_err(|cause: String| runnable.map_or_else(Failure::from, |_| Failure::Other(format!("{cause}. {advice}"))))
}
