//! The ways through a network by node position, and what follows from them.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::{Network, Source};
use crate::graph;
use crate::parameter::{Time, number};
use crate::scenario::refusal::Refusal;

/// A sum of probabilities that is this near to 1 is 1, but for rounding.
const ROUNDING: f64 = 1e-9;
/// Folding `next` into routes stops short of this many hops in all.
const MAX_FOLDED: usize = 1_000_000;

#[derive(Clone, Debug)]
pub struct Routing {
    /// By source.
    pub routes: Vec<Vec<usize>>,
    /// By source: whether it sends at all. The route of one that does not is ignored.
    pub is_on: Vec<bool>,
    /// By node: where a customer goes once its route is used up, each with a probability above 0. The rest leave.
    pub next: Vec<Vec<(usize, f64)>>,
    /// Every node, each one after all that feed it, except where that closes a cycle.
    pub order: Vec<usize>,
    /// By route or by `next`.
    pub successors: Vec<BTreeSet<usize>>,
    pub has_loops: bool,
}

impl Network {
    pub fn positions(&self) -> HashMap<&str, usize> {
        self.nodes.iter().map(|node| node.name.as_str()).zip(0..).collect()
    }

    /// Fails on an empty route, an unknown node, a loop with no way out, or in slotted time any cycle.
    pub fn routing(&self, time: Time) -> Result<Routing, Refusal> {
        let positions = self.positions();
        let route = |(index, source): (usize, &Source)| {
            let fail = |cause: String| self.source_key(index).key("route").refuse(cause);
            if source.route.is_empty() {
                return Err(fail("is empty: name at least one node".into()));
            }
            let find =
                |name: &String| positions.get(name.as_str()).copied().ok_or_else(|| fail(self.unknown_node(name)));
            source.route.iter().map(find).collect()
        };
        let routes = self.sources.iter().enumerate().map(route).collect::<Result<_, _>>()?;
        for (index, node) in self.nodes.iter().enumerate() {
            if let Some((name, _)) = node.next.iter().find(|(name, _)| !positions.contains_key(name.as_str())) {
                return Err(self.node_key(index).key("next").refuse(self.unknown_node(name)));
            }
        }
        let routing = Routing::new(routes, self.sources.iter().map(Source::is_on).collect(), self.known_next());
        if time == Time::Slotted && routing.has_loops {
            return Err(self.loop_refusal(&routing));
        }
        match routing.traps().first() {
            Some(trap) => Err(self.node_key(trap[0]).key("next").refuse(format!(
                "makes a loop ({}) that arriving customers can never leave: let one of these nodes' probabilities add up to less than 1",
                self.some_names(trap)
            ))),
            None => Ok(routing),
        }
    }

    /// The routing of a network that is still being drawn: without unknown nodes, and with every source on.
    pub fn loose_routing(&self) -> Routing {
        let positions = self.positions();
        let known =
            |source: &Source| source.route.iter().filter_map(|name| positions.get(name.as_str())).copied().collect();
        Routing::new(self.sources.iter().map(known).collect(), vec![true; self.sources.len()], self.known_next())
    }

    fn known_next(&self) -> Vec<Vec<(usize, f64)>> {
        let positions = self.positions();
        let known = |next: &[(String, f64)]| {
            let total: f64 = next.iter().map(|(_, probability)| probability).sum();
            let scale = if total > 1.0 - ROUNDING { total } else { 1.0 };
            let possible = next.iter().filter(|(_, probability)| *probability > 0.0);
            possible.filter_map(|(name, share)| Some((*positions.get(name.as_str())?, share / scale))).collect()
        };
        self.nodes.iter().map(|node| known(&node.next)).collect()
    }

    fn some_names(&self, nodes: &[usize]) -> String {
        const MAX_LISTED: usize = 8;
        let names = nodes.iter().take(MAX_LISTED).map(|&node| self.nodes[node].name.as_str());
        names.chain((nodes.len() > MAX_LISTED).then_some("…")).collect::<Vec<_>>().join(", ")
    }

