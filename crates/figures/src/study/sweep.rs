//! One run for every combination of some values.

use methods::run::{Report, StoppedBy, Verdict};
use model::scenario::{Scenario, ScenarioError, ScenarioFile};

use super::{Findings, Lab, Settings, Stop, Variation};
use crate::export::{self, Shard};
use crate::figure::{Axis, Datum, Figure, Role, Scale, Series, Shape, Table};

const MAX_POINTS: usize = 100_000;
const SECONDS_TO_SOLVE: f64 = 0.5;

/// A scenario as text with its overrides, on top of which a value acts just as `--set` does.
pub struct Origin {
    pub file: ScenarioFile,
    pub overrides: Vec<String>,
}

pub struct Sweep {
    origin: Origin,
    varied: Vec<Variation>,
    points: usize,
    shard: Shard,
}

#[derive(Clone)]
struct Point {
    report: Report,
    exact: Vec<f64>,
}

impl Origin {
    pub fn of(scenario: &Scenario) -> Self {
        Self { file: ScenarioFile::from_text("the scenario", &scenario.to_toml()), overrides: Vec::new() }
    }

    pub fn with(&self, assignments: impl IntoIterator<Item = String>) -> Result<Scenario, ScenarioError> {
        let all: Vec<String> = self.overrides.iter().cloned().chain(assignments).collect();
        self.file.parse_varied(&all, all.len() - self.overrides.len())
    }
}

impl Sweep {
    /// Every point of the shard is checked before any runs.
    pub fn new(origin: Origin, varied: Vec<Variation>, shard: Shard) -> Result<Self, Stop> {
        let points = varied.iter().fold(1_usize, |points, variation| points.saturating_mul(variation.values.len()));
        let repeated =
            varied.iter().enumerate().find(|&(index, one)| varied[..index].iter().any(|other| other.path == one.path));
        if varied.is_empty() {
            return Err(Stop::because("Name a parameter and its values, as in node.queue.capacity=128,256."));
        } else if let Some((_, variation)) = repeated {
            return Err(Stop::because(format!("{} is varied twice", variation.path)));
        } else if points > MAX_POINTS {
            return Err(Stop::because(format!("the sweep has {points} points, and the limit is {MAX_POINTS}")));
        }
        let sweep = Self { origin, varied, points, shard };
        shard.points(points).try_for_each(|point| sweep.scenario(point).map(drop))?;
        Ok(sweep)
    }

