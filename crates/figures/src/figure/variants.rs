//! A scenario's variants, drawn over the plots of its own run.

use methods::run::{Estimate, Interval, Outcome};
use model::scenario::BASE;

use super::convergence::{DECADES_SHOWN, estimates};
use super::tail::{self, TailView};
use super::{Axis, Figure, Role, Series, Shape};

/// As a relative half-width. A wider start of a band would take the axis from the estimates.
const WIDEST_BAND: f64 = 0.5;

/// A variant whose run has something to show.
#[derive(Clone, Copy)]
pub struct Compared<'a> {
    pub name: &'a str,
    /// Its position in the scenario's list, which decides its colour.
    pub index: usize,
    pub outcome: &'a Outcome,
}

impl Figure {
    /// Adds them to a plot of an estimate or of a tail, and widens its axes to hold them. Other plots show how a method
    /// works on one design, and stay as they are. `shown` is the one of the run's `results` that `estimate` plots.
    pub fn add_variants(&mut self, variants: &[Compared<'_>], results: &[Estimate], shown: usize) {
        let named = |name: &str| results.iter().find(|result| result.name == name);
        let before = [self.x.range, self.y.range];
        for &Compared { name, index, outcome } in variants {
            let shapes = match self.name.as_str() {
                "estimate" => convergence(outcome, &results[shown]),
                name if let Some(result) = name.strip_prefix("estimate-").and_then(named) => {
                    convergence(outcome, result)
                }
                _ if outcome.report.results[0].name != results[0].name => continue,
                "tail" => tail(outcome),
                "half-width" => vec![Shape::Line(tail::points(&outcome.curve, TailView::HalfWidth))],
                "improvement" => vec![Shape::Line(tail::points(&outcome.curve, TailView::Improvement))],
                _ => return,
            };
            for of_base in self.series.iter_mut().filter(|series| series.name == "estimate") {
                of_base.words = Some(BASE.into());
            }
            // A legend has one key for each name.
            let is_taken = self.series.iter().any(|series| series.name == name);
            let name = if is_taken { format!("{name} (variant)") } else { name.to_owned() };
            for shape in shapes {
                let faint = matches!(shape, Shape::Band(_));
                self.add_within_axes(Series { faint, ..Series::new(name.clone(), Role::Variant(index as u8), shape) });
            }
        }
        self.x.pad_since(before[0]);
        self.y.pad_since(before[1]);
    }

    fn add_within_axes(&mut self, series: Series) {
        if series.is_empty() {
            return;
        }
        // The lower end of a wide interval can be any number of decades down.
        for [x, y, low, high] in series.shape.points() {
            let low = low.zip(y).map(|(low, y)| low.max(y - DECADES_SHOWN));
            x.into_iter().for_each(|x| self.x.include(x));
            [y, low, high].into_iter().flatten().for_each(|y| self.y.include(y));
        }
        self.series.push(series);
    }
}

impl Axis {
    /// After it has been widened from `before`, keeps what lies near either end off the frame.
    fn pad_since(&mut self, before: [f64; 2]) {
        let [low, high] = self.range;
        let margin = 0.06 * ((high - low) - (before[1] - before[0]));
        // A linear axis that starts at 0 has nothing below.
        self.range = [if low == 0.0 { low } else { low - margin }, high + margin];
    }
}

/// The estimate and its band since it was last far off. A lone point, which makes no line, gets a mark.
fn convergence(outcome: &Outcome, of_base: &Estimate) -> Vec<Shape> {
    let Some((_, history)) = outcome.result_like(of_base) else { return Vec::new() };
    let points: Vec<(f64, Interval)> = estimates(history).collect();
    let Some(&(work, latest)) = points.last() else { return Vec::new() };
    let is_far_off =
        |(_, interval): &(f64, Interval)| (interval.log10_estimate - latest.log10_estimate).abs() > DECADES_SHOWN;
    let settled = &points[points.iter().rposition(is_far_off).map_or(0, |last| last + 1)..];
    let narrow = settled.iter().skip_while(|(_, interval)| interval.relative_half_width > WIDEST_BAND);
    vec![
        Shape::band(narrow.map(|(work, interval)| interval.whisker(*work))),
        Shape::Line(settled.iter().map(|(work, interval)| [*work, interval.log10_estimate]).collect()),
        Shape::Intervals(Vec::from_iter((settled.len() == 1).then(|| latest.whisker(work)))),
    ]
}

/// A method of independent samples has no curve, but it has its thresholds.
fn tail(Outcome { report, curve, .. }: &Outcome) -> Vec<Shape> {
    if curve.0.is_empty() {
        return vec![Shape::Intervals(tail::at_thresholds(report))];
    }
    vec![tail::band(curve), Shape::Line(tail::points(curve, TailView::Probability))]
}
