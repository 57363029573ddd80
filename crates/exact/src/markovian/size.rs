//! Counting a network's states without finding them. The count may be too high, but not by much.

use statrs::function::factorial::ln_binomial;

use super::phase_network::PhaseNetwork;
use super::tagged::Span;
use crate::declined::Declined;
use crate::markov::{Absorbing, Size, convolve};
use crate::question::{Average, Question};

/// A count that has passed this is too large, whatever is added to it.
const PLENTY: f64 = 1e9;

/// The ways to put so many alike in so many kinds.
fn multisets(count: u64, kinds: u64) -> f64 {
    match kinds {
        0 | 1 => f64::from(count == 0 || kinds == 1),
        _ => ln_binomial(count + kinds - 1, count).exp().round(),
    }
}

/// Counts by length, cut short where they are too many anyway.
fn by_length(longest: u64, count: impl Fn(u64) -> f64) -> Vec<f64> {
    let within_reach = |total: &mut f64, length| {
        let states = count(length).min(PLENTY);
        (std::mem::replace(total, *total + states) < PLENTY).then_some(states)
    };
    (0..=longest.min(3_000_000)).scan(0.0, within_reach).collect()
}

/// The counts of two parts together, by their total length.
fn together(first: &[f64], second: &[f64], longest: u64) -> Vec<f64> {
    if first.len() as f64 * second.len() as f64 > 2e7 {
        return vec![PLENTY];
    }
    convolve(first, second)
        .into_iter()
        .take(longest.saturating_add(1) as usize)
        .map(|states| states.min(PLENTY))
        .collect()
}

impl PhaseNetwork<'_> {
    /// For each of a node's buffers, the lanes that have customers in the long run.
    pub fn lanes_by_buffer(&self, node: usize) -> Vec<u64> {
        let entries = self.poisson.iter().map(|(hop, _)| hop.lane).chain(self.feeds.iter().map(|feed| feed.hop.lane));
        let placed = self.placed().into_iter().map(|(lane, _)| lane).filter(|_| self.is_closed());
        let mut counts = vec![0; self.nodes[node].buffers];
        for (lane, is_used) in self.lanes.lanes.iter().zip(self.lanes.reached_from(entries.chain(placed))) {
            if is_used && lane.node == node {
                counts[lane.buffer] += 1;
            }
        }
        counts
    }

    /// A node's states, by length.
    pub fn node_states(&self, node: usize, longest: u64) -> Vec<f64> {
        let (facility, lanes) = (&self.nodes[node], self.lanes_by_buffer(node));
        let (longest, phases) = (longest.min(facility.room()), facility.service.phases.len() as u64);
        let kinds = lanes.iter().sum::<u64>().max(1) * phases;
        let mut counts = by_length(longest.min(facility.servers), |busy| multisets(busy, kinds));
        if longest > facility.servers {
            let places = facility.capacity - if facility.buffers == 1 { facility.servers } else { 0 };
            let (max, phases) =
                (longest - facility.servers, facility.patience.as_ref().map_or(1, |patience| patience.phases.len()));
            let orders = |&lanes: &u64| {
                by_length(places.min(max), |waiting| (lanes.max(1) as f64 * phases as f64).powi(waiting as i32))
            };
            let waiting = lanes.iter().map(orders).reduce(|all, next| together(&all, &next, max)).unwrap_or_default();
            let all_busy = counts.pop().unwrap_or(1.0);
            counts.extend(waiting.iter().map(|orders| orders * all_busy));
        }
        counts
    }

    pub fn source_states(&self) -> f64 {
        self.feeds.iter().map(|feed| multisets(feed.copies, feed.process.changes.len() as u64)).product()
    }

    /// The states of some nodes that hold no more than `most` together, by their total.
    fn group_states(&self, nodes: impl Iterator<Item = usize>, max: u64) -> Vec<f64> {
        nodes
            .map(|node| self.node_states(node, max))
            .reduce(|all, next| together(&all, &next, max))
            .unwrap_or(vec![1.0])
    }

    fn states(&self, question: &Question) -> f64 {
        let all = || 0..self.nodes.len();
        if self.is_closed() {
            let customers = self.placed().iter().map(|(_, count)| count).sum();
            let counts = self.group_states(all(), customers);
            let keeps_all = self.lanes.lanes.iter().all(|lane| lane.onward.iter().all(|(hop, _)| hop.is_some()))
                && self.nodes.iter().all(|node| node.capacity >= customers && node.patience.is_none());
            return counts
                .get(customers as usize)
                .copied()
                .filter(|_| keeps_all)
                .unwrap_or_else(|| counts.iter().sum());
        }
        let level = if let Question::Overflow { level, .. } = *question { Some(level) } else { None };
        let limit = |node: usize| match &self.nodes[node] {
            facility if facility.is_watched && level.is_some() => level.map(|level| (true, level - 1)),
            facility => facility.is_open_ended.then_some((false, self.truncation)),
        };
        let total = |counts: Vec<f64>| counts.iter().sum::<f64>();
        let groups = [level.map(|level| (true, level - 1)), Some((false, self.truncation))].into_iter().flatten();
        let grouped =
            groups.map(|group| total(self.group_states(all().filter(|&node| limit(node) == Some(group)), group.1)));
        let alone = all().filter(|&node| limit(node).is_none()).map(|node| total(self.node_states(node, u64::MAX)));
        grouped.chain(alone).product::<f64>() * self.source_states()
    }

    pub fn check_size(&self, question: &Question) -> Result<(), Declined> {
        let changes = |feed: &super::phase_network::Feed| {
            let each = feed.process.changes.iter().map(Vec::len).max().unwrap_or(0) as f64;
            each * (feed.copies as f64).min(feed.process.changes.len() as f64)
        };
        let ways =
            self.lanes.lanes.iter().map(|lane| lane.onward.len() as f64).sum::<f64>() / self.lanes.lanes.len() as f64;
        let services = self.nodes.iter().map(|node| ways * node.service.first.len() as f64).sum::<f64>();
        let each = self.poisson.len() as f64 + self.feeds.iter().map(changes).sum::<f64>() + services;
        let (states, longest) = (self.states(question), |node: usize| self.nodes[node].room().min(self.truncation));
        Size { states, moves: states * each }.check()?;
        let (span, times) = match question {
            Question::Overflow { within: Some(time), .. } => (None, std::slice::from_ref(time)),
            Question::WaitTail(thresholds) => (Some(Span::Wait), &thresholds[..]),
            Question::DelayTail(thresholds) => (Some(Span::Delay), &thresholds[..]),
            _ if self.target().patience.is_some() && question.averages().contains(&Average::MeanDelay) => {
                (Some(Span::Wait), &[][..])
            }
            _ => return Ok(()),
        };
        let states = match span {
            // The tagged customer can be at any place in a line.
            Some(span) if span.can_be_overtaken(self) => {
                states * (0..self.nodes.len()).map(longest).max().unwrap_or(1).min(states as u64) as f64 / 2.0
            }
            Some(Span::Wait) => {
                self.node_states(self.lanes.target, longest(self.lanes.target).min(states as u64)).iter().sum()
            }
            _ => states,
        };
        Size { states, moves: states * each }.check()?;
        let fastest = self.nodes.iter().map(|node| node.service.fastest()).fold(0.0, f64::max);
        Absorbing::check(fastest * times.iter().copied().fold(0.0, f64::max), states * each)
    }
}
