//! The part of a network that can affect the target, and the ways through it.

use std::collections::HashMap;

use crate::scenario::Resolved;

/// Nodes are numbered upstream from the target, so each sends only to lower numbers.
pub const TARGET: usize = 0;

/// The cells in one node that share the rest of their route, and so need not be told apart.
#[derive(Clone, Copy)]
pub struct Lane {
    pub node: usize,
    /// Absent for cells that no longer matter once they leave.
    pub onward: Option<usize>,
}

pub struct Lanes {
    /// By node number, its position in the scenario.
    pub positions: Vec<usize>,
    pub lanes: Vec<Lane>,
    /// The position of each source that matters, and its first lane.
    pub entries: Vec<(usize, usize)>,
}

impl Lanes {
    pub fn new(resolved: &Resolved) -> Self {
        let (routing, influences) = (&resolved.routing, resolved.routing.influences(&resolved.watched));
        let positions: Vec<usize> = routing.order.iter().rev().copied().filter(|&node| influences[node]).collect();
        let numbers: HashMap<usize, usize> = positions.iter().copied().zip(0..).collect();
        let (mut lanes, mut known) = (Vec::new(), HashMap::new());
        let entries = routing.routes.iter().enumerate().filter_map(|(position, route)| {
            let first_lane = route.iter().rev().filter_map(|node| numbers.get(node)).fold(None, |onward, &node| {
                Some(*known.entry((node, onward)).or_insert_with(|| {
                    lanes.push(Lane { node, onward });
                    lanes.len() - 1
                }))
            });
            Some((position, first_lane?))
        });
        Self { entries: entries.collect(), positions, lanes }
    }
}
