//! The pieces of any plot of a trace against time.

use super::{Axis, Role, Scale, Series, Shape};
use crate::estimator::{Sample, Trace};
use crate::model::Phase;
use crate::run::Plan;
use crate::scenario::Time;

pub fn time_axis(label: &str, plan: &Plan, span: f64) -> Axis {
    if plan.method.sums().is_some() {
        return Axis::between("Steps taken", "step", Scale::Linear, [-0.015 * span, 1.015 * span]);
    }
    let unit = if plan.scenario.time == Time::Slotted { "slots" } else { "time units" };
    Axis::between(&format!("{label} ({unit})"), "time", Scale::Linear, [-0.015 * span, 1.015 * span])
}

pub fn queue_axis(plan: &Plan, top: f64) -> Axis {
    let label = if plan.scenario.time == Time::Slotted { "Queue (cells)" } else { "Queue (customers)" };
    Axis::between(label, "cells", Scale::Linear, [-0.04 * top, 1.08 * top])
}

/// The points of `samples` up to a time, ending exactly there.
pub fn curve(samples: &[Sample], until: f64, height: impl Fn(&Sample) -> f64) -> Shape {
    let shown = samples.partition_point(|sample| sample.time <= until);
    let mut points: Vec<[f64; 2]> = samples[..shown].iter().map(|sample| [sample.time, height(sample)]).collect();
    if let (Some(&[time, value]), Some(next)) = (points.last(), samples.get(shown)) {
        points.push([until, value + (height(next) - value) * (until - time) / (next.time - time)]);
    }
    points.retain(|[_, value]| value.is_finite());
    Shape::Line(points)
}

/// One line for each stretch of a tilted trace that has the same laws.
pub fn stretches(trace: &Trace, until: f64, height: impl Fn(&Sample) -> f64) -> Vec<Series> {
    let mut start = 0_usize;
    let stretch = |samples: &[Sample]| {
        let (name, role) = match samples[0].phase {
            Phase::Tilted | Phase::Streak => ("tilted", Role::Tilted),
            Phase::Plain => ("tilt off", Role::Released),
            Phase::Recovering => ("reverse tilt", Role::Recovering),
        };
        // Each begins where the one before ended.
        let joined = &trace.samples[start.saturating_sub(1)..start + samples.len()];
        start += samples.len();
        Series::new(name, role, curve(joined, until, &height))
    };
    trace.samples.chunk_by(|a, b| a.phase == b.phase).map(stretch).collect()
}

/// A tilted cycle coloured by phase, with the instant at which its estimation phase ends.
pub fn phased(trace: &Trace, until: f64, height: impl Fn(&Sample) -> f64) -> Vec<Series> {
    let mut series = stretches(trace, until, height);
    let switch = trace.samples.windows(2).find(|pair| pair[0].phase != pair[1].phase && pair[0].time <= until);
    series.extend(switch.map(|pair| {
        let name = if pair[1].phase == Phase::Plain { "tilt goes off" } else { "tilt reverses" };
        Series::new(name, Role::Guide, Shape::Instant(pair[0].time))
    }));
    series
}

pub fn losses(trace: &Trace, until: f64, height: impl Fn(&Sample) -> f64) -> Series {
    let lossy = trace.samples.windows(2).filter(|pair| pair[1].losses > pair[0].losses && pair[1].time <= until);
    Series::new("loss", Role::Loss, Shape::Marks(lossy.map(|pair| [pair[1].time, height(&pair[1])]).collect()))
}
