//! Efficiency, 1 / (CPU seconds × squared relative error), beside plain simulators on one thread.
//!
//! An argument of `examples`, `engine`, `depth` or `tuned` measures that instead.

mod plain_splitting;
mod plain_tilting;
mod slot_by_slot;
mod tuned;
mod waiting;

use std::error::Error;
use std::num::NonZeroUsize;

use cpu_time::ProcessTime;
use rarelab::{Report, Scenario};

use plain_tilting::Switch;

const SECONDS: f64 = 3.0;
const SEEDS: [u64; 3] = [1, 2, 3];

type Outcome<T> = Result<T, Box<dyn Error>>;

/// A report, and the CPU seconds that it took with its pilots.
fn run(name: &str, overrides: &[&str], seed: u64, threads: usize) -> Outcome<(Report, f64)> {
    let settings = [
        "run.precision=0".into(),
        "run.check_exact=false".into(),
        format!("run.max_seconds={SECONDS}"),
        format!("run.seed={seed}"),
    ];
    let scenario = Scenario::load(name, &[&settings.each_ref().map(String::as_str), overrides].concat())?;
    let start = ProcessTime::now();
    Ok((rarelab::run(&scenario, NonZeroUsize::new(threads))?, start.elapsed().as_secs_f64()))
}

fn median(measure: impl Fn(u64) -> Outcome<f64>) -> Outcome<f64> {
    let mut values: Vec<f64> = SEEDS.into_iter().map(measure).collect::<Outcome<_>>()?;
    values.sort_by(f64::total_cmp);
    Ok(values[values.len() / 2])
}

fn efficiency(name: &str, overrides: &[&str]) -> Outcome<f64> {
    median(|seed| {
        let (report, seconds) = run(name, overrides, seed, 1)?;
        let last = report.results.last().ok_or("no results")?;
        let (estimate, error) = last.estimate.zip(last.std_error).ok_or("no hits")?;
        Ok((estimate / error).powi(2) / seconds)
    })
}

/// From a baseline's independent batches of weighted events, and of what they are a share of.
fn efficiency_of(batches: impl FnOnce() -> Vec<[f64; 2]>) -> f64 {
    let start = ProcessTime::now();
    let batches = batches();
    let [events, all] = [0, 1].map(|side| batches.iter().map(|batch| batch[side]).sum::<f64>());
    let variance: f64 = batches.iter().map(|[own, of]| (own / events - of / all).powi(2)).sum();
    (variance * start.elapsed().as_secs_f64()).recip()
}

fn theta_star(name: &str) -> Outcome<f64> {
    let (report, _) = run(name, &["run.max_steps=1"], 1, 1)?;
    Ok(serde_json::to_value(report)?["theta_star"].as_f64().ok_or("no θ*")?)
}

fn main() -> Outcome<()> {
    match std::env::args().skip(1).find(|word| word != "--bench").as_deref() {
        None => estimators(),
        Some("examples") => waiting::examples(),
        Some("engine") => waiting::engine(),
        Some("depth") => waiting::depth(),
        Some("tuned") => tuned::simulators(),
        Some(other) => Err(format!("there is no benchmark \"{other}\": use examples, engine, depth or tuned").into()),
    }
}

fn estimators() -> Outcome<()> {
    let row = |name: &str, own: f64, plain: f64| println!("{name:22} {own:9.0} {plain:9.1} {:7.0}×", own / plain);
    println!("{:22} {:>9} {:>9} {:>8}", "efficiency", "rarelab", "plain", "ratio");
    for (name, switch) in Switch::cases() {
        let theta = theta_star(name)?;
        row(name, efficiency(name, &[])?, median(|seed| Ok(efficiency_of(|| switch.batches(theta, SECONDS, seed))))?);
    }
    let decay = theta_star("tandem-delay")?;
    let plain = median(|seed| Ok(efficiency_of(|| plain_splitting::batches(400, decay, 2.0 * SECONDS, seed))))?;
    row("tandem-delay, τ = 400", efficiency("tandem-delay", &["measure.thresholds=[400]"])?, plain);
    for name in ["bounded-tandem", "bounded-tandem-tail"] {
        println!("{name:22} {:9.0}", efficiency(name, &["method={}"])?);
    }

    for (level, released) in [(25, 1e3), (50, 120.0)] {
        let own = efficiency("jackson-tandem", &["method.kind=auto", &format!("measure.level={level}")])?;
        println!(
            "{:22} {own:9.0}, {:.0}× the {released} of splitting alone",
            format!("jackson-tandem, {level}"),
            own / released
        );
    }

    let customers = median(|seed| {
        let (report, seconds) = run("mm1k", &["method.kind=crude", "source.1.arrivals.rate=1.2"], seed, 1)?;
        Ok(report.steps as f64 / 2.0 / seconds)
    })?;
    println!("\ncrude M/M/1 at load 0.9: {:.0} million customers per CPU second", customers / 1e6);
    for name in ["multiplexer", "switch-level-4", "tandem-delay"] {
        let steps = |threads| median(|seed| Ok(run(name, &[], seed, threads)?.0.steps as f64));
        println!("two threads over one, {name}: {:.2}", steps(2)? / steps(1)?);
    }
    scaling()
}

/// The time for one hit, when something is ten times as large.
fn scaling() -> Outcome<()> {
    let per_hit = |name: &str, overrides: &[&str]| -> Outcome<f64> {
        let (report, seconds) = run(name, overrides, 1, 1)?;
        Ok(seconds / serde_json::to_value(report)?["results"][0]["hits"].as_f64().ok_or("no hits")?)
    };
    let cases: [(_, _, &[&str]); 3] = [
        ("buffer", "multiplexer", &["node.1.capacity=5120"]),
        ("sources", "multiplexer", &["source.1.count=40", "source.1.arrivals.load=0.01"]),
        ("nodes", "switch-50-sources", &["template.inputs_per_group=250", "template.arrivals.load=\"1/1010\""]),
    ];
    for (what, name, larger) in cases {
        println!("time for a hit with ten times the {what}: {:.1}×", per_hit(name, larger)? / per_hit(name, &[])?);
    }
    Ok(())
}
