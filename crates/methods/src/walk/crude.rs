//! Crude simulation of a sum: draw every step, and count the sums that are large enough.

use model::scenario::MethodKind;

use super::{Walk, point, sums};
use crate::method::{Method, Pictures, Stage, Sums};
use crate::problem::Plan;
use crate::replication::{Halted, Sampler, Trial};
use crate::verdict::{Causes, Symptoms};

pub struct CrudeWalk;

impl Method for CrudeWalk {
    fn kind(&self) -> MethodKind {
        MethodKind::Crude
    }

    fn words(&self) -> &'static str {
        "crude simulation"
    }

    fn is_for_walks(&self) -> bool {
        true
    }

    fn is_conclusive(&self) -> bool {
        true
    }

    fn begin(&self, plan: &Plan) -> Stage {
        plan.counting(Walk::of(plan).map(Nominal))
    }

    fn pictures(&self, _: &Plan) -> Pictures {
        Pictures::NominalPaths
    }

    fn sums(&self) -> Option<Sums> {
        sums("nominal", "Real walks of this run. One is a hit if it ends above the threshold.")
    }

    /// Each way is exactly as frequent among the hits as its share of the answer.
    fn causes(&self, _: &Plan) -> Causes {
        Causes::default()
    }

    fn advice(&self, _: &Plan, _: Symptoms) -> Option<&'static str> {
        Some("Try importance sampling, or for a heavy tail conditional Monte Carlo.")
    }
}

struct Nominal(Walk);

impl Sampler for Nominal {
    type Scratch = ();

    fn sample(&self, (): &mut (), trial: &mut Trial<'_>) -> Result<(), Halted> {
        let (walk, mut sum) = (&self.0, 0.0);
        for taken in 0..walk.steps {
            trial.count_step()?;
            trial.show(|| point(taken, sum, 0.0, false));
            sum += walk.step.sample(trial.stream);
        }
        trial.show(|| point(walk.steps, sum, 0.0, sum > walk.highest_bar()));
        (0..walk.bars.len()).filter(|&result| sum > walk.bars[result]).for_each(|result| trial.score(result, 0.0));
        Ok(())
    }

    fn is_nominal(&self) -> bool {
        true
    }
}
