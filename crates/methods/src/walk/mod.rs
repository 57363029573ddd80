//! The tail of a sum of independent steps, by each of the four ideas in its simplest form.

mod conditioning;
mod crude;
mod splitting;
mod tilting;

pub use conditioning::Conditioning;
pub use crude::CrudeWalk;
pub use splitting::Splitting;
pub use tilting::Tilting;

use model::convex;
use model::distribution::Step;
use model::scenario::RandomWalk;

use crate::method::Sums;
use crate::problem::Plan;
use crate::replication::TracePoint;

struct Walk {
    steps: u64,
    step: Step,
    /// For each result, what the sum must be above.
    bars: Vec<f64>,
}

impl Walk {
    fn of(plan: &Plan) -> Option<Self> {
        let RandomWalk { steps, step } = plan.resolved.walk.clone()?;
        let thresholds = plan.scenario.measure.quantity.results().into_iter().filter_map(|result| result.at);
        Some(Self { steps, step, bars: thresholds.map(RandomWalk::bar).collect() })
    }

    fn highest_bar(&self) -> f64 {
        self.bars.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The logarithm of Chernoff's bound on P(sum > bar), which is also the largest weight of a hit under θ.
    fn log_bound(&self, theta: f64, bar: f64) -> Option<f64> {
        Some(self.steps as f64 * self.step.log_mgf(theta)? - theta * bar)
    }

    /// θ* makes the bound least, and puts the mean of the tilted sum at the bar. It is 0 if no tilt helps.
    fn theta_star(&self, bar: f64) -> f64 {
        if bar <= self.steps as f64 * self.step.mean() || self.step.has_heavy_tail() {
            return 0.0;
        }
        convex::least(|theta| self.log_bound(theta, bar), self.step.variance().sqrt().recip())
    }
}

fn point(steps: u64, sum: f64, log_weight: f64, is_hit: bool) -> TracePoint {
    TracePoint { time: steps as f64, sum: Some(sum), log_weight, is_hit, ..TracePoint::default() }
}

fn sums(path: &'static str, help: &'static str) -> Option<Sums> {
    Some(Sums { title: "Partial sums", label: "Sum so far", path, help })
}
