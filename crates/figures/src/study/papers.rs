//! Rerunning the tables and figures of the five papers, beside what they print.

use methods::exponential_tilt::SamplePaths;
use methods::plan::Plan;
use methods::run::{Curve, Estimate, Report};
use model::parameter::Choice;
use model::scenario::{BuiltIns, Scenario};
use model::{choice, notation};
use serde::Deserialize;

use super::{Findings, Kind, Lab, Settings, Stop};
use crate::figure::{self, Axis, Datum, Figure, Role, Scale, Series, Shape, Table, TailView};
use crate::words;

const USUAL_SECONDS: f64 = 10.0;
/// A whole delay tail gets the time of so many rows.
const DEEP_RUN: f64 = 20.0;
const SECONDS_TO_SOLVE: f64 = 10.0;
const COLUMNS: [&str; 12] = [
    "paper",
    "place",
    "case",
    "result",
    "printed",
    "printed_half_width",
    "estimate",
    "half_width",
    "exact",
    "verdict",
    "agreement",
    "scenario",
];

choice! {
    pub enum Paper {
        Lecuyer1996 = "lecuyer-1996",
        Lecuyer2001 = "lecuyer-2001",
        Devetsikiotis = "devetsikiotis",
        Nicola = "nicola",
        Akyamac = "akyamac",
    }
}

/// A row of a table, or a point of a figure. `set` has overrides with semicolons between.
#[derive(Deserialize)]
struct PrintedValue {
    paper: String,
    place: String,
    parameter: String,
    value: String,
    scenario: String,
    set: String,
    result: String,
    printed: Option<f64>,
    half_width: Option<f64>,
}

/// A figure that a study redraws.
#[derive(Deserialize)]
struct Redrawn {
    paper: String,
    place: String,
    study: String,
    scenario: String,
    set: String,
    /// For a sweep, its variation. For delay tails, the printed depths of the three importance functions.
    detail: String,
}

#[derive(Clone)]
struct Rerun<'a> {
    value: &'a PrintedValue,
    result: Estimate,
    verdict: &'static str,
    exact: Option<f64>,
}

fn rows<T: for<'a> Deserialize<'a>>(text: &str) -> Result<Vec<T>, Stop> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .collect::<Result<_, _>>()
        .map_err(|error| Stop::because(error.to_string()))
}

fn load(name: &str, set: &str, built_ins: BuiltIns) -> Result<Scenario, Stop> {
    let overrides: Vec<String> = set.split(';').filter(|text| !text.is_empty()).map(String::from).collect();
    let file = model::scenario::ScenarioFile::built_in(name, built_ins)
        .ok_or_else(|| Stop::because(format!("there is no scenario {name}")))?;
    Ok(file.parse(&overrides)?)
}

fn stem(paper: &str, place: &str) -> String {
    let words = place.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    [paper].into_iter().chain(words).collect::<Vec<_>>().join("-").to_lowercase()
}

pub async fn conduct(settings: &Settings, lab: &Lab) -> Result<Findings, Stop> {
    let is_wanted = |paper: &str| settings.paper.is_none_or(|wanted| wanted.word() == paper);
    let (mut values, mut redrawn): (Vec<PrintedValue>, Vec<Redrawn>) =
        (rows(lab.library.printed_values)?, rows(lab.library.printed_figures)?);
    values.retain(|value| is_wanted(&value.paper));
    redrawn.retain(|figure| is_wanted(&figure.paper));
    let (seconds, share) = (settings.seconds.unwrap_or(USUAL_SECONDS), ((values.len() + redrawn.len()) as f64).recip());
    let mut found = Findings { table: Table::new(&COLUMNS, []), ..Findings::default() };
    lab.show_now(found.clone());
    for place in values.chunk_by(|a, b| (&a.paper, &a.place, &a.result) == (&b.paper, &b.place, &b.result)) {
        let (mut reruns, drawn) = (Vec::new(), found.figures.len());
        for value in place {
            let so_far = |rerun| {
                let figure = figure_of(place, &[&reruns[..], &[rerun]].concat());
                Findings { figures: [&found.figures[..drawn], &[figure]].concat(), ..found.clone() }
            };
            reruns.push(Rerun::of(value, seconds, lab, so_far).await?);
            found.table.rows.extend(reruns.last().map(Rerun::row));
            found.figures.truncate(drawn);
            found.figures.push(figure_of(place, &reruns));
            found.advance(share, lab)?;
        }
    }
    for figure in &redrawn {
        figure.redraw(seconds, &mut found, lab).await?;
        found.advance(share, lab)?;
    }
    Ok(Findings { done: 1.0, ..found })
}

