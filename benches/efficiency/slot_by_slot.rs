//! A plain slotted simulator: every slot, every node, every cell.

use std::collections::VecDeque;

/// A cell, as its source, how many nodes of the route it has left behind, and the slot in which it was sent.
type Cell = (usize, usize, u64);

#[derive(Clone)]
pub struct PlainNode {
    pub capacity: usize,
    pub arrival_first: bool,
    pub cells: VecDeque<Cell>,
    pub arrivals: u64,
    pub losses: u64,
}

#[derive(Clone)]
pub struct PlainNetwork {
    pub nodes: Vec<PlainNode>,
    pub routes: Vec<Vec<usize>>,
    pub slot: u64,
}

impl PlainNode {
    pub fn new(capacity: usize, arrival_first: bool) -> Self {
        Self { capacity, arrival_first, cells: VecDeque::new(), arrivals: 0, losses: 0 }
    }
}

impl PlainNetwork {
    /// Plays one instant, at which each node can finish `rates` cells and each source sends `sent`.
    /// Returns the source and delay of each cell that leaves the network.
    pub fn step(&mut self, rates: &[usize], sent: &[usize]) -> Vec<(usize, u64)> {
        self.slot += 1;
        let mut delivered = Vec::new();
        let mut moving = Vec::new();
        let mut finished = Vec::new();
        for (node, &rate) in self.nodes.iter_mut().zip(rates) {
            let count = rate.min(node.cells.len());
            moving.extend(node.cells.drain(..count).map(|(source, hops, born)| (source, hops + 1, born)));
            finished.push(count);
        }
        for (source, &cells) in sent.iter().enumerate() {
            moving.extend(std::iter::repeat_n((source, 0, self.slot), cells));
        }
        for (source, hops, born) in moving {
            let Some(&index) = self.routes[source].get(hops) else {
                delivered.push((source, self.slot - born));
                continue;
            };
            let node = &mut self.nodes[index];
            let seen = node.cells.len() + if node.arrival_first { finished[index] } else { 0 };
            node.arrivals += 1;
            if seen < node.capacity {
                node.cells.push_back((source, hops, born));
            } else {
                node.losses += 1;
            }
        }
        delivered
    }
}
