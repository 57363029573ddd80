//! One fixed change of measure for a whole network: what θ or the multipliers make of each distribution.

use std::sync::Arc;

use model::features;
use model::measure::{ConsecutiveLoss, Quantity};
use model::parameter::Time;
use model::process::{Bias, Sampling, Tilt};
use model::scenario::{
    Cycles, Feature, Features, MAX_THETA, MethodSettings, Recovery, Refusal, Resolved, Scenario, Strength, SwitchRule,
    TiltForm,
};

use crate::problem::NetworkProblem;
use crate::theta_star::{OptimalTilt, tilted_balance, unrouted_bias};

/// From here up, one more cell in a slot changes a path's weight severalfold.
const STRONG_THETA: f64 = 1.0;

#[derive(Clone)]
pub struct OneTilt {
    pub problem: Arc<NetworkProblem>,
    pub keys: MethodSettings,
    /// Present if the bias is an exponential tilt.
    pub theta: Option<f64>,
    /// Absent if there is nothing to tilt. Its cycles are then those of crude simulation.
    pub bias: Option<Bias>,
    /// Whether the general engine plays it, and no tuned simulator.
    pub is_general: bool,
}

/// Whether a tuned simulator can play a network and its measure under a tilt of this form.
pub(super) fn has_tuned_simulator(problem: &NetworkProblem, form: TiltForm) -> bool {
    let is_continuous = problem.resolved.time == Time::Continuous;
    let has_theta = form == TiltForm::Exponential && matches!(problem.optimal_tilt, OptimalTilt::Tilt(_));
    problem.has_fast_path
        && match problem.quantity {
            Quantity::Overflow(_) => is_continuous,
            Quantity::QueueTail(_) => is_continuous && has_theta,
            ref quantity => quantity.is_loss(),
        }
}

impl OneTilt {
    pub fn none(problem: &Arc<NetworkProblem>, keys: &MethodSettings) -> Self {
        Self { problem: Arc::clone(problem), keys: keys.clone(), theta: None, bias: None, is_general: false }
    }

    /// The scenario has the problem's network, but for its multipliers.
    pub fn new(problem: &Arc<NetworkProblem>, scenario: &Scenario) -> Self {
        let is_general = !has_tuned_simulator(problem, scenario.method.tilt);
        let problem = &if is_general { problem.with_optimal_tilt().into() } else { Arc::clone(problem) };
        let mut tilt = Self { is_general, ..Self::none(problem, &scenario.method) };
        if problem.optimal_tilt == OptimalTilt::Overloaded {
            return tilt;
        }
        if scenario.method.tilt == TiltForm::Multipliers {
            let mut network = scenario.network().multiplied();
            for (source, resolved) in network.sources.iter_mut().zip(&problem.resolved.network.sources) {
                source.destination = resolved.destination;
            }
            tilt.bias = Some(Bias::Multiplied(network));
            return tilt;
        }
        let theta_star = problem.theta_star();
        tilt.theta = match scenario.method.strength {
            Strength::Theta(theta) => Some(theta),
            Strength::Scale(scale) => theta_star.map(|star| (scale * star).min(MAX_THETA)),
            Strength::Optimal => theta_star,
        };
        tilt.bias = if !scenario.method.refinements.tilt_routing
            && problem.resolved.features().has(Feature::DrawnDestination)
        {
            tilt.theta.zip(theta_star).and_then(|(theta, star)| unrouted_bias(&problem.resolved, theta / star))
        } else {
            tilt.theta.map(|theta| Bias::Exponential(tilt.tilt_at(theta)))
        };
        tilt
    }

    /// The tilt that a scenario's keys describe, whatever its kind of method.
    pub fn of(scenario: &Scenario) -> Result<Self, Refusal> {
        Ok(Self::new(&NetworkProblem::new(scenario)?.into(), scenario))
    }

