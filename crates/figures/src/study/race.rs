//! Each method as it is built in, and as the scenario sets it, with equal time on one thread.

use std::num::NonZeroUsize;

use methods::choosing;
use methods::method::{Method, Paths};
use methods::plan::Plan;
use methods::run::{Experiment, History};
use methods::stats::t_quantile;
use model::notation;
use model::platform::clock::cpu_time;
use model::platform::threads::Pool;
use model::scenario::{MethodSettings, RunSettings, Scenario};

use super::lab::for_seconds;
use super::{Findings, Lab, Settings, Stop};
use crate::figure::{Axis, Datum, Figure, Role, Scale, Series, Shape, Table};

const USUAL_SECONDS: f64 = 2.0;
/// Histories count whole units of work, which here are microseconds.
const TICKS: f64 = 1e6;

struct Entrant {
    method: &'static dyn Method,
    /// Whether it has the scenario's settings, and these are not the built-in ones.
    is_own: bool,
    experiment: Experiment,
    seconds: f64,
    history: History,
}

struct Race {
    entrants: Vec<Entrant>,
    result: usize,
    exact: Option<f64>,
    seconds: f64,
    precision: f64,
}

/// Each method has the colour of its kind. Of several with one colour, the most basic keeps it.
pub fn roles(methods: impl Iterator<Item = &'static dyn Method>) -> Vec<Role> {
    let claims: Vec<_> = methods.map(|method| (Role::of(method.paths()), choosing::rank(method))).collect();
    let keeper =
        |role: Role| (0..claims.len()).filter(|&index| claims[index].0 == role).min_by_key(|&index| claims[index].1);
    let mut spare = [Role::Loss, Role::Released, Role::Recovering, Role::Total].into_iter().cycle();
    let role = |(index, &(usual, _)): (usize, &(Role, _))| {
        if keeper(usual) == Some(index) { usual } else { spare.next().unwrap_or(usual) }
    };
    claims.iter().enumerate().map(role).collect()
}

/// The methods that are worth trying, and then the scenario's own, unless that is one of them.
fn entrants(scenario: &Scenario, seconds: f64, lab: &Lab) -> Result<Vec<Entrant>, Stop> {
    let (method, mut own) = (Plan::new(scenario)?.method, scenario.clone());
    method.ask(&mut own.method);
    let plain = Plan::new(&Scenario { method: MethodSettings::default(), ..scenario.clone() });
    let built_in: Vec<_> = plain.iter().flat_map(Plan::entrants).collect();
    let is_new = built_in.iter().all(|(_, other)| other.method != own.method);
    let enter = |method, scenario: &Scenario, is_own| {
        // The limit only ends a round that would never end.
        let experiment = lab.begin(&for_seconds(scenario, (10.0 * seconds).clamp(1.0, 1e9)))?;
        Ok(Entrant { method, is_own, experiment, seconds: 0.0, history: History::default() })
    };
    let built_in = built_in.iter().map(|(method, scenario)| enter(*method, scenario, false));
    built_in.chain(is_new.then(|| enter(method, &own, true))).collect()
}

pub async fn conduct(scenario: &Scenario, settings: &Settings, lab: &Lab) -> Result<Findings, Stop> {
    let (seconds, result) = (settings.seconds.unwrap_or(USUAL_SECONDS), settings.result_of(scenario));
    let mut race = Race {
        entrants: entrants(scenario, seconds, lab)?,
        result,
        exact: lab.exact(scenario, USUAL_SECONDS).await.get(result).copied().filter(|exact| exact.is_finite()),
        seconds,
        precision: if scenario.run.precision > 0.0 { scenario.run.precision } else { RunSettings::default().precision },
    };
    let one_thread = Pool::new(Some(NonZeroUsize::MIN))?;
    loop {
        let running = race
            .entrants
            .iter_mut()
            .filter(|entrant| entrant.seconds < seconds && entrant.experiment.stopped_by().is_none());
        let Some(last) = running.min_by(|a, b| a.seconds.total_cmp(&b.seconds)) else { return Ok(race.findings(1.0)) };
        last.seconds += one_thread.install(|| cpu_time(|| last.experiment.run_round())).as_secs_f64();
        last.history.push(1 + (TICKS * last.seconds) as u64, last.experiment.estimates().nth(result).flatten());
        let done = last.seconds / seconds;
        lab.show(|| race.findings(done.min(0.99))).await?;
    }
}

impl Race {
    fn findings(&self, done: f64) -> Findings {
        let rows = self.entrants.iter().map(|entrant| {
            let report = entrant.experiment.report();
            let result = &report.results[self.result];
            let estimate = result.log10_estimate.map(Datum::Power).into();
            let verdict = report.verdict.word().into();
            vec![
                entrant.method.word().into(),
                entrant.seconds.into(),
                estimate,
                result.relative_half_width.into(),
                verdict,
                report.steps.into(),
                super::efficiency(result, entrant.seconds).into(),
                if entrant.is_own { "own" } else { "built-in" }.into(),
            ]
        });
        Findings {
            figures: self.figures().into(),
            table: Table::new(
                &["method", "cpu_seconds", "estimate", "half_width", "verdict", "steps", "efficiency", "settings"],
                rows,
            ),
            summary: self.time_for_crude().unwrap_or("No method has had a hit.".into()),
            done,
            standings: self.standings(),
            ..Findings::default()
        }
    }

