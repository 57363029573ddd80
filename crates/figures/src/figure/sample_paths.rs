//! No tilt, mild static, severe static and dynamic tilting side by side.

use methods::exponential_tilt::SamplePaths;
use methods::plan::Plan;
use methods::replication::{Sample, SamplePath};
use model::notation;
use model::scenario::number;

use super::trajectory::{Trajectory, queue_axis, time_axis};
use super::{Blank, Figure, Remedy, Role, Series, Shape};

/// Name, title and help.
const PANELS: [(&str, &str, &str); 4] = [
    ("no-tilt", "No tilt", "Cycles end all the time, and none comes near the capacity."),
    ("mild-static", "Mild static tilt", "The queue is still stable. Cycles end, but losses stay rare."),
    (
        "severe-static",
        "Severe static tilt",
        "At θ* losses are common, but the queue never empties, so the cycle does not end.",
    ),
    ("dynamic", "Dynamic tilt", "θ* until the 20th loss, then the reverse tilt: losses are common, and cycles end."),
];

pub fn sample_paths(plan: &Plan, sample_paths: Option<&SamplePaths>) -> Vec<Figure> {
    let capacity = plan.problem.network().map_or(0.0, |problem| problem.capacity() as f64);
    let Some(sample_paths) = sample_paths else {
        let unfit = |reason| Blank::new(reason, Some(Remedy::Open("mm1k")));
        let blank = match plan.theta_star() {
            _ if !plan.scenario.measure.quantity.is_loss() => {
                unfit("This compares ways to end a cycle after its losses, and this measure counts no losses.")
            }
            Some(star) if star > 0.0 => Blank::new("Simulating…", None),
            _ => unfit("This compares multiples of θ*, and the network has no θ* above 0."),
        };
        return PANELS.map(|(name, title, help)| Figure::without_data(name, title, help, blank.clone())).into();
    };
    let length = |sample: &Sample| sample.queue as f64;
    let figure = |(index, (SamplePath { trace, cycles_ended }, load)): (usize, &(SamplePath, f64))| {
        let (name, title, help) = PANELS[index];
        let mut series = vec![Series::new("capacity", Role::Guide, Shape::Level(capacity))];
        let path = Trajectory { samples: &trace.samples, time: plan.scenario.time, until: f64::INFINITY };
        if index == 0 {
            series.push(Series::new("nominal", Role::Nominal, path.curve(length)));
        } else {
            series.extend(path.stretches(length));
        }
        series.push(path.hits("loss", |_| capacity));
        let title = format!(
            "{title}, load {}: {}, {} lost",
            number::rounded(*load, 2),
            notation::counted(*cycles_ended, "cycle"),
            trace.last().losses
        );
        let x = time_axis("Time", plan, sample_paths.duration);
        Figure::new(name, &title, help, x, queue_axis(plan, capacity), series)
    };
    sample_paths.panels.iter().enumerate().map(figure).collect()
}

/// The same, worked out now for an export. A run with no tilt has none.
pub fn sample_paths_of_run(plan: &Plan) -> Vec<Figure> {
    let drawn = plan.view.tilts.as_ref().and_then(|_| SamplePaths::of(&plan.scenario));
    drawn.iter().flat_map(|drawn| sample_paths(plan, Some(drawn))).collect()
}
