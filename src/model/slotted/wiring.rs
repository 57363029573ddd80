//! The part of a network that can affect the target, numbered for speed.

use std::collections::{BTreeSet, HashMap};

use crate::model::Tilt;
use crate::model::on_off::OnOff;
use crate::scenario::{Resolved, Service, Ties};

/// Nodes are numbered upstream from the target, so each sends only to lower numbers.
pub const TARGET: usize = 0;

pub struct Wiring {
    pub nodes: Vec<NodeSpec>,
    pub groups: Vec<Group>,
    pub lanes: Vec<Lane>,
    /// The nodes and sources that the scenario lists, simulated or not.
    pub scenario_size: (usize, usize),
}

/// The cells in one node that share the rest of their route, and so need not be told apart.
#[derive(Clone, Copy)]
pub struct Lane {
    pub node: usize,
    /// Absent for cells that no longer matter once they leave.
    pub onward: Option<usize>,
}

pub struct NodeSpec {
    pub position: usize,
    pub capacity: i64,
    /// Zero for a geometric server, whose rate in each slot is set by a group.
    pub rate: i64,
    pub arrival_first: bool,
    pub outlet: Outlet,
    /// Present for a node with several lanes, where the order of cells matters.
    pub line: Option<usize>,
    /// In the order in which simultaneous cells join.
    pub inlets: Vec<Inlet>,
}

#[derive(Clone, Copy)]
pub enum Outlet {
    None,
    /// Only the cells of lane `from` go on.
    One {
        from: usize,
        to: usize,
    },
    Several,
}

#[derive(Clone, Copy)]
pub enum Inlet {
    Node(usize),
    Group { group: usize, lane: usize },
}

/// Identical on-off processes.
pub struct Group {
    pub law: OnOff,
    pub size: u32,
    pub role: Role,
}

#[derive(Clone, Copy)]
pub enum Role {
    Source {
        position: usize,
        lane: usize,
    },
    /// A geometric server can finish a cell in just those slots in which its group sends.
    Server {
        node: usize,
    },
}

impl Group {
    pub fn theta(&self, tilt: &Tilt) -> f64 {
        match self.role {
            Role::Source { position, .. } => tilt.sources[position],
            Role::Server { node: TARGET } => -tilt.service,
            Role::Server { .. } => 0.0,
        }
    }
}

impl Wiring {
    pub fn new(resolved: &Resolved) -> Self {
        let Resolved { network, routing, target } = resolved;
        let influences = routing.influences(*target);
        let positions: Vec<usize> = routing.order.iter().rev().copied().filter(|&node| influences[node]).collect();
        let numbers: HashMap<usize, usize> = positions.iter().copied().zip(0..).collect();
        let scenario_size = (network.nodes.len(), network.sources.len());
        let mut wiring = Self { nodes: Vec::new(), groups: Vec::new(), lanes: Vec::new(), scenario_size };

        let mut known_lanes = HashMap::new();
        for (position, (source, route)) in network.sources.iter().zip(&routing.routes).enumerate() {
            let first_lane = route.iter().rev().filter_map(|node| numbers.get(node)).fold(None, |onward, &node| {
                Some(*known_lanes.entry((node, onward)).or_insert_with(|| {
                    wiring.lanes.push(Lane { node, onward });
                    wiring.lanes.len() - 1
                }))
            });
            wiring.groups.extend(first_lane.map(|lane| Group {
                law: (&source.arrivals).into(),
                size: source.count as u32,
                role: Role::Source { position, lane },
            }));
        }
        for (number, &position) in positions.iter().enumerate() {
            let node = &network.nodes[position];
            let rate = match node.service {
                Service::Constant { rate } => rate as i64,
                Service::Geometric { probability } => {
                    let role = Role::Server { node: number };
                    wiring.groups.push(Group { law: OnOff::bernoulli(probability), size: 1, role });
                    0
                }
            };
            wiring.nodes.push(NodeSpec {
                position,
                capacity: node.capacity as i64,
                rate,
                arrival_first: node.ties == Ties::ArrivalFirst,
                outlet: Outlet::None,
                line: None,
                inlets: Vec::new(),
            });
        }
        wiring.connect();
        wiring
    }

    /// The nodes that the cells of a lane visit from now on.
    pub fn route(&self, lane: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(lane), |&lane| self.lanes[lane].onward).map(|lane| self.lanes[lane].node)
    }

    /// Fills in each node's outlet, line and inlets from the lanes.
    fn connect(&mut self) {
        let mut lane_counts = vec![0; self.nodes.len()];
        let mut links = BTreeSet::new();
        for (from, lane) in self.lanes.iter().enumerate() {
            lane_counts[lane.node] += 1;
            let Some(to) = lane.onward else { continue };
            let node = &mut self.nodes[lane.node];
            node.outlet = if matches!(node.outlet, Outlet::None) { Outlet::One { from, to } } else { Outlet::Several };
            links.insert((node.position, lane.node, self.lanes[to].node));
        }
        let mixing = self.nodes.iter_mut().zip(lane_counts).filter(|(_, lanes)| *lanes > 1);
        mixing.enumerate().for_each(|(line, (node, _))| node.line = Some(line));
        for (_, from, to) in links {
            self.nodes[to].inlets.push(Inlet::Node(from));
        }
        for (group, spec) in self.groups.iter().enumerate() {
            if let Role::Source { lane, .. } = spec.role {
                self.nodes[self.lanes[lane].node].inlets.push(Inlet::Group { group, lane });
            }
        }
    }
}
