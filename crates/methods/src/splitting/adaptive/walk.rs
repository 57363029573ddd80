//! Adaptive multilevel splitting of a sum. A walk is the more important, the further it is ahead of a steady pace.

use std::sync::Arc;

use model::scenario::Splitting;
use model::stream::Stream;
use serde_json::{Value, json};
use sim::{Picture, Score, Simulator, Step};

use crate::doubts::{Doubts, Symptoms};
use crate::method::{Launch, Paths, Preparation, Prepared, Stage, Sums, Traits, View, refuse};
use crate::problem::Walk;
use crate::replication::{Importance, Levels};

/// Big steps that the first particles must have been likely to take.
const ENOUGH_MEETINGS: f64 = 10.0;

struct Particles {
    walk: Arc<Walk>,
    count: usize,
}

pub fn prepare(walk: &Arc<Walk>, keys: &Splitting, count: usize) -> Preparation {
    let given = [("thresholds", keys.thresholds.is_empty()), ("weights", keys.weights.is_empty())];
    match given.into_iter().find(|(_, is_absent)| !is_absent) {
        Some((key, _)) => Err(refuse(key, "do not apply to a random walk, whose `particles` find their own levels")),
        None => Ok(Arc::new(Particles { walk: Arc::clone(walk), count })),
    }
}

impl Prepared for Particles {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        let system = Arc::new(Paced::new(Arc::clone(&self.walk)));
        Stage::Counting(super::replications(&system, self.walk.cuts(), self.count, launch))
    }

    /// Splitting cannot make a single step any more frequent.
    fn doubts(self: Arc<Self>) -> Doubts {
        Doubts::default().and(move |evidence| {
            let (steps, step) = (self.walk.sum.steps as f64, &self.walk.sum.step);
            let rest = (steps - 1.0) * step.mean();
            let log_by_one = steps.ln() + step.log_survival(self.walk.bars[evidence.result] - rest);
            let may_matter = log_by_one > evidence.log_estimate + evidence.tolerance().ln();
            (may_matter && evidence.hits * self.count as f64 * log_by_one.exp() < ENOUGH_MEETINGS)
                .then(|| "One big step may be a main way to the event, and splitting does not bring one about.".into())
        })
    }

    fn traits(&self) -> Traits {
        Traits::NOMINAL
    }

    fn view(&self) -> View {
        View { sums: Sums::of_walk("particle", "The way from the start to the first hit."), ..View::of(Paths::Split) }
    }

    fn advice(&self, symptoms: Symptoms) -> Option<&'static str> {
        if self.walk.sum.steps == 1 || self.walk.sum.step.has_heavy_tail() {
            return Some(
                "Splitting needs many small steps. Try importance sampling, or for a heavy tail conditional Monte Carlo.",
            );
        }
        symptoms.has_heavy_tail.then_some(super::TOO_FEW)
    }

    fn keys(&self, _: &Levels) -> Value {
        json!({ "particles": self.count })
    }
}

/// The pace is ψ(θ*) / θ* for each step, so that a lead of x is about e^(θ* x) times as likely to end in a hit.
struct Paced {
    walk: Arc<Walk>,
    pace: f64,
    /// The lead of a walk that ends just at the highest threshold.
    goal: f64,
}

#[derive(Clone, Default)]
struct Progress {
    steps: u64,
    sum: f64,
}

impl Paced {
    fn new(walk: Arc<Walk>) -> Self {
        let theta = walk.theta_star(walk.highest_bar());
        let pace = walk
            .sum
            .step
            .log_mgf(theta)
            .filter(|_| theta > 0.0)
            .map_or(walk.sum.step.mean(), |cumulant| cumulant / theta);
        Self { goal: walk.highest_bar() - walk.sum.steps as f64 * pace, pace, walk }
    }
}

impl Simulator for Paced {
    type State = Progress;

    fn start(&self, _: &mut Stream) -> Progress {
        Progress::default()
    }

    /// Nothing is drawn ahead of time.
    fn redraw(&self, _: &mut Progress, _: &mut Stream) {}

    fn grain(&self) -> f64 {
        1.0
    }

    fn queue(&self, _: &Progress) -> u64 {
        0
    }

    fn picture(&self, _: &Progress) -> Picture {
        Picture::default()
    }

    fn play(&self, state: &mut Progress, _: f64, stream: &mut Stream, score: &mut impl Score) -> Step {
        (state.steps, state.sum) = (state.steps + 1, state.sum + self.walk.sum.step.sample(stream));
        let has_ended = state.steps == self.walk.sum.steps;
        if has_ended {
            score.tail(state.sum, 1.0);
        }
        let is_hit = has_ended && state.sum > self.walk.highest_bar();
        Step { duration: 1.0, steps: 1, arrivals: has_ended.into(), losses: is_hit.into(), ends_trial: has_ended }
    }
}

impl Importance for Paced {
    type Simulator = Self;

    fn simulator(&self) -> &Self {
        self
    }

    fn importance(&self, state: &Progress) -> f64 {
        (state.sum - state.steps as f64 * self.pace).min(self.goal).max(0.0)
    }

    fn ingredients(&self, state: &Progress) -> (f64, Option<f64>) {
        (state.sum, None)
    }
}
