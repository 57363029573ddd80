//! Scenarios of continuous time that a test writes for itself.

use std::num::NonZeroUsize;

use rarelab::{Report, Scenario, Verdict};
use serde_json::Value;
use tempfile::NamedTempFile;

pub struct Written(NamedTempFile);

impl Written {
    pub fn new(text: &str) -> Self {
        let file = NamedTempFile::with_suffix(".toml").expect("a file");
        std::fs::write(&file, format!("format = 1\ntime = \"continuous\"\n{text}")).expect("a written file");
        Self(file)
    }

    /// One server, and the tail of its "wait" or its "delay".
    pub fn queue(arrivals: &str, service: &str, measure: &str, thresholds: &str) -> Self {
        let subject = if measure == "wait" { "node = \"desk\"" } else { "source = \"calls\"" };
        Self::new(&format!(
            "measure = {{ kind = \"{measure}-tail\", {subject}, thresholds = {thresholds} }}\n\
             [[source]]\nname = \"calls\"\nroute = [\"desk\"]\narrivals = {arrivals}\n\
             [[node]]\nname = \"desk\"\nservice = {service}\n"
        ))
    }

    fn load(&self, overrides: &[&str]) -> Result<Scenario, String> {
        let path = self.0.path().to_str().expect("a plain path");
        Scenario::load(path, &[&["run.precision=0.03", "run.check_exact=false"], overrides].concat())
            .map_err(|error| error.to_string())
    }

    pub fn run(&self, overrides: &[&str]) -> Report {
        rarelab::run(&self.load(overrides).expect("a valid scenario"), None).expect("a run")
    }

    pub fn refusal(&self, overrides: &[&str]) -> String {
        let run = |scenario| rarelab::run(&scenario, None).map_err(|error| error.to_string());
        self.load(overrides).and_then(run).expect_err("a refusal")
    }

    pub fn solve(&self, overrides: &[&str]) -> Result<Report, String> {
        rarelab::solve(&self.load(overrides)?).map_err(|error| error.to_string())
    }

    pub fn exact(&self) -> Vec<f64> {
        let solution = self.solve(&[]).expect("a solution");
        solution.results.iter().map(|result| result.estimate.expect("a value")).collect()
    }

    #[track_caller]
    pub fn assert_matches_solver(&self, overrides: &[&str]) -> Report {
        let report = self.run(overrides);
        assert_holds(&report, &self.exact());
        report
    }

    /// On other threads, and with the method that its report names, a run gives the same results.
    #[track_caller]
    pub fn assert_repeats(&self, overrides: &[&str]) {
        let run = |overrides: &[&str], threads| {
            let overrides = [overrides, &["run.precision=0.2"]].concat();
            rarelab::run(&self.load(&overrides).expect("a valid scenario"), NonZeroUsize::new(threads)).expect("a run")
        };
        let first = run(overrides, 1);
        let method = json(&first)["method"].as_object().cloned().expect("a table");
        let named: Vec<String> = method.iter().map(|(key, value)| format!("method.{key}={value}")).collect();
        assert!(first.results[0].estimate.is_some());
        assert_eq!(first.results, run(overrides, 3).results);
        assert_eq!(first.results, run(&named.iter().map(String::as_str).collect::<Vec<_>>(), 2).results);
    }
}

pub fn json(report: &Report) -> Value {
    serde_json::to_value(report).expect("a report as JSON")
}

#[track_caller]
pub fn assert_holds(report: &Report, known: &[f64]) {
    assert_eq!((report.verdict, report.results.len()), (Verdict::Trusted, known.len()), "{report:?}");
    for (result, known) in report.results.iter().zip(known) {
        let (estimate, error) = result.estimate.zip(result.std_error).expect("an estimate");
        assert!((estimate - known).abs() < 4.0 * error, "{known:e} against {report:?}");
    }
}

#[track_caller]
pub fn assert_agree(one: &Report, other: &Report) {
    assert_eq!([one.verdict, other.verdict], [Verdict::Trusted; 2], "{one:?} {other:?}");
    for (one, other) in one.results.iter().zip(&other.results) {
        let [one, other] = [one, other].map(|result| result.estimate.zip(result.std_error).expect("an estimate"));
        assert!((one.0 - other.0).abs() < 4.0 * one.1.hypot(other.1), "{one:?} against {other:?}");
    }
}
