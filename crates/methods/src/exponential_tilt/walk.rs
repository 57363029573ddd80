//! Exponential tilting of a sum: draw each step from its density times e^(θx), and weigh by e^(nψ(θ) − θ × sum).

use std::sync::Arc;

use model::parameter::{Choice, Kinded, number};
use model::scenario::{MethodSettings, RandomWalk, Strength, TiltForm};
use model::stream::Stream;
use serde_json::Value;

use super::no_exponential_tilt;
use crate::doubts::{Doubts, Symptoms};
use crate::method::{Control, Launch, Paths, Preparation, Prepared, Stage, Sums, Traits, View, refuse, theta_keys};
use crate::problem::{Problem, Walk};
use crate::replication::{Halted, Levels, Sampler, Tracer, Trial};
use crate::shared::by_threshold::ByThreshold;

/// Each threshold has its own θ*, and so its own walk.
struct Tilted {
    walk: Arc<Walk>,
    tilts: Arc<ByThreshold<Tilt>>,
    /// The result whose walks are drawn.
    shown: Option<usize>,
    strength: Strength,
    /// Of the highest threshold.
    theta_star: f64,
}

#[derive(Clone, Copy)]
struct Tilt {
    theta: f64,
    /// ψ(θ).
    cumulant: f64,
}

pub fn prepare(walk: &Arc<Walk>, keys: &MethodSettings) -> Preparation {
    let (step, strength) = (&walk.sum.step, keys.strength);
    if keys.tilt != TiltForm::Exponential {
        return Err(refuse("tilt", format!("must be \"exponential\" for a random walk, not \"{}\"", keys.tilt.word())));
    } else if step.has_heavy_tail() {
        return Err(no_exponential_tilt(strength, &format!("a {} step", step.kind())));
    }
    let theta_star = walk.theta_star(walk.highest_bar());
    let shown = walk.bars.iter().position(|&bar| bar == walk.highest_bar());
    // θ* rises with the threshold, so the others have a tilt if the highest has.
    let Some(highest) = Tilt::of(walk, strength.of(theta_star)) else {
        let [theta, star] = [strength.of(theta_star), theta_star].map(|value| number::rounded(value, 4));
        let cause =
            format!("is too large at {theta}: E e^(θX) is infinite there, so no such tilt exists; θ* is {star}");
        return Err(refuse("theta", cause));
    };
    let of_result = {
        let walk = Arc::clone(walk);
        move |result| {
            let own = || Tilt::of(&walk, strength.of(walk.theta_star(walk.bars[result])));
            if Some(result) == shown { highest } else { own().unwrap_or(highest) }
        }
    };
    let tilts = ByThreshold::new(walk.bars.len(), of_result);
    Ok(Arc::new(Tilted { walk: Arc::clone(walk), tilts, shown, strength, theta_star }))
}

impl Tilt {
    fn of(walk: &Walk, theta: f64) -> Option<Self> {
        Some(Self { theta, cumulant: walk.sum.step.log_mgf(theta)? })
    }
}

impl Tilted {
    fn theta(&self) -> f64 {
        self.strength.of(self.theta_star)
    }
}

impl Prepared for Tilted {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        self.tilts.before(launch.counting(Arc::clone(&self), &Problem::Walk(Arc::clone(&self.walk))))
    }

    fn doubts(self: Arc<Self>) -> Doubts {
        let log_bound = |(tilt, bar): (&Tilt, &f64)| self.walk.sum.steps as f64 * tilt.cumulant - tilt.theta * bar;
        Doubts::of_bounded_weights(self.tilts.all().zip(&self.walk.bars).map(log_bound).collect())
            .and_if_too_strong(Some(self.theta()), Some(self.theta_star))
    }

    fn traits(&self) -> Traits {
        Traits::INDEPENDENT
    }

    fn view(&self) -> View {
        let help = "Real walks of this run, each beside a nominal one. At θ*, the tilted sum ends near the threshold.";
        View {
            sums: Sums::of_walk("tilted", help),
            control: Control::Theta,
            theta: Some(self.theta()),
            theta_star: Some(self.theta_star),
            ..View::of(Paths::Tilted)
        }
    }

    fn advice(&self, _: Symptoms) -> Option<&'static str> {
        (self.theta() != self.theta_star).then_some("Try a θ nearer to θ*, where about half of the walks are hits.")
    }

    fn keys(&self, _: &Levels) -> Value {
        theta_keys(self.strength)
    }
}

impl Sampler for Tilted {
    type Scratch = ();

    fn sample(&self, (): &mut (), trial: &mut Trial<'_>) -> Result<(), Halted> {
        let Walk { sum: RandomWalk { steps, step }, bars, .. } = &*self.walk;
        trial.show(|| Walk::point(0, 0.0, 0.0, false));
        for (result, (tilt, &bar)) in self.tilts.all().zip(bars).enumerate() {
            let log_weight = |taken: u64, sum: f64| taken as f64 * tilt.cumulant - tilt.theta * sum;
            let mut sum = 0.0;
            for taken in 1..=*steps {
                trial.count_step()?;
                sum += step.sample_tilted(tilt.theta, trial.stream);
                if Some(result) == self.shown {
                    trial.show(|| Walk::point(taken, sum, log_weight(taken, sum), taken == *steps && sum > bar));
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
        for taken in 0..=self.walk.sum.steps {
            tracer.add(Walk::point(taken, sum, 0.0, false));
            sum += self.walk.sum.step.sample(stream);
        }
    }
}
