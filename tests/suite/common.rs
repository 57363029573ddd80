//! Running a built-in scenario, and comparing it with a known value.

use std::path::Path;
use std::sync::LazyLock;

use model::scenario::BuiltIns;
use rarelab::{Report, Scenario, ScenarioError, StoppedBy, Verdict};

/// Without the solver's check, which could hide a fault of the verdict.
pub fn run(name: &str, overrides: &[&str]) -> Report {
    let scenario = Scenario::load(name, &[&["run.check_exact=false"], overrides].concat()).expect("a valid scenario");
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

/// A file or an example, as the inner crates see it.
pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<model::scenario::Scenario, ScenarioError> {
    let example = Path::new("scenarios").join(&path).with_extension("toml");
    model::scenario::Scenario::load(if example.is_file() { &example } else { path.as_ref() }, overrides)
}

/// The names and texts of the files in `scenarios/`, by name.
pub fn examples() -> BuiltIns {
    static ALL: LazyLock<Vec<(&str, &str)>> = LazyLock::new(|| {
        let read = |path: &Path| -> (&str, &str) {
            let name = path.file_stem().unwrap().to_string_lossy().into_owned();
            (name.leak(), std::fs::read_to_string(path).unwrap().leak())
        };
        let mut all: Vec<_> = std::fs::read_dir("scenarios").unwrap().map(|file| read(&file.unwrap().path())).collect();
        all.sort_unstable();
        all
    });
    &ALL
}
