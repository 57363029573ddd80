//! A scenario with every automatic choice made.

mod reach;

use std::any::Any;
use std::sync::{Arc, OnceLock};

use model::measure::{ConsecutiveLoss, Overflow, Quantity, Reach};
use model::parameter::Time;
use model::process::{Bias, Sampling, Tilt};
use model::scenario::{
    Cycles, MAX_THETA, MethodKind, MethodSettings, Recovery, Refusal, Resolved, Scenario, Strength, SwitchRule,
    TiltForm,
};
use model::stream::Stream;
use sim::engine::Simulation;

use crate::exponential_tilt::theta_star::OptimalTilt;
use crate::method::Pictures;
use crate::state_dependent::Equivalence;

pub use crate::stats::REPLICATIONS;

const USUAL_PRECISION: f64 = 0.02;

/// From here up, one more cell in a slot changes a path's weight severalfold.
const STRONG_THETA: f64 = 1.0;

#[derive(Clone)]
pub struct Plan {
    pub scenario: Scenario,
    pub resolved: Resolved,
    /// How `resolved` differs from the scenario's network, if it does.
    pub equivalence: Option<Equivalence>,
    /// While pilots are still to choose, the likeliest one.
    pub method: &'static dyn crate::method::Method,
    pub optimal_tilt: OptimalTilt,
    /// Present under the papers' importance sampling.
    pub bias: Option<Bias>,
    /// Present if the bias is an exponential tilt.
    pub theta: Option<f64>,
    /// Of a method that finds its own.
    pub own_theta_star: Option<f64>,
    /// The precision that pilots prepare for, also where the run has no such goal.
    pub aimed_precision: f64,
    pub reach: Reach,
    /// Whether the network rules out the event: of every result, and of each.
    pub is_surely_zero: bool,
    pub zeros: Vec<bool>,
    pub warm_up: f64,
    /// Whether a pilot has yet to find the warm-up, of which `warm_up` is then the least.
    pub is_unsettled: bool,
    /// What the method's pilot has learnt. It depends on the seed alone, so copies of the plan share it.
    pub learnt: Arc<OnceLock<Arc<dyn Any + Send + Sync>>>,
    has_fast_path: bool,
    first_stream: u64,
}

impl Plan {
    pub fn new(scenario: &Scenario) -> Result<Self, Refusal> {
        let (mut resolved, quantity) = (scenario.resolve()?, &scenario.measure.quantity);
        resolved.starts_full = sim::relaxation::full_at_start(&resolved, quantity);
        let (reach, has_fast_path) = (reach::reach(&resolved, quantity), !resolved.needs_general_engine());
        let results = quantity.results().into_iter().enumerate();
        let zeros: Vec<bool> = results.map(|(result, name)| quantity.is_ruled_out(result, name.at, &reach)).collect();
        let has_trials = !resolved.starts.is_empty();
        let mut plan = Self {
            scenario: scenario.clone(),
            equivalence: None,
            method: &crate::crude::Crude,
            optimal_tilt: match (has_fast_path, has_trials) {
                (false, _) => OptimalTilt::Unsaturable,
                (_, true) => crate::exponential_tilt::theta_star::find_tilt_for_overflow(&resolved),
                (_, false) => crate::exponential_tilt::theta_star::find_tilt(&resolved),
            },
            bias: None,
            theta: None,
            own_theta_star: None,
            aimed_precision: if scenario.run.precision > 0.0 { scenario.run.precision } else { USUAL_PRECISION },
            reach,
            is_surely_zero: zeros.iter().all(|&is_zero| is_zero),
            zeros,
            warm_up: if has_fast_path {
                sim::relaxation::warm_up(&resolved)
            } else {
                sim::relaxation::min_warm_up(&resolved)
            },
            is_unsettled: !(has_fast_path || has_trials || resolved.walk.is_some()),
            learnt: Arc::default(),
            resolved,
            has_fast_path,
            first_stream: 0,
        };
        let method = match scenario.implied_method() {
            Some(kind) => crate::method::select(&plan, kind)?,
            None => plan.methods()[0],
        };
        plan.method = method;
        method.complete(&mut plan);
        Ok(plan)
    }

