//! How long a user waits: for each example, as a network grows, and for the deepest delays.

use std::io::Write;
use std::time::Instant;

use rarelab::{Scenario, Verdict};

use super::{Outcome, median, run};

/// The wall-clock time to a trusted ±5%, on all cores.
pub fn examples() -> Outcome<()> {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios"))?;
    let mut files: Vec<_> = files.map(|file| Ok(file?.path())).collect::<Outcome<_>>()?;
    files.sort();
    for file in files {
        let seconds = median(|seed| {
            let settings = ["run.precision=0.05", "run.max_seconds=20", &format!("run.seed={seed}")];
            let (scenario, start) = (Scenario::load(&file, &settings)?, Instant::now());
            let is_trusted = rarelab::run(&scenario, None)?.verdict == Verdict::Trusted;
            Ok(if is_trusted { start.elapsed().as_secs_f64() } else { f64::INFINITY })
        })?;
        println!("{:22} {seconds:5.2} s", file.file_stem().unwrap_or_default().display());
    }
    Ok(())
}

/// Events per CPU second in a line of nodes whose times are not exponential.
fn events_per_second(nodes: u32, servers: u32, thresholds: u32) -> Outcome<f64> {
    let services = [
        "kind = 'gamma', shape = 2.5, mean = 1",
        "kind = 'lognormal', mean = 1, cv = 0.8",
        "kind = 'uniform', low = 0.5, high = 1.5",
        "kind = 'weibull', shape = 1.5, mean = 1",
    ];
    let names: Vec<String> = (1..=nodes).map(|node| format!("q{node}")).collect();
    let delays: Vec<f64> = (0..thresholds).map(|step| f64::from(step) / f64::from(thresholds)).collect();
    let mut file = tempfile::NamedTempFile::new()?;
    writeln!(file, "format = 1\ntime = 'continuous'\nmethod = {{ kind = 'crude' }}")?;
    writeln!(file, "measure = {{ kind = 'wait-tail', node = 'q{nodes}', thresholds = {delays:?} }}")?;
    let gaps = format!("kind = 'gamma', shape = 1.5, mean = {}", 1.25 / f64::from(servers));
    writeln!(file, "[[source]]\nname = 's'\narrivals = {{ {gaps} }}\nroute = {names:?}")?;
    for (name, service) in names.iter().zip(services.iter().cycle()) {
        writeln!(file, "[[node]]\nname = '{name}'\nservers = {servers}\nservice = {{ {service} }}")?;
    }
    let (report, seconds) = run(&file.path().to_string_lossy(), &[], 1, 1)?;
    Ok(report.steps as f64 / seconds)
}

pub fn engine() -> Outcome<()> {
    for (nodes, servers, thresholds) in [(5, 1, 1), (50, 1, 1), (5, 10, 1), (5, 1, 50), (5, 1, 500)] {
        let millions = events_per_second(nodes, servers, thresholds)? / 1e6;
        println!("{nodes} nodes of {servers} servers, {thresholds} thresholds: {millions:.1} million events a second");
    }
    Ok(())
}

/// The delay, in steps of 25, up to which every half-width is below 100%.
pub fn depth() -> Outcome<()> {
    let [light, heavy] = ["tandem-delay", "tandem-delay-heavy"];
    let rows = [
        (light, 2, 4e8, 975),
        (light, 5, 4e8, 1400),
        (heavy, 5, 1e8, 975),
        (heavy, 10, 1e8, 1700),
        (heavy, 15, 1e8, 2200),
    ];
    for (name, hops, slots, deepest) in rows {
        print!("{name}, {hops} hops, up to {deepest}:");
        for seed in 1..=5 {
            let delays: Vec<u64> = (25..=deepest).step_by(25).collect();
            let settings = [
                format!("template.hops={hops}"),
                format!("measure.thresholds={delays:?}"),
                format!("run={{ precision = 0, max_seconds = 1e4, max_steps = {slots}, seed = {seed} }}"),
            ];
            let report = rarelab::run(&Scenario::load(name, &settings.each_ref().map(String::as_str))?, None)?;
            let reached = report.results.iter().take_while(|result| result.ci_low.is_some_and(|low| low > 0.0)).last();
            let last = report.results.last().and_then(|last| last.estimate.zip(last.ci_high)).unwrap_or_default();
            let (depth, percent) = (reached.and_then(|result| result.at).unwrap_or(0), 100.0 * (last.1 / last.0 - 1.0));
            print!(" {depth} ({:.2e} ±{percent:.0}%, {:?})", last.0, report.verdict);
        }
        println!();
    }
    Ok(())
}
