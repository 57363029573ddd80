//! From the names in a scenario to positions in its network.

use super::{
    Arrivals, Destination, Fabric, KeyPath, Kinded, Network, Problem, Quantity, Routing, Scenario, Subject, Time,
    Tuner, problem,
};

/// A valid scenario's network, ready to simulate or draw.
#[derive(Clone, Debug)]
pub struct Resolved {
    pub time: Time,
    pub network: Network,
    pub routing: Routing,
    /// The nodes that are measured, and the one among them that is furthest downstream.
    pub watched: Vec<usize>,
    pub target: usize,
    /// The source whose delay is measured.
    pub tagged: Option<usize>,
    /// The class whose loss is measured, or empty for all.
    pub class: String,
    /// The ways in which a trial for an overflow starts.
    pub starts: Vec<Start>,
    /// The user's weights for the indicator, by node.
    pub weights: Vec<(usize, f64)>,
}

/// The kind of model that a network needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Engine {
    Continuous,
    Slotted,
    /// Slotted, and cell by cell.
    Detailed,
    Clos(Fabric),
}

#[derive(Clone, Debug)]
pub struct Start {
    pub chance: f64,
    pub cells: Vec<Placed>,
}

/// Cells in a node, which go on along the route of a source.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub node: usize,
    pub source: usize,
    pub count: u64,
}

impl Scenario {
    /// Checks every rule, then expands the network and resolves its names.
    pub(crate) fn resolve(&self) -> Result<Resolved, Problem> {
        self.validate()?;
        let network = self.network().into_owned();
        let routing = network.routing()?;
        network.check_classes(&routing.routes)?;
        let key = |key| KeyPath::of("measure").key(key);
        if let Some(kind) =
            [("node", network.nodes.len()), ("source", network.sources.len())].iter().find(|kind| kind.1 == 0)
        {
            return Err(KeyPath::of(kind.0).problem(format!("is missing: the network needs at least one {}", kind.0)));
        }
        let (positions, visitors) = (network.positions(), routing.visitors());
        let find = |name: &str, key: &KeyPath| {
            positions.get(name).copied().ok_or_else(|| key.problem(network.unknown_node(name)))
        };
        let visited = |name: &str, key: &KeyPath| {
            let node = find(name, key)?;
            visitors[node]
                .first()
                .map(|&source| (node, source))
                .ok_or_else(|| key.problem(format!("no source's route visits \"{name}\"")))
        };
        let (mut tagged, mut placed) = (None, Vec::new());
        let mut watched = match &self.measure.subject {
            Subject::Node(name) => vec![visited(name, &key("node"))?.0],
            Subject::Source(name) => {
                let names = network.sources.iter().map(|source| source.name.as_str());
                let unknown = || {
                    key("source")
                        .problem(format!("there is no source named \"{name}\"{}", problem::hint(name, names.clone())))
                };
                routing.routes[*tagged.insert(names.clone().position(|other| other == name).ok_or_else(unknown)?)]
                    .clone()
            }
            Subject::Nodes { names, start } => {
                for (name, count) in start {
                    let (node, source) = visited(name, &key("start"))?;
                    if *count > network.nodes[node].capacity {
                        return Err(
                            key("start").problem(format!("puts {count} cells in \"{name}\", more than its capacity"))
                        );
                    }
                    placed.push(Placed { node, source, count: *count });
                }
                names.iter().map(|name| Ok(visited(name, &key("nodes"))?.0)).collect::<Result<_, Problem>>()?
            }
        };
        watched.sort_unstable();
        watched.dedup();
        let last = routing.order.iter().rev().find(|node| watched.binary_search(node).is_ok());
        let target = *last.ok_or_else(|| key("nodes").problem("is empty: name at least one node"))?;
        let weights_key = KeyPath::of("method").key("weights");
        let weights =
            self.method.splitting.weights.iter().map(|(name, weight)| Ok((find(name, &weights_key)?, *weight)));
        let weights = weights.collect::<Result<_, Problem>>()?;

        let mut resolved = Resolved {
            time: self.time,
            network,
            routing,
            watched,
            target,
            tagged,
            class: self.measure.class.clone(),
            starts: Vec::new(),
            weights,
        };
        resolved.fix_unseen_destinations();
        resolved.check_coverage(self)?;
        resolved.check_levels(&self.measure.quantity, &placed)?;
        if matches!(self.measure.quantity, Quantity::Overflow { .. }) {
            resolved.starts =
                if placed.is_empty() { resolved.first_arrivals() } else { vec![Start { chance: 1.0, cells: placed }] };
        }
        Ok(resolved)
    }
}

