//! The hop-by-hop tilt against the solver, crude simulation and splitting.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rarelab::{Report, Scenario, StoppedBy};

use crate::common::{assert_agrees, assert_matches_exact, run};

const HOP_BY_HOP: &str = "method.tilt=hop-by-hop";

fn method(report: &Report) -> serde_json::Value {
    serde_json::to_value(report).unwrap()["method"].take()
}

fn assert_agrees_with(own: &Report, other: &Report) {
    let (value, error) = other.results[0].estimate.zip(other.results[0].std_error).unwrap();
    assert_agrees(own, value, error / value);
}

#[test]
fn one_hop_matches_the_solver_up_to_a_full_buffer() {
    let report = assert_matches_exact(
        "tandem-delay",
        &["template.hops=1", "measure.thresholds=[0, 200, 499]", "run.precision=0.08"],
    );
    assert_eq!(method(&report)["tilt"], "hop-by-hop");
}

#[test]
fn two_hops_match_long_runs_of_a_plain_simulator() {
    assert_agrees(&run("tandem-delay", &["measure.thresholds=[300]", "run.precision=0.06"]), 2.27e-8, 0.04);
}

#[test]
fn random_lines_agree_with_crude_simulation() {
    let mut dice = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..10 {
        let (hops, count, capacity) = (dice.random_range(2..6), dice.random_range(1..5), dice.random_range(4..14));
        let mut arrivals = |load: f64| match dice.random_range(0..4) {
            0 => format!("{{ kind = 'bernoulli', probability = {load} }}"),
            bursts => format!("{{ kind = 'on-off', mean_on = {}, load = {load} }}", 2 * bursts),
        };
        let (tagged, background) = (arrivals(0.3), arrivals(0.45 / f64::from(count)));
        let line = [
            format!(
                "template={{ kind = 'tandem', hops = {hops}, capacity = {capacity}, background_count = {count}, tagged = {tagged}, background = {background} }}"
            ),
            format!("measure.thresholds=[{}]", hops + hops * capacity / 4),
            "run.precision=0.05".into(),
        ];
        let by = |method| run("tandem-delay", &[&line.each_ref().map(String::as_str)[..], &[method]].concat());
        assert_agrees_with(&by(HOP_BY_HOP), &by("method.kind=crude"));
    }
}

#[test]
fn a_delay_that_needs_every_buffer_nearly_full_agrees_with_splitting() {
    let line = ["template.hops=3", "template.capacity=40", "measure.thresholds=[112]", "run.precision=0.1"];
    let by = |method| run("tandem-delay", &[&line[..], &[method]].concat());
    assert_agrees_with(&by(HOP_BY_HOP), &by("method.kind=splitting"));
}

#[test]
fn the_pilot_of_a_very_long_line_can_be_stopped() {
    let report =
        run("tandem-delay", &["template.hops=1000", "measure.thresholds=[4000]", "run.max_seconds=0.2", HOP_BY_HOP]);
    assert_eq!(report.stopped_by, Some(StoppedBy::MaxSeconds));
}

#[test]
fn a_forecast_asks_for_splitting() {
    for setting in ["method.indicator=eif-2", "method.count_early=false"] {
        assert_eq!(method(&run("tandem-delay", &[setting, "run.max_steps=1000"]))["kind"], "splitting");
    }
}

#[test]
fn it_says_what_it_needs() {
    let cases: [(_, &[&str], _); 4] = [
        ("mm1k", &["method={}"], "a delay tail, in slotted time"),
        ("tandem-delay", &["template.background.emit=0.5"], "a line of switches"),
        ("tandem-delay", &["template.background.load=0.2"], "a load below 1"),
        ("tandem-delay", &["method.theta=0.1"], "while `theta`"),
    ];
    for (name, settings, need) in cases {
        let error = match Scenario::load(name, &[settings, &[HOP_BY_HOP]].concat()) {
            Ok(scenario) => rarelab::run(&scenario, None).unwrap_err().to_string(),
            Err(error) => error.to_string(),
        };
        assert!(error.contains(need), "{error}");
    }
}
