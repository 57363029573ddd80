//! The rules that a scenario must meet before it runs, whether it came from a file or the window.

use std::collections::HashSet;

use super::laws::Conflict;
use super::network::{MAX_NODES, MAX_SOURCES};
use super::{
    Arrivals, AtmSwitch, Described, Interval, KeyPath, Network, Problem, Routing, Scenario, Strength, TiltForm, Time,
    Topology, number,
};

/// Each copy of such a source keeps a clock of its own.
const MAX_CLOCKS: u64 = 10_000;
const MAX_TIME_RATIO: f64 = 1e9;

/// A valid scenario's network, ready to simulate or draw.
#[derive(Clone, Debug)]
pub struct Resolved {
    pub time: Time,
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
        check_ranges(&self.measure.quantity, &KeyPath::of("measure"))?;
        self.check_method()?;
        check_ranges(&self.run, &KeyPath::of("run"))?;

        let network = self.network().into_owned();
        let routing = network.routing()?;
        let (name, key) = (&self.measure.node, KeyPath::of("measure").key("node"));
        let target = network.position(name).ok_or_else(|| key.problem(network.unknown_node(name)))?;
        if !routing.routes.iter().any(|route| route.contains(&target)) {
            return Err(key.problem(format!("no source's route visits \"{name}\", so it has nothing to measure")));
        }
        Ok(Resolved { time: self.time, network, routing, target })
    }

    fn check_method(&self) -> Result<(), Problem> {
        let (method, path) = (&self.method, KeyPath::of("method"));
        check_ranges(method, &path)?;
        check_ranges(&method.switch, &path.key("switch"))?;
        check_ranges(&method.recovery, &path.key("recovery"))?;
        let cause = match (method.tilt, &self.topology, method.strength) {
            (TiltForm::Exponential, ..) | (_, Topology::Listed(_), Strength::Prescribed) => return Ok(()),
            (_, Topology::Listed(_), _) => "cannot be \"multipliers\" while `theta` or `theta_scale` is given",
            _ => "cannot be \"multipliers\" with a template, whose laws have none",
        };
        Err(path.key("tilt").problem(cause))
    }
}

fn check_ranges(value: &impl Described, path: &KeyPath) -> Result<(), Problem> {
    let mut value = value.clone();
    let parameters = value.parameters();
    check(parameters.iter().find_map(|parameter| Some((parameter.key, parameter.slot.fault()?))), path)
}

fn check(conflict: Conflict, path: &KeyPath) -> Result<(), Problem> {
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
        check(node.service.interval().and_then(Interval::conflict), &path.key("service"))?;
        check_ranges(&node.multipliers, &path.key("multipliers"))?;
        check(node.multipliers.conflict_with_service(&node.service), &path.key("multipliers"))?;
    }
    names.clear();
    let (mut total, mut clocks) = (0, 0);
    for (index, source) in network.sources.iter().enumerate() {
        let path = network.source_key(index);
        check_name(&source.name, &mut names, &path)?;
        check_ranges(source, &path)?;
        check_arrivals(&source.arrivals, &path)?;
        check_ranges(&source.multipliers, &path.key("multipliers"))?;
        check(source.multipliers.conflict_with_arrivals(&source.arrivals), &path.key("multipliers"))?;
        total += source.count;
        clocks += source.clocks();
        if clocks > MAX_CLOCKS {
            let cause = format!("takes the total past the limit of {MAX_CLOCKS} continuous sources other than Poisson");
            return Err(path.key("count").problem(cause));
        }
        if total > MAX_SOURCES {
            return Err(path.key("count").problem(format!("takes the total past the limit of {MAX_SOURCES} sources")));
        }
    }
    check_time_scales(network)
}

fn check_time_scales(network: &Network) -> Result<(), Problem> {
    let shortest = network.shortest_time();
    let gaps = network
        .sources
        .iter()
        .enumerate()
        .map(|(index, source)| (network.source_key(index).key("arrivals"), source.arrivals.interval()));
    let services = network
        .nodes
        .iter()
        .enumerate()
        .map(|(index, node)| (network.node_key(index).key("service"), node.service.interval()));
    for (path, interval) in gaps.chain(services) {
        if let Some(long) =
            interval.into_iter().flat_map(Interval::scales).find(|&scale| scale > MAX_TIME_RATIO * shortest)
        {
            let [long, shortest] = [long, shortest].map(|time| number::rounded(time, 3));
            return Err(path.problem(format!("has a time of {long}, over 1e9 times the network's shortest ({shortest}): the clock cannot resolve both")));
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