    /// Walks upstream among the nodes of cycles, until the walk meets itself.
    fn loop_refusal(&self, routing: &Routing) -> Refusal {
        let in_cycle = routing.in_cycle();
        let mut way_in = vec![(0, 0); self.nodes.len()];
        for (source, route) in routing.live_routes() {
            for hop in route.windows(2).filter(|hop| in_cycle[hop[0]]) {
                way_in[hop[1]] = (hop[0], source);
            }
        }
        let first = in_cycle.iter().position(|&is| is).unwrap_or(0);
        let start = (0..self.nodes.len()).fold(first, |node, _| way_in[node].0);
        let mut cycle = vec![start, way_in[start].0];
        while let Some(&node) = cycle.last().filter(|&&node| node != start) {
            cycle.push(way_in[node].0);
        }
        let last_listed = cycle.iter().map(|&node| way_in[node].1).max().unwrap_or(0);
        let names: Vec<&str> = cycle.iter().rev().map(|&node| self.nodes[node].name.as_str()).collect();
        let cause = format!("closes a cycle ({}), which needs time = \"continuous\"", names.join(" → "));
        self.source_key(last_listed).key("route").refuse(cause)
    }
}

/// What is wrong with a node's `next`, whatever nodes there are.
pub fn next_fault(next: &[(String, f64)]) -> Option<String> {
    let (total, mut names) = (next.iter().map(|(_, probability)| probability).sum::<f64>(), HashSet::new());
    if let Some((name, odd)) = next.iter().find(|(_, probability)| !(0.0..=1.0).contains(probability)) {
        Some(format!("gives \"{name}\" a probability of {}, and it must be between 0 and 1", number::plain(*odd)))
    } else if let Some((name, _)) = next.iter().find(|(name, _)| !names.insert(name)) {
        Some(format!("lists \"{name}\" twice"))
    } else {
        (total > 1.0 + 2e-6).then(|| format!("adds up to {}, which is more than 1", number::rounded(total, 7)))
    }
}

impl Routing {
    pub(super) fn new(routes: Vec<Vec<usize>>, is_on: Vec<bool>, next: Vec<Vec<(usize, f64)>>) -> Self {
        let successors = next.iter().map(|branches| branches.iter().map(|&(to, _)| to).collect()).collect();
        let mut routing = Self { routes, is_on, next, order: Vec::new(), successors, has_loops: false };
        let hops: Vec<_> =
            routing.live_routes().flat_map(|(_, route)| route.windows(2)).map(|hop| (hop[0], hop[1])).collect();
        for (from, to) in hops {
            routing.successors[from].insert(to);
        }
        routing.put_in_order();
        routing
    }

