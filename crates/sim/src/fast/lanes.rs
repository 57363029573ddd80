//! The part of a network that can affect the target, and the ways through it.

use std::collections::HashMap;

use model::scenario::Resolved;

/// Nodes are numbered upstream from the target, so each sends only to lower numbers.
pub const TARGET: usize = 0;

/// The cells in one node that share the rest of their route, and so need not be told apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Lane {
    pub node: usize,
    /// Absent for cells that no longer matter once they leave.
    pub onward: Option<usize>,
    /// Which of the node's buffers.
    pub buffer: usize,
    /// Whether its cells are in the target and of the measured class, or will be.
    pub counts: bool,
}

pub struct Lanes {
    /// By node number, its position in the scenario.
    pub positions: Vec<usize>,
    pub lanes: Vec<Lane>,
    /// The position of each source that matters, and its first lane.
    pub entries: Vec<(usize, usize)>,
    /// By source position: the first lane of the cells that draw another destination.
    pub diverted: HashMap<usize, usize>,
}

impl Lanes {
    pub fn new(resolved: &Resolved) -> Self {
        let (routing, influences) = (&resolved.routing, resolved.routing.influences(&resolved.watched));
        let positions: Vec<usize> = routing.order.iter().rev().copied().filter(|&node| influences[node]).collect();
        let numbers: HashMap<usize, usize> = positions.iter().copied().zip(0..).collect();
        let (mut lanes, mut known) = (Vec::<Lane>::new(), HashMap::new());
        let mut first_lane = |route: &[usize], class: &String| {
            route.iter().rev().filter_map(|node| numbers.get(node)).fold(None, |onward: Option<usize>, &node| {
                let buffer =
                    resolved.network.nodes[positions[node]].buffers.iter().position(|own| own == class).unwrap_or(0);
                let is_measured = node == TARGET && (resolved.class.is_empty() || resolved.class == *class);
                let lane =
                    Lane { node, onward, buffer, counts: onward.map_or(is_measured, |onward| lanes[onward].counts) };
                Some(*known.entry(lane).or_insert_with(|| {
                    lanes.push(lane);
                    lanes.len() - 1
                }))
            })
        };
        let (mut entries, mut diverted) = (Vec::new(), HashMap::new());
        for (position, (source, route)) in resolved.network.sources.iter().zip(&routing.routes).enumerate() {
            if !routing.is_on[position] {
                continue;
            }
            entries.extend(first_lane(route, &source.class).map(|lane| (position, lane)));
            let common = source
                .destination
                .draw()
                .and_then(|draw| first_lane(&route[..draw.common_hops as usize], &source.class));
            diverted.extend(common.map(|lane| (position, lane)));
        }
        Self { positions, lanes, entries, diverted }
    }

    /// A lane of each node that starts full.
    pub fn starting_full(&self, resolved: &Resolved) -> Vec<usize> {
        let lane = |&position: &usize| self.lanes.iter().position(|lane| self.positions[lane.node] == position);
        resolved.starts_full.iter().filter_map(lane).collect()
    }
}
