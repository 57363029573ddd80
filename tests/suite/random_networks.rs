//! Random networks that mix every feature of continuous time: the solver and the engines against a plain simulator.

use std::collections::BTreeMap;
use std::ops::Range;

use rarelab::{Report, Scenario, Verdict};

use crate::oracle::description::{Measure, Network};
use crate::oracle::measuring::{Estimate, estimates};

/// In standard errors. There are some hundreds of comparisons.
const TOLERANCE: f64 = 4.5;

fn load(network: &Network, overrides: &[&str]) -> Option<Scenario> {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().expect("a temporary file");
    std::fs::write(&file, network.toml()).expect("a written file");
    Scenario::load(file.path(), overrides).ok()
}

fn results(report: &Report) -> Vec<Estimate> {
    report.results.iter().map(|own| (own.estimate.unwrap_or_default(), own.std_error.unwrap_or_default())).collect()
}

fn solved(network: &Network) -> Option<Vec<Estimate>> {
    rarelab::solve(&load(network, &[])?).ok().as_ref().map(results)
}

fn simulated(network: &Network, seed: u64, method: &str) -> Option<Vec<Estimate>> {
    let (method, seed) = (format!("method.kind={method}"), format!("run.seed={seed}"));
    let scenario = load(network, &[&method, &seed, "run.precision=0.02", "run.max_steps=1e6", "run.max_seconds=5"])?;
    let report = rarelab::run(&scenario, None).expect("a run");
    (report.verdict == Verdict::Trusted).then(|| results(&report))
}

/// Compares two ways to the results of each network that both cover, and requires `least` sharp comparisons of each
/// kind of measure that is in `kinds`.
fn compare(
    seeds: Range<u64>,
    kinds: &[&str],
    least: usize,
    both: impl Fn(&Network, u64) -> Option<[Vec<Estimate>; 2]>,
) {
    let (mut compared, mut faults) = (BTreeMap::new(), Vec::new());
    for seed in seeds {
        let network = crate::oracle::draw::network(seed);
        let Some([found, expected]) = both(&network, seed) else { continue };
        assert_eq!(found.len(), expected.len());
        let mut is_sharp = false;
        for ((found, own_error), (expected, other_error)) in found.into_iter().zip(expected) {
            let error = own_error.hypot(other_error);
            // With only a few hits, a standard error means little.
            let has_few_hits = other_error > 0.15 * expected || (expected == 0.0 && found < 1e-3);
            is_sharp |= error > 0.0 && error < 0.05 * expected;
            if !has_few_hits && (found - expected).abs() > TOLERANCE * error + 1e-4 * expected {
                faults
                    .push(format!("seed {seed}: {found} for {expected}, with an error of {error}\n{}", network.toml()));
            }
        }
        *compared.entry(network.measure.kind()).or_insert(0) += usize::from(is_sharp);
    }
    println!("{compared:?}");
    assert!(faults.is_empty(), "{} of {compared:?} differ:\n{}", faults.len(), faults.join("\n"));
    assert!(kinds.iter().all(|kind| compared.get(kind) >= Some(&least)), "too few comparisons: {compared:?}");
}

const RARE: [&str; 5] = ["loss-ratio", "queue-tail", "wait-tail", "delay-tail", "overflow"];
const ALL: [&str; 6] = ["loss-ratio", "queue-tail", "wait-tail", "delay-tail", "overflow", "means"];

/// The largest chains take seconds each, and test nothing that the others do not.
fn is_small(network: &Network) -> bool {
    let visits: usize = network.sources.iter().map(|source| source.route.len()).sum();
    let places: usize = network.nodes.iter().map(|node| node.capacity.unwrap_or(6)).sum();
    let is_timed = matches!(network.measure, Measure::DelayTail(_) | Measure::WaitTail(_));
    visits * places <= if is_timed { 12 } else { 20 }
}

#[test]
fn the_solver_agrees_with_the_plain_simulator() {
    compare(0..600, &ALL, 8, |network, seed| {
        Some([is_small(network).then(|| solved(network))??, estimates(network, seed)])
    });
}

#[test]
fn crude_simulation_agrees_with_the_plain_simulator() {
    compare(1000..1250, &ALL, 10, |network, seed| Some([simulated(network, seed, "crude")?, estimates(network, seed)]));
}

#[test]
fn splitting_agrees_with_the_plain_simulator() {
    compare(2000..2200, &RARE, 5, |network, seed| {
        Some([simulated(network, seed, "splitting")?, estimates(network, seed)])
    });
}

#[test]
fn simulation_agrees_with_the_solver() {
    compare(3000..3400, &ALL, 4, |network, seed| {
        let exact = is_small(network).then(|| solved(network))??;
        let is_split = seed % 4 == 0 && !matches!(network.measure, Measure::Means);
        Some([simulated(network, seed, if is_split { "splitting" } else { "crude" })?, exact])
    });
}
