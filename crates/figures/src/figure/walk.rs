//! Recorded random walks: their partial sums against the number of steps.

use methods::method::Sums;
use methods::replication::Sample;
use methods::run::Snapshot;

use super::cycles::{cycle_time, samples};
use super::{Axis, Figure, Playhead, Role, Scale, Series, Shape};

fn points(samples: &[Sample], until: f64) -> impl Iterator<Item = [f64; 2]> {
    let shown = samples.iter().take_while(move |sample| sample.time <= until);
    shown.filter_map(|sample| Some([sample.time, sample.sum?]))
}

/// It stands where a network has the plot of its queue, and has the same name.
pub fn partial_sums(snapshot: &Snapshot, playhead: Playhead, sums: Sums) -> Figure {
    let thresholds = snapshot.report.results.iter().filter_map(|result| result.threshold);
    let threshold = thresholds.fold(f64::NEG_INFINITY, f64::max);
    let (mut series, mut heights) = (Vec::new(), vec![0.0, threshold]);
    for (index, pair) in snapshot.cycles.iter().enumerate() {
        let faint = index != playhead.cycle;
        let until = if faint { f64::INFINITY } else { playhead.time };
        let tilted = pair.tilted.iter().map(|trace| (sums.path, Role::Tilted, trace));
        for (name, role, trace) in tilted.chain([("nominal", Role::Nominal, &pair.nominal)]) {
            let drawn = if faint { samples(trace, false, playhead) } else { trace.samples[..].into() };
            heights.extend(points(&drawn, f64::INFINITY).map(|[_, sum]| sum));
            let line = Series::new(name, role, Shape::Line(points(&drawn, until).collect()));
            series.extend((trace.samples.len() > 1).then_some(Series { faint, cycle: Some(index + 1), ..line }));
        }
        let end = pair.leading().last();
        let hit = end.sum.filter(|_| !faint && pair.has_loss() && end.time <= until);
        series.extend(hit.map(|sum| Series::new("hit", Role::Loss, Shape::Marks(vec![[end.time, sum]]))));
    }
    series.sort_by_key(|series| !series.faint);
    series.insert(0, Series::new("threshold τ", Role::Guide, Shape::Level(threshold)));
    let y = Axis::covering(sums.label, "sum", Scale::Linear, heights.into_iter(), f64::MIN_POSITIVE);
    let x = cycle_time(snapshot, playhead);
    Figure { name: "queue".into(), title: sums.title.into(), help: sums.help, x, y, series, blank: None }
}
