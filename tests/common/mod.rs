//! Running a built-in scenario, and comparing it with a known value.

use rarelab::{Report, Scenario, StoppedBy, Verdict};

pub fn run(name: &str, overrides: &[&str]) -> Report {
    let scenario = Scenario::load(name, overrides).expect("a valid scenario");
    rarelab::run(&scenario, None).expect("a run")
}

/// `known_error` is the relative standard error of `known`.
#[track_caller]
pub fn assert_agrees(report: &Report, known: f64, known_error: f64) {
    assert_eq!((report.verdict, report.stopped_by), (Verdict::Trusted, Some(StoppedBy::Precision)), "{report:?}");
    let result = &report.results[0];
    let (estimate, error) = result.estimate.zip(result.std_error).expect("an estimate");
    assert!((estimate / known - 1.0).abs() < 4.0 * (error / known).hypot(known_error), "{estimate:e} for {known:e}");
}

#[track_caller]
pub fn assert_matches_exact(name: &str, overrides: &[&str]) -> Report {
    let overrides = [&["run.precision=0.03"], overrides].concat();
    let exact = rarelab::solve(&Scenario::load(name, &overrides).expect("a valid scenario")).expect("a solution");
    let mut report = run(name, &overrides);
    let whole = report.clone();
    for result in exact.results {
        assert_agrees(&report, result.estimate.expect("a value"), 0.0);
        report.results.remove(0);
    }
    whole
}
