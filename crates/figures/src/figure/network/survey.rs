//! What can be said of a network without running it, even of one that is half drawn.

use std::collections::BTreeMap;

use model::scenario::{Item, Network, Routing, Subject, Time, next_fault, number};

#[derive(Clone, Debug)]
pub struct Survey {
    pub time: Time,
    pub routing: Routing,
    /// These are by node. The load is what is offered, over the service rate.
    pub offered: Vec<f64>,
    pub loads: Vec<f64>,
    /// No node is the target of a delay, which is measured along a source's whole way.
    pub is_target: Vec<bool>,
    /// Whether it can affect the target, and so is simulated.
    pub matters: Vec<bool>,
    pub carries_measured: Vec<bool>,
    /// The source whose delay is measured.
    pub tagged: Option<usize>,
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
        let is_timed = network.nodes.iter().any(|node| node.service.interval().is_some());
        let time = if is_timed { Time::Continuous } else { Time::Slotted };
        let (positions, nodes) = (network.positions(), network.nodes.len());
        let find = |name: &String| positions.get(name.as_str()).copied();
        let tagged =
            network.sources.iter().position(|source| matches!(subject, Subject::Source(name) if *name == source.name));
        let targets: Vec<usize> = match subject {
            Subject::Node(name) => find(name).into_iter().collect(),
            Subject::Nodes { names, .. } => names.iter().filter_map(find).collect(),
            Subject::Source(_) => {
                let visited = routing.visited_by(|source| Some(source) == tagged);
                (0..nodes).filter(|&node| visited[node]).collect()
            }
        };
        let mut is_target = vec![false; nodes];
        targets.iter().for_each(|&node| is_target[node] = true);

        let is_counted = |source| tagged.is_none_or(|tagged| tagged == source);
        let leads_there = routing.wandering_to(&targets);
        let (mut links, mut carries_measured, mut is_measured) = (BTreeMap::new(), vec![false; nodes], Vec::new());
        for (source, route) in routing.routes.iter().enumerate() {
            let goes_on = route.last().filter(|&&end| leads_there[end]).map(|_| route.len() - 1);
            let last = goes_on.or(route.iter().rposition(|&node| is_target[node])).filter(|_| is_counted(source));
            is_measured.push(last.is_some());
            let senders = [Item::Source(source)].into_iter().chain(route.iter().map(|&node| Item::Node(node)));
            for (hop, (from, &to)) in senders.zip(route).enumerate() {
                *links.entry((from, to)).or_default() |= Some(hop) <= last;
                carries_measured[to] |= Some(hop) <= last;
            }
        }
        let ends = routing
            .live_routes()
            .filter(|&(source, _)| is_counted(source))
            .filter_map(|(_, route)| route.last().copied());
        let wandered = routing.wandered_from(ends.chain(network.populated().filter(|_| tagged.is_none())));
        for from in 0..nodes {
            carries_measured[from] |= wandered[from] && leads_there[from];
            for &(to, _) in &routing.next[from] {
                *links.entry((Item::Node(from), to)).or_default() |= wandered[from] && leads_there[to];
            }
        }
        let offered = routing.offered_loads(network);
        let loads = offered.iter().zip(&network.nodes).map(|(&offered, node)| node.load(offered)).collect();
        let until = if let Subject::Nodes { until, .. } = subject { &until[..] } else { &[] };
        let watched: Vec<usize> = targets.iter().copied().chain(until.iter().filter_map(find)).collect();
        let matters = if network.fabric.is_some() { vec![true; nodes] } else { routing.upstream_of(&watched) };
        if tagged.is_some() {
            is_target.fill(false);
        }
        let faults = BTreeMap::new();
        let mut survey = Self {
            time,
            routing,
            offered,
            loads,
            is_target,
            matters,
            carries_measured,
            tagged,
            is_measured,
            links,
            faults,
        };
        let (loop_faults, is_fed) = (survey.loop_faults(), survey.routing.visited_by(|_| true));
        let fault = |item| Some((item, survey.fault(item, network, &loop_faults, &is_fed)?));
        survey.faults = network.items().filter_map(fault).collect();
        survey
    }

    /// Whether it has the mark of what is measured.
    pub fn is_marked(&self, item: Item) -> bool {
        match item {
            Item::Node(node) => self.is_target[node],
            Item::Source(source) => self.tagged == Some(source),
        }
    }

    /// By node: what is wrong with the loop that it is in.
    fn loop_faults(&self) -> Vec<Option<&'static str>> {
        let is_slotted = self.time == Time::Slotted;
        let mut faults: Vec<_> =
            self.routing.in_cycle().into_iter().map(|is| (is && is_slotted).then_some("in a cycle")).collect();
        for node in self.routing.traps().into_iter().flatten() {
            faults[node] = Some("loop with no way out");
        }
        faults
    }

    fn fault(&self, item: Item, network: &Network, loop_faults: &[Option<&str>], is_fed: &[bool]) -> Option<String> {
        Some(match item {
            Item::Source(source) if network.sources[source].route.is_empty() => "empty route".into(),
            Item::Source(source) if network.sources[source].route.len() > self.routing.routes[source].len() => {
                "unknown node on route".into()
            }
            Item::Node(node) if next_fault(&network.nodes[node].next).is_some() => "branches do not add up".into(),
            Item::Node(node) if loop_faults[node].is_some() => loop_faults[node]?.into(),
            Item::Node(node) if self.is_target[node] && !self.carries_measured[node] => "unreachable target".into(),
            // Neither a population nor impatient customers can pile up.
            Item::Node(node) if !is_fed[node] || network.nodes[node].patience.is_some() => return None,
            Item::Node(node) if self.loads[node] >= 1.0 - 1e-12 => {
                format!("overloaded: {}", number::rounded(self.loads[node], 3))
            }
            _ => return None,
        })
    }
}