/// The study's table in few columns, for reading, with a heading first.
pub fn comparison(table: &Table) -> Vec<[String; 7]> {
    let text = |datum: &Datum| match *datum {
        Datum::Text(ref text) => text.clone(),
        Datum::Real(value) if value >= 1.0 => value.to_string(),
        Datum::Real(value) => notation::scientific(value.log10(), 3),
        Datum::Power(log10) => notation::scientific(log10, 4),
        _ => String::new(),
    };
    let interval = |data: &[Datum]| match data[1] {
        Datum::Real(half_width) => format!("{} ±{}", text(&data[0]), notation::percent(half_width)),
        _ => text(&data[0]),
    };
    let row = |row: &Vec<Datum>| {
        let result = if row[3] == "loss-ratio".into() { String::new() } else { format!(", {}", text(&row[3])) };
        let doubt = if row[9] == "doubtful".into() { " (doubtful)" } else { "" };
        let ours = interval(&row[6..]) + doubt;
        [
            text(&row[0]),
            text(&row[1]),
            text(&row[2]) + &result,
            interval(&row[4..]),
            ours,
            text(&row[8]),
            text(&row[10]),
        ]
    };
    let heading = ["paper", "place", "case", "printed", "rarelab", "exact", "agreement"].map(String::from);
    [heading].into_iter().chain(table.rows.iter().map(row)).collect()
}

impl Findings {
    fn advance(&mut self, share: f64, lab: &Lab) -> Result<(), Stop> {
        let count = |word: &str| self.table.rows.iter().filter(|row| row[10] == word.into()).count();
        let others = self.table.rows.iter().filter(|row| row[10] != Datum::Empty).count() - count("agrees");
        self.summary = match count("agrees") {
            0 if others == 0 => "A depth is the furthest delay whose half-width is below 100%.".into(),
            agreeing => format!("Printed values that agree with ours: {agreeing}. That do not: {others}."),
        };
        self.done = (self.done + share).min(0.999);
        lab.show_now(self.clone());
        Ok(lab.halt.check()?)
    }
}

impl<'a> Rerun<'a> {
    /// At the paper's confidence level, and somewhat more precisely than the paper.
    async fn of(
        value: &'a PrintedValue,
        seconds: f64,
        lab: &Lab,
        so_far: impl Fn(Self) -> Findings,
    ) -> Result<Self, Stop> {
        let mut scenario = load(&value.scenario, &value.set, lab.library.scenarios)?;
        let run = &mut scenario.run;
        run.confidence = confidence_of(&value.paper);
        run.precision = value.half_width.map_or(0.05, |printed| (0.5 * printed).clamp(0.005, 0.1));
        run.max_seconds = seconds;
        let index = scenario.measure.quantity.results().iter().position(|name| name.key == value.result).unwrap_or(0);
        let rerun = |Report { mut results, verdict, .. }| Self {
            value,
            result: results.swap_remove(index),
            verdict: verdict.word(),
            exact: None,
        };
        let report = lab.run_showing(&scenario, |run| so_far(rerun(run.report()))).await?.report();
        lab.halt.check()?;
        Ok(Self { exact: lab.exact(&scenario, SECONDS_TO_SOLVE).await.get(index).copied(), ..rerun(report) })
    }

