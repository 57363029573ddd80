//! A plain slotted simulator for what `slot_by_slot` leaves out: a buffer for each class, and periodic sources.

use std::collections::VecDeque;

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Priority,
    RoundRobin,
    LongestQueue,
}

pub struct ClassNode {
    pub capacity: usize,
    pub arrival_first: bool,
    pub order: Order,
    /// Each cell is its source, and how many nodes of the route it has left behind.
    pub buffers: Vec<VecDeque<(usize, usize)>>,
    /// The buffer after the one that was served last.
    pub turn: usize,
}

pub struct ClassSource {
    /// Each node, with the buffer there.
    pub route: Vec<(usize, usize)>,
    /// Whether it sends in each slot of its period, and how many cells. Empty for a random source.
    pub pattern: Vec<usize>,
}

pub struct ClassNetwork {
    pub nodes: Vec<ClassNode>,
    pub sources: Vec<ClassSource>,
    pub slot: usize,
}

/// A cell that came to a node.
pub struct Visit {
    pub source: usize,
    pub node: usize,
    pub is_lost: bool,
}

impl ClassNode {
    fn choose(&self) -> Option<usize> {
        let (count, longest) = (self.buffers.len(), self.buffers.iter().map(VecDeque::len).max()?);
        let first = if self.order == Order::Priority { 0 } else { self.turn };
        let least = if self.order == Order::LongestQueue { longest.max(1) } else { 1 };
        (first..first + count).map(|buffer| buffer % count).find(|&buffer| self.buffers[buffer].len() >= least)
    }
}

impl ClassNetwork {
    /// Plays one instant, at which each node can finish `rates` cells and each random source sends `sent`.
    pub fn step(&mut self, rates: &[usize], sent: &[usize]) -> Vec<Visit> {
        self.slot += 1;
        let (mut moving, mut finished) = (Vec::new(), Vec::new());
        for (index, node) in self.nodes.iter_mut().enumerate() {
            for _ in 0..rates[index] {
                let Some(buffer) = node.choose() else { break };
                node.turn = buffer + 1;
                moving.extend(node.buffers[buffer].pop_front().map(|(source, hops)| (source, hops + 1)));
                finished.push((index, buffer));
            }
        }
        for (index, source) in self.sources.iter().enumerate() {
            let cells =
                if source.pattern.is_empty() { sent[index] } else { source.pattern[self.slot % source.pattern.len()] };
            moving.extend(std::iter::repeat_n((index, 0), cells));
        }
        let mut visits = Vec::new();
        for (source, hops) in moving {
            let Some(&(index, buffer)) = self.sources[source].route.get(hops) else { continue };
            let node = &mut self.nodes[index];
            let leaving = finished.iter().filter(|&&own| node.arrival_first && own == (index, buffer)).count();
            let is_lost = node.buffers[buffer].len() + leaving >= node.capacity;
            if !is_lost {
                node.buffers[buffer].push_back((source, hops));
            }
            visits.push(Visit { source, node: index, is_lost });
        }
        visits
    }
}
