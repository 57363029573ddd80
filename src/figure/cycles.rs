//! Recorded cycles against time: the target's queue, and the likelihood ratio.

use std::f64::consts::LN_10;

use super::{Axis, Blank, Figure, Remedy, Role, Scale, Series, Shape};
use crate::estimator::{CyclePair, Sample, Trace};
use crate::model::Phase;
use crate::run::Snapshot;

/// The cycle that stands out, and how much of it is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Playhead {
    pub cycle: usize,
    pub time: f64,
}

/// The length of the longest recorded cycle.
pub fn time_span(snapshot: &Snapshot) -> f64 {
    let longest =
        snapshot.cycles.iter().map(|pair| pair.leading().last().time.max(pair.plain.last().time)).fold(0.0, f64::max);
    if longest > 0.0 { longest } else { 1.0 }
}

fn time_axis(snapshot: &Snapshot) -> Axis {
    let span = time_span(snapshot);
    let label = "Time since the cycle began (slots)".into();
    Axis { label, column: "time", scale: Scale::Linear, range: [-0.015 * span, 1.015 * span] }
}

/// Draws each recorded cycle up to a time: the one at the playhead in front, and the others whole but faint.
fn each_cycle(snapshot: &Snapshot, playhead: Playhead, draw: impl Fn(&CyclePair, f64) -> Vec<Series>) -> Vec<Series> {
    let mut all = Vec::new();
    for (index, pair) in snapshot.cycles.iter().enumerate() {
        let faint = index != playhead.cycle;
        let series = draw(pair, if faint { f64::INFINITY } else { playhead.time }).into_iter();
        let kept = series.filter(|series| !faint || matches!(series.shape, Shape::Line(_)));
        all.extend(kept.map(|series| Series { faint, cycle: Some(index + 1), ..series }));
    }
    all.sort_by_key(|series| !series.faint);
    all
}

/// The points of `samples` up to a time, ending exactly there.
fn curve(samples: &[Sample], until: f64, height: impl Fn(&Sample) -> f64) -> Shape {
    let shown = samples.partition_point(|sample| sample.time <= until);
    let mut points: Vec<[f64; 2]> = samples[..shown].iter().map(|sample| [sample.time, height(sample)]).collect();
    if let (Some(&[time, value]), Some(next)) = (points.last(), samples.get(shown)) {
        points.push([until, value + (height(next) - value) * (until - time) / (next.time - time)]);
    }
    points.retain(|[_, value]| value.is_finite());
    Shape::Line(points)
}

/// A tilted cycle coloured by phase, with its losses and the instant at which the tilt goes off.
fn phased(trace: &Trace, until: f64, height: impl Fn(&Sample) -> f64) -> Vec<Series> {
    let climb = trace.samples.partition_point(|sample| sample.phase == Phase::Tilted).max(1);
    let released = &trace.samples[climb - 1..];
    let mut series = vec![
        Series::new("tilted", Role::Tilted, curve(&trace.samples[..climb], until, &height)),
        Series::new("tilt off", Role::Released, curve(if released.len() > 1 { released } else { &[] }, until, &height)),
    ];
    if released.len() > 1 && released[0].time <= until {
        series.push(Series::new("tilt goes off", Role::Guide, Shape::Instant(released[0].time)));
    }
    series.push(losses(trace, until, height));
    series
}

fn losses(trace: &Trace, until: f64, height: impl Fn(&Sample) -> f64) -> Series {
    let lossy = trace.samples.windows(2).filter(|pair| pair[1].losses > pair[0].losses && pair[1].time <= until);
    Series::new("loss", Role::Loss, Shape::Marks(lossy.map(|pair| [pair[1].time, height(&pair[1])]).collect()))
}

pub fn queue(snapshot: &Snapshot, playhead: Playhead) -> Figure {
    let capacity = snapshot.plan.capacity() as f64;
    let length = |sample: &Sample| sample.queue as f64;
    let mut series = each_cycle(snapshot, playhead, |pair, until| {
        let mut series = match &pair.tilted {
            Some(tilted) => phased(tilted, until, length),
            None => vec![losses(&pair.plain, until, |_| capacity)],
        };
        series.push(Series::new("plain", Role::Plain, curve(&pair.plain.samples, until, length)));
        series
    });
    series.insert(0, Series::new("capacity", Role::Guide, Shape::Level(capacity)));
    Figure {
        name: "queue",
        title: "Target queue".into(),
        help: "Real cycles of this run. Each is played twice from the same state: with the plain laws, which \
               rarely build a queue, and with tilted ones, which drive it to the capacity.",
        x: time_axis(snapshot),
        y: Axis {
            label: "Queue (cells)".into(),
            column: "cells",
            scale: Scale::Linear,
            range: [-0.04 * capacity, 1.08 * capacity],
        },
        series,
        blank: snapshot.cycles.is_empty().then(|| Blank::for_lack_of("cycle", snapshot)),
    }
}

pub fn likelihood_ratio(snapshot: &Snapshot, playhead: Playhead) -> Figure {
    let ratio = |sample: &Sample| sample.log_weight / LN_10;
    let series = each_cycle(snapshot, playhead, |pair, until| {
        pair.tilted.iter().flat_map(|tilted| phased(tilted, until, ratio)).collect()
    });
    let samples = snapshot.cycles.iter().flat_map(|pair| &pair.leading().samples);
    let blank = if snapshot.plan.tilt.is_none() {
        let reason = "Crude simulation tilts nothing, so every path has likelihood ratio 1.".into();
        Some(Blank { reason, remedy: Remedy::tilting(snapshot) })
    } else {
        snapshot.cycles.is_empty().then(|| Blank::for_lack_of("cycle", snapshot))
    };
    Figure {
        name: "likelihood-ratio",
        title: "Likelihood ratio".into(),
        help: "How much less likely the path so far is under the plain laws than under the tilted ones. \
               Each loss counts with this weight, which keeps the estimate unbiased.",
        x: time_axis(snapshot),
        y: Axis::covering("Likelihood ratio L", "likelihood_ratio", Scale::Log, samples.map(ratio).chain([0.0]), 1.0),
        series,
        blank,
    }
}
