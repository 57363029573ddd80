//! Importance sampling as in the papers: one exponential tilt, or multipliers.

mod allocation;
mod checkpoints;
mod counter;
mod cycles;
pub mod functional;
mod lingering;
mod one_tilt;
mod paired_cycles;
mod sample_path;
mod sample_paths;
mod soundness;
mod tilted_cycle;
mod tilted_tails;
mod tilted_trials;
pub mod tuners;
mod walk;

pub use one_tilt::OneTilt;
pub use sample_paths::SamplePaths;

use std::sync::Arc;

use model::features;
use model::measure::Quantity;
use model::parameter::{Choice, Kinded};
use model::scenario::{Features, MethodKind, MethodSettings, Recovery, Refusal, Scenario, Strength, TiltForm, Tuner};
use serde_json::Value;
use sim::fast::FastPath;

use one_tilt::has_tuned_simulator;
use tuners::{Search, Tuning};

use crate::doubts::{Doubts, Symptoms};
use crate::method::{
    Control, Launch, Method, Paths, Preparation, Prepared, Stage, Tilts, Traits, View, described, refuse,
};
use crate::problem::{NetworkProblem, Problem};
use crate::replication::Levels;
use crate::theta_star::OptimalTilt;

pub struct ExponentialTilt;

/// Its tuners vary the scenario, and so need the whole of it.
struct OnNetwork {
    tilt: OneTilt,
    scenario: Scenario,
}

impl Method for ExponentialTilt {
    fn kind(&self) -> MethodKind {
        MethodKind::Importance
    }

    fn words(&self) -> &'static str {
        "importance sampling"
    }

    fn ask(&self, keys: &mut MethodSettings) {
        keys.kind = self.kind();
        if !self.is_meant_by(keys) {
            keys.tilt = TiltForm::Exponential;
        }
    }

    fn is_meant_by(&self, keys: &MethodSettings) -> bool {
        matches!(keys.tilt, TiltForm::Exponential | TiltForm::Multipliers)
    }

    fn is_promising(&self, problem: &Problem) -> bool {
        match problem {
            Problem::Network(problem) => {
                has_tuned_simulator(problem, TiltForm::Exponential)
                    && matches!(problem.optimal_tilt, OptimalTilt::Tilt(_))
            }
            Problem::Walk(_) => true,
        }
    }

    /// On the general engine, keys that give no θ mean the state-dependent tilt.
    fn optimal_strength(&self, problem: &Problem) -> Strength {
        match problem {
            Problem::Network(problem) if !has_tuned_simulator(problem, TiltForm::Exponential) => Strength::Scale(1.0),
            _ => Strength::Optimal,
        }
    }

    fn prepare(&self, problem: &Problem, scenario: &Scenario) -> Preparation {
        let problem = match problem {
            Problem::Network(problem) => problem,
            Problem::Walk(walk) => return walk::prepare(walk, &scenario.method),
        };
        if !has_tuned_simulator(problem, scenario.method.tilt) {
            check_general_engine(problem, &scenario.method)?;
        }
        Ok(Arc::new(OnNetwork { tilt: OneTilt::new(problem, scenario), scenario: scenario.clone() }))
    }
}

/// What θ* and the tilt of each part are worked out for.
const SUPPORTED: Features = features! {
    SlottedTime, ContinuousTime, Fabric, LossRatio, ConsecutiveLoss, QueueTail, Overflow, DelayTail, WaitTail, Means,
    Horizon, Until, GivenStart, SourcelessStart, MeasuredClass,
    SeveralServers, Patience, Population, ClassBuffers, Loops, Branches, Capacity, ArrivalFirst,
    NonExponentialService, GeometricService, BatchService, GeneralTimes,
    RenewalArrivals, ModulatedArrivals, OnOffArrivals, SparseBursts, PeriodicArrivals, DrawnDestination,
};

fn check_general_engine(problem: &NetworkProblem, keys: &MethodSettings) -> Result<(), Refusal> {
    let (resolved, quantity) = (&problem.resolved, &problem.quantity);
    if let Err(feature) = resolved.check_features(SUPPORTED) {
        return Err(refuse("kind", format!("importance sampling with one θ or multipliers does not cover {feature}")));
    }
    let target = &resolved.network.nodes[resolved.target];
    let is_lone_server =
        target.servers.finite() == Some(1) && target.patience.is_none() && resolved.relevant_nodes().len() == 1;
    if is_lone_server && target.service.interval().is_some_and(|time| time.has_heavy_tail()) {
        return Err(no_exponential_tilt(keys.strength, &format!("the service at \"{}\"", target.name)));
    }
    let feature = FastPath::of(resolved).err().unwrap_or_else(|| "this measure".into());
    let is_exponential = keys.tilt == TiltForm::Exponential;
    let cause = match quantity {
        _ if !quantity.can_be_tilted() => "has no event to aim at in a measure of means".into(),
        _ if resolved.network.fabric.is_some() => "covers only the loss ratio in the Clos switch".into(),
        Quantity::ConsecutiveLoss(_) => format!("has no second bias for consecutive loss with {feature}"),
        _ if keys.tuner != Tuner::default() => {
            return Err(refuse("tuner", format!("cannot tune a tilt for {feature}: give `theta_scale` in its place")));
        }
        _ if is_exponential && resolved.relevant_sources().next().is_none() => {
            "has no source to tilt in a closed network: give multipliers, or leave θ out".into()
        }
        // With no θ, the keys mean the state-dependent tilt here.
        _ if is_exponential && keys.strength == Strength::Optimal => format!("needs a given θ for {feature}"),
        _ => return Ok(()),
    };
    Err(refuse("kind", format!("importance sampling with one θ or multipliers {cause}")))
}

