//! A small histogram of measured times.

use ecolor::Color32;
use emath::{Align2, Rect, vec2};
use model::parameter::{Samples, number};

use super::drawing::{Drawing, Pen};

const TEXT_SIZE: f32 = 10.0;

/// The counts in equal bins from 0 to `end`.
#[derive(Debug, PartialEq)]
struct Bins {
    end: f64,
    counts: Vec<usize>,
    /// The samples above `end`.
    beyond: usize,
}

impl Bins {
    /// A few very long samples would squeeze the others into one bin, so the bins end at twice the 98% quantile.
    fn of(samples: &Samples) -> Option<Self> {
        let (sorted, [_, max]) = (samples.sorted(), samples.range());
        let quantile = *sorted.get(sorted.len() * 49 / 50)?;
        let end = if quantile > 0.0 { max.min(2.0 * quantile) } else { max };
        let (within, beyond) = sorted.split_at(sorted.partition_point(|&sample| sample <= end));
        let bins = sorted.len().isqrt().clamp(10, 40);
        let below = |edge: usize| match edge {
            0 => 0,
            _ if edge == bins => within.len(),
            _ => within.partition_point(|&sample| sample < end * edge as f64 / bins as f64),
        };
        let counts = (0..bins).map(|bin| below(bin + 1) - below(bin)).collect();
        (end > 0.0).then_some(Self { end, counts, beyond: beyond.len() })
    }
}

pub fn histogram(drawing: &mut Drawing, rect: Rect, samples: &Samples, fill: Color32, ink: Color32) {
    let Some(Bins { end, counts, beyond }) = Bins::of(samples) else { return };
    let plot = rect.with_max_y(rect.bottom() - TEXT_SIZE - 3.0);
    let overflow = (beyond > 0).then(|| (beyond, fill.gamma_multiply(0.45)));
    let bars: Vec<(usize, Color32)> = counts.iter().map(|&count| (count, fill)).chain(overflow).collect();
    let highest = bars.iter().map(|&(count, _)| count).max().unwrap_or(1);
    let width = plot.width() / bars.len() as f32;
    for (index, &(count, colour)) in bars.iter().enumerate().filter(|(_, (count, _))| *count > 0) {
        let corner = plot.left_bottom() + vec2(index as f32 * width, 0.0);
        let height = (plot.height() * count as f32 / highest as f32).max(1.5);
        drawing.fill(Rect::from_two_pos(corner, corner + vec2(width - 1.0, -height)), colour);
    }
    drawing.line([plot.left_bottom(), plot.right_bottom()], Pen::new(1.0, ink));
    let last = format!("{}{}", if beyond > 0 { "> " } else { "" }, number::rounded(end, 3));
    drawing.text(rect.left_bottom(), Align2::LEFT_BOTTOM, "0", TEXT_SIZE, ink);
    drawing.text(rect.right_bottom(), Align2::RIGHT_BOTTOM, last, TEXT_SIZE, ink);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sample_is_in_one_bin_and_an_outlier_is_set_apart() {
        let bins = |values: Vec<f64>| Bins::of(&Samples::new(values));
        let counts = vec![2, 0, 0, 0, 0, 1, 0, 0, 0, 1];
        assert_eq!(bins(vec![0.0, 0.5, 5.0, 10.0]), Some(Bins { end: 10.0, counts, beyond: 0 }));
        let counts = vec![0, 0, 0, 0, 0, 99, 0, 0, 0, 0];
        assert_eq!(bins([vec![1.0; 99], vec![1e6]].concat()), Some(Bins { end: 2.0, counts, beyond: 1 }));
        assert_eq!([bins(vec![]), bins(vec![0.0])], [None, None]);
    }
}
