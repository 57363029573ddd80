//! Recorded cycles against time: the target's queue, and the likelihood ratio.

use std::f64::consts::LN_10;

use super::trajectory::{curve, losses, phased, queue_axis, time_axis};
use super::{Axis, Blank, Figure, Remedy, Role, Scale, Series, Shape};
use crate::estimator::{CyclePair, Sample};
use crate::run::Snapshot;

/// The cycle that stands out, and how much of it is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Playhead {
    pub cycle: usize,
    pub time: f64,
}

/// The length of the longest recorded cycle.
pub fn time_span(snapshot: &Snapshot) -> f64 {
    let longest = snapshot.cycles.iter().map(|pair| pair.duration()).fold(0.0, f64::max);
    if longest > 0.0 { longest } else { 1.0 }
}

fn cycle_time(snapshot: &Snapshot) -> Axis {
    time_axis("Time since the cycle began", &snapshot.plan, time_span(snapshot))
}

/// Draws each recorded cycle up to a time: the one at the playhead in front, and the others whole but faint.
fn each_cycle(snapshot: &Snapshot, playhead: Playhead, draw: impl Fn(&CyclePair, f64) -> Vec<Series>) -> Vec<Series> {
    let mut all = Vec::new();
    for (index, pair) in snapshot.cycles.iter().enumerate() {
        let faint = index != playhead.cycle;
        let series = draw(pair, if faint { f64::INFINITY } else { playhead.time }).into_iter();
        let kept =
            series.filter(|series| !faint || (matches!(series.shape, Shape::Line(_)) && series.role != Role::Total));
        all.extend(kept.map(|series| Series { faint, cycle: Some(index + 1), ..series }));
    }
    all.sort_by_key(|series| !series.faint);
    all
}

/// The queue, or the partial sums of a method that follows those.
pub fn queue(snapshot: &Snapshot, playhead: Playhead) -> Figure {
    let figure = queue_lengths(snapshot, playhead);
    match snapshot.plan.method.sums() {
        Some(sums) => super::walk::partial_sums(snapshot, playhead, sums, figure),
        None => figure,
    }
}

fn queue_lengths(snapshot: &Snapshot, playhead: Playhead) -> Figure {
    let capacity = snapshot.plan.capacity() as f64;
    let length = |sample: &Sample| sample.queue as f64;
    let target = &snapshot.plan.resolved.network.nodes[snapshot.plan.resolved.target];
    // Impatient customers are lost at any length.
    let lost_at = |sample: &Sample| if target.patience.is_some() { length(sample) } else { capacity };
    let samples = snapshot.cycles.iter().flat_map(|pair| pair.leading().samples.iter().chain(&pair.plain.samples));
    let top = samples.map(length).fold(capacity, f64::max);
    let mut series = each_cycle(snapshot, playhead, |pair, until| {
        let mut series: Vec<Series> = pair.tilted.iter().flat_map(|tilted| phased(tilted, until, length)).collect();
        series.push(losses(pair.leading(), until, lost_at));
        series.push(Series::new("plain", Role::Plain, curve(&pair.plain.samples, until, length)));
        series
    });
    if target.capacity.finite().is_some() || snapshot.plan.has_trials() {
        series.insert(0, Series::new("capacity", Role::Guide, Shape::Level(capacity)));
    }
    Figure {
        name: "queue".into(),
        title: "Target queue".into(),
        help: "Real cycles of this run. Each is played twice from the same state: with the plain laws, which \
               rarely build a queue, and with tilted ones, which drive it to the capacity.",
        x: cycle_time(snapshot),
        y: queue_axis(&snapshot.plan, top),
        series,
        blank: snapshot.cycles.is_empty().then(|| Blank::for_lack_of("cycle", snapshot)),
    }
}

pub fn likelihood_ratio(snapshot: &Snapshot, playhead: Playhead) -> Figure {
    let ratio = |sample: &Sample| sample.log_weight / LN_10;
    let weighted_losses = |sample: &Sample| sample.log_weighted_losses / LN_10;
    let series = each_cycle(snapshot, playhead, |pair, until| {
        let trace = pair.leading();
        let mut series = phased(trace, until, ratio);
        series.push(losses(trace, until, ratio));
        series.push(Series::new("Σ L over losses", Role::Total, curve(&trace.samples, until, weighted_losses)));
        series
    });
    let samples = snapshot.cycles.iter().flat_map(|pair| &pair.leading().samples);
    let heights = samples.flat_map(|sample| [ratio(sample), weighted_losses(sample)]).chain([0.0]);
    let blank = if snapshot.plan.pictures() != crate::run::methods::Pictures::TiltedPaths {
        let reason = "Crude simulation tilts nothing, so every path has likelihood ratio 1.".into();
        Some(Blank { reason, remedy: Remedy::tilting(snapshot) })
    } else {
        snapshot.cycles.is_empty().then(|| Blank::for_lack_of("cycle", snapshot))
    };
    Figure {
        name: "likelihood-ratio".into(),
        title: "Likelihood ratio".into(),
        help: "How much less likely the path so far is under the plain laws than under the tilted ones. Each loss \
               counts with this weight. Their running sum levels off, and then the tilt has nothing more to give.",
        x: cycle_time(snapshot),
        y: Axis::covering("Likelihood ratio L", "likelihood_ratio", Scale::Log, heights, 1.0),
        series,
        blank,
    }
}
