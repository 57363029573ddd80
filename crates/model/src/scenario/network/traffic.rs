//! The traffic equations: how many customers each node is offered in a unit of time.

use super::{Network, Node, Routing, Source};
use crate::linear;
use crate::search::bisect;

/// Up to this many nodes, feedback is solved by elimination. Beyond it, sweeps approach the solution from below.
const MAX_ELIMINATED: usize = 300;
/// The sweeps stop when they have followed so many links, whether they have settled or not.
const MAX_WORK: usize = 10_000_000;

/// What one source sends.
struct Inflow {
    rate: f64,
    /// The hop after which only a share goes on, and that share.
    parting: Option<(usize, f64)>,
}

impl Inflow {
    fn of(source: &Source) -> Self {
        let parting = source.destination.draw().map(|draw| ((draw.common_hops as usize).wrapping_sub(1), draw.share));
        Self { rate: source.total_rate(), parting }
    }

    fn share_after(&self, hop: usize) -> f64 {
        self.parting.filter(|parting| parting.0 == hop).map_or(1.0, |(_, share)| share)
    }
}

impl Routing {
    /// Customers per unit of time offered to each node, when an overloaded node passes on only what it can serve.
    /// For a population in a closed loop, it is an approximation.
    pub fn offered_loads(&self, network: &Network) -> Vec<f64> {
        let rates: Vec<f64> = network.nodes.iter().map(Node::greatest_throughput).collect();
        let open = self.open_loads(network, |node, load| if load > rates[node] { rates[node] / load } else { 1.0 });
        open.into_iter().zip(self.circulation(network)).map(|(open, closed)| open + closed).collect()
    }

    /// The loads that the sources make, if each node passes on the share `passed(node, load)`.
    pub(super) fn open_loads(&self, network: &Network, passed: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        self.loads(&network.sources.iter().map(Inflow::of).collect::<Vec<_>>(), passed)
    }

    /// Gauss–Seidel sweeps in the order of flow. Without cycles, one is exact.
    fn loads(&self, inflows: &[Inflow], passed: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let nodes = self.next.len();
        let (mut hops, mut feeders) = (vec![Vec::new(); nodes], vec![Vec::new(); nodes]);
        let mut on_route: Vec<Vec<f64>> = self.routes.iter().map(|route| vec![0.0; route.len()]).collect();
        for (source, route) in self.live_routes().filter(|(_, route)| !route.is_empty()) {
            on_route[source][0] = inflows[source].rate;
            route.iter().enumerate().for_each(|(hop, &node)| hops[node].push((source, hop)));
        }
        for (from, branches) in self.next.iter().enumerate() {
            branches.iter().for_each(|&(to, probability)| feeders[to].push((from, probability)));
        }
        let links = 1 + nodes + hops.iter().map(Vec::len).chain(feeders.iter().map(Vec::len)).sum::<usize>();
        let sweeps = if self.has_loops { (MAX_WORK / links).clamp(2, 100_000) } else { 1 };

        // By node: the customers that finish there with their route used up.
        let mut released = self.light_traffic(inflows, |node| passed(node, 0.0)).unwrap_or_else(|| vec![0.0; nodes]);
        let (mut loads, mut calm_sweeps) = (vec![0.0; nodes], 0);
        for sweep in 0..sweeps {
            calm_sweeps += 1;
            for &node in &self.order {
                let mut unrouted: f64 = feeders[node].iter().map(|&(from, share)| released[from] * share).sum();
                let load = unrouted + hops[node].iter().map(|&(source, hop)| on_route[source][hop]).sum::<f64>();
                if (load - loads[node]).abs() > 1e-13 * load {
                    calm_sweeps = 0;
                }
                // A route that keeps coming back to an overloaded node would otherwise swing for ever.
                let felt = if sweep < 1000 { load } else { loads[node] + 0.05 * (load - loads[node]) };
                let share = passed(node, felt);
                loads[node] = felt;
                for &(source, hop) in &hops[node] {
                    let flow = on_route[source][hop];
                    match on_route[source].get_mut(hop + 1) {
                        Some(onward) => *onward = flow * (share * inflows[source].share_after(hop)),
                        None => unrouted += flow,
                    }
                }
                released[node] = unrouted * share;
            }
            if calm_sweeps > 1 {
                break;
            }
        }
        loads
    }

