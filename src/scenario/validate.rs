//! The rules that a scenario must meet before it runs, whether it came from a file or the window.

use std::collections::HashSet;

use super::network::{MAX_NODES, MAX_SOURCES};
use super::{Arrivals, AtmSwitch, Described, KeyPath, Network, Problem, Routing, Scenario, Topology};

/// A valid scenario's network, ready to simulate or draw.
#[derive(Clone, Debug)]
pub struct Resolved {
    pub network: Network,
    pub routing: Routing,
    pub target: usize,
}

impl Scenario {
    /// Checks every rule, then expands the network and resolves its names.
    pub(crate) fn resolve(&self) -> Result<Resolved, Problem> {
        match &self.topology {
            Topology::Listed(network) => check_network(network)?,
            Topology::AtmSwitch(switch) => check_switch(switch)?,
        }
        check_ranges(&self.method, &KeyPath::of("method"))?;
        check_ranges(&self.run, &KeyPath::of("run"))?;

        let network = self.network().into_owned();
        let routing = network.routing()?;
        let (name, key) = (&self.measure.node, KeyPath::of("measure").key("node"));
        let target = network.position(name).ok_or_else(|| key.problem(network.unknown_node(name)))?;
        if !routing.routes.iter().any(|route| route.contains(&target)) {
            return Err(key.problem(format!("no source's route visits \"{name}\", so it has nothing to measure")));
        }
        Ok(Resolved { network, routing, target })
    }
}

fn check_ranges(value: &impl Described, path: &KeyPath) -> Result<(), Problem> {
    let mut value = value.clone();
    let parameters = value.parameters();
    check(parameters.iter().find_map(|parameter| Some((parameter.key, parameter.slot.fault()?))), path)
}

fn check(conflict: Option<(&str, String)>, path: &KeyPath) -> Result<(), Problem> {
    conflict.map_or(Ok(()), |(key, cause)| Err(path.key(key).problem(cause)))
}

fn check_arrivals(arrivals: &Arrivals, parent: &KeyPath) -> Result<(), Problem> {
    let path = parent.key("arrivals");
    check_ranges(arrivals, &path)?;
    check(arrivals.conflict(), &path)
}

fn check_switch(switch: &AtmSwitch) -> Result<(), Problem> {
    let path = KeyPath::of("template");
    check_ranges(switch, &path)?;
    check_arrivals(&switch.arrivals, &path)?;
    for (index, level) in switch.levels.iter().enumerate() {
        check_ranges(level, &path.key("levels").entry(index, ""))?;
    }
    check(switch.conflict(), &path)
}

fn check_network(network: &Network) -> Result<(), Problem> {
    let nodes = network.nodes.len() as u64;
    if nodes > MAX_NODES {
        return Err(KeyPath::of("node").problem(format!("lists {nodes} nodes, and the limit is {MAX_NODES}")));
    }
    let mut names = HashSet::new();
    for (index, node) in network.nodes.iter().enumerate() {
        let path = network.node_key(index);
        check_name(&node.name, &mut names, &path)?;
        check_ranges(node, &path)?;
        check_ranges(&node.service, &path.key("service"))?;
    }
    names.clear();
    let mut total = 0;
    for (index, source) in network.sources.iter().enumerate() {
        let path = network.source_key(index);
        check_name(&source.name, &mut names, &path)?;
        check_ranges(source, &path)?;
        check_arrivals(&source.arrivals, &path)?;
        total += source.count;
        if total > MAX_SOURCES {
            return Err(path.key("count").problem(format!("takes the total past the limit of {MAX_SOURCES} sources")));
        }
    }
    Ok(())
}

fn check_name<'a>(name: &'a str, taken: &mut HashSet<&'a str>, path: &KeyPath) -> Result<(), Problem> {
    if name.is_empty() {
        Err(path.key("name").problem("must not be empty"))
    } else if !taken.insert(name) {
        Err(path.key("name").problem(format!("\"{name}\" is used twice")))
    } else {
        Ok(())
    }
}