    /// The same network and measure by another method, which must apply.
    pub fn by(&self, method: &'static dyn crate::method::Method) -> Self {
        let mut plan = Self { method, bias: None, theta: None, learnt: Arc::default(), ..self.clone() };
        plan.own_theta_star = None;
        method.ask(&mut plan.scenario.method);
        method.complete(&mut plan);
        plan
    }

    /// Puts an equivalent network in place of its network. The general engine plays it, and a pilot finds its warm-up.
    pub fn stand_in(&mut self, equivalence: Equivalence, resolved: Resolved) {
        self.reach = reach::reach(&resolved, &self.scenario.measure.quantity);
        (self.warm_up, self.is_unsettled, self.has_fast_path) = (sim::relaxation::min_warm_up(&resolved), true, false);
        (self.equivalence, self.resolved, self.optimal_tilt) = (Some(equivalence), resolved, OptimalTilt::Unsaturable);
    }

    pub fn settled(&self, warm_up: f64) -> Self {
        Self { warm_up: self.warm_up.max(warm_up), is_unsettled: false, ..self.clone() }
    }

    /// Whether a tuned simulator covers the network and the measure.
    pub fn has_fast_path(&self) -> bool {
        self.has_fast_path
    }

    pub fn simulation(&self, is_steered: bool) -> Simulation {
        Simulation::new(&self.resolved, &self.scenario.measure.quantity, &self.reach, is_steered)
    }

    pub fn theta_of(&self, method: &MethodSettings) -> Option<f64> {
        match (method.tilt, method.strength) {
            (TiltForm::ZeroVariance | TiltForm::StateDependent | TiltForm::HopByHop | TiltForm::Multipliers, _) => None,
            (_, Strength::Theta(theta)) => Some(theta),
            (_, Strength::Scale(scale)) => self.theta_star().map(|theta| (scale * theta).min(MAX_THETA)),
            (_, Strength::Optimal) => self.theta_star(),
        }
    }

    /// The bias of a scenario that has this one's network.
    pub fn bias_of(&self, scenario: &Scenario) -> Option<Bias> {
        match scenario.method.tilt {
            TiltForm::Exponential
                if !scenario.method.refinements.tilt_routing && self.resolved.draws_destinations() =>
            {
                crate::exponential_tilt::theta_star::unrouted_bias(
                    &self.resolved,
                    self.theta_of(&scenario.method)? / self.theta_star()?,
                )
            }
            TiltForm::Exponential => {
                let rival_scale = scenario.method.refinements.rival_scale;
                self.theta_of(&scenario.method).map(|theta| Bias::Exponential(self.tilt_with(theta, rival_scale)))
            }
            TiltForm::ZeroVariance | TiltForm::StateDependent | TiltForm::HopByHop => None,
            TiltForm::Multipliers => {
                let mut network = scenario.network().multiplied();
                network
                    .sources
                    .iter_mut()
                    .zip(&self.resolved.network.sources)
                    .for_each(|(own, seen)| own.destination = seen.destination);
                Some(Bias::Multiplied(network))
            }
        }
    }

    pub fn kind(&self) -> MethodKind {
        self.method.kind()
    }

    pub fn splits(&self) -> bool {
        self.kind() == MethodKind::Splitting
    }

    pub fn pictures(&self) -> Pictures {
        self.method.pictures(self)
    }

    /// Whether its paths are those of a random walk, which go by steps and not by time.
    pub fn takes_steps(&self) -> bool {
        self.resolved.walk.is_some() || (self.method.sums().is_some() && self.scenario.time == Time::Continuous)
    }

    /// Whether pilots are to choose the method.
    pub fn is_undecided(&self) -> bool {
        self.scenario.implied_method().is_none()
    }

    /// Whether it is crude simulation, and no pilot will change that.
    pub fn is_surely_crude(&self) -> bool {
        self.kind() == MethodKind::Crude && !self.is_undecided()
    }

