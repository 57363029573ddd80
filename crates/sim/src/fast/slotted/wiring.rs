//! A slotted network's nodes and sources, numbered and linked for speed.

use std::collections::BTreeSet;

use model::process::{OnOff, Tilt};
use model::scenario::{Arrivals, Discipline, Network, Periodic, Resolved, Service, Ties};

use super::sources::Sources;
use crate::Picture;
use crate::fast::Legs;
use crate::fast::legs::Leg;

pub struct Wiring {
    pub nodes: Vec<NodeSpec>,
    pub groups: Vec<Group>,
    pub legs: Vec<Leg>,
    /// The nodes and sources that the scenario lists, simulated or not.
    pub scenario_size: (usize, usize),
}

pub struct NodeSpec {
    pub position: usize,
    pub capacity: i64,
    pub starts_full: bool,
    /// Zero for a geometric server, whose rate in each slot is set by a group.
    pub rate: i64,
    pub arrival_first: bool,
    pub discipline: Discipline,
    pub buffers: usize,
    pub outlet: Outlet,
    /// Present for a node with several legs, where the order of cells matters.
    pub line: Option<usize>,
    /// In the order in which simultaneous cells join.
    pub inlets: Vec<Inlet>,
}

#[derive(Clone, Copy)]
pub enum Outlet {
    None,
    /// Only the cells of leg `from` go on.
    One {
        from: usize,
        to: usize,
    },
    Several,
}

#[derive(Clone, Copy)]
pub enum Inlet {
    Node(usize),
    /// The flows of diverted cells are numbered after those of all groups.
    Group {
        group: usize,
        leg: usize,
    },
}

/// Identical on-off processes.
pub struct Group {
    pub distribution: OnOff,
    pub size: u32,
    pub role: Role,
    /// The first leg of the cells that draw another destination, which `distribution` counts as silence.
    pub diverted: Option<usize>,
    /// A periodic group follows this, and its `distribution` never turns on.
    pub periodic: Option<Periodic>,
}

#[derive(Clone, Copy)]
pub enum Role {
    Source {
        position: usize,
        leg: usize,
    },
    /// A geometric server can finish a cell in just those slots in which its group sends.
    Server {
        node: usize,
        position: usize,
    },
}

impl Role {
    pub fn distribution_in(self, network: &Network) -> OnOff {
        match self {
            Self::Source { position, .. } => (&network.sources[position]).into(),
            Self::Server { position, .. } => OnOff::bernoulli(network.nodes[position].service.mean_rate()),
        }
    }
}

impl Group {
    pub fn theta(&self, tilt: &Tilt) -> f64 {
        match self.role {
            _ if self.periodic.is_some() => 0.0,
            Role::Source { position, .. } => tilt.sources[position],
            Role::Server { position, .. } => tilt.of_server(position),
        }
    }
}

impl Wiring {
    pub fn new(resolved: &Resolved) -> Self {
        let network = &resolved.network;
        let Legs { positions, legs, entries, diverted } = Legs::new(resolved);
        let groups = entries.into_iter().map(|(position, leg)| {
            let role = Role::Source { position, leg };
            let size = network.sources[position].count as u32;
            let periodic = if let Arrivals::Periodic(periodic) = network.sources[position].arrivals {
                Some(periodic)
            } else {
                None
            };
            Group {
                distribution: role.distribution_in(network),
                size,
                role,
                diverted: diverted.get(&position).copied(),
                periodic,
            }
        });
        let scenario_size = (network.nodes.len(), network.sources.len());
        let mut wiring = Self { nodes: Vec::new(), groups: groups.collect(), legs, scenario_size };
        for (number, &position) in positions.iter().enumerate() {
            let node = &network.nodes[position];
            let rate = match node.service {
                Service::Constant { rate } => rate as i64,
                _ => {
                    let role = Role::Server { node: number, position };
                    wiring.groups.push(Group {
                        distribution: role.distribution_in(network),
                        size: 1,
                        role,
                        diverted: None,
                        periodic: None,
                    });
                    0
                }
            };
            wiring.nodes.push(NodeSpec {
                position,
                capacity: node.places() as i64,
                starts_full: resolved.starts_full.contains(&position),
                rate,
                arrival_first: node.ties == Ties::ArrivalFirst,
                discipline: node.discipline,
                buffers: node.buffers.len().max(1),
                outlet: Outlet::None,
                line: None,
                inlets: Vec::new(),
            });
        }
        wiring.connect();
        wiring
    }

    pub fn number(&self, position: usize) -> Option<usize> {
        self.nodes.iter().position(|node| node.position == position)
    }

    /// A source's group and first leg.
    pub fn group(&self, source: usize) -> Option<(usize, usize)> {
        self.groups.iter().enumerate().find_map(|(index, group)| match group.role {
            Role::Source { position, leg } if position == source => Some((index, leg)),
            _ => None,
        })
    }

    /// The sources of a group that are on, and whose burst may send.
    #[inline(always)]
    pub fn pressing(&self, sources: &Sources, group: usize) -> u32 {
        if self.groups[group].distribution.silent_stop.is_some() {
            sources.sending(group) as u32
        } else {
            sources.on(group)
        }
    }

    pub fn picture(&self, sources: &Sources, length: impl Fn(usize) -> u64) -> Picture {
        let mut picture = Picture {
            queues: vec![0; self.scenario_size.0],
            active: vec![0; self.scenario_size.1],
            ..Picture::default()
        };
        self.nodes.iter().enumerate().for_each(|(index, node)| picture.queues[node.position] = length(index) as u32);
        for (index, group) in self.groups.iter().enumerate() {
            if let Role::Source { position, .. } = group.role {
                picture.active[position] = sources.on(index);
            }
        }
        picture
    }

    /// The nodes that the cells of a leg visit from now on.
    pub fn route(&self, leg: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(leg), |&leg| self.legs[leg].onward).map(|leg| self.legs[leg].node)
    }

    /// Fills in each node's outlet, line and inlets from the legs.
    fn connect(&mut self) {
        let mut leg_counts = vec![0; self.nodes.len()];
        let mut links = BTreeSet::new();
        for (from, leg) in self.legs.iter().enumerate() {
            leg_counts[leg.node] += 1;
            let Some(to) = leg.onward else { continue };
            let node = &mut self.nodes[leg.node];
            node.outlet = if matches!(node.outlet, Outlet::None) { Outlet::One { from, to } } else { Outlet::Several };
            links.insert((node.position, leg.node, self.legs[to].node));
        }
        let mixing = self.nodes.iter_mut().zip(leg_counts).filter(|(_, legs)| *legs > 1);
        mixing.enumerate().for_each(|(line, (node, _))| node.line = Some(line));
        for (_, from, to) in links {
            self.nodes[to].inlets.push(Inlet::Node(from));
        }
        for (group, spec) in self.groups.iter().enumerate() {
            if let Role::Source { leg, .. } = spec.role {
                self.nodes[self.legs[leg].node].inlets.push(Inlet::Group { group, leg });
                let diverted = spec.diverted.map(|leg| Inlet::Group { group: self.groups.len() + group, leg });
                self.nodes[self.legs[leg].node].inlets.extend(diverted);
            }
        }
    }
}
