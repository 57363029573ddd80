//! What the plot of paths shows until the run has one of its own.

use methods::run::{Preview, Snapshot};

use super::trajectory::{queue_axis, staircase, time_axis_in_units};
use super::{Figure, Role, Series, Shape, Target};

const HELP: &str = "The network from its start, with nothing tilted or copied. It counts towards no estimate, and \
                    makes way for the first path of the run.";

impl Figure {
    /// The run's preview in place of this figure, while there is one.
    pub fn or_preview(self, snapshot: &Snapshot) -> Self {
        let (Some(Preview(points)), plan) = (&snapshot.preview, &snapshot.asked) else { return self };
        let (target, span) = (Target::of(plan), points.last().map_or(1.0, |&[time, _]| time));
        let top =
            points.iter().map(|&[_, queue]| queue).fold(target.map_or(1.0, |target| target.level as f64), f64::max);
        let path = Shape::Line(staircase(points.iter().copied(), plan.scenario.time, f64::INFINITY));
        let level = target.map(|target| Series::new(target.name, Role::Guide, Shape::Level(target.level as f64)));
        let series = level.into_iter().chain([Series::new("nominal", Role::Nominal, path)]).collect();
        let (x, y) = (time_axis_in_units("Time", plan, span.max(f64::MIN_POSITIVE)), queue_axis(plan, top));
        Self::new(&self.name, "Preview: the network as it is", HELP, x, y, series)
    }
}
