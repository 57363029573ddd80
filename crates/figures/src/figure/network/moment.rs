//! The network at one instant of a recorded cycle.

use methods::method::Paths;
use methods::replication::Sample;
use model::scenario::Time;
use sim::{Phase, Picture};

use crate::figure::{Landmark, Playhead, Rates, Role, Timeline};

pub struct Moment {
    /// At the latest event.
    pub sample: Sample,
    /// Of the picture, which in slotted time may have moved on from there.
    pub time: f64,
    pub picture: Picture,
    /// Whether the path is a sum, whose work the picture shows as so many mean services.
    pub is_sum: bool,
    /// The distributions in force, in words and as a colour.
    pub distributions: (&'static str, Role),
    /// At the target so far, if the measure counts them.
    pub losses: f64,
    /// Those in force, if they are not the nominal ones.
    pub rates: Option<Rates>,
    /// The mean step of a random walk, if it is tilted.
    pub tilted_step: Option<f64>,
    /// What the latest event did to each queue that it changed, and whether it lost a customer.
    pub changes: Vec<(usize, i64)>,
    pub has_lost: bool,
    /// How far the latest event's customer has come, from 0 to 1.
    pub moved: f32,
}

impl Moment {
    pub fn of(timeline: Timeline<'_>, playhead: Playhead) -> Self {
        let (plan, event) = (timeline.plan, timeline.event_at(playhead));
        let (sample, mut picture) = (timeline.frames[event].sample, timeline.picture(event).into_owned());
        let mut time = sample.time;
        // Over several slots, queues move steadily.
        if plan.scenario.time == Time::Slotted && event < timeline.last() && playhead.time > sample.time {
            time = playhead.time.floor();
            let share = (time - sample.time) / (timeline.time(event + 1) - sample.time);
            for (node, growth) in timeline.changes(event + 1) {
                picture.queues[node] = (f64::from(picture.queues[node]) + growth as f64 * share).round() as u32;
            }
        }
        let distributions = match sample.phase {
            _ if timeline.splits() => ("splitting", Role::Split),
            _ if timeline.pair.tilted.is_none() => ("nominal", Role::Nominal),
            _ if plan.view.paths == Paths::Conditioned => ("conditioned", Role::Tilted),
            Phase::Tilted | Phase::LossRun => ("tilt on", Role::Tilted),
            Phase::Recovering => ("reverse tilt", Role::Recovering),
            Phase::Nominal => ("tilt off", Role::Released),
        };
        let counts_losses = !timeline.splits() && plan.scenario.measure.quantity.is_loss();
        let rates = timeline.pair.tilted.as_ref().and_then(|_| match sample.phase {
            _ if let Some(paces) = &picture.paces => Some(Rates::nominal(plan.resolved()?).at(paces)),
            Phase::Tilted | Phase::LossRun => Rates::tilted(plan),
            Phase::Recovering => Some(Rates::under(plan.resolved()?, &plan.view.tilts.as_ref()?.recovery)),
            Phase::Nominal => None,
        });
        let theta = plan.view.theta.filter(|&theta| theta != 0.0 && timeline.pair.tilted.is_some());
        let tilted_step = plan.scenario.walk().zip(theta).and_then(|(walk, theta)| walk.step.tilted_mean(theta));
        let has_lost = plan.scenario.measure.quantity.is_loss() && timeline.is(Landmark::Hit, event);
        Self {
            sample,
            time,
            picture,
            is_sum: plan.view.takes_steps(),
            distributions,
            rates,
            tilted_step,
            changes: timeline.changes(event),
            has_lost,
            moved: 1.0,
            losses: if counts_losses { sample.losses } else { 0.0 },
        }
    }
}
