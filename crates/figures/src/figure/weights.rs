//! The histogram of the hits' weights.

use methods::run::Snapshot;
use methods::stats::Histogram;

use super::{Axis, Blank, Figure, Role, Scale, Series, Shape, method_role};

const MAX_BARS: usize = 48;

/// Where the bars stand, in the histogram's bins. Weights on a lattice get the same number of its points in each bar,
/// or else the bars would rise and fall with that number.
struct Grid {
    origin: f64,
    spacing: f64,
    /// Points of the lattice in a bar.
    merged: i64,
}

impl Grid {
    fn new(histogram: &Histogram, lumped: usize) -> Self {
        // A bin this full would hardly have empty neighbours by accident.
        let full = histogram.counts.iter().max().map_or(0, |most| most / 100).max(10);
        let bins = (histogram.first_bin..).zip(&histogram.counts);
        let points: Vec<i64> = bins.filter(|(_, count)| **count >= full).map(|(bin, _)| bin).collect();
        let lattice = points.first().zip(points.last()).filter(|_| points.len() > 2).and_then(|(&first, &last)| {
            let spacing = (last - first) as f64 / (points.len() - 1) as f64;
            let fits = |(index, &bin): (usize, &i64)| ((bin - first) as f64 - index as f64 * spacing).abs() < 1.0;
            (spacing > 1.1 && points.iter().enumerate().all(fits)).then_some((first as f64, spacing))
        });
        let (origin, spacing) = lattice.unwrap_or((0.0, 1.0));
        let least = ((histogram.counts.len() - lumped) as f64 / MAX_BARS as f64).max(2.0);
        Self { origin, spacing, merged: (least / spacing).ceil() as i64 }
    }

    fn bar(&self, bin: i64) -> i64 {
        (((bin as f64 - self.origin) / self.spacing).round() as i64).div_euclid(self.merged)
    }

    fn middle(&self, bar: i64) -> f64 {
        self.origin + 0.5 + self.spacing * ((bar * self.merged) as f64 + (self.merged - 1) as f64 / 2.0)
    }
}

pub fn weights(snapshot: &Snapshot, result: usize) -> Figure {
    let histogram = &snapshot.histograms[result];
    // The lightest hits add nothing, and their long tail would squeeze the rest.
    let negligible = histogram.counts.iter().sum::<u64>() / 500;
    let running_total = histogram.counts.iter().scan(0, |total, count| {
        *total += count;
        Some(*total)
    });
    let lumped = running_total.take_while(|&total| total <= negligible).count();
    let grid = Grid::new(histogram, lumped);
    let width = grid.spacing * grid.merged as f64 / Histogram::BINS_PER_DECADE;
    let first_bar = grid.bar(histogram.first_bin + lumped as i64);
    let top_bin = histogram.first_bin + histogram.counts.len() as i64;

    // For each bar, its hits and their weight in units of the top bin's.
    let mut bars: Vec<[f64; 2]> = Vec::new();
    for (bin, &count) in (histogram.first_bin..).zip(&histogram.counts) {
        let bar = (grid.bar(bin) - first_bar).max(0) as usize;
        bars.resize(bar + 1, [0.0; 2]);
        bars[bar][0] += count as f64;
        bars[bar][1] += count as f64 * 10_f64.powf((bin - top_bin) as f64 / Histogram::BINS_PER_DECADE);
    }
    let shares = |column: usize| -> Vec<[f64; 2]> {
        let total: f64 = bars.iter().map(|bar| bar[column]).sum();
        (first_bar..)
            .zip(&bars)
            .map(|(index, bar)| [grid.middle(index) / Histogram::BINS_PER_DECADE, 100.0 * bar[column] / total])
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bar_of_a_lattice_holds_as_many_of_its_points() {
        let bins: Vec<i64> = (0..60).map(|point| (2.7 * f64::from(point) + 0.4) as i64).collect();
        let counts = (0..=bins[59]).map(|bin| if bins.contains(&bin) { 100 } else { 0 }).collect();
        let grid = Grid::new(&Histogram { first_bin: 0, counts }, 0);
        let bars: Vec<i64> = bins.iter().map(|&bin| grid.bar(bin)).collect();
        assert_eq!(bars, (0..60).map(|point| point / 2).collect::<Vec<_>>());
    }
}
