//! The empirical distributions of a scenario.

use super::{KeyPath, Scenario, Topology};
use crate::distribution::Distribution;
use crate::parameter::Samples;

impl Scenario {
    /// The samples of each, with its key.
    pub fn samples(&self) -> Vec<(KeyPath, &Samples)> {
        let mut found = Vec::new();
        let mut add = |time, key: &dyn Fn() -> KeyPath| {
            found.extend(Option::and_then(time, Distribution::samples).map(|samples| (key(), samples)));
        };
        match &self.topology {
            Topology::Listed(network) => {
                for (index, source) in network.sources.iter().enumerate() {
                    add(source.arrivals.interval(), &|| network.source_key(index).key("arrivals"));
                }
                for (index, node) in network.nodes.iter().enumerate() {
                    add(node.service.interval(), &|| network.node_key(index).key("service"));
                    add(node.patience.as_ref(), &|| network.node_key(index).key("patience"));
                }
            }
            Topology::RandomWalk(walk) => add(walk.step.positive(), &|| KeyPath::of("template").key("step")),
            Topology::AtmSwitch(_) | Topology::Tandem(_) | Topology::Clos(_) => {}
        }
        found
    }
}
