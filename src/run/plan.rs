//! A scenario with every automatic choice made.

use crate::measure::{ConsecutiveLoss, Overflow};
use crate::model::{self, Bias, Sampling, Stream, Tilt};
use crate::scenario::{
    Cycles, MAX_THETA, Method, MethodKind, Problem, Quantity, Recovery, Resolved, Scenario, Strength, Switch, TiltForm,
    Time,
};
use crate::tuning::{self, Prescription};

/// Independent replications in every run. Their spread gives the interval, and threads share them out.
pub const CHAINS: usize = 64;

/// From here up, one more cell in a slot changes a path's weight severalfold.
const STRONG_THETA: f64 = 1.0;

#[derive(Clone)]
pub struct Plan {
    pub scenario: Scenario,
    pub resolved: Resolved,
    pub prescription: Prescription,
    /// Absent for crude simulation.
    pub bias: Option<Bias>,
    /// Present if the bias is an exponential tilt.
    pub theta: Option<f64>,
    pub splits: bool,
    /// Pilots are to choose the method, and the one here is only the usual one.
    pub is_undecided: bool,
    pub is_surely_zero: bool,
    pub warm_up: f64,
    first_stream: u64,
}

impl Plan {
    pub fn new(scenario: &Scenario) -> Result<Self, Problem> {
        let resolved = scenario.resolve()?;
        if resolved.needs_general_engine() {
            return Err(crate::scenario::KeyPath::of("measure").problem("no simulator covers this network yet"));
        }
        // A buffer can fill without ever losing a cell.
        let quantity = &scenario.measure.quantity;
        let needs_loss =
            matches!(quantity, Quantity::LossRatio(_) | Quantity::ConsecutiveLoss(ConsecutiveLoss { cells: 1.. }));
        let (method, is_overflow) = (&scenario.method, matches!(quantity, Quantity::Overflow(_)));
        let implied = scenario.implied_method();
        let kind =
            implied.unwrap_or(if quantity.has_cycles() { MethodKind::Importance } else { MethodKind::Splitting });
        let mut plan = Self {
            scenario: scenario.clone(),
            prescription: if is_overflow {
                tuning::prescribe_for_overflow(&resolved)
            } else {
                tuning::prescribe(&resolved)
            },
            bias: None,
            theta: None,
            splits: kind == MethodKind::Splitting,
            is_undecided: implied.is_none(),
            is_surely_zero: needs_loss && !tuning::can_overflow(&resolved),
            warm_up: model::warm_up(&resolved),
            resolved,
            first_stream: 0,
        };
        if kind == MethodKind::Importance && plan.prescription != Prescription::Overloaded {
            (plan.theta, plan.bias) = (plan.theta_of(method), plan.bias_of(scenario));
        }
        Ok(plan)
    }

    fn theta_of(&self, method: &Method) -> Option<f64> {
        match (method.tilt, method.strength) {
            (TiltForm::Multipliers, _) => None,
            (_, Strength::Theta(theta)) => Some(theta),
            (_, Strength::Scale(scale)) => self.theta_star().map(|theta| (scale * theta).min(MAX_THETA)),
            (_, Strength::Prescribed) => self.theta_star(),
        }
    }