    /// Two intervals agree if they overlap. Where there is an exact value, it judges the printed one.
    fn agreement(&self) -> Option<&'static str> {
        let (printed, half_width) = (self.value.printed?, self.value.half_width?);
        let Some((low, high)) = self.result.ci_low.zip(self.result.ci_high) else { return Some("no estimate") };
        Some(match self.exact.map(|log10| 10_f64.powf(log10)) {
            Some(exact) if (exact / printed - 1.0).abs() > half_width => "printed misses exact",
            _ if printed * (1.0 + half_width) < low => "printed is lower",
            _ if printed * (1.0 - half_width) > high => "printed is higher",
            _ => "agrees",
        })
    }

    fn row(&self) -> Vec<Datum> {
        let PrintedValue { paper, place, parameter, value, scenario, printed, half_width, .. } = self.value;
        let result = &self.result;
        let case = format!("{parameter} = {value}");
        let names = [paper, place, &case, result.name].map(Datum::from);
        let numbers = [*printed, *half_width, result.estimate, result.relative_half_width].map(Datum::from);
        let rest = [
            self.exact.map(Datum::Power).into(),
            self.verdict.into(),
            self.agreement().into(),
            scenario.as_str().into(),
        ];
        [names, numbers, rest].concat()
    }
}

/// The level of the intervals that a paper prints.
fn confidence_of(paper: &str) -> f64 {
    if paper == Paper::Devetsikiotis.word() { 0.95 } else { 0.99 }
}

