//! Runs small random networks with no settings, and compares the results with exact values.

mod case;
mod dice;
mod distributions;
mod draft;
mod families;
mod general;
mod rivals;
mod tally;

use std::error::Error;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use rarelab::Scenario;

use case::Case;
use families::FAMILIES;
use tally::Tally;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Runs small random networks with no settings, and compares the results with exact values.
/// Fails if a result is trusted and wrong.
#[derive(Parser)]
struct Options {
    /// The seed of the first network, and of its run
    #[arg(long, default_value_t = 1)]
    first: u64,
    /// How many seeds to take
    #[arg(long, default_value_t = 500)]
    count: u64,
    /// The time limit of each run
    #[arg(long, default_value_t = 5.0)]
    seconds: f64,
    /// Skip the seeds of other families
    #[arg(long, value_parser = FAMILIES.iter().map(|family| family.name).collect::<Vec<_>>())]
    family: Vec<String>,
    /// Change a value in every scenario, as in method.kind=splitting
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
    /// Threads for each run; all cores if absent
    #[arg(long)]
    threads: Option<NonZeroUsize>,
    /// Run nothing, and write the scenarios and cases.csv here
    #[arg(long, value_name = "DIR")]
    write: Option<PathBuf>,
    /// Cargo passes this to every benchmark
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    fn seeds(&self) -> impl Iterator<Item = u64> {
        let is_wanted = |name: &str| self.family.is_empty() || self.family.iter().any(|own| own == name);
        (self.first..).take(self.count as usize).filter(move |&seed| is_wanted(families::of_seed(seed).name))
    }
}

fn main() -> Outcome<ExitCode> {
    let options = Options::parse();
    match &options.write {
        Some(folder) => write(&options, folder).map(|()| ExitCode::SUCCESS),
        None => audit(&options),
    }
}

fn write(options: &Options, folder: &Path) -> Outcome<()> {
    std::fs::create_dir_all(folder)?;
    let mut table = csv::Writer::from_path(folder.join("cases.csv"))?;
    table.write_record(["file", "family", "result", "at", "exact"])?;
    for seed in options.seeds() {
        let case = Case::draw(seed, folder)?;
        for result in &case.exact.results {
            // Only the JSON has one key for whole and real thresholds alike.
            let at = serde_json::to_value(result)?["at"].as_f64().map(|at| at.to_string()).unwrap_or_default();
            let value = format!("{:e}", result.estimate.unwrap_or_default());
            table.write_record([&case.name(), case.family.name, result.name, &at, &value])?;
        }
        table.flush()?;
    }
    Ok(())
}

fn audit(options: &Options) -> Outcome<ExitCode> {
    let mut folder = tempfile::Builder::new().prefix("rarelab-audit-").tempdir()?;
    let (mut by_family, mut all, mut wrong) = (vec![Tally::default(); FAMILIES.len()], Tally::default(), Vec::new());
    for seed in options.seeds() {
        let case = Case::draw(seed, folder.path())?;
        let own = [
            format!("run.seed={seed}"),
            "run.precision=0.1".into(),
            "run.check_exact=false".into(),
            format!("run.max_seconds={}", options.seconds),
        ];
        let overrides: Vec<&str> = own.iter().chain(&options.set).map(String::as_str).collect();
        let run = match Scenario::load(&case.file, &overrides) {
            Ok(scenario) => rarelab::run(&scenario, options.threads)?,
            Err(error) => {
                eprintln!("{}: skipped: {error}", case.name());
                continue;
            }
        };
        let [found, truth] = [&run, &case.exact].map(|report| report.results[0].estimate.unwrap_or_default());
        eprintln!("{}: {found:.3e} for {truth:.3e}, {:?} after {:.1} s", case.name(), run.verdict, run.seconds);
        let own_family = FAMILIES.iter().zip(&mut by_family).filter(|(family, _)| family.name == case.family.name);
        own_family.map(|(_, tally)| tally).chain([&mut all]).for_each(|tally| tally.add(&run, &case.exact));
        let faults = tally::wrong_results(&run, &case.exact).into_iter();
        wrong.extend(faults.map(|fault| format!("{} --set run.seed={seed}: {fault}", case.file.display())));
    }
    println!("{}", Tally::HEADING);
    FAMILIES.iter().zip(&by_family).for_each(|(family, tally)| println!("{}", tally.row(family.name)));
    println!("{}", all.row("All"));
    wrong.iter().for_each(|line| println!("Trusted and wrong: {line}"));
    folder.disable_cleanup(all.wrong > 0);
    Ok(if all.wrong > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
