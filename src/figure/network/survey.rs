//! What can be said of a network without running it, even of one that is half drawn.

use std::collections::BTreeMap;

use crate::scenario::{Item, Network, Routing, Subject, number};

#[derive(Clone, Debug)]
pub struct Survey {
    pub routing: Routing,
    /// These are by node. The load is what is offered, over the service rate.
    pub loads: Vec<f64>,
    pub is_target: Vec<bool>,
    /// Whether it can affect the target, and so is simulated.
    pub matters: Vec<bool>,
    pub carries_measured: Vec<bool>,
    /// By source: whether the measure counts its cells.
    pub is_measured: Vec<bool>,
    /// Each link, and whether measured cells take it on their way to the target.
    pub links: BTreeMap<(Item, usize), bool>,
    /// A few words for each item that has something wrong with it.
    pub faults: BTreeMap<Item, String>,
}

impl Survey {
    pub fn new(network: &Network, subject: &Subject) -> Self {
        let routing = network.loose_routing();
        let is_slotted = network.nodes.iter().any(|node| node.service.interval().is_none());
        let in_cycle: Vec<bool> = routing.in_cycle().into_iter().map(|is| is && is_slotted).collect();
        let (positions, nodes) = (network.positions(), network.nodes.len());
        let find = |name: &String| positions.get(name.as_str()).copied();
        let tagged =
            network.sources.iter().position(|source| matches!(subject, Subject::Source(name) if *name == source.name));
        let targets: Vec<usize> = match subject {
            Subject::Node(name) => find(name).into_iter().collect(),
            Subject::Nodes { names, .. } => names.iter().filter_map(find).collect(),
            Subject::Source(_) => {
                tagged.and_then(|tagged| routing.routes[tagged].last().copied()).into_iter().collect()
            }
        };
        let mut is_target = vec![false; nodes];
        targets.iter().for_each(|&node| is_target[node] = true);

        let (mut links, mut carries_measured, mut is_measured) = (BTreeMap::new(), vec![false; nodes], Vec::new());
        for (source, route) in routing.routes.iter().enumerate() {
            let last = route
                .iter()
                .rposition(|&node| is_target[node])
                .filter(|_| tagged.is_none_or(|tagged| tagged == source));
            is_measured.push(last.is_some());
            let senders = [Item::Source(source)].into_iter().chain(route.iter().map(|&node| Item::Node(node)));
            for (hop, (from, &to)) in senders.zip(route).enumerate() {
                *links.entry((from, to)).or_default() |= Some(hop) <= last;
                carries_measured[to] |= Some(hop) <= last;
            }
        }
        let offered = routing.offered_loads(network).into_iter().zip(&network.nodes);
        let loads = offered.map(|(offered, node)| offered / node.greatest_throughput() + 0.0).collect();
        let matters = if network.fabric.is_some() { vec![true; nodes] } else { routing.influences(&targets) };
        let mut survey =
            Self { routing, loads, is_target, matters, carries_measured, is_measured, links, faults: BTreeMap::new() };
        survey.faults =
            network.items().filter_map(|item| Some((item, survey.fault(item, network, &in_cycle)?))).collect();
        survey
    }

    fn fault(&self, item: Item, network: &Network, in_cycle: &[bool]) -> Option<String> {
        Some(match item {
            Item::Source(source) if network.sources[source].route.is_empty() => "empty route".into(),
            Item::Source(source) if network.sources[source].route.len() > self.routing.routes[source].len() => {
                "unknown node on route".into()
            }
            Item::Node(node) if in_cycle[node] => "in a cycle".into(),
            Item::Node(node) if self.is_target[node] && !self.carries_measured[node] => "unreachable target".into(),
            Item::Node(node) if self.loads[node] >= 1.0 - 1e-12 => {
                format!("overloaded: {}", number::rounded(self.loads[node], 3))
            }
            _ => return None,
        })
    }
}
