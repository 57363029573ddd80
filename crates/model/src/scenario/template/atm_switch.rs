//! The layered ATM switch of L'Ecuyer and Champoux (1996), cut off at the measured level.

use crate::parameter::{Conflict, Described, Parameter, Slot};
use crate::scenario::network::{
    Arrivals, MAX_NODES, MAX_SOURCES, Network, Node, Service, Source, capacity_parameter, rate_parameter,
};

#[derive(Clone, Debug, PartialEq)]
pub struct AtmSwitch {
    pub sources_per_input: u64,
    pub inputs_per_group: u64,
    pub groups: u64,
    pub hot_sources: u64,
    pub arrivals: Arrivals,
    pub levels: Vec<Level>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    pub capacity: u64,
    pub rate: u64,
}

impl AtmSwitch {
    pub const KIND: &str = "atm-switch";
    pub const TARGET: &str = "target";
    pub const MAX_LEVELS: usize = 4;

    /// Groups, and inputs in each, that exist up to the measured level.
    fn shape(&self) -> (u64, u64) {
        match self.levels.len() {
            1 => (1, 1),
            2 => (1, self.inputs_per_group),
            _ => (self.groups, self.inputs_per_group),
        }
    }

    /// Two hot sources share the first group; each further one has a group to itself.
    fn has_hot_source(&self, group: u64, input: u64) -> bool {
        let shared = u64::from(self.inputs_per_group > 1);
        match (group, input) {
            (0, 0 | 1) => input < self.hot_sources,
            (_, 0) => group + shared < self.hot_sources,
            _ => false,
        }
    }

    fn node(&self, level: usize, name: String) -> Node {
        let Level { capacity, rate } = self.levels[level - 1];
        let name = if level == self.levels.len() { Self::TARGET.into() } else { name };
        Node::new(name, capacity, Service::Constant { rate })
    }

    pub fn expand(&self) -> Network {
        let depth = self.levels.len();
        let (groups, inputs) = self.shape();
        let trunk: Vec<Node> = (3..=depth).map(|level| self.node(level, format!("level-{level}"))).collect();
        let mut network = Network::default();
        let mut group_nodes = Vec::new();
        for group in 0..groups {
            let group_node = (depth > 1).then(|| self.node(2, format!("group-{}", group + 1)));
            for input in 0..inputs {
                let number = group * inputs + input + 1;
                let node = self.node(1, format!("input-{number}"));
                let mut add_sources = |name: &str, count: u64, onward: &[Node]| {
                    let route = [&node].into_iter().chain(&group_node).chain(onward);
                    let source = Source::new(
                        format!("{name}-{number}"),
                        count,
                        self.arrivals.clone(),
                        route.map(|node| node.name.clone()).collect(),
                    );
                    network.sources.extend((count > 0).then_some(source));
                };
                let hot = u64::from(depth > 2 && self.has_hot_source(group, input));
                add_sources("hot", hot, &trunk);
                add_sources("traffic", self.sources_per_input - hot, &[]);
                network.nodes.push(node);
            }
            group_nodes.extend(group_node);
        }
        network.nodes.extend(group_nodes.into_iter().chain(trunk));
        network
    }
}

impl Described for AtmSwitch {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let depth = self.levels.len();
        let from_level = |level, parameter| Parameter { optional: depth < level, ..parameter };
        vec![
            Slot::Whole(&mut self.sources_per_input, 1..=MAX_SOURCES).named(
                "sources_per_input",
                "Sources per input m₀",
                "Sources that feed each level-1 node.",
            ),
            from_level(
                2,
                Slot::Whole(&mut self.inputs_per_group, 1..=MAX_NODES).named(
                    "inputs_per_group",
                    "Inputs per group m₁",
                    "Level-1 nodes that feed each level-2 node. It applies from level 2.",
                ),
            ),
            from_level(
                3,
                Slot::Whole(&mut self.groups, 1..=MAX_NODES).named(
                    "groups",
                    "Groups m₂",
                    "Nodes at level 2. It applies from level 3.",
                ),
            ),
            from_level(
                3,
                Slot::Whole(&mut self.hot_sources, 1..=MAX_NODES).named(
                    "hot_sources",
                    "Hot sources",
                    "Sources whose cells go to the target; the others leave after level 2. It applies from level 3.",
                ),
            ),
        ]
    }

    fn conflict(&self) -> Conflict {
        let levels = self.levels.len();
        let (groups, inputs) = self.shape();
        let nodes = groups * (inputs + 1) + 2;
        let sources = groups * inputs * self.sources_per_input;
        let max_hot = groups + u64::from(inputs > 1);
        if !(1..=Self::MAX_LEVELS).contains(&levels) {
            Some(("levels", format!("must list 1 to {} levels, not {levels}", Self::MAX_LEVELS)))
        } else if nodes > MAX_NODES {
            Some(("inputs_per_group", format!("makes about {nodes} nodes, and the limit is {MAX_NODES}")))
        } else if sources > MAX_SOURCES {
            Some(("sources_per_input", format!("makes {sources} sources, and the limit is {MAX_SOURCES}")))
        } else if levels > 2 && self.hot_sources > max_hot {
            let cause = format!("must be at most {max_hot}: only the first two share a group, on different inputs");
            Some(("hot_sources", cause))
        } else {
            None
        }
    }
}

impl Described for Level {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        vec![capacity_parameter(&mut self.capacity), rate_parameter(&mut self.rate)]
    }
}
