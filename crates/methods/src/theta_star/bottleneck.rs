//! The target as a tilt sees it: how customers come to it by `next`, and how fast it gets rid of them.
//!
//! A customer who is yet to come to it with probability r is worth ln(1 − r + r e^θ), where one who is there is worth
//! θ. Each arrival, service and branch is tilted by the worth that it adds.

use model::process::{CountingDistribution, Tilt};
use model::scenario::{Node, Resolved, Service};

/// Cycles open at most so many standard deviations above the usual number of busy servers.
const DEVIATIONS: f64 = 3.0;
const MAX_SWEEPS: usize = 2000;

pub struct Bottleneck {
    node: usize,
    /// By node: the probability that `next` brings a customer who leaves it here.
    pub reach: Vec<f64>,
    /// The share of those served here who come back.
    returning: f64,
    service: Box<dyn CountingDistribution>,
    /// Half way up to the event: the servers that are busy, and the rate at which customers give up.
    servers: f64,
    abandonment: f64,
}

impl Bottleneck {
    /// The event takes `goal` customers, which matters only with several servers or a patience.
    pub fn new(resolved: &Resolved, goal: f64) -> Self {
        let Resolved { network, routing, target, .. } = resolved;
        let node = &network.nodes[*target];
        let reach = reach(*target, &routing.next);
        let (mut comers, mut all_visits) = (0.0, 0.0);
        for (source, route) in routing.live_routes() {
            let rate = network.sources[source].total_rate();
            comers += rate * probability_of_coming(*target, route, &reach);
            all_visits += rate * visits(*target, route, &reach);
        }
        let start = start_level(resolved, *target) as f64;
        let half_way = start.midpoint(goal).max(start);
        let servers = node.servers.as_real().min(half_way);
        Self {
            node: *target,
            reach,
            returning: if comers > 0.0 { 1.0 - comers / all_visits } else { 0.0 },
            service: (&node.service).into(),
            servers,
            abandonment: (half_way - servers) * impatience(node),
        }
    }

    /// Of the customers who leave for good.
    pub fn rate(&self) -> f64 {
        self.servers * self.service.tilted_rate(0.0) * (1.0 - self.returning) + self.abandonment
    }

    /// −Λ(−θ) of those customers. A service that cannot be slowed counts by its mean.
    pub fn cumulant(&self, theta: f64) -> f64 {
        let slowing = self.slowing(theta);
        let of_server = match self.service.can_be_slowed() {
            true => -self.service.cumulant(-slowing),
            false => slowing * self.service.tilted_rate(0.0),
        };
        self.servers * of_server - self.abandonment * (-theta).exp_m1()
    }

    /// The worth that a service takes away.
    fn slowing(&self, theta: f64) -> f64 {
        -worth(-theta, 1.0 - self.returning)
    }

    /// The tilt at θ of the service, the patience and the branches, with that of the sources.
    pub fn tilt(&self, theta: f64, sources: Vec<f64>) -> Tilt {
        let is_slowed = self.service.variance_rate() > 0.0 && self.service.can_be_slowed();
        let mut nodes = Vec::new();
        if self.abandonment > 0.0 || self.reach.iter().any(|&reach| reach > 0.0) {
            nodes.extend(self.reach.iter().map(|&reach| worth(theta, reach)));
            nodes[self.node] = theta;
        }
        Tilt { sources, server: self.node, service: if is_slowed { self.slowing(theta) } else { 0.0 }, nodes }
    }
}

/// ln E e^(θN), where N is 1 with some probability and else 0.
pub fn worth(theta: f64, probability: f64) -> f64 {
    if probability == 1.0 { theta } else { (probability * theta.exp_m1()).ln_1p() }
}

/// The customers at a node from which its cycles are tilted. One θ balances the rates only while no server is idle,
/// so that is as many as keep all busy, unless nominal paths would seldom get so far or seldom come back.
pub fn start_level(resolved: &Resolved, position: usize) -> u64 {
    let node = &resolved.network.nodes[position];
    let load = resolved.routing.offered_loads(&resolved.network)[position];
    let busy = load / node.service.mean_rate();
    let level = match node.service {
        Service::Constant { rate } => rate as f64,
        _ if load > node.service_rate() && impatience(node) > 0.0 => {
            node.servers.as_real() + (load - node.service_rate()) / impatience(node)
        }
        _ => node.servers.as_real().min(busy + DEVIATIONS * busy.sqrt() + 1.0),
    };
    level.ceil().min(node.capacity.as_real()) as u64
}

/// The rate at which one waiting customer gives up. A patience with a memory is not tilted, and counts for nothing.
fn impatience(node: &Node) -> f64 {
    node.patience.as_ref().filter(|patience| patience.is_memoryless()).map_or(0.0, |patience| patience.mean().recip())
}

/// By node: the probability that branches bring a customer who leaves it to `target`.
pub fn reach(target: usize, next: &[Vec<(usize, f64)>]) -> Vec<f64> {
    let mut reach = vec![0.0; next.len()];
    for _ in 0..MAX_SWEEPS {
        let mut is_settled = true;
        for (node, branches) in next.iter().enumerate().rev() {
            let sum: f64 = branches.iter().map(|&(to, share)| share * if to == target { 1.0 } else { reach[to] }).sum();
            is_settled &= sum <= reach[node] * (1.0 + 1e-12);
            reach[node] = sum.min(1.0);
        }
        if is_settled {
            break;
        }
    }
    reach
}

pub fn probability_of_coming(target: usize, route: &[usize], reach: &[f64]) -> f64 {
    if route.contains(&target) { 1.0 } else { route.last().map_or(0.0, |&last| reach[last]) }
}

/// The mean number of times that a customer comes to `target`: along its route, and then by branches.
pub fn visits(target: usize, route: &[usize], reach: &[f64]) -> f64 {
    let by_branches = route.last().map(|&last| reach[last]).filter(|&first| first > 0.0);
    route.iter().filter(|&&node| node == target).count() as f64
        + by_branches.map_or(0.0, |first| first / (1.0 - reach[target]))
}
