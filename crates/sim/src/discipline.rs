//! Which of a node's buffers a server takes its next customer from.

use model::scenario::Discipline;

/// The buffer to serve, if any has a customer. Round-robin, and ties in length, go to the first from `turn` on.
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
