//! Conditional Monte Carlo for a sum (Asmussen and Kroese, 2006).
//!
//! Any of the n steps is as likely to be the largest, so let it be the last, and use its tail in place of drawing
//! it. With the sum s and the maximum M of the others, the score is n P(X > max(M, τ − s)).

use std::sync::Arc;

use model::scenario::RandomWalk;
use model::search;

use super::big_jump::{self, log_truncated_mgf};
use crate::doubts::{Doubts, Symptoms};
use crate::method::{Launch, Paths, Prepared, Stage, Sums, Traits, View};
use crate::problem::{Problem, Walk};
use crate::replication::{Halted, Sampler, Trial};
use crate::shared::by_threshold::ByThreshold;

pub struct AllButTheLargest {
    walk: Arc<Walk>,
    log_bounds: Arc<ByThreshold<f64>>,
}

impl AllButTheLargest {
    pub fn new(walk: &Arc<Walk>) -> Self {
        let bounded = Arc::clone(walk);
        let log_bounds = ByThreshold::new(walk.bars.len(), move |result| log_bound(&bounded, bounded.bars[result]));
        Self { walk: Arc::clone(walk), log_bounds }
    }
}

/// Chernoff's bound holds for the sums without a large step. With a light tail, no step is large.
fn log_bound(walk: &Walk, bar: f64) -> f64 {
    match walk.sum.step.positive().filter(|step| step.has_heavy_tail()) {
        _ if walk.sum.steps == 1 => f64::NEG_INFINITY,
        Some(_) if walk.sum.steps as f64 * big_jump::moderate(bar) <= bar => f64::NEG_INFINITY,
        Some(step) => {
            let log_mgf = log_truncated_mgf(|x| step.log_survival(x), step.mean(), big_jump::moderate(bar));
            let bound = |t: f64| walk.sum.steps as f64 * log_mgf(t) - t * bar;
            bound(search::convex_minimum(|t| Some(bound(t)), step.mean().recip()))
        }
        None => walk.log_bound(walk.theta_star(bar), bar).unwrap_or(0.0),
    }
}

impl Prepared for AllButTheLargest {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        self.log_bounds.before(launch.counting(Arc::clone(&self), &Problem::Walk(Arc::clone(&self.walk))))
    }

    fn doubts(self: Arc<Self>) -> Doubts {
        big_jump::doubts(self.log_bounds.all().copied().collect())
    }

    fn traits(&self) -> Traits {
        Traits::INDEPENDENT
    }

    fn view(&self) -> View {
        let help = "All steps but the largest are drawn. The last shows what the largest must then add, and its \
                    probability is the weight.";
        View { sums: Sums::of_walk("conditioned", help), ..View::of(Paths::Conditioned) }
    }

    fn advice(&self, symptoms: Symptoms) -> Option<&'static str> {
        if !self.walk.sum.step.has_heavy_tail() {
            return Some("Try importance sampling. With a light tail, all the steps share in a large sum.");
        }
        symptoms.has_heavy_tail.then_some(big_jump::ADVICE)
    }
}

impl Sampler for AllButTheLargest {
    type Scratch = ();

    fn sample(&self, (): &mut (), trial: &mut Trial<'_>) -> Result<(), Halted> {
        let Walk { sum: RandomWalk { steps, step }, bars, .. } = &*self.walk;
        let (mut sum, mut largest, mut tied) = (0.0, f64::NEG_INFINITY, 0.0);
        trial.count_step()?;
        trial.show(|| Walk::point(0, 0.0, 0.0, false));
        for taken in 1..*steps {
            trial.count_step()?;
            let length = step.sample(trial.stream);
            tied = if length > largest { 1.0 } else { tied + f64::from(length == largest) };
            (sum, largest) = (sum + length, largest.max(length));
            trial.show(|| Walk::point(taken, sum, 0.0, false));
        }
        let log_score = |bar: f64| {
            let log_tail = match step.positive() {
                // A last step that only equals the largest shares that title with the others that do.
                Some(step) if largest > bar - sum => {
                    let [above, from] = [largest, largest.next_down()].map(|x| step.survival(x));
                    (above + (from - above).max(0.0) / (tied + 1.0)).ln()
                }
                _ => step.log_survival(largest.max(bar - sum)),
            };
            (*steps as f64).ln() + log_tail
        };
        bars.iter().enumerate().for_each(|(result, &bar)| trial.score(result, log_score(bar)));
        trial.show(|| {
            let bar = self.walk.highest_bar();
            let (end, log_weight) = ((sum + largest).max(bar), log_score(bar));
            Walk::point(*steps, end, log_weight, log_weight.is_finite())
        });
        Ok(())
    }
}
