//! `rarelab sweep` and `rarelab study`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::out::Out;
use super::{Failure, Options, load, progress, tell};
use crate::figure::Table;
use crate::run::thread_pool;
use crate::scenario::{Choice, Scenario, ScenarioFile, number};
use crate::study::{self, Findings, Kind, Lab, Origin, Paper, Settings, Shard, Stop, Sweep, Variation};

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
    options: Options,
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
    options: Options,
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
        crate::scenario::Slot::Real(&mut value, range.clone()).fault().map_or(Ok(value), Err)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Unfit(blank) => Self::BadOption(blank.reason),
            Stop::Cancelled => Self::Other("cancelled".into()),
        }
    }
}

/// Conducts a study on the threads asked for, under a progress bar.
pub fn in_lab<T: Send>(
    threads: Option<NonZeroUsize>,
    conduct: impl FnOnce(&Lab<'_>, &progress::Bar) -> Result<T, Stop> + Send,
) -> Result<T, Failure> {
    let bar = progress::Bar::new();
    let show = |findings: Findings| bar.fill(findings.done);
    Ok(thread_pool(threads)?.install(|| conduct(&Lab::new(Default::default(), &show), &bar))?)
}

pub fn sweep(SweepJob { file, vary, shard, options, out }: &SweepJob) -> Result<(), Failure> {
    let origin = Origin { file: ScenarioFile::open(file)?, overrides: options.overrides.clone() };
    let scenario = origin.with([]).ok();
    let sweep = Sweep::new(origin, vary.clone())?;
    out.prepare()?;
    let print = |table: Table| io::stdout().write_all(table.to_csv(out.decimal_comma).as_bytes());
    print(Table { header: sweep.header(), rows: Vec::new() })?;
    let mut printed = Ok(());
    let findings = in_lab(options.threads, |lab, bar| {
        sweep.conduct_at(shard.points(sweep.points), &Settings::default(), lab, |rows| {
            printed = bar.suspend(|| print(Table { header: Vec::new(), rows }));
            printed.as_ref().copied().map_err(|_| Stop::Cancelled)
        })
    });
    printed?;
    let findings = findings?;
    tell(&findings.summary);
    out.write(|| findings.bundle(Kind::Sweep.word(), scenario))
}

pub fn study(job: &StudyJob) -> Result<(), Failure> {
    let (_, scenario) = load(&job.file, &job.options)?;
    job.out.prepare()?;
    let StudyJob { kind, seconds, runs, goal, .. } = *job;
    let settings =
        Settings { seconds, runs, goal, pair: job.pair.get(), varied: job.vary.clone(), ..Settings::default() };
    let findings = in_lab(job.options.threads, |lab, _| kind.conduct(&scenario, &settings, lab))?;
    let printed = io::stdout().write_all(findings.table.to_csv(job.out.decimal_comma).as_bytes());
    tell(&findings.summary);
    printed.map_err(Failure::from).and(job.out.write(|| findings.bundle(kind.word(), Some(scenario))))
}

pub fn reproduce(ReproduceJob { paper, seconds, csv, threads, out }: &ReproduceJob) -> Result<(), Failure> {
    out.prepare()?;
    let settings = Settings { paper: *paper, seconds: *seconds, ..Settings::default() };
    let findings = in_lab(*threads, |lab, _| Kind::Papers.conduct(&Scenario::blank(), &settings, lab))?;
    let text = if *csv {
        findings.table.to_csv(out.decimal_comma)
    } else {
        super::table::aligned(&study::comparison(&findings.table))
    };
    let printed = io::stdout().write_all(text.as_bytes());
    tell(&findings.summary);
    printed.map_err(Failure::from).and(out.write(|| findings.bundle(Kind::Papers.word(), None)))
}
