//! Siegmund's algorithm (1976), for the waiting time in a GI/G/1 queue with light-tailed service.
//!
//! The wait is distributed as the highest point of a walk whose steps are a service minus a gap. Let ψ be the
//! cumulant of a step, and γ > 0 its root. Tilted by γ the walk climbs, so it surely passes τ, and the likelihood
//! ratio is then e^(−γ × sum). One path passes every threshold in turn.

use std::sync::Arc;

use model::parameter::number;
use model::scenario::{MethodKind, MethodSettings, Refusal, Scenario, Strength, TiltForm};
use model::search;
use model::stream::Stream;
use serde_json::Value;

use crate::doubts::{Doubts, Symptoms};
use crate::method::{
    Control, Launch, Method, Paths, Preparation, Prepared, Stage, Sums, Traits, View, refuse, theta_keys,
};
use crate::problem::Problem;
use crate::replication::{Halted, Levels, Sampler, Tracer, Trial};
use crate::shared::SingleQueue;

/// As a share of the mean service: a sum that equals a threshold but for rounding does not pass it.
const ROUNDING: f64 = 1e-9;

pub struct Siegmund;

impl Method for Siegmund {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn word(&self) -> &'static str {
        "siegmund"
    }

    fn words(&self) -> &'static str {
        "Siegmund's algorithm"
    }

    fn ask(&self, keys: &mut MethodSettings) {
        (keys.kind, keys.tilt) = (self.kind(), TiltForm::Exponential);
    }

    fn is_meant_by(&self, keys: &MethodSettings) -> bool {
        keys.tilt == TiltForm::Exponential
    }

    fn prepare(&self, problem: &Problem, scenario: &Scenario) -> Preparation {
        Ok(Arc::new(Climb::of(problem, scenario.method.strength)?))
    }
}

impl Prepared for Climb {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        launch.counting(Arc::clone(&self), &self.problem)
    }

    /// Up to γ the weights are bounded. Beyond it, a path that lingers gains e^ψ with each step.
    fn doubts(self: Arc<Self>) -> Doubts {
        if self.theta <= self.root {
            let log_bound = |threshold: &f64| self.log_first_factor - self.theta * threshold;
            return Doubts::of_bounded_weights(self.queue.thresholds.iter().map(log_bound).collect());
        }
        let warning = "Above θ*, a path that lingers gains weight without bound, so the variance may be infinite.";
        Doubts::default()
            .and_if(self.cumulant + 0.5 * self.min_cumulant >= 0.0, warning)
            .and_if_too_strong(Some(self.theta), Some(self.root))
    }

    fn traits(&self) -> Traits {
        Traits::INDEPENDENT
    }

    fn view(&self) -> View {
        let help = "Each step is a service minus a gap, and a wait is the highest point of such a walk. The nominal \
                    walk sinks. The tilted one has longer services and shorter gaps, and climbs past every threshold.";
        View {
            sums: Sums::by_steps("Services minus gaps", "tilted", help),
            control: Control::Theta,
            theta: Some(self.theta),
            theta_star: Some(self.root),
            ..View::of(Paths::Tilted)
        }
    }

    fn advice(&self, _: Symptoms) -> Option<&'static str> {
        (self.theta != self.root).then_some("Try θ*. Only there does the weight not depend on the path's length.")
    }

    fn keys(&self, _: &Levels) -> Value {
        theta_keys(self.strength)
    }
}

struct Climb {
    problem: Problem,
    strength: Strength,
    queue: SingleQueue,
    /// The results by rising threshold, each with the sum that passes it.
    bars: Vec<(usize, f64)>,
    root: f64,
    theta: f64,
    /// ψ(θ), and the least value of ψ.
    cumulant: f64,
    min_cumulant: f64,
    /// A delay's walk begins with the customer's own service, and so with its factor in the likelihood ratio.
    log_first_factor: f64,
}

impl Sampler for Climb {
    type Scratch = ();

    fn sample(&self, (): &mut (), trial: &mut Trial<'_>) -> Result<(), Halted> {
        let Self { queue, theta, .. } = self;
        let mut sum = if queue.counts_service { queue.service.sample_tilted(*theta, trial.stream) } else { 0.0 };
        let mut ahead = &self.bars[..];
        for steps in 0.. {
            trial.count_step()?;
            let log_weight = self.log_first_factor + steps as f64 * self.cumulant - theta * sum;
            while let Some(&(result, _)) = ahead.first().filter(|(_, bar)| sum > *bar) {
                trial.score(result, log_weight);
                ahead = &ahead[1..];
            }
            trial.show(|| queue.point(steps, sum, log_weight, ahead.is_empty()));
            if ahead.is_empty() {
                break;
            }
            sum += queue.service.sample_tilted(*theta, trial.stream) - queue.gap.sample_tilted(-theta, trial.stream);
        }
        Ok(())
    }

    fn trace_nominal(&self, duration: f64, stream: &mut Stream, tracer: &mut Tracer) {
        let (queue, highest) = (&self.queue, self.bars.last().map_or(0.0, |bar| bar.1));
        let mut sum = if queue.counts_service { queue.service.sample(stream) } else { 0.0 };
        for steps in 0..=duration as u64 {
            tracer.add(queue.point(steps, sum, 0.0, false));
            if sum < -0.25 * highest {
                break;
            }
            sum += queue.service.sample(stream) - queue.gap.sample(stream);
        }
    }
}

impl Climb {
    fn of(problem: &Problem, strength: Strength) -> Result<Self, Refusal> {
        let needs = |need: &str| refuse("kind", format!("Siegmund's algorithm needs {need}"));
        let queue = SingleQueue::of(problem.network()?).map_err(|need| needs(&need))?;
        let cumulant = |t: f64| Some(queue.service.log_mgf(t)? + queue.gap.log_mgf(-t)?);
        let (scale, can_climb) = (queue.service.mean().recip(), queue.service.support()[1] > queue.gap.support()[0]);
        let is_light = !queue.service.has_heavy_tail() && can_climb && queue.load() < 1.0;
        let root = is_light.then(|| search::convex_root(cumulant, scale)).flatten();
        let root = root.filter(|&root| root > 0.0 && cumulant(root).is_some_and(|value| value.abs() < 1e-6));
        let root = root.ok_or_else(|| needs("light-tailed service that can outlast a gap"))?;

        let (theta, level) = (strength.of(root), search::convex_minimum(cumulant, root));
        let Some(own_cumulant) = cumulant(theta).filter(|_| theta > 1.02 * level) else {
            let [level, root] = [level, root].map(|value| number::rounded(value, 3));
            let cause = format!(
                "must be above {level}, or the walk would not climb, and leave the service a tilt; θ* is {root}"
            );
            return Err(refuse("theta", cause));
        };
        let mut bars: Vec<_> =
            queue.thresholds.iter().map(|threshold| threshold + ROUNDING / scale).enumerate().collect();
        bars.sort_by(|a, b| a.1.total_cmp(&b.1));
        let log_first_factor = queue.service.log_mgf(theta).filter(|_| queue.counts_service).unwrap_or(0.0);
        let min_cumulant = cumulant(level).unwrap_or(0.0);
        Ok(Self {
            problem: problem.clone(),
            strength,
            queue,
            bars,
            root,
            theta,
            cumulant: own_cumulant,
            min_cumulant,
            log_first_factor,
        })
    }
}
