//! The histogram of the hits' weights.

use super::{Axis, Blank, Figure, Role, Scale, Series, Shape, method_role};
use crate::run::Snapshot;
use crate::stats::Histogram;

const MOST_BARS: usize = 48;

pub fn weights(snapshot: &Snapshot, result: usize) -> Figure {
    let histogram = &snapshot.histograms[result];
    // The lightest hits add nothing, and their long tail would squeeze the rest.
    let negligible = histogram.counts.iter().sum::<u64>() / 500;
    let running_total =
        histogram.counts.iter().scan(0, |total, count| Some(*total + count).inspect(|sum| *total = *sum));
    let lumped = running_total.take_while(|&total| total <= negligible).count();
    let merged = (histogram.counts.len() - lumped).div_ceil(MOST_BARS).max(2) as i64;
    let width = merged as f64 / Histogram::BINS_PER_DECADE;
    let first_bar = (histogram.first_bin + lumped as i64).div_euclid(merged);
    let top_bin = histogram.first_bin + histogram.counts.len() as i64;

    // For each bar, its hits and their weight in units of the top bin's.
    let mut bars: Vec<[f64; 2]> = Vec::new();
    for (bin, &count) in (histogram.first_bin..).zip(&histogram.counts) {
        let bar = (bin.div_euclid(merged) - first_bar).max(0) as usize;
        bars.resize(bar + 1, [0.0; 2]);
        bars[bar][0] += count as f64;
        bars[bar][1] += count as f64 * 10_f64.powf((bin - top_bin) as f64 / Histogram::BINS_PER_DECADE);
    }
    let shares = |column: usize| -> Vec<[f64; 2]> {
        let total: f64 = bars.iter().map(|bar| bar[column]).sum();
        (first_bar..)
            .zip(&bars)
            .map(|(index, bar)| [(index as f64 + 0.5) * width, 100.0 * bar[column] / total])
            .collect()
    };
    let (of_hits, of_estimate) = (shares(0), shares(1));
    let tallest = of_hits.iter().chain(&of_estimate).map(|[_, share]| *share).fold(1.0, f64::max);
    let edges = of_hits.iter().flat_map(|[middle, _]| [middle - width / 2.0, middle + width / 2.0]);
    Figure {
        name: "weights".into(),
        title: "Hit weights".into(),
        help: "A hit is a cycle or tree with the rare event, and its weight is what it adds to the estimate. When the estimate \
               rests on weights that few hits have, far to the right of the bars, it cannot be trusted.",
        x: Axis::covering("Weight of a hit", "weight", Scale::Log, edges, 1.0),
        y: Axis::between("Share (%)", "percent", Scale::Linear, [0.0, 1.08 * tallest]),
        blank: bars.is_empty().then(|| Blank::for_lack_of("hit", snapshot)),
        series: vec![
            Series::new("hits", method_role(snapshot), Shape::Bars { width, bars: of_hits }),
            Series::new("share of the estimate", Role::Total, Shape::Line(of_estimate)),
        ],
    }
}
