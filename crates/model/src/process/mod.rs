//! Arrival and service distributions, seen as processes that count cells.

mod general_renewal;
mod likelihood;
mod modulated;
mod on_off;
mod renewal;

pub use likelihood::log_terms;
pub use on_off::{OnOff, tilted_arrivals};
pub use renewal::Renewal;

use general_renewal::GeneralRenewal;

use crate::distribution::Distribution;
use crate::scenario::{Arrivals, Network, Periodic, Resolved, Routing, Service};

/// The distributions that a model is to offer besides the nominal ones.
#[derive(Clone, Debug)]
pub struct Sampling {
    pub estimation: Bias,
    pub recovery: Tilt,
    /// θ*, which shapes the cycles of slotted time whatever the bias is. Without it they are busy periods.
    pub optimal: Option<Tilt>,
    pub tapered: bool,
    /// The cells that the loss run phase aims to lose, or 0 if it is not used.
    pub loss_run: u64,
}

#[derive(Clone, Debug)]
pub enum Bias {
    Exponential(Tilt),
    /// The same network with other parameters.
    Multiplied(Network),
}

/// An exponential tilt of a network's distributions.
#[derive(Clone, Debug, PartialEq)]
pub struct Tilt {
    /// θ for each source of the scenario.
    pub sources: Vec<f64>,
    /// The service of the node at this position is tilted by minus `service`, which slows it.
    pub server: usize,
    pub service: f64,
    /// By node, or empty for zeros: the θ of a branch of `next` that leads there. Giving up at `server` gets minus its θ.
    pub nodes: Vec<f64>,
}

impl Bias {
    /// The distributions to which its θ's apply.
    pub fn network<'a>(&'a self, nominal: &'a Network) -> &'a Network {
        if let Self::Multiplied(network) = self { network } else { nominal }
    }

    fn theta(&self, of: impl FnOnce(&Tilt) -> f64) -> f64 {
        if let Self::Exponential(tilt) = self { of(tilt) } else { 0.0 }
    }

    pub fn of_source(&self, source: usize) -> f64 {
        self.theta(|tilt| tilt.sources[source])
    }

    pub fn of_server(&self, node: usize) -> f64 {
        self.theta(|tilt| tilt.of_server(node))
    }

    pub fn of_joining(&self, node: usize) -> f64 {
        self.theta(|tilt| tilt.nodes.get(node).copied().unwrap_or(0.0))
    }

    pub fn of_giving_up(&self, node: usize) -> f64 {
        self.theta(|tilt| if node == tilt.server { -self.of_joining(node) } else { 0.0 })
    }

    /// By node: where its customers go next, with the biased probabilities.
    pub fn next(&self, routing: &Routing) -> Vec<Vec<(usize, f64)>> {
        let twisted = |branches: &Vec<(usize, f64)>| {
            let total = 1.0 + branches.iter().map(|&(to, share)| share * self.of_joining(to).exp_m1()).sum::<f64>();
            branches.iter().map(|&(to, share)| (to, share * self.of_joining(to).exp() / total)).collect()
        };
        routing.next.iter().map(twisted).collect()
    }
}

impl Tilt {
    pub fn none(sources: usize) -> Self {
        Self { sources: vec![0.0; sources], server: 0, service: 0.0, nodes: Vec::new() }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let scaled = |thetas: &[f64]| thetas.iter().map(|theta| theta * factor).collect();
        Self {
            sources: scaled(&self.sources),
            server: self.server,
            service: self.service * factor,
            nodes: scaled(&self.nodes),
        }
    }

    pub fn of_server(&self, node: usize) -> f64 {
        if node == self.server { -self.service } else { 0.0 }
    }

    pub fn strongest(&self) -> f64 {
        self.sources.iter().chain(&self.nodes).copied().fold(self.service, f64::max)
    }
}

/// The long-run behaviour of N(t), the cells that a source sends or a busy server finishes by time t.
pub trait CountingDistribution {
    /// Λ(θ) = lim ln E exp(θ N(t)) / t. The effective bandwidth is Λ(θ) / θ.
    fn cumulant(&self, theta: f64) -> f64;

    /// Λ′(θ): the mean rate once the distribution is tilted by θ.
    fn tilted_rate(&self, theta: f64) -> f64;

    /// Λ″(0) = lim Var N(t) / t.
    fn variance_rate(&self) -> f64;

    /// About how long the process remembers its past.
    fn memory(&self) -> f64;

    /// The cells that being on is worth under a tilt, ln(f₁/f₀)/θ.
    fn momentum(&self, _theta: f64) -> f64 {
        0.0
    }

    /// Whether a tilt by a negative θ exists. It does not if the times between counts have a heavy tail.
    fn can_be_slowed(&self) -> bool {
        true
    }
}

/// A source or server with no randomness.
struct Clockwork {
    rate: f64,
    period: f64,
}

impl CountingDistribution for Clockwork {
    fn cumulant(&self, theta: f64) -> f64 {
        self.rate * theta
    }

    fn tilted_rate(&self, _theta: f64) -> f64 {
        self.rate
    }

    fn variance_rate(&self) -> f64 {
        0.0
    }

    fn memory(&self) -> f64 {
        self.period
    }
}

/// The share of a Clos input's cells that can fill its buffer against the measured class.
pub fn counted_share(resolved: &Resolved) -> f64 {
    resolved.network.fabric.filter(|_| resolved.class == "high").map_or(1.0, |fabric| fabric.high_share)
}

/// The distribution of those of a source's cells that press on the target.
pub fn counted_distribution(resolved: &Resolved, position: usize) -> Box<dyn CountingDistribution> {
    let (source, share) = (&resolved.network.sources[position], counted_share(resolved));
    if source.destination.draw().is_none() && (share == 1.0 || position != resolved.target) {
        return (&source.arrivals).into();
    }
    let distribution = OnOff::from(source);
    Box::new(OnOff { emit: distribution.emit * share, ..distribution })
}

impl From<&Distribution> for Box<dyn CountingDistribution> {
    fn from(time: &Distribution) -> Self {
        match time.parts() {
            Some(parts) => Box::new(Renewal { parts }),
            None => Box::new(GeneralRenewal(time.clone())),
        }
    }
}

impl From<&Arrivals> for Box<dyn CountingDistribution> {
    fn from(arrivals: &Arrivals) -> Self {
        match arrivals {
            Arrivals::Renewal(gap) => gap.into(),
            Arrivals::Modulated(modulated) => Box::new(modulated.clone()),
            Arrivals::Periodic(Periodic { on, off, .. }) => {
                Box::new(Clockwork { rate: arrivals.mean_rate(), period: (on + off) as f64 })
            }
            slotted => Box::new(OnOff::from(slotted)),
        }
    }
}

impl From<&Service> for Box<dyn CountingDistribution> {
    fn from(service: &Service) -> Self {
        match *service {
            Service::Constant { rate } => Box::new(Clockwork { rate: rate as f64, period: (rate as f64).recip() }),
            Service::Geometric { probability } => Box::new(OnOff::bernoulli(probability)),
            Service::Timed(ref time) => time.into(),
        }
    }
}
