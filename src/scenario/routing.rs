//! The routes of a network by node position, and what follows from them.

use std::collections::{BTreeSet, HashMap};

use super::classes::Draw;
use super::{Network, Problem, Source};

#[derive(Clone, Debug)]
pub struct Routing {
    pub routes: Vec<Vec<usize>>,
    /// Every node, each one after all that feed it.
    pub order: Vec<usize>,
    pub successors: Vec<BTreeSet<usize>>,
}

impl Network {
    pub fn positions(&self) -> HashMap<&str, usize> {
        self.nodes.iter().map(|node| node.name.as_str()).zip(0..).collect()
    }

    /// Fails on an empty route, an unknown node or a cycle.
    pub fn routing(&self) -> Result<Routing, Problem> {
        let positions = self.positions();
        let resolve = |(index, source): (usize, &Source)| {
            let fail = |cause: String| self.source_key(index).key("route").problem(cause);
            if source.route.is_empty() {
                return Err(fail("is empty: name at least one node".into()));
            }
            let find =
                |name: &String| positions.get(name.as_str()).copied().ok_or_else(|| fail(self.unknown_node(name)));
            source.route.iter().map(find).collect()
        };
        let routes = self.sources.iter().enumerate().map(resolve).collect::<Result<_, _>>()?;
        let (routing, is_stuck) = Routing::new(routes, self.nodes.len());
        match is_stuck.iter().position(|&stuck| stuck) {
            Some(stuck) => Err(self.cycle_above(stuck, &routing.routes, &is_stuck)),
            None => Ok(routing),
        }
    }

    /// The routing of a network that is still being drawn, without unknown nodes, and which nodes are in a cycle.
    pub fn loose_routing(&self) -> (Routing, Vec<bool>) {
        let positions = self.positions();
        let known =
            |source: &Source| source.route.iter().filter_map(|name| positions.get(name.as_str())).copied().collect();
        let routes: Vec<Vec<usize>> = self.sources.iter().map(known).collect();
        let backwards = routes.iter().map(|route| route.iter().rev().copied().collect()).collect();
        let ((routing, below_one), (_, above_one)) =
            (Routing::new(routes, self.nodes.len()), Routing::new(backwards, self.nodes.len()));
        (routing, below_one.into_iter().zip(above_one).map(|(below, above)| below && above).collect())
    }

    /// Walks upstream from a node that could not be ordered, until the walk meets itself.
    fn cycle_above(&self, stuck: usize, routes: &[Vec<usize>], is_stuck: &[bool]) -> Problem {
        let mut way_in = vec![(0, 0); self.nodes.len()];
        for (source, route) in routes.iter().enumerate() {
            for hop in route.windows(2).filter(|hop| is_stuck[hop[0]]) {
                way_in[hop[1]] = (hop[0], source);
            }
        }
        let start = (0..self.nodes.len()).fold(stuck, |node, _| way_in[node].0);
        let mut cycle = vec![start, way_in[start].0];
        while let Some(&node) = cycle.last().filter(|&&node| node != start) {
            cycle.push(way_in[node].0);
        }
        let last_listed = cycle.iter().map(|&node| way_in[node].1).max().unwrap_or(0);
        let names: Vec<&str> = cycle.iter().rev().map(|&node| self.nodes[node].name.as_str()).collect();
        let cause = format!("closes a cycle ({}), and a network must have none", names.join(" → "));
        self.source_key(last_listed).key("route").problem(cause)
    }
}

impl Routing {
    /// Also says which nodes are in or below a cycle. Those come last in the order.
    fn new(routes: Vec<Vec<usize>>, nodes: usize) -> (Self, Vec<bool>) {
        let (mut successors, mut feeders) = (vec![BTreeSet::new(); nodes], vec![0_usize; nodes]);
        for hop in routes.iter().flat_map(|route| route.windows(2)) {
            feeders[hop[1]] += usize::from(successors[hop[0]].insert(hop[1]));
        }
        let mut order: Vec<usize> = (0..nodes).filter(|&node| feeders[node] == 0).collect();
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            for &next in &successors[node] {
                feeders[next] -= 1;
                if feeders[next] == 0 {
                    order.push(next);
                }
            }
            done += 1;
        }
        order.extend((0..nodes).filter(|&node| feeders[node] > 0));
        (Self { routes, order, successors }, feeders.into_iter().map(|left| left > 0).collect())
    }

    /// For each node, whether what happens in it can change one of `watched`.
    pub fn influences(&self, watched: &[usize]) -> Vec<bool> {
        let mut influences = vec![false; self.order.len()];
        watched.iter().for_each(|&node| influences[node] = true);
        for &node in self.order.iter().rev() {
            influences[node] |= self.successors[node].iter().any(|&next| influences[next]);
        }
        influences
    }

    /// The nodes that a source's cells cross before `target`, if they reach it.
    pub fn approach(&self, source: usize, target: usize) -> Option<&[usize]> {
        let route = &self.routes[source];
        route.iter().position(|&node| node == target).map(|end| &route[..end])
    }

    /// Cells per unit of time offered to each node, when a full node passes on only what it can serve.
    pub fn offered_loads(&self, network: &Network) -> Vec<f64> {
        let mut flows: Vec<f64> =
            network.sources.iter().map(|source| source.count as f64 * source.arrivals.mean_rate()).collect();
        let visitors = self.visitors();
        let mut loads = vec![0.0; self.order.len()];
        for &node in &self.order {
            loads[node] = visitors[node].iter().map(|&source| flows[source]).sum();
            let passed = (network.nodes[node].service.mean_rate() / loads[node]).min(1.0);
            for &source in &visitors[node] {
                let parts_here =
                    |draw: &Draw| self.routes[source].get((draw.common_hops as usize).wrapping_sub(1)) == Some(&node);
                flows[source] *= passed
                    * network.sources[source].destination.draw().filter(parts_here).map_or(1.0, |draw| draw.share);
            }
        }
        loads
    }

    /// For each node, the sources whose routes visit it.
    pub fn visitors(&self) -> Vec<Vec<usize>> {
        let mut visitors = vec![Vec::new(); self.order.len()];
        for (source, route) in self.routes.iter().enumerate() {
            route.iter().for_each(|&node| visitors[node].push(source));
        }
        visitors
    }
}
