//! Sources, nodes, and the routes that join them.

use std::collections::{BTreeSet, HashMap};

use super::{Arrivals, Choice, Described, Interval, KeyPath, Multipliers, Parameter, Problem, Service, Slot};

pub const MAX_NODES: u64 = 10_000;
pub const MAX_SOURCES: u64 = 1_000_000;
const MAX_CAPACITY: u64 = 10_000_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Network {
    pub sources: Vec<Source>,
    pub nodes: Vec<Node>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub name: String,
    pub count: u64,
    pub arrivals: Arrivals,
    pub route: Vec<String>,
    pub multipliers: Multipliers,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: String,
    pub capacity: u64,
    pub service: Service,
    pub ties: Ties,
    pub multipliers: Multipliers,
}

/// Whether an arriving cell sees a cell that leaves at the same instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Ties {
    #[default]
    DepartureFirst,
    ArrivalFirst,
}

/// A network's routes by node position, known to be free of cycles.
#[derive(Clone, Debug)]
pub struct Routing {
    pub routes: Vec<Vec<usize>>,
    /// Every node, each one after all that feed it.
    pub order: Vec<usize>,
    pub successors: Vec<BTreeSet<usize>>,
}

impl Network {
    pub fn position(&self, node: &str) -> Option<usize> {
        self.nodes.iter().position(|candidate| candidate.name == node)
    }

    pub fn source_key(&self, source: usize) -> KeyPath {
        KeyPath::of("source").entry(source, &self.sources[source].name)
    }

    pub fn node_key(&self, node: usize) -> KeyPath {
        KeyPath::of("node").entry(node, &self.nodes[node].name)
    }

    pub fn has_multipliers(&self) -> bool {
        let all = self
            .sources
            .iter()
            .map(|source| &source.multipliers)
            .chain(self.nodes.iter().map(|node| &node.multipliers));
        all.into_iter().any(|multipliers| !multipliers.change_nothing())
    }

    /// The same network with each law biased by its multipliers, where they are valid.
    pub fn multiplied(&self) -> Self {
        let mut biased = self.clone();
        for source in &mut biased.sources {
            source.multipliers.bias_arrivals(&source.arrivals).into_iter().for_each(|law| source.arrivals = law);
        }
        for node in &mut biased.nodes {
            node.multipliers.bias_service(&node.service).into_iter().for_each(|law| node.service = law);
        }
        biased
    }

    /// Every law of continuous time.
    pub fn intervals(&self) -> impl Iterator<Item = &Interval> {
        let gaps = self.sources.iter().filter_map(|source| source.arrivals.interval());
        gaps.chain(self.nodes.iter().filter_map(|node| node.service.interval()))
    }

    /// The shortest fixed or mean time of continuous time. Poisson copies count as one faster source.
    pub fn shortest_time(&self) -> f64 {
        let merged = self
            .sources
            .iter()
            .filter(|source| source.clocks() == 1)
            .map(|source| (source.count as f64 * source.arrivals.mean_rate()).recip());
        self.intervals().flat_map(Interval::scales).chain(merged).fold(f64::INFINITY, f64::min)
    }

    pub fn unknown_node(&self, name: &str) -> String {
        let hint = super::problem::hint(name, self.nodes.iter().map(|node| node.name.as_str()));
        format!("there is no node named \"{name}\"{hint}")
    }

    pub fn routing(&self) -> Result<Routing, Problem> {
        let routes = self.resolve_routes()?;
        let mut successors = vec![BTreeSet::new(); self.nodes.len()];
        let mut feeders = vec![0_usize; self.nodes.len()];
        for hop in routes.iter().flat_map(|route| route.windows(2)) {
            feeders[hop[1]] += usize::from(successors[hop[0]].insert(hop[1]));
        }
        let mut order: Vec<usize> = (0..self.nodes.len()).filter(|&node| feeders[node] == 0).collect();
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
        match feeders.iter().position(|&left| left > 0) {
            Some(stuck) => Err(self.cycle_above(stuck, &routes, &feeders)),
            None => Ok(Routing { routes, order, successors }),
        }
    }

    fn resolve_routes(&self) -> Result<Vec<Vec<usize>>, Problem> {
        let positions: HashMap<&str, usize> = self.nodes.iter().map(|node| node.name.as_str()).zip(0..).collect();
        let resolve = |(index, source): (usize, &Source)| {
            let fail = |cause: String| self.source_key(index).key("route").problem(cause);
            if source.route.is_empty() {
                return Err(fail("is empty: name at least one node".into()));
            }
            let find =
                |name: &String| positions.get(name.as_str()).copied().ok_or_else(|| fail(self.unknown_node(name)));
            source.route.iter().map(find).collect()
        };
        self.sources.iter().enumerate().map(resolve).collect()
    }

    /// Walks upstream from a node that could not be ordered, until the walk meets itself.
    fn cycle_above(&self, stuck: usize, routes: &[Vec<usize>], feeders: &[usize]) -> Problem {
        let mut way_in = vec![(0, 0); self.nodes.len()];
        for (source, route) in routes.iter().enumerate() {
            for hop in route.windows(2).filter(|hop| feeders[hop[0]] > 0) {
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

impl Source {
    /// The clocks that it needs in continuous time, where Poisson copies merge.
    pub fn clocks(&self) -> u64 {
        match self.arrivals.interval() {
            None => 0,
            Some(Interval::Exponential { .. }) => 1,
            Some(_) => self.count,
        }
    }
}

impl Routing {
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
            visitors[node].iter().for_each(|&source| flows[source] *= passed);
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

pub fn capacity_parameter(capacity: &mut u64) -> Parameter<'_> {
    Slot::Whole(capacity, 1..=MAX_CAPACITY).named(
        "capacity",
        "Capacity B",
        "Cells that the node can hold, counting those in service.",
    )
}

impl Described for Source {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let count = Slot::Whole(&mut self.count, 1..=MAX_SOURCES);
        vec![count.named("count", "Copies", "Independent sources of this kind on this route.").optional()]
    }
}

impl Described for Node {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        vec![capacity_parameter(&mut self.capacity)]
    }
}

impl Choice for Ties {
    const ALL: &'static [Self] = &[Self::DepartureFirst, Self::ArrivalFirst];

    fn word(self) -> &'static str {
        match self {
            Self::DepartureFirst => "departure-first",
            Self::ArrivalFirst => "arrival-first",
        }
    }
}
