//! Walks over a directed graph whose vertices are numbered. None recurses, since a network may be a very long line.

use std::collections::VecDeque;

/// For each of `count` vertices, whether it is one of `starts` or can be reached from them.
pub fn reached<I: Iterator<Item = usize>>(
    count: usize,
    starts: impl IntoIterator<Item = usize>,
    neighbours: impl Fn(usize) -> I,
) -> Vec<bool> {
    let mut seen = vec![false; count];
    let mut is_new = |vertex: &usize| !std::mem::replace(&mut seen[*vertex], true);
    let mut waiting: VecDeque<usize> = starts.into_iter().filter(&mut is_new).collect();
    while let Some(vertex) = waiting.pop_front() {
        waiting.extend(neighbours(vertex).filter(&mut is_new));
    }
    seen
}

/// For each vertex, those that lead to it.
pub fn reversed<I: Iterator<Item = usize>>(count: usize, neighbours: impl Fn(usize) -> I) -> Vec<Vec<usize>> {
    let mut feeders = vec![Vec::new(); count];
    (0..count).for_each(|from| neighbours(from).for_each(|to| feeders[to].push(from)));
    feeders
}

/// Every vertex, each before those that it leads to, except along an edge that closes a cycle.
/// A cycle is entered from the first of `entries` that reaches it.
pub fn flow_order<I: Iterator<Item = usize>>(
    count: usize,
    entries: impl Iterator<Item = usize>,
    neighbours: impl Fn(usize) -> I,
) -> Vec<usize> {
    let (mut seen, mut finished) = (vec![false; count], Vec::new());
    for root in entries.chain(0..count) {
        let mut path = Vec::from_iter((!std::mem::replace(&mut seen[root], true)).then(|| (root, neighbours(root))));
        while let Some((vertex, onward)) = path.last_mut() {
            if let Some(next) = onward.find(|&next| !seen[next]) {
                seen[next] = true;
                path.push((next, neighbours(next)));
            } else {
                finished.push(*vertex);
                path.pop();
            }
        }
    }
    finished.reverse();
    finished
}

/// The sets of vertices that can all reach each other, upstream first, by Kosaraju's algorithm.
pub fn components<I: Iterator<Item = usize>>(count: usize, neighbours: impl Fn(usize) -> I) -> Vec<Vec<usize>> {
    let (feeders, mut is_placed) = (reversed(count, &neighbours), vec![false; count]);
    let gather = |root: usize| {
        let (mut members, mut waiting) = (Vec::new(), vec![root]);
        while let Some(vertex) = waiting.pop() {
            if !std::mem::replace(&mut is_placed[vertex], true) {
                members.push(vertex);
                waiting.extend(&feeders[vertex]);
            }
        }
        members.sort_unstable();
        members
    };
    flow_order(count, std::iter::empty(), &neighbours).into_iter().map(gather).filter(|set| !set.is_empty()).collect()
}
