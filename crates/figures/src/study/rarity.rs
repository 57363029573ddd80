//! Each method's relative error as the event gets rarer: bounded, growing with the logarithm, or exploding.

use methods::method::{Method, Paths};
use methods::plan::Plan;
use methods::run::{Experiment, Verdict};
use model::measure::Quantity;
use model::parameter::number;
use model::scenario::{self, Scenario};

use super::{Findings, Lab, Origin, Stop, race};
use crate::figure::{Axis, Datum, Figure, Role, Scale, Series, Shape, Table};

/// Of the scenario's own level.
const SHARES: [f64; 7] = [0.04, 0.08, 0.15, 0.25, 0.5, 0.75, 1.0];
/// The error at the rarest event is compared with that at this share of its level.
const BASE: f64 = 0.5;
/// An error that grows by less than this from there is level.
const LEVEL: f64 = 1.15;
const MOVES: u64 = 4_000_000;
const MAX_SECONDS: f64 = 2.0;
const MIN_EFFECTIVE_HITS: f64 = 8.0;
/// A variance from the replications is seldom too low by this factor.
const BEYOND_NOISE: f64 = 1.5;
const EQUAL_WORK: f64 = 1e6;

/// The key that sets how rare the event is.
struct Dial {
    path: String,
    value: f64,
    is_list: bool,
    is_whole: bool,
}

struct Point {
    share: f64,
    level: f64,
    log10_estimate: f64,
    /// −log₁₀ of the event's probability, which a mean time is not itself.
    rarity: f64,
    /// Absent for a method that follows one long path.
    of_one_sample: Option<f64>,
    of_equal_work: f64,
    verdict: Verdict,
}

struct Trend {
    method: &'static dyn Method,
    origin: Origin,
    points: Vec<Point>,
    is_lost: bool,
}

pub async fn conduct(scenario: &Scenario, lab: &Lab) -> Result<Findings, Stop> {
    let reason = "This study makes the event rarer, so it needs a measure with a level, a threshold or a capacity.";
    let dial = Dial::of(scenario).ok_or_else(|| Stop::unlike(reason, "jackson-tandem"))?;
    let mut scenario = scenario.clone();
    (scenario.method.splitting.thresholds, scenario.method.splitting.factors) = Default::default();
    let trend =
        |(method, keys): (_, Scenario)| Trend { method, origin: Origin::of(&keys), points: Vec::new(), is_lost: false };
    let mut trends: Vec<Trend> = Plan::new(&scenario)?.entrants().into_iter().map(trend).collect();
    let mut levels = SHARES.map(|share| (share, dial.at(share))).to_vec();
    levels.dedup_by(|later, earlier| {
        later.1 == earlier.1 && {
            earlier.0 = later.0;
            true
        }
    });
    for (&(share, level), done) in levels.iter().zip(0..) {
        for index in 0..trends.len() {
            // The lowest levels may not suit the rest of the scenario, such as its start.
            let trend = &mut trends[index];
            let Some(resized) = trend.origin.with([dial.assignment(level)]).ok().filter(|_| !trend.is_lost) else {
                continue;
            };
            match lab.run_briefly(&resized, MOVES, MAX_SECONDS).await.map(|run| Point::of(&run, share, level)) {
                Ok(Some(point)) => trend.points.push(point),
                Ok(None) => trend.is_lost = !trend.points.is_empty(),
                Err(Stop::Unfit(_)) => {}
                Err(stop) => return Err(stop),
            }
            lab.show(|| findings(&trends, &dial, f64::from(done) / levels.len() as f64)).await?;
        }
    }
    Ok(findings(&trends, &dial, 1.0))
}

impl Dial {
    fn of(scenario: &Scenario) -> Option<Self> {
        let measure = &scenario.measure;
        if let Some(value) = measure.quantity.results().pop()?.at.filter(|&value| value > 0.0) {
            let is_queue = matches!(measure.quantity, Quantity::QueueTail(_));
            let path = if is_queue { "measure.levels" } else { "measure.thresholds" };
            if !measure.quantity.is_loss() {
                let is_whole = is_queue || scenario.time == scenario::Time::Slotted;
                return Some(Self { path: path.into(), value, is_list: true, is_whole });
            }
        }
        let (path, value) = super::variation::rarity_key(scenario)?;
        Some(Self { path, value, is_list: false, is_whole: true })
    }

    fn at(&self, share: f64) -> f64 {
        if self.is_whole { (share * self.value).ceil() } else { number::to_digits(share * self.value, 6) }
    }

    fn assignment(&self, level: f64) -> String {
        let (path, level) = (&self.path, number::plain(level));
        if self.is_list { format!("{path}=[{level}]") } else { format!("{path}={level}") }
    }
}

