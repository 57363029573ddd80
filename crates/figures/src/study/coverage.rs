//! Many independent intervals against the true value.

use methods::run::{Report, Verdict};
use model::notation;
use model::scenario::Scenario;

use super::{Findings, Lab, Settings, Stop};
use crate::export;
use crate::figure::{Axis, Datum, Figure, Role, Scale, Series, Shape, Table};

const SECONDS_TO_SOLVE: f64 = 60.0;

struct Coverage<'a> {
    scenario: &'a Scenario,
    runs: u64,
    result: usize,
    /// By result, as log₁₀.
    exact: Vec<f64>,
    reports: Vec<Report>,
}

pub async fn conduct(scenario: &Scenario, settings: &Settings, lab: &Lab) -> Result<Findings, Stop> {
    let (exact, result) = (lab.exact(scenario, SECONDS_TO_SOLVE).await, settings.result_of(scenario));
    let mut coverage = Coverage { scenario, runs: settings.runs, result, exact, reports: Vec::new() };
    let mut trial = scenario.clone();
    trial.run.max_seconds = settings.seconds.unwrap_or(scenario.run.max_seconds);
    for run in 0..settings.runs {
        // The study judges the verdict by the exact value, so the verdict must not know it.
        trial.run.check_exact = false;
        trial.run.seed = (scenario.run.seed + run) & i64::MAX as u64;
        coverage.reports.push(lab.run(&trial).await?);
        lab.show(|| coverage.findings()).await?;
    }
    Ok(coverage.findings())
}

impl Coverage<'_> {
    /// As log₁₀. Without an exact value, the mean of the runs stands in.
    fn truth(&self, result: usize) -> f64 {
        self.exact.get(result).copied().unwrap_or_else(|| {
            let logs = self.reports.iter().filter_map(|report| report.results[result].log10_estimate);
            let top = logs.clone().fold(f64::NEG_INFINITY, f64::max);
            top + (logs.map(|log| 10_f64.powf(log - top)).sum::<f64>() / self.reports.len() as f64).log10()
        })
    }

    /// By run: whether its interval holds the truth.
    fn covers(&self, result: usize) -> Vec<bool> {
        let truth = self.truth(result);
        let holds = |report: &Report| {
            report.results[result].whisker(0.0).is_some_and(|[.., low, high]| (low..=high).contains(&truth))
        };
        self.reports.iter().map(holds).collect()
    }

    fn findings(&self) -> Findings {
        let covers: Vec<Vec<bool>> =
            (0..self.scenario.measure.quantity.results().len()).map(|result| self.covers(result)).collect();
        let mut table = Table::default();
        for (run, report) in self.reports.iter().enumerate() {
            let Table { mut header, rows } = export::results(report);
            header.extend(["exact", "covers"].map(String::from));
            table.header = header;
            table.rows.extend(rows.into_iter().enumerate().map(|(result, row)| {
                let exact = self.exact.get(result).map(|&exact| Datum::Power(exact)).into();
                [row, vec![exact, u64::from(covers[result][run]).into()]].concat()
            }));
        }
        let shown = &covers[self.result];
        let held = shown.iter().filter(|&&covers| covers).count();
        let trusted = self.reports.iter().zip(shown).filter(|(report, _)| report.verdict == Verdict::Trusted);
        let summary = format!(
            "{held} of {} nominal {} intervals cover {}. {} runs are trusted, and {} of those miss.",
            shown.len(),
            notation::percent(self.scenario.run.confidence),
            if self.exact.is_empty() {
                "the mean of all runs, which stands in for the unknown true value"
            } else {
                "the exact value"
            },
            trusted.clone().count(),
            trusted.filter(|(_, covers)| !**covers).count(),
        );
        Findings {
            figures: vec![self.figure(shown)],
            table,
            summary,
            done: shown.len() as f64 / self.runs as f64,
            ..Findings::default()
        }
    }

    fn figure(&self, covers: &[bool]) -> Figure {
        let runs = self
            .reports
            .iter()
            .zip(covers)
            .zip(1..)
            .map(|((report, &covers), run)| (report.results[self.result].whisker(f64::from(run)), covers, run));
        let those = |wanted: bool| {
            Shape::Intervals(runs.clone().filter(|run| run.1 == wanted).filter_map(|run| run.0).collect())
        };
        let truth = self.truth(self.result);
        let missing = runs.clone().filter(|run| run.0.is_none()).map(|run| f64::from(run.2));
        let series = vec![
            Series::new("covers", Role::Nominal, those(true)),
            Series::new("misses", Role::Wrong, those(false)),
            Series::new("no hits", Role::Wrong, Shape::Missing(missing.collect())),
            Series::new(if self.exact.is_empty() { "mean" } else { "exact" }, Role::Exact, Shape::Level(truth)),
        ];
        let heights =
            runs.clone().filter_map(|run| run.0).flat_map(|[_, middle, low, high]| [low.max(middle - 1.0), high]);
        let label = self.scenario.measure.quantity.results().swap_remove(self.result).label;
        let y = Axis::covering(&label, "estimate", Scale::Log, heights.chain([truth]), 0.01);
        let x = Axis::between("Run", "run", Scale::Linear, [0.0, self.runs as f64 + 1.0]);
        let help = "Each run has a seed of its own. About one honest 95% interval in twenty misses.";
        Figure::new("coverage", "Coverage", help, x, y, series).at_confidence(self.scenario.run.confidence)
    }
}
