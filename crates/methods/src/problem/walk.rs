//! The tail of a sum of independent steps, on which four methods show their ideas in the simplest form.

use model::measure::Quantity;
use model::scenario::RandomWalk;
use model::search;

use crate::replication::{Cuts, TracePoint};

pub struct Walk {
    pub sum: RandomWalk,
    thresholds: Vec<f64>,
    /// For each result, what the sum must be above.
    pub bars: Vec<f64>,
}

impl Walk {
    pub fn new(sum: &RandomWalk, quantity: &Quantity) -> Self {
        let thresholds: Vec<f64> = quantity.results().into_iter().filter_map(|result| result.at).collect();
        Self { sum: sum.clone(), bars: thresholds.iter().copied().map(RandomWalk::bar).collect(), thresholds }
    }

    pub fn cuts(&self) -> Cuts {
        Cuts::new(self.thresholds.iter().copied().map(Some), true, true)
    }

    pub fn highest_bar(&self) -> f64 {
        self.bars.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The logarithm of Chernoff's bound on P(sum > bar), which is also the largest weight of a hit under θ.
    pub fn log_bound(&self, theta: f64, bar: f64) -> Option<f64> {
        Some(self.sum.steps as f64 * self.sum.step.log_mgf(theta)? - theta * bar)
    }

    /// θ* minimises the bound, and puts the mean of the tilted sum at the bar. It is 0 if no tilt helps.
    pub fn theta_star(&self, bar: f64) -> f64 {
        let RandomWalk { steps, step } = &self.sum;
        if bar <= *steps as f64 * step.mean() || step.has_heavy_tail() {
            return 0.0;
        }
        search::convex_minimum(|theta| self.log_bound(theta, bar), step.variance().sqrt().recip())
    }

    /// What the plots show of a walk after so many steps.
    pub fn point(steps: u64, sum: f64, log_weight: f64, is_hit: bool) -> TracePoint {
        TracePoint { time: steps as f64, sum: Some(sum), log_weight, is_hit, ..TracePoint::default() }
    }
}
