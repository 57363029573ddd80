//! The tail curve, its relative half-width, and its improvement over crude simulation.

use methods::plan::Plan;
use methods::run::{Curve, CurvePoint, Interval, Report, Snapshot};
use model::choice;
use model::measure::TailAxes;
use model::scenario::{Choice, ImportanceFunction};

use super::{Axis, Blank, Figure, Role, Scale, Series, Shape, method_role};
use crate::words;

choice! {
    #[derive(Default)]
    pub enum TailView {
        #[default]
        Probability = "probability",
        HalfWidth = "half-width",
        Improvement = "improvement",
    }
}

/// A curve is drawn for as long as its interval stays above zero.
fn valid(curve: &Curve) -> impl Iterator<Item = &CurvePoint> {
    curve.0.iter().take_while(|point| point.relative_half_width < 1.0)
}

pub(super) fn points(curve: &Curve, view: TailView) -> Vec<[f64; 2]> {
    let height = |point: &CurvePoint| match view {
        TailView::Probability => point.log10_estimate,
        TailView::HalfWidth => 100.0 * point.relative_half_width,
        TailView::Improvement => point.log10_improvement,
    };
    valid(curve).map(|point| [point.at, height(point)]).filter(|[_, height]| height.is_finite()).collect()
}

pub(super) fn band(curve: &Curve) -> Shape {
    Shape::band(valid(curve).map(|&CurvePoint { at, log10_estimate, relative_half_width, .. }| {
        Interval { log10_estimate, relative_half_width }.whisker(at)
    }))
}

pub(super) fn at_thresholds(report: &Report) -> Vec<[f64; 4]> {
    report.results.iter().filter_map(|result| result.whisker(result.threshold?)).collect()
}

/// `exact` holds the true value of each result as log₁₀, or none. `rivals` are runs with other importance functions.
pub fn tail(
    snapshot: &Snapshot,
    view: TailView,
    exact: &[f64],
    rivals: Vec<(ImportanceFunction, Option<&Curve>)>,
) -> Figure {
    let (curve, role) = (&snapshot.splitting.curve, method_role(snapshot));
    let mut figure = tails(&snapshot.plan, view, Some((curve, role)), rivals);
    if view == TailView::Probability {
        figure.series.insert(0, Series::new("interval", role, band(curve)));
        let known = snapshot.report.results.iter().zip(exact).filter(|(_, exact)| exact.is_finite());
        let known: Vec<_> = known.filter_map(|(result, &exact)| Some([result.threshold?, exact])).collect();
        figure.series.extend((!known.is_empty()).then(|| Series::new("exact", Role::Exact, Shape::Crosses(known))));
    }
    // A method of independent samples has no curve, but it has its thresholds.
    let points = at_thresholds(&snapshot.report);
    if curve.0.is_empty() && view == TailView::Probability && !points.is_empty() {
        let xs = points.iter().map(|point| point[0]).chain([0.0]);
        figure.x = Axis::covering(&figure.x.label, "at", Scale::Linear, xs, 1.0);
        let ys = points.iter().flat_map(|point| [point[1], point[3]]);
        figure.y = Axis::covering(&figure.y.label, "tail", Scale::Log, ys, 1.0);
        figure.series.retain(|series| !series.is_empty());
        figure.series.push(Series::new("estimate", role, Shape::Intervals(points)));
        return figure.at_confidence(snapshot.report.confidence);
    }
    let figure = figure.at_confidence(snapshot.report.confidence);
    Figure { blank: valid(curve).next().is_none().then(|| Blank::for_lack_of("curve", snapshot)), ..figure }
}

/// Just the lines.
pub fn tails(
    plan: &Plan,
    view: TailView,
    of_run: Option<(&Curve, Role)>,
    rivals: Vec<(ImportanceFunction, Option<&Curve>)>,
) -> Figure {
    let axes = plan.scenario.measure.quantity.tail_axes(plan.scenario.time);
    let TailAxes { threshold: x_label, probability } =
        axes.unwrap_or(TailAxes { threshold: "Threshold", probability: "Probability" });
    let (name, title, label, scale) = match view {
        TailView::Probability => ("tail", "Tail", probability, Scale::Log),
        TailView::HalfWidth => ("half-width", "Half-width", "Half-width (%)", Scale::Linear),
        TailView::Improvement => ("improvement", "Improvement", "Gain over crude", Scale::Log),
    };

    let mut lines: Vec<_> = of_run.into_iter().map(|(curve, role)| ("estimate", role, points(curve, view))).collect();
    let roles = [Role::Nominal, Role::Tilted, Role::Loss];
    lines.extend(
        rivals
            .into_iter()
            .zip(roles)
            .filter_map(|((function, curve), role)| Some((function.word(), role, points(curve?, view)))),
    );
    let all = || lines.iter().flat_map(|(_, _, points)| points);
    let asked = plan.scenario.measure.quantity.results().into_iter().filter_map(|name| name.at);
    // Times are in the user's own unit, in which 1 may be very long.
    let min_span = asked.clone().reduce(f64::max).filter(|&last| last > 0.0).map_or(1.0, |last| last.min(1.0));
    let x = Axis::covering(x_label, "at", Scale::Linear, all().map(|point| point[0]).chain(asked), min_span);
    let y = Axis::covering(label, name, scale, all().map(|point| point[1]), 1.0);

    let series = lines
        .into_iter()
        .map(|(name, role, points)| Series::new(name, role, Shape::Line(points)).worded(words::in_legend(name)));
    let help = "The whole tail from one run, for as far as its half-width stays below 100%. The improvement is the steps \
                that crude simulation would need for the same variance, over those taken, if its events were independent.";
    Figure::new(name, title, help, x, y, series.collect())
}
