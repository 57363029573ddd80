//! Which queues surely grow without end.

use super::{Arrivals, Network, Node, Routing, Service};
use crate::distribution::Distribution;
use crate::parameter::{Amount, number};
use crate::scenario::refusal::Refusal;

/// A load that is this near to 1 is 1, but for rounding.
const ROUNDING: f64 = 1e-9;

impl Network {
    /// Refuses the first unlimited node that is offered at least what it can serve, among those that `matters` names.
    /// Loads are taken at their least, so a node behind one that loses customers has the benefit of the doubt.
    pub fn check_stability(&self, routing: &Routing, matters: impl Fn(usize) -> bool) -> Result<(), Refusal> {
        let must_keep_up = |node: usize| matters(node) && !self.nodes[node].can_lose();
        if !(0..self.nodes.len()).any(must_keep_up) {
            return Ok(());
        }
        let poisson_rates = self.poisson_rates(routing);
        let min_passed = |(index, node): (usize, &Node)| match poisson_rates[index] {
            _ if must_keep_up(index) => 1.0,
            Some(rate) if node.buffers.is_empty() => min_served_share(node, rate),
            _ => 0.0,
        };
        let shares: Vec<f64> = self.nodes.iter().enumerate().map(min_passed).collect();
        let loads = routing.open_loads(self, |node, _| shares[node]);
        let is_unstable = |&&node: &&usize| {
            let load = loads[node] / self.nodes[node].service_rate();
            must_keep_up(node) && load >= 1.0 - ROUNDING && (load > 1.0 + ROUNDING || self.is_random_at(node, routing))
        };
        let Some(&index) = routing.order.iter().find(is_unstable) else { return Ok(()) };
        let node = &self.nodes[index];
        let [offered, served] = [loads[index], node.service_rate()].map(|rate| number::rounded(rate, 4));
        let cures = if node.service.interval().is_some() {
            "a `capacity`, a `patience` or more `servers`"
        } else {
            "a `capacity`"
        };
        Err(self.node_key(index).key("capacity").refuse(format!(
            "is unlimited, and \"{}\" is unstable: it is offered {offered} in a unit of time and can serve {served}, \
             so its queue grows without end. Give it {cures}, or faster service",
            node.name
        )))
    }

    /// For each node that only Poisson sources feed, and directly, their rate.
    fn poisson_rates(&self, routing: &Routing) -> Vec<Option<f64>> {
        let mut rates = vec![Some(0.0); self.nodes.len()];
        routing.successors.iter().flatten().for_each(|&node| rates[node] = None);
        for (source, route) in routing.live_routes() {
            let (source, rate) = (&self.sources[source], &mut rates[route[0]]);
            *rate = rate.filter(|_| source.is_poisson()).map(|rate| rate + source.total_rate());
        }
        rates
    }

    /// Clockwork can keep up with a load of exactly 1, and nothing else can.
    fn is_random_at(&self, node: usize, routing: &Routing) -> bool {
        let has_random_service = match &self.nodes[node].service {
            Service::Constant { .. } => false,
            Service::Geometric { probability } => *probability < 1.0,
            Service::Timed(time) => time.variance() > 0.0,
        };
        let is_random = |&source: &usize| match &self.sources[source].arrivals {
            Arrivals::Periodic(_) => false,
            Arrivals::Renewal(gap) => gap.variance() > 0.0,
            Arrivals::Modulated(_) => true,
            slotted => slotted.mean_rate() < 1.0,
        };
        has_random_service || routing.sources_reaching(&[node]).iter().any(is_random)
    }
}

/// A lower bound on the share of Poisson arrivals that a node serves. With exponential service and no impatience
/// it is that of M/M/c/K, and otherwise Erlang's for a node with no room to wait.
fn min_served_share(node: &Node, rate: f64) -> f64 {
    let is_markov = node.patience.is_none() && matches!(node.service.interval(), Some(Distribution::Exponential(_)));
    let places = if is_markov { node.capacity } else { node.capacity.min(node.servers) };
    let (offered, servers) = (rate / node.service.mean_rate(), node.servers.as_real());
    let Amount::Finite(places) = places else { return (servers / offered).min(1.0) };
    // Fewer places serve fewer, so stopping early keeps it a lower bound.
    let blocked = (1..=places.min(10_000))
        .fold(1.0, |blocked, held| offered * blocked / (servers.min(held as f64) + offered * blocked));
    1.0 - blocked
}
