//! The nodes that bear on an overflow, as a Jackson network: one whose queue lengths are all its state.

use model::features;
use model::measure::{Overflow, Quantity};
use model::parameter::Time;
use model::scenario::{Features, Resolved};

use crate::problem::NetworkProblem;
use crate::replication::TracePoint;

/// Each step looks at every node.
const MAX_NODES: usize = 500;

const SUPPORTED: Features = features! {
    ContinuousTime, Overflow, Until, GivenStart, SourcelessStart, SeveralServers, Loops, Branches, Capacity, ArrivalFirst,
};

#[derive(Clone)]
pub struct Jackson {
    pub stations: Vec<Station>,
    pub level: u32,
}

#[derive(Clone)]
pub struct Station {
    /// In the scenario.
    pub position: usize,
    pub is_watched: bool,
    /// Whether a customer here keeps a trial going.
    pub holds_trial: bool,
    pub capacity: u32,
    pub servers: u32,
    /// Of one server.
    pub service_rate: f64,
    pub outside_rate: f64,
    /// The stations that come next, with their probabilities. The rest leave.
    pub onward: Vec<(usize, f64)>,
}

impl Station {
    #[inline(always)]
    pub fn departure_rate(&self, length: u32) -> f64 {
        self.service_rate * f64::from(length.min(self.servers))
    }
}

impl Jackson {
    /// The error completes the sentence "This method needs…".
    pub fn of(problem: &NetworkProblem) -> Result<Self, String> {
        let resolved @ Resolved { network, routing, watched, until, .. } = &problem.resolved;
        let (Quantity::Overflow(Overflow { level, within: None }), Time::Continuous) =
            (&problem.quantity, resolved.time)
        else {
            return Err("the overflow measure, in continuous time and without `within`".into());
        };
        resolved
            .check_features(SUPPORTED)
            .map_err(|feature| format!("a Jackson network, which cannot have {feature}"))?;
        let positions = resolved.relevant_nodes();
        if positions.len() > MAX_NODES {
            return Err(format!("at most {MAX_NODES} nodes, and {} bear on this overflow", positions.len()));
        }
        let mut stations = Vec::new();
        for (&position, onward) in positions.iter().zip(ways_onward(resolved, &positions)?) {
            let node = &network.nodes[position];
            let [capacity, servers] = [node.capacity, node.servers].map(|amount| amount.as_real() as u32);
            let [is_watched, holds_trial] = [watched, until].map(|nodes| nodes.contains(&position));
            stations.push(Station {
                position,
                is_watched,
                holds_trial,
                capacity,
                servers,
                service_rate: node.service.mean_rate(),
                outside_rate: 0.0,
                onward,
            });
        }
        for (source, route) in routing.live_routes() {
            if let Ok(entry) = positions.binary_search(&route[0]) {
                stations[entry].outside_rate += network.sources[source].total_rate();
            }
        }
        Ok(Self { stations, level: *level as u32 })
    }

    /// The lengths with which a trial can start, and the probability of each.
    pub fn starts(&self, resolved: &Resolved) -> Vec<(Vec<u32>, f64)> {
        let lengths = |start: &model::scenario::Start| {
            let placed = |station: &Station| -> u64 {
                start.cells.iter().filter(|placed| placed.node == station.position).map(|placed| placed.count).sum()
            };
            (self.stations.iter().map(|station| placed(station) as u32).collect(), start.probability)
        };
        resolved.starts.iter().map(lengths).collect()
    }

    /// The customers at the stations of one sort.
    pub fn count(&self, lengths: &[u32], is_counted: impl Fn(&Station) -> bool) -> u32 {
        self.stations.iter().zip(lengths).filter(|(station, _)| is_counted(station)).map(|(_, length)| length).sum()
    }

    pub fn point(&self, time: f64, lengths: &[u32], log_weight: f64) -> TracePoint {
        let queue = self.count(lengths, |station| station.is_watched).into();
        let lengths = self.stations.iter().map(|station| station.position).zip(lengths.iter().copied()).collect();
        TracePoint { time, lengths, queue, log_weight, ..TracePoint::default() }
    }
}

/// For each node: where its customers go next, which must not depend on where they came from.
fn ways_onward(resolved: &Resolved, positions: &[usize]) -> Result<Vec<Vec<(usize, f64)>>, String> {
    let Resolved { network, routing, .. } = resolved;
    let numbered = |ways: &[(usize, f64)]| -> Vec<(usize, f64)> {
        ways.iter().filter_map(|&(node, share)| Some((positions.binary_search(&node).ok()?, share))).collect()
    };
    let routes = || routing.live_routes().map(|(_, route)| route);
    let drawn = routes().filter_map(|route| route.last().copied());
    let unrouted = resolved.starts.iter().flat_map(|start| &start.cells).filter(|placed| placed.source.is_none());
    let follows_next = routing.wandered_from(drawn.chain(unrouted.map(|placed| placed.node)));
    let mut ways: Vec<_> =
        positions.iter().map(|&node| follows_next[node].then(|| numbered(&routing.next[node]))).collect();
    for hop in routes().flat_map(|route| route.windows(2)) {
        let (Ok(station), own) = (positions.binary_search(&hop[0]), numbered(&[(hop[1], 1.0)])) else { continue };
        if *ways[station].get_or_insert_with(|| own.clone()) != own {
            let name = &network.nodes[hop[0]].name;
            return Err(format!("one rule for all that leave a node, but routes part at \"{name}\": use `next` there"));
        }
    }
    Ok(ways.into_iter().map(Option::unwrap_or_default).collect())
}
