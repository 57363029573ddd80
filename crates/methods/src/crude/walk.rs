//! Crude simulation of a sum: draw every step, and count the sums that are large enough.

use std::sync::Arc;

use crate::doubts::{Doubts, Symptoms};
use crate::method::{Launch, Paths, Prepared, Stage, Sums, Traits, View};
use crate::problem::{Problem, Walk};
use crate::replication::{Halted, Sampler, Trial};

pub struct Nominal(pub Arc<Walk>);

impl Prepared for Nominal {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        launch.counting(Arc::clone(&self), &Problem::Walk(Arc::clone(&self.0)))
    }

    /// Each way is exactly as frequent among the hits as its share of the answer.
    fn doubts(self: Arc<Self>) -> Doubts {
        Doubts::default()
    }

    fn traits(&self) -> Traits {
        Traits { has_likelihood_ratios: false, ..Traits::INDEPENDENT }
    }

    fn view(&self) -> View {
        let help = "Real walks of this run. One is a hit if it ends above the threshold.";
        View { sums: Sums::of_walk("nominal", help), ..View::of(Paths::Nominal) }
    }

    fn advice(&self, _: Symptoms) -> Option<&'static str> {
        Some("Try importance sampling, or for a heavy tail conditional Monte Carlo.")
    }
}

impl Sampler for Nominal {
    type Scratch = ();

    fn sample(&self, (): &mut (), trial: &mut Trial<'_>) -> Result<(), Halted> {
        let (walk, mut sum) = (&self.0, 0.0);
        for taken in 0..walk.sum.steps {
            trial.count_step()?;
            trial.show(|| Walk::point(taken, sum, 0.0, false));
            sum += walk.sum.step.sample(trial.stream);
        }
        trial.show(|| Walk::point(walk.sum.steps, sum, 0.0, sum > walk.highest_bar()));
        (0..walk.bars.len()).filter(|&result| sum > walk.bars[result]).for_each(|result| trial.score(result, 0.0));
        Ok(())
    }

    fn is_nominal(&self) -> bool {
        true
    }
}