/// `what` has a heavy tail.
fn no_exponential_tilt(strength: Strength, what: &str) -> Refusal {
    let key = match strength {
        Strength::Optimal => "kind",
        Strength::Theta(_) => "theta",
        Strength::Scale(_) => "theta_scale",
    };
    let cause = format!(
        "there is no exponential tilt, because {what} has a heavy tail: E e^(θX) is infinite for every θ above 0, so \
         the tilted density cannot add up to 1. The event comes from one big jump. For a sum or an M/G/1 queue, use \
         kind = \"conditional\""
    );
    refuse(key, cause)
}

impl Prepared for OnNetwork {
    fn begin(self: Arc<Self>, launch: Launch) -> Stage {
        let MethodSettings { tuner, tilt: form, .. } = self.tilt.keys;
        match Search::new(&self.tilt.problem, &self.scenario, tuner, form) {
            Some(search) => Stage::Pilot(Box::new(Tuning { search, tuner })),
            None => Stage::Counting(self.tilt.cycles(launch)),
        }
    }

    fn doubts(self: Arc<Self>) -> Doubts {
        soundness::doubts(&self.tilt)
    }

    fn traits(&self) -> Traits {
        Traits { has_likelihood_ratios: true, is_idle: self.tilt.bias.is_none(), ..Traits::NOMINAL }
    }

    fn view(&self) -> View {
        let OneTilt { problem, keys, theta, bias, .. } = &self.tilt;
        let bottleneck = self.tilt.bottleneck();
        let (recovery, can_taper) = (self.tilt.recovery(), self.tilt.can_taper());
        View {
            control: if keys.tilt == TiltForm::Multipliers { Control::Multipliers } else { Control::Theta },
            theta: *theta,
            theta_star: problem.theta_star(),
            tilts: bias.clone().map(|estimation| Tilts { estimation, recovery, bottleneck, can_taper }),
            ..View::of(Paths::Tilted)
        }
    }

    fn notice(&self) -> Option<String> {
        let OneTilt { problem, keys, bias, .. } = &self.tilt;
        let fallback = if bias.is_some() { "the given tilt is used" } else { "the run is crude simulation" };
        match problem.optimal_tilt {
            OptimalTilt::Tilt(_) => {
                let is_untuned = keys.tilt == TiltForm::Multipliers && keys.tuner == Tuner::default();
                (is_untuned && !problem.resolved.network.has_multipliers())
                    .then(|| "Every multiplier is 1, so nothing is tilted.".into())
            }
            OptimalTilt::Overloaded => {
                Some(format!("The target is overloaded, so θ* is 0 and loss is not rare: {fallback}."))
            }
            OptimalTilt::Unsaturable => Some(format!(
                "The target's sources cannot exceed its rate for long, so no θ* exists and {fallback}. \
                 Cells are lost only when they arrive in a bunch."
            )),
        }
    }

    fn advice(&self, symptoms: Symptoms) -> Option<&'static str> {
        let OneTilt { problem, keys, theta, .. } = &self.tilt;
        let scale = theta.zip(problem.theta_star()).map_or(1.0, |(theta, star)| theta / star);
        let reverses = matches!(keys.recovery, Recovery::Reverse { .. });
        Some(match symptoms.has_heavy_tail {
            _ if scale > 1.0 => "Try a smaller θ. Above θ*, estimates come out too low and look too precise.",
            _ if scale < 0.7 => "Try a θ nearer to θ*. This one hardly drives the queue up.",
            _ if soundness::unlisted(&self.tilt).is_some() => "Use the state-dependent tilt, or splitting.",
            true if reverses => "Try a later switch. A reverse tilt gives huge weights to the losses that follow it.",
            true => "Run for longer. If the tail stays heavy, the tilt misses a way to overflow: try splitting.",
            false => return None,
        })
    }

    fn keys(&self, _: &Levels) -> Value {
        let strength = self.tilt.theta.map_or(Strength::Optimal, Strength::Theta);
        if self.tilt.theta.is_some() && self.tilt.problem.quantity.tail_axes(self.scenario.time).is_some() {
            return crate::method::theta_keys(strength);
        }
        let keys = MethodSettings { strength, ..self.tilt.keys.clone() };
        let mut table = described(MethodKind::Importance.word(), &keys);
        for (key, value) in described("", &keys.refinements).as_object().into_iter().flatten().skip(1) {
            table[key] = value.clone();
        }
        table["shortest"] = described(keys.refinements.shortest.kind(), &keys.refinements.shortest);
        table["tuner"] = keys.tuner.word().into();
        table["cycles"] = keys.cycles.word().into();
        table["tilt"] = keys.tilt.word().into();
        table["switch"] = described(keys.switch.kind(), &keys.switch);
        table["recovery"] = described(keys.recovery.kind(), &keys.recovery);
        table
    }
}
