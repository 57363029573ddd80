//! The network at one instant of a recorded cycle.

use crate::estimator::{Sample, Trace};
use crate::figure::Role;
use crate::model::{Phase, Picture};
use crate::run::Plan;

pub struct Moment {
    pub sample: Sample,
    pub picture: Picture,
    /// The laws in force, in words and as a colour.
    pub laws: (&'static str, Role),
    /// At the target so far, if the measure counts them.
    pub losses: f64,
}

impl Moment {
    pub fn of(plan: &Plan, trace: &Trace, time: f64) -> Self {
        let sample = trace.samples[trace.samples.partition_point(|sample| sample.time <= time).saturating_sub(1)];
        let after = trace.pictures.partition_point(|(taken, _)| *taken <= time);
        let (taken, mut picture) = trace.pictures[after.saturating_sub(1)].clone();
        if let Some((next_taken, next)) = trace.pictures.get(after) {
            let share = (time - taken) / (next_taken - taken);
            for (queue, &later) in picture.queues.iter_mut().zip(&next.queues) {
                *queue = (f64::from(*queue) + (f64::from(later) - f64::from(*queue)) * share).round() as u32;
            }
        }
        let laws = match sample.phase {
            _ if plan.splits() => ("splitting", Role::Split),
            _ if plan.kind() == crate::scenario::MethodKind::Crude => ("plain laws", Role::Plain),
            Phase::Tilted | Phase::Streak => ("tilt on", Role::Tilted),
            Phase::Recovering => ("reverse tilt", Role::Recovering),
            Phase::Plain => ("tilt off", Role::Released),
        };
        let counts_losses = !plan.splits() && plan.scenario.measure.quantity.has_cycles();
        Self { sample, picture, laws, losses: if counts_losses { sample.losses } else { 0.0 } }
    }
}
