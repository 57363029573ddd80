//! Where each buffer is among a state's queues, and which one a server takes its next cell from.

use model::scenario::Discipline;

use super::wiring::Wiring;
use crate::fast::TARGET;

/// A node's own number is that of one of its buffers: at the target, the measured one. The others follow all nodes.
pub struct Buffers {
    pub by_node: Vec<Vec<usize>>,
    pub by_lane: Vec<usize>,
    pub count: usize,
}

impl Buffers {
    pub fn new(wiring: &Wiring) -> Self {
        let measured =
            wiring.lanes.iter().find(|lane| lane.node == TARGET && lane.counts).map_or(0, |lane| lane.buffer);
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
            by_lane: wiring.lanes.iter().map(|lane| by_node[lane.node][lane.buffer]).collect(),
            by_node,
            count: spare.start,
        }
    }
}

/// The buffer to serve, if any has a cell. Round-robin, and ties in length, go to the first from `turn` on.
pub fn next_served(
    discipline: Discipline,
    buffers: usize,
    turn: usize,
    length: impl Fn(usize) -> u64,
) -> Option<usize> {
    let first = if discipline == Discipline::Priority { 0 } else { turn };
    let mut waiting = (first..buffers).chain(0..first).filter(|&buffer| length(buffer) > 0);
    if discipline == Discipline::LongestQueue {
        waiting.min_by_key(|&buffer| std::cmp::Reverse(length(buffer)))
    } else {
        waiting.next()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_discipline_picks_its_own_buffer() {
        let pick = |discipline, turn| next_served(discipline, 4, turn, |buffer| [0, 2, 5, 1][buffer]);
        assert_eq!([pick(Discipline::Priority, 3), pick(Discipline::LongestQueue, 3)], [Some(1), Some(2)]);
        assert_eq!([0, 2, 3, 4].map(|turn| pick(Discipline::RoundRobin, turn)), [1, 2, 3, 1].map(Some));
    }
}
