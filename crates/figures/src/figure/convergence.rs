//! The estimate and its interval against work, beside crude simulation at equal work.

use methods::run::{History, Interval, Snapshot};
use model::scenario::Time;

use super::{Axis, Blank, Figure, Role, Scale, Series, Shape, method_role};

/// The name of the previous run's series.
pub const GHOST: &str = "previous run";

/// Early estimates can be far off. The axis shows this many decades around the latest.
pub(super) const DECADES_SHOWN: f64 = 1.2;

/// Another run widens the axis only if it is within this many decades.
const MAX_APART: f64 = 2.5;

pub(super) fn estimates(history: &History) -> impl Iterator<Item = (f64, Interval)> {
    history.points().iter().filter_map(|point| Some(((point.steps as f64).log10(), point.interval?)))
}

fn line(history: &History) -> Shape {
    Shape::Line(estimates(history).map(|(work, interval)| [work, interval.log10_estimate]).collect())
}

fn band(history: &History) -> Shape {
    Shape::band(estimates(history).map(|(work, interval)| interval.whisker(work)))
}

/// The heights that the axis should cover for one history.
fn heights(history: &History) -> impl Iterator<Item = f64> {
    let latest = estimates(history).last().map_or(0.0, |(_, interval)| interval.log10_estimate);
    let all = estimates(history).flat_map(|(_, interval)| {
        let [_, middle, low, high] = interval.whisker(0.0);
        // An early interval may reach down to 0, so it gets little more room below than above.
        [low.max(middle - 1.5 * (high - middle)), high]
    });
    all.map(move |height| height.clamp(latest - DECADES_SHOWN, latest + DECADES_SHOWN))
}

/// `exact` is the log₁₀ of the result's true value, and `ghost` the same result in the previous run.
pub fn convergence(snapshot: &Snapshot, result: usize, ghost: Option<&History>, exact: Option<f64>) -> Figure {
    let (history, crude) = (&snapshot.histories[result], snapshot.crude_histories.get(result));
    let scenario = &snapshot.plan.scenario;
    let steps = if scenario.time == Time::Slotted { "slots" } else { "events" };
    let role = method_role(snapshot);
    let first_work = estimates(history).next().map_or(0.0, |(work, _)| work);

    let mut series = Vec::from_iter(ghost.map(|ghost| Series::new(GHOST, Role::Ghost, line(ghost))));
    if let Some(crude) = crude {
        let without_hits = crude.points().iter().filter(|point| point.interval.is_none());
        let places = without_hits.map(|point| (point.steps as f64).log10()).filter(|&work| work >= first_work);
        series.push(Series::new("crude: no hits", Role::Nominal, Shape::Missing(places.collect())));
        series.push(Series { faint: true, ..Series::new("crude interval", Role::Nominal, band(crude)) });
        series.push(Series::new("crude", Role::Nominal, line(crude)));
    }
    series.push(Series::new("interval", role, band(history)));
    series.push(Series::new("estimate", role, line(history)));
    let exact = exact.filter(|exact| exact.is_finite());
    series.extend(exact.map(|exact| Series::new("exact", Role::Exact, Shape::Level(exact))));

    let others = crude.into_iter().chain(ghost);
    // A run that is far off would flatten this one.
    let latest = estimates(history).last().map(|(_, interval)| interval.log10_estimate);
    let is_near =
        |(_, end): &(f64, Interval)| latest.is_none_or(|latest| (end.log10_estimate - latest).abs() < MAX_APART);
    let other_ends = others.filter_map(|history| estimates(history).last()).filter(is_near);
    let work = estimates(history).chain(other_ends.clone()).map(|(work, _)| work);
    let heights = heights(history).chain(other_ends.map(|(_, interval)| interval.log10_estimate));
    let label = &scenario.measure.quantity.results()[result].label;
    let y = Axis::covering(label, "estimate", Scale::Log, heights.chain(exact), 0.1);
    let x = Axis::covering(&format!("Work ({steps} simulated)"), "steps", Scale::Log, work, 0.3);
    let help = "The estimate and its confidence interval as the work grows. Crude simulation gets as many steps; \
                until its first hit it has no estimate, which is marked under the plot.";
    let blank = estimates(history).next().is_none().then(|| Blank::for_lack_of("hit", snapshot));
    Figure { blank, ..Figure::new("estimate", "Estimate", help, x, y, series).at_confidence(scenario.run.confidence) }
}