fn figure_of(place: &[PrintedValue], reruns: &[Rerun<'_>]) -> Figure {
    let PrintedValue { paper, place: name, parameter, result, .. } = &place[0];
    let placed = || reruns.iter().zip(0..).map(|(rerun, x)| (rerun, f64::from(x)));
    let printed = placed().filter_map(|(rerun, x)| {
        let interval = methods::run::Interval {
            log10_estimate: rerun.value.printed?.log10(),
            relative_half_width: rerun.value.half_width?,
        };
        Some(interval.whisker(x - 0.1))
    });
    let ours = placed().filter_map(|(rerun, x)| rerun.result.whisker(x + 0.1));
    let exact = placed().filter_map(|(rerun, x)| Some([x, rerun.exact?]));
    let series = vec![
        Series::new("printed", Role::Nominal, Shape::Intervals(printed.collect())),
        Series::new("rarelab", Role::Tilted, Shape::Intervals(ours.collect())),
        Series::new("exact", Role::Exact, Shape::Crosses(exact.collect())),
    ];
    let x = Axis::of_names(parameter, "case", place.iter().map(|value| value.value.clone()).collect());
    let quantity = result.replace('-', " ");
    let y = Axis::around(&words::label(result), "estimate", Scale::Log, &series, 0.05);
    let help = "The printed values and ours, each with its interval at the paper's confidence level.";
    Figure::new(&stem(paper, &format!("{name} {result}")), &format!("{name}: {quantity}"), help, x, y, series)
        .at_confidence(confidence_of(paper))
}

impl Redrawn {
    async fn redraw(&self, seconds: f64, found: &mut Findings, lab: &Lab) -> Result<(), Stop> {
        let scenario = load(&self.scenario, &self.set, lab.library.scenarios)?;
        let plan = Plan::new(&scenario)?;
        let figures = match Kind::ALL.iter().find(|kind| kind.word() == self.study) {
            Some(kind) => {
                let varied =
                    (!self.detail.is_empty()).then(|| self.detail.parse().map_err(Stop::because)).transpose()?;
                let settings = Settings { varied: varied.into_iter().collect(), ..Settings::default() };
                kind.conduct(&scenario, &settings, &lab.unwatched()).await?.figures
            }
            None if self.study == "portraits" => {
                figure::sample_paths(&plan, SamplePaths::of(&scenario).as_ref()).into_iter().collect()
            }
            None => self.delay_tails(&plan, seconds, &mut found.table, lab).await?,
        };
        found.figures.extend(figures.into_iter().map(|figure| Figure {
            name: stem(&self.paper, &format!("{} {}", self.place, figure.name)),
            title: format!("{}: {}", self.place, figure.title),
            ..figure
        }));
        Ok(())
    }

    /// The paper prints no values, only how far each importance function's interval stays above zero.
    async fn delay_tails(&self, plan: &Plan, seconds: f64, table: &mut Table, lab: &Lab) -> Result<Vec<Figure>, Stop> {
        let steps = plan.scenario.run.max_steps.unwrap_or(1);
        let mut curves = Vec::new();
        for (function, printed) in Curve::COMPARED.into_iter().zip(self.detail.split(' ')) {
            let curve =
                Curve::by_importance_function(plan, function, steps, DEEP_RUN * seconds, &lab.halt.cancelled).await;
            lab.halt.check()?;
            let depth = curve.0.iter().rfind(|point| point.relative_half_width < 1.0).map(|point| point.at);
            let names = [self.paper.as_str(), &self.place, function.word(), "depth"].map(Datum::from);
            let numbers = [printed.parse::<f64>().ok(), None, depth, None].map(Datum::from);
            let rest = [Datum::Empty, Datum::Empty, Datum::Empty, self.scenario.as_str().into()];
            table.rows.push([names, numbers, rest].concat());
            curves.push((function, curve));
        }
        let rivals = || curves.iter().map(|(function, curve)| (*function, Some(curve))).collect();
        Ok(TailView::ALL.iter().map(|&view| figure::tails(plan, view, None, rivals())).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::Library;

    fn library() -> &'static Library {
        let read = |file: std::io::Result<std::fs::DirEntry>| -> (&str, &str) {
            let path = file.unwrap().path();
            let name = path.file_stem().unwrap().to_string_lossy().into_owned();
            (name.leak(), std::fs::read_to_string(path).unwrap().leak())
        };
        Box::leak(Box::new(Library {
            scenarios: Vec::from_iter(std::fs::read_dir("../../scenarios").unwrap().map(read)).leak(),
            printed_values: include_str!("../../../../assets/papers/values.csv"),
            printed_figures: include_str!("../../../../assets/papers/figures.csv"),
        }))
    }

    #[test]
    fn every_row_names_a_scenario_that_loads_and_a_result_that_it_has() {
        let library = library();
        for value in rows::<PrintedValue>(library.printed_values).unwrap() {
            let results = load(&value.scenario, &value.set, library.scenarios).unwrap().measure.quantity.results();
            assert!(
                results.iter().any(|result| result.key == value.result)
                    && Paper::ALL.iter().any(|paper| paper.word() == value.paper)
            );
        }
        for figure in rows::<Redrawn>(library.printed_figures).unwrap() {
            load(&figure.scenario, &figure.set, library.scenarios).unwrap();
        }
    }

    #[test]
    fn the_2001_paper_has_its_outlier_as_printed_and_its_second_table() {
        let values: Vec<PrintedValue> = rows(library().printed_values).unwrap();
        let printed = |place: &str, case: &str| {
            let is_wanted =
                |row: &&PrintedValue| row.paper == "lecuyer-2001" && row.place == place && row.value == case;
            values.iter().find(is_wanted).and_then(|row| row.printed.zip(row.half_width))
        };
        assert_eq!(
            [printed("Table 1", "768"), printed("Table 2", "100")],
            [Some((3.7e-11, 1.7)), Some((7.2e-5, 0.06))]
        );
    }

    #[test]
    fn a_printed_interval_that_excludes_the_exact_value_is_named() {
        let library = library();
        let values: Vec<PrintedValue> = rows(library.printed_values).unwrap();
        let agreement = |place: &str| {
            let value = values.iter().find(|value| value.place == place).unwrap();
            let lab = Lab::new(library, Default::default());
            lab.finish(Rerun::of(value, 60.0, &lab, |_| Findings::default()), drop).unwrap().agreement()
        };
        assert_eq!(
            [agreement("Section 6.2"), agreement("Section 6.3")],
            [Some("agrees"), Some("printed misses exact")]
        );
    }
}
