//! Each result's own verdict, the solver's check, and the answers that pilots give.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use methods::plan::Plan;
use methods::run::Experiment;
use rarelab::{StoppedBy, Verdict};

use crate::common::{load, run};

#[test]
fn the_solver_gives_its_value_and_changes_no_estimate() {
    let [unchecked, checked] = [false, true].map(|check| run("mm1k", &[&format!("run.check_exact={check}")]));
    let exact = methods::run::solve(&load("mm1k", &[]).unwrap()).unwrap().results[0].estimate.unwrap();
    assert_eq!(unchecked.results[0].exact, None);
    assert!((checked.results[0].exact.unwrap() / exact - 1.0).abs() < 1e-12);
    assert_eq!((checked.results[0].estimate, checked.steps), (unchecked.results[0].estimate, unchecked.steps));
    assert_eq!(checked.verdict, Verdict::Trusted);
}

#[test]
fn an_exact_value_withdraws_trust_from_four_errors_on() {
    let report = run("mm1k", &[]);
    let (estimate, error) = report.results[0].estimate.zip(report.results[0].std_error).unwrap();
    for (errors, verdict) in [(3.9, Verdict::Trusted), (4.1, Verdict::Doubtful), (-4.1, Verdict::Doubtful)] {
        let mut checked = report.clone();
        checked.check_against(&[(estimate + errors * error).log10()]);
        assert_eq!([checked.verdict, checked.results[0].verdict], [verdict; 2]);
        assert_eq!(checked.warnings.concat().contains("the exact value"), verdict == Verdict::Doubtful);
    }
}

#[test]
fn a_far_level_leaves_the_near_ones_trusted_and_each_warning_is_given_once() {
    let tail = "measure={kind='queue-tail', node='queue', levels=[2, 50, 55, 60]}";
    let light = ["node.1.capacity=60", "source.1.arrivals.rate=0.3"];
    let report = run("mm1k", &[&light[..], &[tail, "method={kind='crude'}", "run.max_steps=1e6"]].concat());
    let verdicts: Vec<Verdict> = report.results.iter().map(|result| result.verdict).collect();
    assert_eq!(verdicts, [Verdict::Trusted, Verdict::NoHits, Verdict::NoHits, Verdict::NoHits]);
    assert_eq!((report.verdict, report.warnings.len()), (Verdict::Doubtful, 1));
    assert!(report.warnings[0].starts_with("P(queue ≥ 50) and 2 more: "), "{:?}", report.warnings);
}

#[test]
fn a_run_that_ends_just_after_its_pilots_reports_what_they_have_found() {
    let tail = "measure={kind='queue-tail', node='queue', levels=[2, 60]}";
    let scenario =
        load("mm1k", &[tail, "node.1.capacity=60", "method={tilt='exponential'}", "run.precision=0.01"]).unwrap();
    let exact = methods::run::solve(&scenario).unwrap().results[0].estimate.unwrap();
    let interrupted = Arc::new(AtomicBool::new(false));
    let mut experiment = Experiment::new(Plan::new(&scenario).unwrap().into(), Arc::clone(&interrupted));
    while experiment.preparation().is_some() {
        experiment.run_round();
    }
    interrupted.store(true, Ordering::Relaxed);
    experiment.run_round();

    let report = experiment.report();
    assert_eq!((report.stopped_by, report.rounds), (Some(StoppedBy::Interrupted), 0));
    let near = &report.results[0];
    assert!(near.from_pilot.is_some() && (near.estimate.unwrap() - exact).abs() < 4.0 * near.std_error.unwrap());
    assert!(
        report.warnings.concat().contains("P(queue ≥ 2): the estimate is that of a pilot"),
        "{:?}",
        report.warnings
    );
}

#[test]
fn auto_takes_crude_simulation_for_a_common_event() {
    let report = run("mm1k", &["node.1.capacity=3", "method={tilt='exponential'}"]);
    assert_eq!((report.verdict, &report.method["kind"]), (Verdict::Trusted, &"crude".into()));
}
