//! The nodes that bear on an overflow, as a Jackson network: one whose queue lengths are all its state.

use model::distribution::{Distribution, Exponential};
use model::measure::{Overflow, Quantity};
use model::parameter::Time;
use model::scenario::Resolved;

use crate::problem::NetworkProblem;
use crate::replication::TracePoint;

/// Each step looks at every node.
const MAX_NODES: usize = 500;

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
        let influences = resolved.influences();
        let positions: Vec<usize> = (0..influences.len()).filter(|&node| influences[node]).collect();
        if positions.len() > MAX_NODES {
            return Err(format!("at most {MAX_NODES} nodes, and {} bear on this overflow", positions.len()));
        }
        let mut stations = Vec::new();
        for (&position, onward) in positions.iter().zip(ways_onward(resolved, &positions)?) {
            let node = &network.nodes[position];
            let Some(&Distribution::Exponential(Exponential { rate })) = node.service.interval() else {
                return Err(format!("exponential service, which \"{}\" does not have", node.name));
            };
            if node.patience.is_some() || node.population > 0 || !node.buffers.is_empty() {
                return Err(format!("nodes without `patience`, `population` or `buffers`, unlike \"{}\"", node.name));
            }
            let [capacity, servers] = [node.capacity, node.servers].map(|amount| amount.as_real() as u32);
            let [is_watched, holds_trial] = [watched, until].map(|nodes| nodes.contains(&position));
            let (service_rate, outside_rate) = (rate, 0.0);
            stations.push(Station {
                position,
                is_watched,
                holds_trial,
                capacity,
                servers,
                service_rate,
                outside_rate,
                onward,
            });
        }
        let mut ends = [&watched[..], until].concat();
        ends.sort_unstable();
        for index in routing.sources_reaching(&ends) {
            let source = &network.sources[index];
            if !source.is_poisson() || source.destination.draw().is_some() {
                return Err(format!("Poisson sources without a `destination`, unlike \"{}\"", source.name));
            }
            let entry = positions.binary_search(&routing.routes[index][0]);
            entry.into_iter().for_each(|entry| stations[entry].outside_rate += source.total_rate());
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