    /// Kahn's algorithm, and then what it leaves, which is in or below a cycle.
    fn put_in_order(&mut self) {
        let nodes = self.next.len();
        let mut feeders = vec![0_usize; nodes];
        self.successors.iter().flatten().for_each(|&node| feeders[node] += 1);
        let mut order: Vec<usize> = (0..nodes).filter(|&node| feeders[node] == 0).collect();
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            for &next in &self.successors[node] {
                feeders[next] -= 1;
                if feeders[next] == 0 {
                    order.push(next);
                }
            }
            done += 1;
        }
        self.has_loops = order.len() < nodes;
        if self.has_loops {
            let entries = self.live_routes().filter_map(|(_, route)| route.first().copied());
            let by_flow = graph::flow_order(nodes, entries, |node| self.successors[node].iter().copied());
            order.extend(by_flow.into_iter().filter(|&node| feeders[node] > 0));
        }
        self.order = order;
    }

    /// The position and route of each source that is on.
    pub fn live_routes(&self) -> impl Iterator<Item = (usize, &[usize])> {
        self.routes.iter().map(Vec::as_slice).enumerate().filter(|&(source, _)| self.is_on[source])
    }

    pub fn has_next(&self) -> bool {
        self.next.iter().any(|branches| !branches.is_empty())
    }

    fn branches(&self, node: usize) -> impl Iterator<Item = usize> {
        self.next[node].iter().map(|&(to, _)| to)
    }

    /// The probability that a customer whose route is used up leaves the network from this node.
    pub fn leaving(&self, node: usize) -> f64 {
        let left = 1.0 - self.next[node].iter().map(|(_, probability)| probability).sum::<f64>();
        if left > ROUNDING { left } else { 0.0 }
    }

    /// For each node, whether it is one of `nodes`, or customers can go from it to them.
    pub fn upstream_of(&self, nodes: &[usize]) -> Vec<bool> {
        let feeders = graph::reversed(self.next.len(), |node| self.successors[node].iter().copied());
        graph::reached(feeders.len(), nodes.iter().copied(), |node| feeders[node].iter().copied())
    }

    /// For each node, whether it is one of `starts`, or `next` can lead from them to it.
    pub fn wandered_from(&self, starts: impl IntoIterator<Item = usize>) -> Vec<bool> {
        graph::reached(self.next.len(), starts, |node| self.branches(node))
    }

    /// For each node, whether customers of some sources can come to it, by route or by `next`.
    pub fn visited_by(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<bool> {
        let routes = || self.live_routes().filter(|&(source, _)| is_chosen(source)).map(|(_, route)| route);
        let mut visited = self.wandered_from(routes().filter_map(|route| route.last().copied()));
        routes().flatten().for_each(|&node| visited[node] = true);
        visited
    }

    /// For each node, whether it is one of `nodes`, or `next` can lead from it to them.
    pub fn wandering_to(&self, nodes: &[usize]) -> Vec<bool> {
        let feeders = graph::reversed(self.next.len(), |node| self.branches(node));
        graph::reached(feeders.len(), nodes.iter().copied(), |node| feeders[node].iter().copied())
    }

    /// The sources whose customers can come to one of `nodes`, which is sorted.
    pub fn sources_reaching(&self, nodes: &[usize]) -> Vec<usize> {
        let leads_there = self.wandering_to(nodes);
        let reaches = |route: &[usize]| {
            route.last().is_some_and(|&last| leads_there[last])
                || route.iter().any(|node| nodes.binary_search(node).is_ok())
        };
        self.live_routes().filter(|(_, route)| reaches(route)).map(|(source, _)| source).collect()
    }

    pub fn in_cycle(&self) -> Vec<bool> {
        let mut in_cycle: Vec<bool> =
            self.successors.iter().zip(0..).map(|(onward, node)| onward.contains(&node)).collect();
        let components = graph::components(in_cycle.len(), |node| self.successors[node].iter().copied());
        components.iter().filter(|members| members.len() > 1).flatten().for_each(|&node| in_cycle[node] = true);
        in_cycle
    }

    /// The sets of nodes among which `next` keeps a customer for ever, each sorted.
    pub fn closed_loops(&self) -> Vec<Vec<usize>> {
        let mut loops = graph::components(self.next.len(), |node| self.branches(node));
        loops.retain(|members| {
            let stays =
                |node| self.leaving(node) == 0.0 && self.branches(node).all(|to| members.binary_search(&to).is_ok());
            members.iter().copied().all(stays)
        });
        loops
    }

    /// The closed loops into which a source sends customers.
    pub fn traps(&self) -> Vec<Vec<usize>> {
        let is_entered = self.wandered_from(self.live_routes().filter_map(|(_, route)| route.last().copied()));
        self.closed_loops().into_iter().filter(|members| is_entered[members[0]]).collect()
    }

    /// The same ways as routes alone, if `next` leaves nothing to chance and there is no cycle.
    pub fn folded(&self) -> Option<Self> {
        let is_chain =
            |node: usize| self.next[node].is_empty() || (self.next[node].len() == 1 && self.leaving(node) == 0.0);
        if self.has_loops || !self.has_next() || !(0..self.next.len()).all(is_chain) {
            return None;
        }
        let (mut routes, mut added) = (self.routes.clone(), 0..MAX_FOLDED);
        for route in &mut routes {
            while let Some(onward) = self.branches(*route.last()?).next() {
                added.next()?;
                route.push(onward);
            }
        }
        Some(Self::new(routes, self.is_on.clone(), vec![Vec::new(); self.next.len()]))
    }

    /// For each node, the sources that are on and have it on their route, once for each time.
    pub fn visitors(&self) -> Vec<Vec<usize>> {
        let mut visitors = vec![Vec::new(); self.order.len()];
        for (source, route) in self.live_routes() {
            route.iter().for_each(|&node| visitors[node].push(source));
        }
        visitors
    }
}