    /// The bias of a scenario that has this one's network.
    pub fn bias_of(&self, scenario: &Scenario) -> Option<Bias> {
        match scenario.method.tilt {
            TiltForm::Exponential
                if !scenario.method.refinements.tilt_routing && self.resolved.draws_destinations() =>
            {
                tuning::unrouted_bias(&self.resolved, self.theta_of(&scenario.method)? / self.theta_star()?)
            }
            TiltForm::Exponential => {
                self.theta_of(&scenario.method).map(|theta| Bias::Exponential(self.tilt_at(theta)))
            }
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
        match self.bias {
            Some(_) => MethodKind::Importance,
            None if self.splits => MethodKind::Splitting,
            None => MethodKind::Crude,
        }
    }

    /// Whether it is crude simulation, and no pilot will change that.
    pub fn is_surely_crude(&self) -> bool {
        self.kind() == MethodKind::Crude && !self.is_undecided
    }

    /// The methods that can estimate the measure, with the likeliest to work first.
    pub fn methods(&self) -> Vec<MethodKind> {
        let tilts = self.scenario.can_be_tilted() && matches!(self.prescription, Prescription::Tilt(_));
        let all = [
            (MethodKind::Importance, tilts),
            (MethodKind::Splitting, self.scenario.measure.quantity.can_be_split()),
            (MethodKind::Crude, true),
        ];
        all.into_iter().filter(|(_, applies)| *applies).map(|(kind, _)| kind).collect()
    }

    pub fn on_streams_from(self, first_stream: u64) -> Self {
        Self { first_stream, ..self }
    }

    /// The same scenario by crude simulation, on streams of its own, with no stop rule.
    pub fn crude_rival(&self) -> Self {
        let mut rival = Self {
            bias: None,
            theta: None,
            splits: false,
            is_undecided: false,
            first_stream: CHAINS as u64,
            ..self.clone()
        };
        rival.scenario.method.refinements.indirect = false;
        rival.scenario.run =
            crate::scenario::RunSettings { precision: 0.0, max_steps: None, max_rounds: None, ..self.scenario.run };
        rival
    }

    pub fn theta_star(&self) -> Option<f64> {
        match &self.prescription {
            Prescription::Tilt(tilt) => Some(tilt.strongest()),
            Prescription::Overloaded => Some(0.0),
            Prescription::Unsaturable => None,
        }
    }

    /// The prescribed tilt, scaled so that its strongest part is `theta`.
    pub fn tilt_at(&self, theta: f64) -> Tilt {
        if let Prescription::Tilt(tilt) = &self.prescription {
            let mut tilt = tilt.scaled(theta / tilt.strongest());
            let server = tilt.server;
            let rivals = tilt
                .sources
                .iter_mut()
                .zip(&self.resolved.routing.routes)
                .filter(|(_, route)| !route.contains(&server));
            rivals
                .for_each(|(theta, _)| *theta = (*theta * self.scenario.method.refinements.rival_scale).min(MAX_THETA));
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
        self.resolved.network.nodes[self.resolved.target].places()
    }

    /// The mean time in which the target fills or empties under a bias.
    pub fn crossing_time(&self, bias: &Bias) -> f64 {
        let (load, rate) = tuning::tilted_balance(&self.resolved, bias);
        self.capacity() as f64 / (load - rate).abs()
    }

    /// The taper aims at one arrival at the capacity, so it suits only a tilt that ends there.
    pub fn can_taper(&self) -> bool {
        let Scenario { time, measure, method, .. } = &self.scenario;
        *time == Time::Slotted
            && measure.quantity.is_loss_ratio()
            && method.switch == Switch::FirstLoss
            && self.theta.is_some()
            && self.resolved.is_ordinary()
    }

    /// What the user should know about the scenario, whatever the run finds.
    pub fn notice(&self) -> Option<String> {
        let fallback = if self.bias.is_some() { "the given tilt is used" } else { "the run is crude simulation" };
        let method = &self.scenario.method;
        match self.prescription {
            _ if self.is_surely_zero => {
                Some("The loss is exactly zero: the target's sources cannot exceed its rate, so no θ* exists.".into())
            }
            _ if method.kind == MethodKind::Crude || self.splits || self.is_undecided => None,
            Prescription::Tilt(_) => (method.tilt == TiltForm::Multipliers
                && method.tuner == Default::default()
                && !self.resolved.network.has_multipliers())
            .then(|| "Every multiplier is 1, so nothing is tilted.".into()),
            Prescription::Overloaded => {
                Some(format!("The target is overloaded, so θ* is 0 and loss is not rare: {fallback}."))
            }
            Prescription::Unsaturable => Some(format!(
                "The target's sources cannot exceed its rate for long, so no θ* exists and {fallback}. \
                 Cells are lost only when they arrive in a bunch."
            )),
        }
    }

    pub(super) fn decay(&self) -> f64 {
        self.theta_star().or(self.theta).unwrap_or(0.0)
    }

    /// The time in which a few cells arrive, if the tilt is strong enough to need probes.
    pub(super) fn probe_spacing(&self) -> Option<f64> {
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
        let (streak, prescribed) = match (&self.scenario.measure.quantity, &self.prescription) {
            _ if self.bias.is_none() => (0, None),
            (&Quantity::ConsecutiveLoss(ConsecutiveLoss { cells }), _) => (cells, None),
            (Quantity::LossRatio(_), Prescription::Tilt(prescribed)) if self.has_pressure_cycles() => {
                (0, Some(prescribed.clone()))
            }
            _ => (0, None),
        };
        Sampling {
            estimation: self.bias.clone().unwrap_or_else(|| self.no_bias()),
            recovery: self.tilt_at(-reverse.min(MAX_THETA)),
            prescribed,
            tapered: method.taper && self.can_taper(),
            streak,
        }
    }

    pub fn stream(&self, chain: usize) -> Stream {
        Stream::new(self.scenario.run.seed, self.first_stream + chain as u64)
    }
}