impl Point {
    fn of(run: &Experiment, share: f64, level: f64) -> Option<Self> {
        let (report, effort) = (run.report(), run.effort());
        let result = report.results.last().filter(|result| result.effective_hits >= MIN_EFFECTIVE_HITS)?;
        let samples = if run.plan.problem.has_trials() { run.denominator(0) } else { effort.cycles as f64 };
        // With n samples, the effective hits are n / (1 + the relative variance of one). That is steadier than the
        // interval, but too high where an untilted run counts the hits of many trials as one.
        let (by_hits, by_interval) = (samples / result.effective_hits - 1.0, samples * result.relative_error?.powi(2));
        let is_merged = run.plan.problem.has_trials() && run.plan.view.paths != Paths::Tilted;
        let variance = if is_merged && by_hits > BEYOND_NOISE * by_interval { by_interval } else { by_hits };
        let variance = Some(variance).filter(|&variance| variance > 1e-9);
        Some(Self {
            share,
            level,
            log10_estimate: result.log10_estimate?,
            rarity: -run.log_probability(report.results.len() - 1)? / std::f64::consts::LN_10,
            of_one_sample: variance.map(f64::sqrt),
            of_equal_work: result.relative_error? * (effort.steps as f64 / EQUAL_WORK).sqrt(),
            verdict: report.verdict,
        })
    }
}

impl Trend {
    fn sentence(&self) -> Option<String> {
        let (name, last) = (self.method.words(), self.points.last()?);
        if self.is_lost {
            return Some(format!("{name} runs out of hits"));
        } else if last.verdict != Verdict::Trusted {
            return Some(format!("{name} is doubtful"));
        }
        let base = self.points.iter().rfind(|point| point.share <= BASE * last.share)?;
        let is_level = last.of_one_sample? < LEVEL * base.of_one_sample?;
        Some(format!("{name} {}", if is_level { "stays level" } else { "grows" }))
    }
}

fn findings(trends: &[Trend], dial: &Dial, done: f64) -> Findings {
    let rows = trends.iter().flat_map(|trend| {
        trend.points.iter().map(|point| {
            let errors = [point.of_one_sample.into(), point.of_equal_work.into(), point.verdict.word().into()];
            [trend.method.word().into(), point.level.into(), Datum::Power(point.log10_estimate)]
                .into_iter()
                .chain(errors)
                .collect()
        })
    });
    let header = ["method", &dial.path, "estimate", "error_of_one_sample", "error_of_a_million_steps", "verdict"];
    // The first few points of a growing error can look level.
    let sentences: Vec<String> = trends.iter().filter(|_| done == 1.0).filter_map(Trend::sentence).collect();
    let help =
        "The standard deviation of one cycle, trial or tree, over the mean. A level line is bounded relative error.";
    let of_work =
        "Longer paths cost more, so this grows even where the error of one sample does not. Pilots are left out.";
    Findings {
        figures: vec![
            figure(trends, "rarity", "Error of one sample", help, |point| point.of_one_sample),
            figure(trends, "rarity-work", "Error after a million steps", of_work, |point| Some(point.of_equal_work)),
        ],
        table: Table::new(&header, rows),
        summary: if sentences.is_empty() {
            String::new()
        } else {
            format!("The error of one sample, at the rare end: {}.", sentences.join("; "))
        },
        done,
        ..Findings::default()
    }
}

fn figure(trends: &[Trend], name: &str, title: &str, help: &'static str, error: fn(&Point) -> Option<f64>) -> Figure {
    // All methods stand at the rarity that the most precise of them has found.
    let rarity = |level: f64| {
        let all = trends.iter().flat_map(|trend| &trend.points).filter(|point| point.level == level);
        let cost = |point: &Point| (point.verdict != Verdict::Trusted, point.of_equal_work.to_bits());
        all.min_by_key(|point| cost(point)).map(|point| point.rarity)
    };
    let place = |point: &Point| Some([rarity(point.level)?, error(point)?.log10()]);
    let (mut series, mut rarities) = (Vec::new(), vec![0.0]);
    for (trend, role) in trends.iter().zip(race::roles(trends.iter().map(|trend| trend.method))) {
        let places = |keeps: fn(Verdict) -> bool| {
            trend.points.iter().filter(|point| keeps(point.verdict)).filter_map(place).collect::<Vec<_>>()
        };
        rarities.extend(places(|_| true).iter().map(|[rarity, _]| rarity));
        series.extend([
            Series::new(trend.method.words(), role, Shape::Line(places(|_| true))),
            Series::new(trend.method.words(), role, Shape::Marks(places(|verdict| verdict == Verdict::Trusted))),
            Series::new("doubtful", Role::Wrong, Shape::Crosses(places(|verdict| verdict != Verdict::Trusted))),
        ]);
    }
    let x = Axis::covering("Rarity: −log₁₀ of the probability", "rarity", Scale::Linear, rarities.into_iter(), 1.0);
    let y = Axis::around("Relative error", "relative_error", Scale::Log, &series, 1.0);
    Figure::new(name, title, help, x, y, series)
}
