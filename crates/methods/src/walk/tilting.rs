//! Exponential tilting of a sum: draw each step from its density times e^(θx), and weigh by e^(nψ(θ) − θ × sum).

use model::parameter::{Choice, Kinded, number};
use model::scenario::{MethodKind, MethodSettings, Refusal, TiltForm};
use model::stream::Stream;
use serde_json::Value;

use super::{Walk, point, sums};
use crate::method::{Method, Stage, Sums, refuse};
use crate::problem::Plan;
use crate::replication::{Halted, Sampler, Tracer, Trial};
use crate::shared::{no_exponential_tilt, tilt_settings};
use crate::splitting::Levels;
use crate::verdict::{Causes, Symptoms};

pub struct Tilting;

impl Method for Tilting {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn words(&self) -> &'static str {
        "importance sampling"
    }

    fn is_for_walks(&self) -> bool {
        true
    }

    fn ask(&self, settings: &mut MethodSettings) {
        (settings.kind, settings.tilt) = (self.kind(), TiltForm::Exponential);
    }

    fn refusal(&self, plan: &Plan) -> Option<Refusal> {
        let (walk, method) = (Walk::of(plan)?, &plan.scenario.method);
        if method.tilt != TiltForm::Exponential {
            return Some(refuse(
                "tilt",
                format!("must be \"exponential\" for a random walk, not \"{}\"", method.tilt.word()),
            ));
        } else if walk.step.has_heavy_tail() {
            return Some(no_exponential_tilt(plan, &format!("a {} step", walk.step.kind())));
        }
        let star = walk.theta_star(walk.highest_bar());
        let theta = method.strength.of(star);
        walk.step.log_mgf(theta).is_none().then(|| {
            let [theta, star] = [theta, star].map(|value| number::rounded(value, 4));
            refuse(
                "theta",
                format!("is too large at {theta}: E e^(θX) is infinite there, so no such tilt exists; θ* is {star}"),
            )
        })
    }

    fn is_conclusive(&self) -> bool {
        true
    }

    fn complete(&self, plan: &mut Plan) {
        plan.own_theta_star = Walk::of(plan).map(|walk| walk.theta_star(walk.highest_bar()));
        plan.theta = plan.own_theta_star.map(|star| plan.scenario.method.strength.of(star));
    }

    fn begin(&self, plan: &Plan) -> Stage {
        plan.counting(Tilted::of(plan))
    }

    fn sums(&self) -> Option<Sums> {
        sums(
            "tilted",
            "Real walks of this run, each beside a nominal one. At θ*, the tilted sum ends near the threshold.",
        )
    }

    fn causes(&self, plan: &Plan) -> Causes {
        let Some(Tilted { walk, tilts }) = Tilted::of(plan) else { return Causes::default() };
        let log_bound = |(tilt, bar): (&Tilt, &f64)| walk.steps as f64 * tilt.cumulant - tilt.theta * bar;
        Causes::of_bounded_weights(tilts.iter().zip(&walk.bars).map(log_bound).collect())
    }

    fn advice(&self, plan: &Plan, _: Symptoms) -> Option<&'static str> {
        (plan.theta != plan.theta_star()).then_some("Try a θ nearer to θ*, where about half of the walks are hits.")
    }

    fn settings(&self, plan: &Plan, _: &Levels) -> Value {
        tilt_settings(plan)
    }
}

/// Each threshold has its own θ*, and so its own walk.
struct Tilted {
    walk: Walk,
    tilts: Vec<Tilt>,
}

struct Tilt {
    theta: f64,
    /// ψ(θ).
    cumulant: f64,
    is_shown: bool,
}

impl Tilted {
    fn of(plan: &Plan) -> Option<Self> {
        let walk = Walk::of(plan)?;
        let shown = walk.bars.iter().position(|&bar| bar == walk.highest_bar());
        let tilt = |(result, &bar): (usize, &f64)| {
            let theta = plan.scenario.method.strength.of(walk.theta_star(bar));
            Some(Tilt { theta, cumulant: walk.step.log_mgf(theta)?, is_shown: Some(result) == shown })
        };
        Some(Self { tilts: walk.bars.iter().enumerate().map(tilt).collect::<Option<_>>()?, walk })
    }
}

impl Sampler for Tilted {
    type Scratch = ();

    fn sample(&self, (): &mut (), trial: &mut Trial<'_>) -> Result<(), Halted> {
        let Walk { steps, step, bars } = &self.walk;
        trial.show(|| point(0, 0.0, 0.0, false));
        for (result, (tilt, &bar)) in self.tilts.iter().zip(bars).enumerate() {
            let log_weight = |taken: u64, sum: f64| taken as f64 * tilt.cumulant - tilt.theta * sum;
            let mut sum = 0.0;
            for taken in 1..=*steps {
                trial.count_step()?;
                sum += step.sample_tilted(tilt.theta, trial.stream);
                if tilt.is_shown {
                    trial.show(|| point(taken, sum, log_weight(taken, sum), taken == *steps && sum > bar));
                }
            }
            if sum > bar {
                trial.score(result, log_weight(*steps, sum));
            }
        }
        Ok(())
    }

    fn trace_nominal(&self, _: f64, stream: &mut Stream, tracer: &mut Tracer) {
        let mut sum = 0.0;
        for taken in 0..=self.walk.steps {
            tracer.add(point(taken, sum, 0.0, false));
            sum += self.walk.step.sample(stream);
        }
    }
}
