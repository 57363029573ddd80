//! A plain slotted simulator that shares no code with the others: every slot, every node, every cell.

use std::collections::VecDeque;

use model::scenario::{Arrivals, Discipline, Periodic, Resolved, Service, Ties};

use crate::Picture;

/// It draws nothing, and is told what the random sources and servers of another simulator have drawn.
pub struct Oracle<'a> {
    resolved: &'a Resolved,
    /// By node, then by buffer.
    buffers: Vec<Vec<VecDeque<Cell>>>,
    /// By node: the buffer after the one that was served last.
    turns: Vec<usize>,
    /// By node: the cells that it can finish in the next slot.
    pub rates: Vec<usize>,
    pub slot: u64,
    /// Of the measured class at the target.
    pub arrivals: f64,
    pub losses: f64,
    /// Of the tagged cells that have left the network.
    pub delays: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Cell {
    source: usize,
    /// The nodes of its route that it has left behind.
    hops: usize,
    born: u64,
}

impl<'a> Oracle<'a> {
    pub fn new(resolved: &'a Resolved) -> Self {
        let nodes = &resolved.network.nodes;
        let rate = |service: &Service| if let Service::Constant { rate } = *service { rate as usize } else { 0 };
        Self {
            resolved,
            buffers: nodes.iter().map(|node| vec![VecDeque::new(); node.buffers.len().max(1)]).collect(),
            turns: vec![0; nodes.len()],
            rates: nodes.iter().map(|node| rate(&node.service)).collect(),
            slot: 0,
            arrivals: 0.0,
            losses: 0.0,
            delays: Vec::new(),
        }
    }

    /// Plays one slot, in which each random source sends so many cells.
    pub fn play(&mut self, sent: &[u32]) {
        let Resolved { network, routing, target, class, tagged, .. } = self.resolved;
        self.slot += 1;
        let mut moving = Vec::new();
        let mut finished = Vec::new();
        for node in 0..network.nodes.len() {
            for _ in 0..self.rates[node] {
                let Some(buffer) = self.buffer_to_serve(node) else { break };
                self.turns[node] = buffer + 1;
                moving.extend(self.buffers[node][buffer].pop_front().map(|cell| Cell { hops: cell.hops + 1, ..cell }));
                finished.push((node, buffer));
            }
        }
        for (index, source) in network.sources.iter().enumerate() {
            let cells = match source.arrivals {
                Arrivals::Periodic(Periodic { on, off, offset }) => {
                    source.count * u64::from((self.slot + on + off - offset) % (on + off) < on)
                }
                _ => sent[index].into(),
            };
            moving.extend((0..cells).map(|_| Cell { source: index, hops: 0, born: self.slot }));
        }
        for cell in moving {
            let Some(&index) = routing.routes[cell.source].get(cell.hops) else {
                self.delays.extend((Some(cell.source) == *tagged).then_some((self.slot - cell.born) as f64));
                continue;
            };
            let node = &network.nodes[index];
            let its_class = &network.sources[cell.source].class;
            let buffer = node.buffers.iter().position(|other| other == its_class).unwrap_or(0);
            let leaving = finished.iter().filter(|&&place| node.ties == Ties::ArrivalFirst && place == (index, buffer));
            let is_lost = self.buffers[index][buffer].len() + leaving.count() >= node.places() as usize;
            if !is_lost {
                self.buffers[index][buffer].push_back(cell);
            }
            if index == *target && (class.is_empty() || class == its_class) {
                self.arrivals += 1.0;
                self.losses += f64::from(is_lost);
            }
        }
    }

    fn buffer_to_serve(&self, node: usize) -> Option<usize> {
        let buffers = &self.buffers[node];
        let discipline = self.resolved.network.nodes[node].discipline;
        let first = if discipline == Discipline::Priority { 0 } else { self.turns[node] };
        let longest = buffers.iter().map(VecDeque::len).max()?;
        let shortest_served = if discipline == Discipline::LongestQueue { longest.max(1) } else { 1 };
        let mut in_turn = (first..first + buffers.len()).map(|buffer| buffer % buffers.len());
        in_turn.find(|&buffer| buffers[buffer].len() >= shortest_served)
    }

    /// Checks each buffer that can affect the measure.
    #[track_caller]
    pub fn assert_shows(&self, picture: &Picture) {
        for (node, matters) in self.resolved.influences().into_iter().enumerate() {
            let length: usize = self.buffers[node].iter().map(VecDeque::len).sum();
            let is_undivided = self.buffers[node].len() == 1;
            assert!(
                !(matters && is_undivided) || picture.queues[node] as usize == length,
                "node {node} in slot {}",
                self.slot
            );
        }
        for (node, lengths) in &picture.buffers {
            assert!(self.buffers[*node].iter().map(|buffer| buffer.len() as u32).eq(lengths.iter().copied()));
        }
    }
}