    /// The last variation changes fastest.
    fn values(&self, point: usize) -> Vec<&str> {
        let mut stride = self.points;
        let value = |variation: &'_ Variation| {
            stride /= variation.values.len();
            point / stride % variation.values.len()
        };
        self.varied
            .iter()
            .map(value)
            .zip(&self.varied)
            .map(|(index, variation)| variation.values[index].as_str())
            .collect()
    }

    pub fn scenario(&self, point: usize) -> Result<Scenario, ScenarioError> {
        self.origin.with(
            self.varied.iter().zip(self.values(point)).map(|(variation, value)| format!("{}={value}", variation.path)),
        )
    }

    /// What the values are set on. If it is not valid without them, it has those of one point.
    pub fn base(&self) -> Option<Scenario> {
        self.origin.with([]).ok().or_else(|| (0..self.points).find_map(|point| self.scenario(point).ok()))
    }

    pub fn header(&self) -> Vec<String> {
        let paths = self.varied.iter().map(|variation| variation.path.clone());
        paths.chain(export::RESULT_COLUMNS.map(String::from)).chain(["stopped_by".into()]).collect()
    }

    /// They hold no times, so that a shard's rows equal the whole sweep's.
    pub fn rows(&self, point: usize, report: &Report) -> Vec<Vec<Datum>> {
        let datum =
            |value: &str| value.parse().map(Datum::Whole).or(value.parse().map(Datum::Real)).unwrap_or(value.into());
        let values: Vec<Datum> = self.values(point).into_iter().map(datum).collect();
        let ending = vec![serde_json::json!(report.stopped_by).as_str().into()];
        export::results(report).rows.into_iter().map(|row| [values.clone(), row, ending.clone()].concat()).collect()
    }

    /// `emit` gets each point's rows as soon as they are known, even those of a run that is interrupted.
    pub async fn conduct(
        &self,
        settings: &Settings,
        lab: &Lab,
        mut emit: impl FnMut(Vec<Vec<Datum>>) -> Result<(), Stop>,
    ) -> Result<Findings, Stop> {
        let count = self.shard.points(self.points).count();
        let mut found = Vec::new();
        let mut solves = true;
        let run_all = async {
            for point in self.shard.points(self.points) {
                let scenario = self.scenario(point)?;
                let so_far = |report| {
                    let running = (point, Point { report, exact: Vec::new() });
                    self.findings(&[&found[..], &[running]].concat(), count, settings)
                };
                let report = lab.run_showing(&scenario, so_far).await?;
                let emitted = emit(self.rows(point, &report));
                let exact = if solves { lab.exact(&scenario, SECONDS_TO_SOLVE).await } else { Vec::new() };
                solves = !exact.is_empty();
                found.push((point, Point { report, exact }));
                emitted?;
                lab.show(|| self.findings(&found, count, settings)).await?;
            }
            Ok(())
        };
        let outcome = run_all.await;
        let findings = self.findings(&found, count, settings);
        if outcome.is_err() {
            lab.show_now(findings.clone());
        }
        outcome.map(|()| findings)
    }

    fn findings(&self, found: &[(usize, Point)], count: usize, settings: &Settings) -> Findings {
        let reports = found.iter().map(|(_, point)| &point.report);
        let ended = reports.filter(|report| report.stopped_by.is_some_and(|cause| cause != StoppedBy::Interrupted));
        let done = ended.clone().count();
        let doubtful = ended.filter(|report| report.verdict != Verdict::Trusted).count();
        Findings {
            figures: self.figures(found, settings).into(),
            table: Table {
                header: self.header(),
                rows: found.iter().flat_map(|(point, run)| self.rows(*point, &run.report)).collect(),
            },
            summary: format!("{done} of {count} points are done, and {doubtful} of them are not trusted."),
            done: if count == 0 { 1.0 } else { done as f64 / count as f64 },
            ..Findings::default()
        }
    }

    /// The first variation goes across, and each combination of the others is a series.
    fn figures(&self, found: &[(usize, Point)], settings: &Settings) -> [Figure; 2] {
        let (x, places) = self.varied[0].axis();
        let lines = self.points / places.len();
        let (mut estimates, mut efficiencies) = (Vec::new(), Vec::new());
        let mut used: Vec<usize> = found.iter().map(|(point, _)| point % lines).collect();
        used.sort_unstable();
        used.dedup();
        for line in used {
            let name = if lines == 1 { "estimate".into() } else { self.values(line)[1..].join(", ") };
            let role = if lines == 1 { Role::Tilted } else { Role::Nth(line as u8) };
            let on_line = found.iter().filter(|(point, _)| point % lines == line).map(|(point, run)| {
                let result = settings.result.unwrap_or(usize::MAX).min(run.report.results.len() - 1);
                (places[point / lines], &run.report.results[result], run.exact.get(result).copied(), run.report.seconds)
            });
            let exact =
                on_line.clone().filter_map(|(x, _, exact, _)| Some([x, exact.filter(|exact| exact.is_finite())?]));
            let missing = on_line.clone().filter(|point| point.1.hits == 0).map(|point| point.0);
            let whiskers = on_line.clone().filter_map(|(x, result, ..)| result.whisker(x));
            estimates.extend([
                Series::new("exact", Role::Exact, Shape::Line(exact.collect())),
                Series::new("no hits", Role::Guide, Shape::Missing(missing.collect())),
                Series::new(name.clone(), role, Shape::Intervals(whiskers.collect())),
            ]);
            let efficiency = on_line
                .filter_map(|(x, result, _, seconds)| Some([x, -(seconds * result.relative_error?.powi(2)).log10()]));
            efficiencies.push(Series::new(name, role, Shape::Marks(efficiency.collect())));
        }
        let label = self
            .scenario(found.first().map_or(0, |(point, _)| *point))
            .map(|first| first.measure.quantity.results().swap_remove(settings.result_of(&first)).label);
        let y = Axis::around(&label.unwrap_or_default(), "estimate", Scale::Log, &estimates, 0.3);
        let merit = Axis::around("Efficiency per second", "efficiency", Scale::Log, &efficiencies, 1.0);
        let help = "One over the seconds times the squared relative error. Higher is better. Short runs make it noisy.";
        [
            Figure::new("sweep", "Sweep", "Each point is a run of its own, to the stop rule.", x.clone(), y, estimates),
            Figure::new("sweep-efficiency", "Efficiency", help, x, merit, efficiencies),
        ]
    }
}