impl Resolved {
    /// The sources whose cells can affect the measure, by position.
    fn relevant_sources(&self) -> impl Iterator<Item = &super::Source> {
        let influences = self.routing.influences(&self.watched);
        self.network
            .sources
            .iter()
            .zip(&self.routing.routes)
            .filter(move |(_, route)| influences[route[0]])
            .map(|(source, _)| source)
    }

    pub fn engine(&self) -> Engine {
        let mut nodes = self.network.nodes.iter().zip(self.routing.influences(&self.watched));
        let is_detailed = !self.class.is_empty()
            || nodes.any(|(node, matters)| matters && !node.buffers.is_empty())
            || self.relevant_sources().any(|source| matches!(source.arrivals, Arrivals::Periodic(_)));
        match (self.time, self.network.fabric) {
            (Time::Continuous, _) => Engine::Continuous,
            (_, Some(fabric)) => Engine::Clos(fabric),
            _ if is_detailed => Engine::Detailed,
            _ => Engine::Slotted,
        }
    }

    pub fn draws_destinations(&self) -> bool {
        self.network.sources.iter().any(|source| source.destination != Destination::Fixed)
    }

    /// Whether it has only random sources on fixed routes, and one buffer in each node.
    pub fn is_ordinary(&self) -> bool {
        matches!(self.engine(), Engine::Continuous | Engine::Slotted) && !self.draws_destinations()
    }

    /// No move of a model changes the target's queue by more cells, in one slot or one event.
    pub fn largest_move(&self) -> u64 {
        let Self { network, routing, target, .. } = self;
        let direct = network.sources.iter().zip(&routing.routes).filter(|(_, route)| route[0] == *target);
        let servers =
            (0..network.nodes.len()).filter(|node| node == target || routing.successors[*node].contains(target));
        let rates = servers.map(|node| network.nodes[node].service.mean_rate().ceil() as u64);
        if self.time == Time::Slotted { direct.map(|(source, _)| source.count).chain(rates).sum() } else { 1 }
    }

    /// A draw that acts only beyond the measure need not be made.
    fn fix_unseen_destinations(&mut self) {
        let influences = self.routing.influences(&self.watched);
        for (source, route) in self.network.sources.iter_mut().zip(&self.routing.routes) {
            if source.destination.draw().is_some_and(|draw| !influences[route[draw.common_hops as usize]]) {
                source.destination = Destination::Fixed;
            }
        }
    }

    /// What the measure and the method cannot do with this network.
    fn check_coverage(&self, Scenario { measure, method, .. }: &Scenario) -> Result<(), Problem> {
        let (node, engine, quantity) = (&self.network.nodes[self.target], self.engine(), &measure.quantity);
        let classes = self.network.classes_at(&node.name);
        let is_fed_directly = self.routing.routes.iter().all(|route| !route[1..].contains(&self.target));
        let (table, key, cause) = match (engine, quantity) {
            (Engine::Clos(_), Quantity::LossRatio | Quantity::QueueTail { .. })
                if self.class.is_empty() || classes.contains(&self.class) =>
            {
                return self.check_method(method, false);
            }
            _ if !self.class.is_empty() && !classes.contains(&self.class) => {
                let hint = problem::hint(&self.class, classes.iter().map(String::as_str));
                ("measure", "class", format!("no cells of class \"{}\" reach \"{}\"{hint}", self.class, node.name))
            }
            (Engine::Clos(_), _) => ("measure", "kind", format!("{} does not cover the Clos switch", quantity.kind())),
            (Engine::Detailed, Quantity::ConsecutiveLoss { .. }) => {
                ("measure", "kind", "consecutive-loss does not cover periodic sources or several buffers".into())
            }
            (_, Quantity::LossRatio) if self.class.is_empty() && !node.buffers.is_empty() => (
                "measure",
                "class",
                format!("must say which buffer of \"{}\" is measured: {}", node.name, classes.join(", ")),
            ),
            _ => {
                return self.check_method(
                    method,
                    *quantity == Quantity::LossRatio && is_fed_directly && self.class.is_empty(),
                );
            }
        };
        Err(KeyPath::of(table).key(key).problem(cause))
    }

