//! Adaptive multilevel splitting of a sum. A walk is the more important, the further it is ahead of a steady pace.

use std::sync::Arc;

use model::scenario::{MethodKind, Refusal};
use model::stream::Stream;
use serde_json::Value;
use sim::{Picture, Score, Simulator, Step};

use super::{Walk, sums};
use crate::adaptive_splitting::AdaptiveSplitting;
use crate::method::{Method, Pictures, Stage, Sums, refuse};
use crate::problem::Plan;
use crate::splitting::{Importance, Levels};
use crate::verdict::{Causes, Evidence, Symptoms};

/// Big steps that the first particles must have been likely to take.
const ENOUGH_MEETINGS: f64 = 10.0;

pub struct Splitting;

impl Method for Splitting {
    fn kind(&self) -> MethodKind {
        MethodKind::Splitting
    }

    fn word(&self) -> &'static str {
        AdaptiveSplitting.word()
    }

    fn words(&self) -> &'static str {
        AdaptiveSplitting.words()
    }

    fn is_for_walks(&self) -> bool {
        true
    }

    fn refusal(&self, plan: &Plan) -> Option<Refusal> {
        let own = &plan.scenario.method.splitting;
        let given = [("thresholds", own.thresholds.is_empty()), ("weights", own.weights.is_empty())];
        let (key, _) = given.into_iter().find(|(_, is_absent)| !is_absent)?;
        Some(refuse(key, "do not apply to a random walk, whose `particles` find their own levels"))
    }

    fn is_promising(&self, _: &Plan) -> bool {
        false
    }

    fn begin(&self, plan: &Plan) -> Stage {
        match Walk::of(plan) {
            Some(walk) => Stage::Counting(plan.particles_of(&Arc::new(Paced::new(walk)))),
            None => plan.fallen_back(),
        }
    }

    fn pictures(&self, _: &Plan) -> Pictures {
        Pictures::Trees
    }

    fn sums(&self) -> Option<Sums> {
        sums("particle", "The way from the start to the first hit.")
    }

    /// Splitting cannot make a single step any more frequent.
    fn causes(&self, plan: &Plan) -> Causes {
        let (Some(walk), particles) = (Walk::of(plan), plan.particles() as f64) else { return Causes::default() };
        Causes::judged_by(move |evidence: &Evidence| {
            let (steps, bar) = (walk.steps as f64, walk.bars[evidence.result]);
            let log_by_one = steps.ln() + walk.step.log_survival(bar - (steps - 1.0) * walk.step.mean());
            let may_matter = log_by_one > evidence.log_estimate + evidence.tolerance().ln();
            (may_matter && evidence.hits * particles * log_by_one.exp() < ENOUGH_MEETINGS)
                .then(|| "One big step may be a main way to the event, and splitting does not bring one about.".into())
        })
    }

    fn advice(&self, plan: &Plan, symptoms: Symptoms) -> Option<&'static str> {
        let few =
            "Splitting needs many small steps. Try importance sampling, or for a heavy tail conditional Monte Carlo.";
        let has_big_steps = Walk::of(plan).is_some_and(|walk| walk.steps == 1 || walk.step.has_heavy_tail());
        has_big_steps.then_some(few).or_else(|| AdaptiveSplitting.advice(plan, symptoms))
    }

    fn settings(&self, plan: &Plan, levels: &Levels) -> Value {
        AdaptiveSplitting.settings(plan, levels)
    }
}

/// The pace is ψ(θ*) / θ* for each step, so that a lead of x is about e^(θ* x) times as likely to end in a hit.
struct Paced {
    walk: Walk,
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
    fn new(walk: Walk) -> Self {
        let theta = walk.theta_star(walk.highest_bar());
        let pace =
            walk.step.log_mgf(theta).filter(|_| theta > 0.0).map_or(walk.step.mean(), |cumulant| cumulant / theta);
        Self { goal: walk.highest_bar() - walk.steps as f64 * pace, pace, walk }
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
        Picture { queues: vec![0], active: vec![0], ..Picture::default() }
    }

    fn play(&self, state: &mut Progress, _: f64, stream: &mut Stream, score: &mut impl Score) -> Step {
        (state.steps, state.sum) = (state.steps + 1, state.sum + self.walk.step.sample(stream));
        let has_ended = state.steps == self.walk.steps;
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