    fn name_of(&self, Entrant { method, is_own, .. }: &Entrant) -> String {
        let has_namesake = self.entrants.iter().any(|other| !other.is_own && other.method.word() == method.word());
        format!("{}{}", method.words(), if *is_own && has_namesake { ", your settings" } else { "" })
    }

    fn standings(&self) -> Vec<[String; 5]> {
        let typeset =
            |log10: Option<f64>, digits| log10.map(|log10| notation::typeset(log10, digits)).unwrap_or_default();
        let row = |entrant: &Entrant| {
            let report = entrant.experiment.report();
            let result = &report.results[self.result];
            [
                self.name_of(entrant),
                typeset((report.steps > 0).then(|| (report.steps as f64).log10()), 2),
                typeset(result.log10_estimate, 3),
                typeset(super::efficiency(result, entrant.seconds).map(f64::log10), 2),
                report.verdict.words().into(),
            ]
        };
        let heading = ["Method", "Steps", "Estimate", "Efficiency", "Verdict"].map(String::from);
        [heading].into_iter().chain(self.entrants.iter().map(row)).collect()
    }

    fn time_for_crude(&self) -> Option<String> {
        let latest = |entrant: &Entrant| entrant.history.points().last()?.interval;
        let crude = self.entrants.iter().find(|entrant| entrant.method.paths() == Paths::Nominal)?;
        let goal = format!("To reach ±{}, crude simulation would need", notation::percent(self.precision));
        if let Some(interval) = latest(crude).filter(|_| crude.experiment.hits()[self.result].count() >= 30) {
            let seconds = crude.seconds * (interval.relative_half_width / self.precision).powi(2);
            return Some(format!("{goal} about {} of CPU time.", notation::duration(seconds.log10())));
        }
        let best = self
            .entrants
            .iter()
            .filter_map(latest)
            .min_by(|a, b| a.relative_half_width.total_cmp(&b.relative_half_width));
        let quantile = t_quantile(crude.experiment.plan.scenario.run.confidence, 1_000_000);
        let pace = Some(crude.experiment.denominator(self.result) / crude.seconds).filter(|pace| pace.is_normal())?;
        let log10_seconds = ((quantile / self.precision).powi(2) / pace).log10()
            - self.exact.or(best.map(|best| best.log10_estimate))?;
        Some(format!(
            "{goal} {} of CPU time even if the events came one by one, and they come in bunches.",
            notation::duration(log10_seconds)
        ))
    }

    fn figures(&self) -> [Figure; 2] {
        let (mut estimates, mut widths, mut heights) = (Vec::new(), Vec::new(), Vec::new());
        let time = |ticks: u64| (ticks as f64 / TICKS).log10();
        let roles = roles(self.entrants.iter().map(|entrant| entrant.method));
        for (entrant @ Entrant { method, history, .. }, role) in self.entrants.iter().zip(roles) {
            let name = self.name_of(entrant);
            let points = history.points().iter().filter_map(|point| Some(point.interval?.whisker(time(point.steps))));
            let missing =
                history.points().iter().filter(|point| point.interval.is_none() && method.paths() == Paths::Nominal);
            heights.extend(points.clone().next_back().map(|point| point[1]));
            estimates.extend([
                Series::new("crude: no hits", role, Shape::Missing(missing.map(|point| time(point.steps)).collect())),
                Series { faint: true, ..Series::new(name.clone(), role, Shape::band(points.clone())) },
                Series::new(name.clone(), role, Shape::Line(points.map(|[x, y, ..]| [x, y]).collect())),
            ]);
            let line = history
                .points()
                .iter()
                .filter_map(|point| Some([time(point.steps), point.interval?.relative_half_width.log10()]));
            widths.push(Series::new(name, role, Shape::Line(line.collect())));
        }
        estimates.extend(self.exact.map(|exact| Series::new("exact", Role::Exact, Shape::Level(exact))));
        widths.push(Series::new("precision wanted", Role::Guide, Shape::Level(self.precision.log10())));
        let times = [-3.0, 0.0].into_iter().map(|decades| self.seconds.log10() + decades);
        let x = Axis::covering("CPU seconds", "seconds", Scale::Log, times, 1.0);
        let scenario = &self.entrants[0].experiment.plan.scenario;
        let label = scenario.measure.quantity.results().swap_remove(self.result).label;
        let y = Axis::covering(&label, "estimate", Scale::Log, heights.into_iter().chain(self.exact), 1.5);
        let narrowest = self
            .entrants
            .iter()
            .filter_map(|entrant| Some(entrant.history.points().last()?.interval?.relative_half_width.log10()));
        let half_widths = narrowest.chain([0.3, self.precision.log10()]);
        let width = Axis::covering("Relative half-width", "half_width", Scale::Log, half_widths, 1.0);
        let help = "The methods take turns on one thread. Warm-up, tuning and exploration count.";
        [
            Figure::new("race", "Race", help, x.clone(), y, estimates).at_confidence(scenario.run.confidence),
            Figure::new("race-precision", "Precision against time", help, x, width, widths),
        ]
    }
}