    fn check_method(&self, method: &super::Method, knows_offered_load: bool) -> Result<(), Problem> {
        let capacity = self.network.nodes[self.target].capacity;
        let (key, cause) = if method.refinements.indirect && !knows_offered_load {
            ("indirect", "needs the loss ratio of all cells at a node that its sources feed directly".into())
        } else if method.refinements.start_level > capacity {
            ("start_level", format!("must be at most the target's capacity, {capacity}"))
        } else if method.tuner == Tuner::CrossEntropy && !self.is_ordinary() {
            ("tuner", "cross-entropy needs random sources, fixed routes and plain buffers: use annealing".into())
        } else {
            return Ok(());
        };
        Err(KeyPath::of("method").key(key).problem(cause))
    }

    /// One cell of a source that visits the watched nodes, each as likely as its rate.
    fn first_arrivals(&self) -> Vec<Start> {
        let sources = self.network.sources.iter().zip(&self.routing.routes).enumerate();
        let visiting =
            sources.filter(|(_, (_, route))| route.iter().any(|node| self.watched.binary_search(node).is_ok()));
        let start = |(source, (spec, route)): (usize, (&super::Source, &Vec<usize>))| Start {
            chance: spec.count as f64 * spec.arrivals.mean_rate(),
            cells: vec![Placed { node: route[0], source, count: 1 }],
        };
        let mut starts: Vec<Start> = visiting.map(start).collect();
        let total: f64 = starts.iter().map(|start| start.chance).sum();
        starts.iter_mut().for_each(|start| start.chance /= total);
        starts
    }

    /// In slots, through full buffers.
    fn longest_delay(&self) -> u64 {
        let at_node = |&node: &usize| match self.network.nodes[node].service {
            super::Service::Constant { rate } if self.network.nodes[node].buffers.is_empty() => {
                self.network.nodes[node].capacity.div_ceil(rate)
            }
            _ => u64::MAX,
        };
        self.watched.iter().map(at_node).fold(0, u64::saturating_add)
    }

    /// A level that cannot be reached is a slip, and would run to the time limit without a hit.
    fn check_levels(&self, quantity: &Quantity, placed: &[Placed]) -> Result<(), Problem> {
        let room: u64 = self
            .watched
            .iter()
            .map(|&node| &self.network.nodes[node])
            .map(|node| node.capacity * node.buffers.len().max(1) as u64)
            .sum();
        let held: u64 = placed
            .iter()
            .filter(|placed| self.watched.binary_search(&placed.node).is_ok())
            .map(|placed| placed.count)
            .sum();
        let (key, cause) = match *quantity {
            Quantity::QueueTail { ref levels } if levels.iter().any(|&level| level > room) => {
                ("levels", format!("must be at most the node's capacity, {room}"))
            }
            Quantity::DelayTail { ref thresholds }
                if thresholds.iter().all(|&threshold| threshold >= self.longest_delay()) =>
            {
                (
                    "thresholds",
                    format!("must include one below the longest delay that there can be, {}", self.longest_delay()),
                )
            }
            Quantity::Overflow { level } if level > room => {
                ("level", format!("must be at most what the nodes can hold, {room}"))
            }
            Quantity::Overflow { level } if level <= held.max(u64::from(placed.is_empty())) => {
                ("level", "must be above the cells that there are at the start".into())
            }
            _ => return Ok(()),
        };
        Err(KeyPath::of("measure").key(key).problem(cause))
    }
}
