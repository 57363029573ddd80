//! Sources, nodes, and the routes that join them.

use super::{
    Arrivals, Choice, Described, Destination, Discipline, Fabric, Interval, KeyPath, Multipliers, Parameter, Service,
    Slot,
};

pub const MAX_NODES: u64 = 10_000;
pub const MAX_SOURCES: u64 = 1_000_000;
const MAX_CAPACITY: u64 = 10_000_000;

/// A place on the canvas, in points. Without one, the automatic layout decides.
pub type Spot = [i32; 2];
pub const MAX_SPOT: i32 = 10_000_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Network {
    pub sources: Vec<Source>,
    pub nodes: Vec<Node>,
    /// Only the Clos template makes one.
    pub fabric: Option<Fabric>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub name: String,
    pub count: u64,
    pub arrivals: Arrivals,
    pub route: Vec<String>,
    pub destination: Destination,
    /// It may be empty.
    pub class: String,
    pub multipliers: Multipliers,
    pub spot: Option<Spot>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: String,
    pub capacity: u64,
    pub service: Service,
    pub ties: Ties,
    pub discipline: Discipline,
    /// The class of each buffer, by falling priority. Each has the whole capacity. Empty for one shared buffer.
    pub buffers: Vec<String>,
    pub multipliers: Multipliers,
    pub spot: Option<Spot>,
}

/// Whether an arriving cell sees a cell that leaves at the same instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Ties {
    #[default]
    DepartureFirst,
    ArrivalFirst,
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
}

impl Node {
    pub fn new(name: String, capacity: u64, service: Service) -> Self {
        let (multipliers, (ties, discipline, buffers, spot)) = (Multipliers::of(service.knobs()), Default::default());
        Self { name, capacity, service, ties, discipline, buffers, multipliers, spot }
    }
}

impl Source {
    pub fn new(name: String, count: u64, arrivals: Arrivals, route: Vec<String>) -> Self {
        let (multipliers, (destination, class, spot)) = (Multipliers::of(arrivals.knobs()), Default::default());
        Self { name, count, arrivals, route, destination, class, multipliers, spot }
    }

    /// The clocks that it needs in continuous time, where Poisson copies merge.
    pub fn clocks(&self) -> u64 {
        match self.arrivals.interval() {
            None => 0,
            Some(Interval::Exponential { .. }) => 1,
            Some(_) => self.count,
        }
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
