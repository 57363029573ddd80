//! Where each buffer is among a state's queues.

use super::wiring::Wiring;
use crate::fast::TARGET;

/// A node's own number is that of one of its buffers: at the target, the measured one. The others follow all nodes.
pub struct Buffers {
    pub by_node: Vec<Vec<usize>>,
    pub by_leg: Vec<usize>,
    pub count: usize,
}

impl Buffers {
    pub fn new(wiring: &Wiring) -> Self {
        let measured = wiring.legs.iter().find(|leg| leg.node == TARGET && leg.counts).map_or(0, |leg| leg.buffer);
        let mut spare = wiring.nodes.len()..;
        let mut number = |node: usize, buffer| {
            if buffer == if node == TARGET { measured } else { 0 } { node } else { spare.next().unwrap_or(0) }
        };
        let by_node: Vec<Vec<usize>> = wiring
            .nodes
            .iter()
            .enumerate()
            .map(|(node, spec)| (0..spec.buffers).map(|buffer| number(node, buffer)).collect())
            .collect();
        Self {
            by_leg: wiring.legs.iter().map(|leg| by_node[leg.node][leg.buffer]).collect(),
            by_node,
            count: spare.start,
        }
    }
}
