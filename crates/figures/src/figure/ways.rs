//! Where the probability of the event comes from.

use methods::run::{Snapshot, WAYS_SHOWN};
use model::notation;
use sim::engine::Mode;

use super::{Axis, Blank, Figure, Remedy, Role, Scale, Series, Shape};

const NAME: &str = "ways";
const TITLE: &str = "Ways to the event";
const HELP: &str = "Each hit belongs to the seldom things that were in force on its path, such as a burst or a long \
                    service. A bar is their share of the estimate. Click one to replay a path of that way.";
/// Each way has a row of height 1, with its bar under its words. These are from the middle of the row.
const BAR: [f64; 2] = [-0.42, 0.02];

/// One bar for each of the main ways, from the top down, and one for all the others.
pub fn ways(snapshot: &Snapshot) -> Figure {
    let all = &snapshot.report.ways;
    if all.is_empty() {
        return Figure::without_data(NAME, TITLE, HELP, Blank::for_lack_of("hit", snapshot));
    }
    let (main, others) = all.split_at(all.len().min(WAYS_SHOWN));
    let marks = main.iter().map(|way| way.marks);
    let mut bars: Vec<_> =
        main.iter().map(|way| (way.name.as_str(), role(way.marks, marks.clone()), way.share)).collect();
    if !others.is_empty() {
        bars.push(("other things in force", Role::Ghost, others.iter().map(|way| way.share).sum()));
    }
    let mut series = Vec::new();
    for (row, &(name, role, share)) in (0..rows(snapshot)).rev().zip(&bars) {
        let [bottom, top] = BAR.map(|edge| row as f64 + edge);
        series.push(Series::new(name.to_owned(), role, Shape::Rows(vec![[share, bottom, top]])));
        let words = format!("{} with {name}", notation::percent(share));
        series.push(Series::new(name.to_owned(), role, Shape::Words([0.01, top])).worded(words));
    }
    let x = Axis::between("Share of the estimate", "share", Scale::Linear, [0.0, 1.0]);
    let y = Axis::of_names("", "way", vec![String::new(); rows(snapshot)]);
    Figure::new(NAME, TITLE, HELP, x, y, series)
}

/// As [`ways`], but where the method tells no ways apart it offers one that does.
pub fn ways_or_offer(snapshot: &Snapshot) -> Figure {
    if snapshot.report.ways.iter().all(|way| way.marks.is_some()) {
        return ways(snapshot);
    }
    let reason = "This method does not tell the ways to the event apart.";
    Figure::without_data(NAME, TITLE, HELP, Blank::new(reason, Some(Remedy::TakeCensus)))
}

/// The place among the report's ways of the one whose row is at a height.
pub fn way_at(snapshot: &Snapshot, height: f64) -> Option<usize> {
    (rows(snapshot) - 1).checked_sub(height.round().max(0.0) as usize)
}

/// A lone bar would fill the plot.
fn rows(snapshot: &Snapshot) -> usize {
    snapshot.report.ways.len().clamp(3, WAYS_SHOWN + 1)
}

/// A way keeps its colour when the shares change places.
pub(super) fn role(marks: Option<Mode>, shown: impl Iterator<Item = Option<Mode>>) -> Role {
    if marks == Some(0) {
        return Role::Nominal;
    }
    let seldom = [Role::Tilted, Role::Split, Role::Recovering, Role::Total, Role::Released];
    seldom[shown.filter(|&other| Some(0) < other && other < marks).count() % seldom.len()]
}
