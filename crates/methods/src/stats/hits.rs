//! The spread of the hits' weights, which tells whether an interval can be believed.

use std::collections::VecDeque;

use model::wire::Wire;

use super::LogSum;

/// The most weights that the tail's shape is judged from.
const TAIL: usize = 2000;

/// A hit is a cycle that contributes to an estimate, and its weight is what it contributes.
#[derive(Clone, Debug)]
pub struct Hits {
    count: u64,
    total: LogSum,
    /// The largest log weights, among others that are at least `cutoff`.
    largest: Vec<f64>,
    cutoff: f64,
    pub histogram: Histogram,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HitSummary {
    pub count: u64,
    pub effective_count: f64,
    pub largest_share: Option<f64>,
    /// From 0.5 up, the variance is likely infinite. Absent while there are too few hits to tell.
    pub pareto_shape: Option<f64>,
}

/// Counts by log₁₀ of the weight.
#[derive(Clone, Debug, Default, PartialEq, Wire)]
pub struct Histogram {
    pub first_bin: i64,
    pub counts: VecDeque<u64>,
}

impl Histogram {
    pub const BINS_PER_DECADE: f64 = 20.0;
    /// Hits that are lighter than the heaviest by more than this are lumped together, so that memory stays bounded.
    const MAX_BINS: i64 = 100_000;

    fn add(&mut self, log_weight: f64) {
        let bin = (log_weight * (Self::BINS_PER_DECADE / std::f64::consts::LN_10)).floor().clamp(-1e18, 1e18) as i64;
        if self.counts.is_empty() {
            self.first_bin = bin;
        }
        if bin.saturating_sub(self.first_bin) > Self::MAX_BINS {
            let lumped = ((bin - Self::MAX_BINS / 2).saturating_sub(self.first_bin) as usize).min(self.counts.len());
            let count: u64 = self.counts.drain(..lumped).sum();
            self.counts.push_front(count);
            self.first_bin = bin - Self::MAX_BINS / 2 - 1;
        }
        let bin = bin.max(self.first_bin + self.counts.len() as i64 - Self::MAX_BINS);
        while bin < self.first_bin {
            self.counts.push_front(0);
            self.first_bin -= 1;
        }
        let index = (bin - self.first_bin) as usize;
        if index >= self.counts.len() {
            self.counts.resize(index + 1, 0);
        }
        self.counts[index] += 1;
    }
}

impl Default for Hits {
    fn default() -> Self {
        Self {
            count: 0,
            total: LogSum::default(),
            largest: Vec::new(),
            cutoff: f64::NEG_INFINITY,
            histogram: Histogram::default(),
        }
    }
}

impl Hits {
    pub fn add(&mut self, log_weight: f64) {
        self.count += 1;
        self.total.add(log_weight);
        self.histogram.add(log_weight);
        if log_weight > self.cutoff {
            self.largest.push(log_weight);
            if self.largest.len() > 2 * TAIL {
                self.cutoff = *self.largest.select_nth_unstable_by(TAIL, |a, b| b.total_cmp(a)).1;
                self.largest.truncate(TAIL + 1);
            }
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// The relative error of their mean over so many cycles. Unless those are known to be independent, it holds only if
    /// most have no hit.
    pub fn error_among(&self, cycles: u64, are_independent: bool) -> Option<f64> {
        (1..=if are_independent { cycles } else { cycles / 3 })
            .contains(&self.count())
            .then(|| (self.total.effective_count().recip() - (cycles as f64).recip()).sqrt())
    }

    pub fn summary(&self) -> HitSummary {
        HitSummary {
            count: self.count,
            effective_count: self.total.effective_count(),
            largest_share: self.total.largest_share(),
            pareto_shape: self.pareto_shape(),
        }
    }

    /// The moment estimator of Dekkers, Einmahl and de Haan, on the largest 3√n of n weights.
    /// Ties among lattice weights push it towards 0.5, so it is capped by Hill's estimator, which they do
    /// not. A tail lighter than any Pareto's gives 0.
    fn pareto_shape(&self) -> Option<f64> {
        let count = self.count as f64;
        let tail = ((3.0 * count.sqrt()).min(count / 5.0) as usize).min(TAIL);
        (tail >= 20).then(|| {
            let mut largest = self.largest.clone();
            let (above, threshold, _) = largest.select_nth_unstable_by(tail, |a, b| b.total_cmp(a));
            above.sort_unstable_by(f64::total_cmp);
            let moment =
                |power| above.iter().map(|weight| (weight - *threshold).powi(power)).sum::<f64>() / tail as f64;
            let (first, second) = (moment(1), moment(2));
            let spread = second - first * first;
            if spread > 1e-12 { (first + 1.0 - 0.5 * second / spread).clamp(0.0, first) } else { 0.0 }
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn recovers_the_shape_of_a_pareto_tail() {
        let mut stream = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for shape in [0.2, 0.8] {
            let mut hits = Hits::default();
            (0..200_000).for_each(|_| hits.add(shape * stream.sample::<f64, _>(rand_distr::Exp1) - 700.0));
            assert!((hits.summary().pareto_shape.unwrap() - shape).abs() < 0.1);
            assert_eq!(hits.histogram.counts.iter().sum::<u64>(), 200_000);
        }
    }

    #[test]
    fn weights_of_any_spread_fit_the_histogram() {
        let mut hits = Hits::default();
        [-1e30, -5.0, -1e12, 7e3, 2e4, 1e9].into_iter().for_each(|log_weight| hits.add(log_weight));
        assert_eq!(hits.histogram.counts.iter().sum::<u64>(), 6);
        assert!(hits.histogram.counts.len() as i64 <= Histogram::MAX_BINS + 1);
    }

    #[test]
    fn equal_weights_have_no_tail() {
        let mut hits = Hits::default();
        (0..10_000).for_each(|_| hits.add(-3.0));
        let summary = hits.summary();
        assert_eq!((summary.pareto_shape, summary.effective_count), (Some(0.0), 10_000.0));
    }
}