    /// The prescribed tilt, scaled so that its strongest part is `theta`.
    pub fn tilt_at(&self, theta: f64) -> Tilt {
        let Resolved { routing, target, .. } = &self.problem.resolved;
        let OptimalTilt::Tilt(optimal) = &self.problem.optimal_tilt else {
            let sources = routing.routes.iter().map(|route| if route.contains(target) { theta } else { 0.0 });
            return Tilt { sources: sources.collect(), ..Tilt::none(0) };
        };
        let mut tilt = optimal.scaled(theta / optimal.strongest());
        for (theta, route) in tilt.sources.iter_mut().zip(&routing.routes) {
            if !route.contains(&optimal.server) {
                *theta = (*theta * self.keys.refinements.rival_scale).min(MAX_THETA);
            }
        }
        tilt
    }

    /// The node that it fills. Of several watched nodes, that is the slowest.
    pub fn bottleneck(&self) -> usize {
        match &self.problem.optimal_tilt {
            OptimalTilt::Tilt(tilt) if self.problem.resolved.watched.contains(&tilt.server) => tilt.server,
            _ => self.problem.resolved.target,
        }
    }

    pub fn no_bias(&self) -> Bias {
        Bias::Exponential(self.tilt_at(0.0))
    }

    /// Each free place in the target makes a loss about e^(this) times less likely.
    pub fn decay(&self) -> f64 {
        self.problem.theta_star().or(self.theta).unwrap_or(0.0)
    }

    pub fn recovery(&self) -> Tilt {
        let reverse = if let Recovery::Reverse { scale } = self.keys.recovery { scale * self.decay() } else { 0.0 };
        self.tilt_at(-reverse.min(MAX_THETA))
    }

    /// The mean time in which the target fills or empties under a bias.
    pub fn crossing_time(&self, bias: &Bias) -> f64 {
        let (load, rate) = tilted_balance(&self.problem.resolved, bias);
        self.problem.capacity() as f64 / (load - rate).abs()
    }

    /// On a tuned simulator.
    fn is_slotted_loss(&self) -> bool {
        self.problem.resolved.time == Time::Slotted && self.problem.quantity.is_loss_ratio() && !self.is_general
    }

    /// The taper aims at one arrival at the capacity, so it suits only a tilt that ends there.
    pub fn can_taper(&self) -> bool {
        const SUPPORTED: Features = features! {
            SlottedTime, LossRatio, Capacity, ArrivalFirst, GeometricService, BatchService, OnOffArrivals, SparseBursts,
        };
        self.keys.switch == SwitchRule::FirstLoss
            && self.theta.is_some()
            && self.problem.resolved.features().are_within(SUPPORTED)
    }

    /// The time in which a few cells arrive, if the tilt is strong enough to need probes.
    pub(super) fn probe_spacing(&self) -> Option<f64> {
        let Resolved { network, routing, target, .. } = &self.problem.resolved;
        let is_strong = self.has_pressure_cycles()
            && network.fabric.is_none()
            && self.problem.theta_star().is_some_and(|theta| theta > STRONG_THETA);
        (self.is_slotted_loss() && is_strong).then(|| (2.0 / routing.offered_loads(network)[*target]).ceil())
    }

    fn has_pressure_cycles(&self) -> bool {
        self.keys.cycles == Cycles::Pressure && self.keys.refinements.start_level == 0
    }

    pub fn sampling(&self) -> Sampling {
        let Some(estimation) = self.bias.clone() else { return self.problem.nominal_sampling() };
        let (loss_run, optimal) = match (&self.problem.quantity, &self.problem.optimal_tilt) {
            (&Quantity::ConsecutiveLoss(ConsecutiveLoss { cells }), _) => (cells, None),
            (_, OptimalTilt::Tilt(optimal)) if !self.problem.has_trials() && self.has_pressure_cycles() => {
                (0, Some(optimal.clone()))
            }
            _ => (0, None),
        };
        let tapered = self.keys.taper && self.can_taper();
        Sampling { estimation, recovery: self.recovery(), optimal, tapered, loss_run }
    }
}
