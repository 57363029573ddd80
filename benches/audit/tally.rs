//! How runs compare with exact values.

use rarelab::{Estimate, Report, StoppedBy, Verdict};

/// A trusted result is wrong if it is more standard errors off than this.
const WRONG: f64 = 4.0;
/// The solver's own relative error is below this.
const SOLVER_ERROR: f64 = 1e-6;

#[derive(Clone, Copy, Default)]
pub struct Tally {
    runs: usize,
    trusted: usize,
    precise: usize,
    intervals: usize,
    covering: usize,
    pub wrong: usize,
}

/// Each with its exact value.
fn trusted_results<'a>(run: &'a Report, exact: &'a Report) -> impl Iterator<Item = (&'a Estimate, &'a Estimate)> {
    run.results.iter().zip(&exact.results).filter(|(found, _)| found.verdict == Verdict::Trusted)
}

/// Describes each result that is trusted and wrong.
pub fn wrong_results(run: &Report, exact: &Report) -> Vec<String> {
    let describe = |(found, exact): (&Estimate, &Estimate)| {
        let [estimate, error, truth] = [found.estimate, found.std_error, exact.estimate].map(Option::unwrap_or_default);
        let errors = (estimate - truth).abs() / error.hypot(SOLVER_ERROR * truth);
        (errors > WRONG).then(|| format!("{} is {estimate:.3e} for {truth:.3e}, {errors:.1} errors off", found.name))
    };
    trusted_results(run, exact).filter_map(describe).collect()
}

impl Tally {
    pub const HEADING: &str = "| | Runs | Trusted | Reach the precision | Trusted intervals that hold | Trusted and wrong |\n\
        | --- | --- | --- | --- | --- | --- |";

    pub fn add(&mut self, run: &Report, exact: &Report) {
        self.runs += 1;
        self.trusted += usize::from(run.verdict == Verdict::Trusted);
        self.precise += usize::from(run.stopped_by == Some(StoppedBy::Precision));
        self.wrong += usize::from(!wrong_results(run, exact).is_empty());
        for (found, exact) in trusted_results(run, exact) {
            let [low, high, truth] = [found.ci_low, found.ci_high, exact.estimate].map(Option::unwrap_or_default);
            self.intervals += 1;
            self.covering += usize::from(low <= truth * (1.0 + SOLVER_ERROR) && truth * (1.0 - SOLVER_ERROR) <= high);
        }
    }

    pub fn row(&self, name: &str) -> String {
        let share = |part: usize, whole: usize| match whole {
            0 => "–".into(),
            _ => format!("{:.1}%", 100.0 * part as f64 / whole as f64),
        };
        let (trusted, precise) = (share(self.trusted, self.runs), share(self.precise, self.runs));
        let covering = share(self.covering, self.intervals);
        format!("| {name} | {} | {trusted} | {precise} | {covering} | {} |", self.runs, self.wrong)
    }
}
