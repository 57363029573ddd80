//! The part of a network that can affect the target, and the ways through it.

use std::collections::HashMap;

use model::scenario::Resolved;

/// Nodes are numbered upstream from the target, so each sends only to lower numbers.
pub const TARGET: usize = 0;

/// The cells in one node that share the rest of their route, and so need not be told apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Leg {
    pub node: usize,
    /// Absent for cells that no longer matter once they leave.
    pub onward: Option<usize>,
    /// Which of the node's buffers.
    pub buffer: usize,
    /// Whether its cells are in the target and of the measured class, or will be.
    pub counts: bool,
}

pub struct Legs {
    /// By node number, its position in the scenario.
    pub positions: Vec<usize>,
    pub legs: Vec<Leg>,
    /// The position of each source that matters, and its first leg.
    pub entries: Vec<(usize, usize)>,
    /// By source position: the first leg of the cells that draw another destination.
    pub diverted: HashMap<usize, usize>,
}

impl Legs {
    pub fn new(resolved: &Resolved) -> Self {
        let routing = &resolved.routing;
        let influences = resolved.influences();
        let positions: Vec<usize> = routing.order.iter().rev().copied().filter(|&node| influences[node]).collect();
        let numbers: HashMap<usize, usize> = positions.iter().copied().zip(0..).collect();
        let mut legs = Vec::<Leg>::new();
        let mut known = HashMap::new();
        let mut first_leg = |route: &[usize], class: &String| {
            route.iter().rev().filter_map(|node| numbers.get(node)).fold(None, |onward: Option<usize>, &node| {
                let buffer = resolved.network.nodes[positions[node]].buffer_of(class);
                let is_measured = resolved.is_measured(positions[node], class);
                let leg =
                    Leg { node, onward, buffer, counts: onward.map_or(is_measured, |onward| legs[onward].counts) };
                Some(*known.entry(leg).or_insert_with(|| {
                    legs.push(leg);
                    legs.len() - 1
                }))
            })
        };
        let mut entries = Vec::new();
        let mut diverted = HashMap::new();
        for (position, (source, route)) in resolved.network.sources.iter().zip(&routing.routes).enumerate() {
            if !routing.is_on[position] {
                continue;
            }
            entries.extend(first_leg(route, &source.class).map(|leg| (position, leg)));
            let common = source
                .destination
                .draw()
                .and_then(|draw| first_leg(&route[..draw.common_hops as usize], &source.class));
            diverted.extend(common.map(|leg| (position, leg)));
        }
        Self { positions, legs, entries, diverted }
    }

    /// A leg of each node that starts full.
    pub fn starting_full(&self, resolved: &Resolved) -> Vec<usize> {
        let leg = |&position: &usize| self.legs.iter().position(|leg| self.positions[leg.node] == position);
        resolved.starts_full.iter().filter_map(leg).collect()
    }
}