    /// What each node releases to `next` if the shares that pass are fixed, for a small network with feedback.
    fn light_traffic(&self, inflows: &[Inflow], passed: impl Fn(usize) -> f64) -> Option<Vec<f64>> {
        let nodes = Some(self.next.len()).filter(|&nodes| self.has_loops && nodes <= MAX_ELIMINATED)?;
        let (mut matrix, mut ending) = (vec![vec![0.0; nodes]; nodes], vec![0.0; nodes]);
        for (source, route) in self.live_routes() {
            ending[*route.last()?] += inflows[source].rate * route.iter().map(|&node| passed(node)).product::<f64>();
        }
        let is_open = self.wandering_to(&(0..nodes).filter(|&node| self.leaving(node) > 0.0).collect::<Vec<_>>());
        for from in 0..nodes {
            matrix[from][from] += 1.0;
            for &(to, probability) in self.next[from].iter().filter(|_| is_open[from]) {
                matrix[to][from] -= probability * passed(to);
            }
        }
        linear::solve_m_matrix(matrix, ending)
    }

    /// The throughput of each node that is due to a population in a closed loop.
    fn circulation(&self, network: &Network) -> Vec<f64> {
        let mut throughputs = vec![0.0; self.next.len()];
        if network.nodes.iter().all(|node| node.population == 0) {
            return throughputs;
        }
        let loops = self.closed_loops();
        let (visits, populations) = (self.visits_per_round(&loops), self.settled_populations(network, &loops));
        for (members, population) in loops.iter().zip(populations).filter(|(_, population)| *population > 0.0) {
            let stations: Vec<(&Node, f64)> =
                members.iter().map(|&node| (&network.nodes[node], visits[node])).collect();
            let rounds = rounds_per_time(&stations, population);
            members.iter().for_each(|&node| throughputs[node] = rounds * visits[node]);
        }
        throughputs
    }

    /// The visits to each node of a loop, between two visits to its first. Cut there, a loop is an open network.
    fn visits_per_round(&self, loops: &[Vec<usize>]) -> Vec<f64> {
        let mut next = vec![Vec::new(); self.next.len()];
        for (first, node) in loops.iter().flat_map(|members| members.iter().map(|&node| (members[0], node))) {
            next[node] = self.next[node].iter().copied().filter(|&(to, _)| to != first).collect();
        }
        let cut = Self::new(loops.iter().map(|members| vec![members[0]]).collect(), vec![true; loops.len()], next);
        cut.loads(&loops.iter().map(|_| Inflow { rate: 1.0, parting: None }).collect::<Vec<_>>(), |_, _| 1.0)
    }

    /// The mean number of customers that end up in each loop.
    fn settled_populations(&self, network: &Network, loops: &[Vec<usize>]) -> Vec<f64> {
        let mut next = self.next.clone();
        loops.iter().flatten().for_each(|&node| next[node].clear());
        let stopping = Self::new((0..next.len()).map(|node| vec![node]).collect(), vec![true; next.len()], next);
        let placed = network.nodes.iter().map(|node| Inflow { rate: node.population as f64, parting: None });
        let arrivals = stopping.loads(&placed.collect::<Vec<_>>(), |_, _| 1.0);
        loops.iter().map(|members| members.iter().map(|&node| arrivals[node]).sum()).collect()
    }
}

/// Approximate mean value analysis, for nodes with their visits in a round: an arrival sees all but its own share
/// of the queue, and several servers act as one fast server followed by a delay.
fn rounds_per_time(stations: &[(&Node, f64)], population: f64) -> f64 {
    let seen = ((population - 1.0) / population).max(0.0);
    let held = |rounds: f64, &(node, visits): &(&Node, f64)| {
        let busy = rounds * visits / node.service.mean_rate();
        let utilisation = busy / node.servers.as_real();
        busy - utilisation + utilisation / (1.0 - seen * utilisation)
    };
    let unhindered = population / stations.iter().map(|(node, visits)| visits / node.service.mean_rate()).sum::<f64>();
    let max = stations.iter().map(|(node, visits)| node.service_rate() / visits).fold(unhindered, f64::min);
    let is_short = |rounds: f64| stations.iter().map(|station| held(rounds, station)).sum::<f64>() < population;
    bisect([0.0, max], 50, |rounds| !is_short(rounds)).high
}