    /// The methods that are worth trying, with the likeliest to work first. Crude simulation always is.
    pub fn methods(&self) -> Vec<&'static dyn crate::method::Method> {
        let is_worth_trying =
            |method: &&dyn crate::method::Method| method.is_promising(self) && method.refusal(self).is_none();
        crate::method::candidates(self).filter(is_worth_trying).collect()
    }

    pub fn on_streams_from(self, first_stream: u64) -> Self {
        Self { first_stream, ..self }
    }

    /// The same scenario by crude simulation, on streams of its own, with no stop rule.
    pub fn crude_rival(&self) -> Self {
        let mut rival = self.by(self.crude()).on_streams_from(REPLICATIONS as u64);
        rival.scenario.method.refinements.indirect = false;
        rival.scenario.run =
            model::scenario::RunSettings { precision: 0.0, max_steps: None, max_rounds: None, ..self.scenario.run };
        rival
    }

    pub fn theta_star(&self) -> Option<f64> {
        match &self.optimal_tilt {
            OptimalTilt::Tilt(tilt) => Some(tilt.strongest()),
            OptimalTilt::Overloaded => Some(0.0),
            OptimalTilt::Unsaturable => self.own_theta_star,
        }
    }

    /// The prescribed tilt, scaled so that its strongest part is `theta`.
    pub fn tilt_at(&self, theta: f64) -> Tilt {
        self.tilt_with(theta, self.scenario.method.refinements.rival_scale)
    }

    fn tilt_with(&self, theta: f64, rival_scale: f64) -> Tilt {
        if let OptimalTilt::Tilt(tilt) = &self.optimal_tilt {
            let mut tilt = tilt.scaled(theta / tilt.strongest());
            let server = tilt.server;
            let rivals = tilt
                .sources
                .iter_mut()
                .zip(&self.resolved.routing.routes)
                .filter(|(_, route)| !route.contains(&server));
            rivals.for_each(|(theta, _)| *theta = (*theta * rival_scale).min(MAX_THETA));
            return tilt;
        }
        let Resolved { routing, target, .. } = &self.resolved;
        let sources = routing.routes.iter().map(|route| if route.contains(target) { theta } else { 0.0 });
        Tilt { sources: sources.collect(), ..Tilt::none(0) }
    }

    pub fn no_bias(&self) -> Bias {
        Bias::Exponential(self.tilt_at(0.0))
    }

    /// The cells at which the rare event happens.
    pub fn capacity(&self) -> u64 {
        if let Quantity::Overflow(Overflow { level, .. }) = self.scenario.measure.quantity {
            return level;
        }
        let target = &self.resolved.network.nodes[self.resolved.target];
        let stands_in = self.scenario.measure.quantity.goal(&self.reach).ceil().max(10.0) as u64;
        target.capacity.finite().unwrap_or(if self.has_fast_path && self.scenario.measure.quantity.is_loss() {
            target.places()
        } else {
            stands_in
        })
    }

    /// Whether the measure is over independent trials, and not over one long path.
    pub fn has_trials(&self) -> bool {
        !self.resolved.starts.is_empty()
    }

    /// The least time that a trial stands for: its horizon, the gap before the arrival that starts it, or a service.
    pub fn trial_time(&self, arrival_rate: f64) -> f64 {
        let service_rate = self.resolved.network.nodes[self.resolved.target].service.mean_rate();
        let rate = if self.resolved.has_given_start || arrival_rate == 0.0 { service_rate } else { arrival_rate };
        self.scenario.measure.quantity.horizon().unwrap_or(rate.recip())
    }

    /// The mean time in which the target fills or empties under a bias.
    pub fn crossing_time(&self, bias: &Bias) -> f64 {
        let (load, rate) = crate::exponential_tilt::theta_star::tilted_balance(&self.resolved, bias);
        self.capacity() as f64 / (load - rate).abs()
    }

    /// The taper aims at one arrival at the capacity, so it suits only a tilt that ends there.
    pub fn can_taper(&self) -> bool {
        let Scenario { time, measure, method, .. } = &self.scenario;
        *time == Time::Slotted
            && measure.quantity.is_loss_ratio()
            && method.switch == SwitchRule::FirstLoss
            && self.theta.is_some()
            && self.resolved.is_ordinary()
    }

    /// What the user should know about the scenario, whatever the run finds.
    pub fn notice(&self) -> Option<String> {
        let fallback = if self.bias.is_some() { "the given tilt is used" } else { "the run is crude simulation" };
        let method = &self.scenario.method;
        match self.optimal_tilt {
            _ if self.method.notice().is_some() => self.method.notice().map(Into::into),
            _ if self.equivalence.is_some() && !self.is_surely_zero => {
                self.equivalence.map(|equivalence| equivalence.notice().into())
            }
            _ if self.is_surely_zero && !self.scenario.measure.quantity.is_loss() => Some(
                "The probability is exactly zero: customers are served too promptly for the event to happen.".into(),
            ),
            _ if self.is_surely_zero => {
                Some("The loss is exactly zero: the target's sources cannot exceed its rate, so no θ* exists.".into())
            }
            _ if self.scenario.implied_method() != Some(MethodKind::Importance)
                || (self.bias.is_none() && self.kind() != MethodKind::Crude) =>
            {
                None
            }
            OptimalTilt::Tilt(_) => (method.tilt == TiltForm::Multipliers
                && method.tuner == Default::default()
                && !self.resolved.network.has_multipliers())
            .then(|| "Every multiplier is 1, so nothing is tilted.".into()),
            OptimalTilt::Overloaded => {
                Some(format!("The target is overloaded, so θ* is 0 and loss is not rare: {fallback}."))
            }
            OptimalTilt::Unsaturable => Some(format!(
                "The target's sources cannot exceed its rate for long, so no θ* exists and {fallback}. \
                 Cells are lost only when they arrive in a bunch."
            )),
        }
    }

    pub fn decay(&self) -> f64 {
        self.theta_star().or(self.theta).unwrap_or(0.0)
    }

    /// The time in which a few cells arrive, if the tilt is strong enough to need probes.
    pub fn probe_spacing(&self) -> Option<f64> {
        let Scenario { time, measure, .. } = &self.scenario;
        let is_strong = self.has_pressure_cycles()
            && self.resolved.network.fabric.is_none()
            && self.theta_star().is_some_and(|theta| theta > STRONG_THETA);
        let load = self.resolved.routing.offered_loads(&self.resolved.network)[self.resolved.target];
        (*time == Time::Slotted && measure.quantity.is_loss_ratio() && is_strong).then(|| (2.0 / load).ceil())
    }

    fn has_pressure_cycles(&self) -> bool {
        self.scenario.method.cycles == Cycles::Pressure && self.scenario.method.refinements.start_level == 0
    }

    pub fn sampling(&self) -> Sampling {
        let method = &self.scenario.method;
        let reverse = if let Recovery::Reverse { scale } = method.recovery { scale * self.decay() } else { 0.0 };
        let (loss_run, optimal) = match (&self.scenario.measure.quantity, &self.optimal_tilt) {
            _ if self.bias.is_none() => (0, None),
            (&Quantity::ConsecutiveLoss(ConsecutiveLoss { cells }), _) => (cells, None),
            (_, OptimalTilt::Tilt(optimal)) if !self.has_trials() && self.has_pressure_cycles() => {
                (0, Some(optimal.clone()))
            }
            _ => (0, None),
        };
        Sampling {
            estimation: self.bias.clone().unwrap_or_else(|| self.no_bias()),
            recovery: self.tilt_at(-reverse.min(MAX_THETA)),
            optimal,
            tapered: method.taper && self.can_taper(),
            loss_run,
        }
    }

    pub fn stream(&self, replication: usize) -> Stream {
        Stream::new(self.scenario.run.seed, self.first_stream + replication as u64)
    }
}
