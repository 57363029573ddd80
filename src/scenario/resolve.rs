//! From the names in a scenario to positions in its network.

use super::{KeyPath, Network, Problem, Quantity, Routing, Scenario, Subject, Time, problem};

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
