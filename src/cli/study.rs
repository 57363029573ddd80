//! `rarelab sweep` and `rarelab study`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use figures::export::{Bundle, Shard};
use figures::figure::Table;
use figures::study::{self, Findings, Kind, Lab, Origin, Paper, Settings, Stop, Sweep, Variation};
use model::parameter::{Choice, number};
use model::scenario::Scenario;

use super::out::Out;
use super::progress::Bar;
use super::{Failure, RunOptions, interrupt, load, open, tell};
use crate::built_in::in_lab;

/// Rows are printed as they end, before the widest is known.
const COMPARISON_WIDTHS: [usize; 7] = [13, 14, 30, 16, 18, 9, 0];

#[derive(Args)]
pub struct SweepJob {
    /// A scenario file, or the name of a built-in scenario
    file: PathBuf,
    /// A key and its values, as in node.queue.capacity=128,256; may be repeated
    #[arg(long, value_name = "PATH=a,b,c", required = true)]
    vary: Vec<Variation>,
    /// Run only the K-th of N parts
    #[arg(long, value_name = "K/N", default_value = "1/1")]
    shard: Shard,
    #[command(flatten)]
    options: RunOptions,
    #[command(flatten)]
    out: Out,
}

#[derive(Args)]
pub struct StudyJob {
    /// Which study
    #[arg(value_parser = one_of::<Kind>())]
    kind: Kind,
    /// A scenario file, or the name of a built-in scenario
    file: PathBuf,
    /// For reweight and sweep: a key and its values
    #[arg(long, value_name = "PATH=a,b,c")]
    vary: Vec<Variation>,
    /// For race: the CPU time of each method [default: 2]. For coverage: a time limit for each run
    #[arg(long, value_parser = within(study::SECONDS))]
    seconds: Option<f64>,
    /// For coverage: the number of seeds
    #[arg(long, value_name = "N", default_value_t = Settings::default().runs, value_parser = clap::value_parser!(u64).range(study::RUNS))]
    runs: u64,
    /// For buffers: the loss ratio to find a buffer for
    #[arg(long, value_name = "LOSS", default_value = "1e-9", value_parser = within(study::GOALS))]
    goal: f64,
    /// For heat-map: which pair of multipliers, if there are more than two
    #[arg(long, value_name = "N", default_value = "1")]
    pair: NonZeroUsize,
    #[command(flatten)]
    options: RunOptions,
    #[command(flatten)]
    out: Out,
}

fn one_of<T: Choice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    let words = PossibleValuesParser::new(T::ALL.iter().map(|choice| choice.word()));
    words.try_map(|word| T::ALL.iter().copied().find(|choice| choice.word() == word).ok_or("it is not available"))
}

#[derive(Args)]
pub struct ReproduceJob {
    /// Which paper [default: all]
    #[arg(value_parser = one_of::<Paper>())]
    paper: Option<Paper>,
    /// The time limit of each row [default: 10]
    #[arg(long, value_parser = within(study::SECONDS))]
    seconds: Option<f64>,
    /// Print CSV
    #[arg(long)]
    csv: bool,
    /// Threads to simulate on [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    out: Out,
}

fn within(range: std::ops::RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let mut value = number::parse(text)?;
        model::parameter::Slot::Real(&mut value, range.clone()).fault().map_or(Ok(value), Err)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Unfit(blank) => Self::BadOption(blank.reason),
            Stop::Cancelled | Stop::Failed(_) => Self::Other(stop.to_string()),
        }
    }
}

