//! The pieces of any plot of a trace against time.

use methods::plan::Plan;
use methods::replication::Sample;
use model::scenario::Time;
use sim::Phase;

use super::{Axis, Role, Scale, Series, Shape};

const MAX_SLOTS_STEPPED: f64 = 400.0;

pub fn time_axis(label: &str, plan: &Plan, span: f64) -> Axis {
    if plan.view.takes_steps() {
        return Axis::between("Steps taken", "step", Scale::Linear, [-0.015 * span, 1.015 * span]);
    }
    time_axis_in_units(label, plan, span)
}

pub fn time_axis_in_units(label: &str, plan: &Plan, span: f64) -> Axis {
    let unit = if plan.scenario.time == Time::Slotted { "slots" } else { "time units" };
    Axis::between(&format!("{label} ({unit})"), "time", Scale::Linear, [-0.015 * span, 1.015 * span])
}

pub fn queue_axis(plan: &Plan, top: f64) -> Axis {
    let label = format!("Queue ({})", super::customers(plan.scenario.time));
    Axis::between(&label, "cells", Scale::Linear, [-0.04 * top, 1.08 * top])
}

/// The line that a jump process draws through some of its values, up to a time.
///
/// It holds each value until the next. Over several slots a queue moves by the same amount in each, which is drawn
/// step by step if the path is short enough for steps to show.
pub fn staircase(points: impl Iterator<Item = [f64; 2]>, time: Time, until: f64) -> Vec<[f64; 2]> {
    let mut line: Vec<[f64; 2]> = Vec::new();
    for [at, value] in points.filter(|[_, value]| value.is_finite()) {
        let Some(&[since, held]) = line.last() else {
            line.extend((at <= until).then_some([at, value]));
            continue;
        };
        let is_ramp = time == Time::Slotted && at - since > 1.0 && value != held;
        let height =
            |when: f64| if is_ramp { held + (value - held) * (when.floor() - since) / (at - since) } else { held };
        let end = at.min(until);
        if is_ramp && at <= MAX_SLOTS_STEPPED {
            for slot in (since as u32 + 1..=end as u32).map(f64::from) {
                line.extend([[slot, height(slot - 1.0)], [slot, height(slot)]]);
            }
        }
        line.push([end, height(end)]);
        if at > until {
            break;
        } else if !is_ramp && value != held {
            line.push([at, value]);
        }
    }
    line
}

/// A stretch of a recorded path, to be drawn up to a time.
#[derive(Clone, Copy)]
pub struct Trajectory<'a> {
    pub samples: &'a [Sample],
    pub time: Time,
    pub until: f64,
}

impl Trajectory<'_> {
    pub fn curve(self, height: impl Fn(&Sample) -> f64) -> Shape {
        let points = self.samples.iter().map(|sample| [sample.time, height(sample)]);
        Shape::Line(staircase(points, self.time, self.until))
    }

    /// One line for each stretch that has the same distributions.
    pub fn stretches(self, height: impl Fn(&Sample) -> f64) -> Vec<Series> {
        let mut start = 0_usize;
        let stretch = |samples: &[Sample]| {
            let (name, role) = phase_style(samples[0].phase);
            // Each begins where the one before ended.
            let joined = &self.samples[start.saturating_sub(1)..start + samples.len()];
            start += samples.len();
            Series::new(name, role, Self { samples: joined, ..self }.curve(&height))
        };
        self.samples.chunk_by(|a, b| a.phase == b.phase).map(stretch).collect()
    }

    /// The same, with the instant at which the estimation phase ends.
    pub fn phased(self, height: impl Fn(&Sample) -> f64) -> Vec<Series> {
        let mut series = self.stretches(height);
        let switch = self.samples.windows(2).find(|pair| pair[0].phase != pair[1].phase && pair[0].time <= self.until);
        series.extend(switch.map(|pair| {
            let name = if pair[1].phase == Phase::Nominal { "tilt goes off" } else { "tilt reverses" };
            Series::new(name, Role::Guide, Shape::Instant(pair[0].time))
        }));
        series
    }

    pub fn hits(self, name: &'static str, height: impl Fn(&Sample) -> f64) -> Series {
        let hits = self.samples.windows(2).filter(|pair| pair[1].losses > pair[0].losses && pair[1].time <= self.until);
        Series::new(name, Role::Loss, Shape::Marks(hits.map(|pair| [pair[1].time, height(&pair[1])]).collect()))
    }
}

/// How a tilted path is named and coloured.
pub fn phase_style(phase: Phase) -> (&'static str, Role) {
    match phase {
        Phase::Tilted | Phase::LossRun => ("tilted", Role::Tilted),
        Phase::Nominal => ("tilt off", Role::Released),
        Phase::Recovering => ("reverse tilt", Role::Recovering),
    }
}

/// The replay's place in a plot against time. A path that is drawn whole has none.
pub fn cursor(time: f64, y: &Axis) -> Option<Series> {
    time.is_finite().then(|| Series::new("", Role::Guide, Shape::Line(y.range.map(|end| [time, end]).into())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_process_has_no_slanted_line() {
        let points = [[0.0, 1.0], [1.0, 2.0], [4.0, 5.0], [9.0, 5.0], [10.0, 3.0]];
        for time in [Time::Continuous, Time::Slotted] {
            let line = staircase(points.into_iter(), time, 9.5);
            assert!(line.windows(2).all(|pair| pair[0][0] == pair[1][0] || pair[0][1] == pair[1][1]), "{line:?}");
            assert_eq!(line.last(), Some(&[9.5, 5.0]));
        }
    }
}