/// Conducts a study under a progress bar. One that is interrupted gives what it had found.
fn findings_of(
    threads: Option<NonZeroUsize>,
    out: &Out,
    mut watch: impl FnMut(&Findings, &Bar) + Send,
    study: impl AsyncFnOnce(&Lab, &Bar) -> Result<Findings, Stop> + Send,
) -> Result<Findings, Failure> {
    let interrupted = interrupt::watch();
    let bar = Bar::new();
    out.prepare()?;
    let mut latest = Findings::default();
    let show = |findings: Findings| {
        bar.fill(findings.done);
        watch(&findings, &bar);
        latest = findings;
    };
    match in_lab(threads, &interrupted, async |lab| study(lab, &bar).await, show) {
        Err(Stop::Cancelled) => {
            let found = if latest.summary.is_empty() { "Nothing was found yet." } else { &latest.summary };
            Ok(Findings { summary: format!("The study was interrupted. {found}"), ..latest })
        }
        outcome => Ok(outcome?),
    }
}

pub fn sweep(SweepJob { file, vary, shard, options, out }: &SweepJob) -> Result<(), Failure> {
    let origin = Origin { file: open(file)?, overrides: options.overrides.clone() };
    let input = origin.file.path.clone();
    let sweep = Sweep::new(origin, vary.clone(), *shard)?;
    let settings = Settings { varied: vary.clone(), ..Settings::default() };
    let mut printed = Ok(());
    let study = async |lab: &Lab, bar: &Bar| {
        let mut print = |csv: String| {
            printed = bar.suspend(|| io::stdout().write_all(csv.as_bytes()));
            printed.as_ref().copied().map_err(|_| Stop::Cancelled)
        };
        print(out.options().csv(&Table { header: sweep.header(), rows: Vec::new() }))?;
        sweep.conduct(&settings, lab, |rows| print(Table { header: Vec::new(), rows }.to_csv(out.decimal_comma))).await
    };
    let findings = findings_of(options.threads, out, |_, _| {}, study)?;
    tell(&findings.summary);
    let bundle = || Bundle { scenario: sweep.base(), input, ..findings.bundle(Kind::Sweep, &settings, *shard) };
    printed.map_err(Failure::from).and(out.write(options.threads, bundle))
}

pub fn study(job: &StudyJob) -> Result<(), Failure> {
    let (file, scenario) = load(&job.file, &job.options)?;
    let StudyJob { kind, seconds, runs, goal, .. } = *job;
    let settings =
        Settings { seconds, runs, goal, pair: job.pair.get(), varied: job.vary.clone(), ..Settings::default() };
    let study = async |lab: &Lab, _: &Bar| kind.conduct(&scenario, &settings, lab).await;
    let findings = findings_of(job.options.threads, &job.out, |_, _| {}, study)?;
    let printed = io::stdout().write_all(job.out.options().csv(&findings.table).as_bytes());
    tell(&findings.summary);
    let bundle =
        || Bundle { scenario: Some(scenario), input: file.path, ..findings.bundle(kind, &settings, Shard::WHOLE) };
    printed.map_err(Failure::from).and(job.out.write(job.options.threads, bundle))
}

pub fn reproduce(ReproduceJob { paper, seconds, csv, threads, out }: &ReproduceJob) -> Result<(), Failure> {
    let settings = Settings { paper: *paper, seconds: *seconds, ..Settings::default() };
    let mut lines_out = 0;
    let mut printed = Ok(());
    let print_new_rows = |Findings { table, .. }: &Findings, bar: &Bar| {
        let text = if *csv {
            out.options().csv(table)
        } else {
            super::table::in_columns(&study::comparison(table), COMPARISON_WIDTHS)
        };
        let new: String = text.split_inclusive('\n').skip(lines_out).collect();
        lines_out = text.lines().count();
        if printed.is_ok() {
            printed = bar.suspend(|| io::stdout().write_all(new.as_bytes()));
        }
    };
    let study = async |lab: &Lab, _: &Bar| Kind::Papers.conduct(&Scenario::blank(), &settings, lab).await;
    let findings = findings_of(*threads, out, print_new_rows, study)?;
    tell(&findings.summary);
    printed.map_err(Failure::from).and(out.write(*threads, || findings.bundle(Kind::Papers, &settings, Shard::WHOLE)))
}
