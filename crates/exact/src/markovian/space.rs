//! The moves of a whole network. A state has a digit for each node, then for each source with phases,
//! and then any that a measure adds for itself.

use super::catalogue::{Crowds, Facts, Stations};
use super::phase_network::{Facility, PhaseNetwork};
use super::station::Exit;
use crate::declined::Declined;
use crate::lanes::Hop;
use crate::markov::{Miniature, Ordered, Rows, States, Visits};

pub struct Space<'a> {
    pub network: &'a PhaseNetwork<'a>,
    pub stations: Vec<Stations<'a>>,
    pub crowds: Vec<Crowds<'a>>,
    pub tagging: Tagging,
    pub has_arrivals: bool,
}

/// Which arrivals become the tagged customer.
#[derive(Clone, Copy, PartialEq)]
pub enum Tagging {
    None,
    AtTarget,
    FromSource(usize, Hop),
}

#[derive(Clone, Copy, Default)]
pub struct Move {
    pub rate: f64,
    pub exit: Option<Exit>,
    pub arrival: Option<Arrival>,
}

#[derive(Clone, Copy)]
pub struct Arrival {
    pub hop: Hop,
    pub is_tagged: bool,
    pub fate: Fate,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Admitted,
    Lost,
    /// Left out, to keep the chain finite.
    Truncated,
}

/// The moves out of one state, and where they lead.
#[derive(Default)]
pub struct Moves {
    moves: Vec<Move>,
    digits: Vec<u32>,
    next: Vec<u32>,
}

impl Moves {
    #[inline]
    fn push(&mut self, step: Move) {
        self.moves.push(step);
        self.digits.extend(&self.next);
    }

    pub fn iter(&mut self) -> impl Iterator<Item = (Move, &mut [u32])> {
        self.moves.iter().copied().zip(self.digits.chunks_exact_mut(self.next.len()))
    }
}

impl Move {
    /// What became of its arrival, if that counts for the measure.
    pub fn counted(&self) -> Option<Fate> {
        self.arrival.filter(|arrival| arrival.hop.is_counted).map(|arrival| arrival.fate)
    }

    pub fn admits_tagged(&self) -> bool {
        self.arrival.is_some_and(|arrival| arrival.is_tagged && arrival.fate == Fate::Admitted)
    }
}

impl<'a> Space<'a> {
    pub fn new(network: &'a PhaseNetwork<'a>) -> Self {
        let stations = network.nodes.iter().map(|facility| Stations::new(facility, &network.lanes.lanes)).collect();
        Self {
            network,
            stations,
            crowds: network.feeds.iter().map(Crowds::new).collect(),
            tagging: Tagging::None,
            has_arrivals: true,
        }
    }

    pub fn width(&self) -> usize {
        self.stations.len() + self.crowds.len()
    }

    #[inline]
    pub fn facts(&self, state: &[u32], node: usize) -> Facts {
        self.stations[node].facts[state[node] as usize]
    }

    #[inline]
    pub fn target(&self, state: &[u32]) -> Facts {
        self.facts(state, self.network.lanes.target)
    }

    #[inline]
    pub fn customers(&self, state: &[u32], is_chosen: impl Fn(&Facility) -> bool) -> u64 {
        let chosen = self.network.nodes.iter().enumerate().filter(|(_, facility)| is_chosen(facility));
        chosen.map(|(node, _)| u64::from(self.facts(state, node).length)).sum()
    }

    /// For each node, the states that it can be in with these customers placed.
    pub fn filled(&mut self, customers: &[(usize, u64)]) -> Vec<Vec<(u32, f64)>> {
        let lanes = &self.network.lanes.lanes;
        let customers_at = |node: usize| customers.iter().copied().filter(move |&(lane, _)| lanes[lane].node == node);
        self.stations.iter_mut().enumerate().map(|(node, stations)| stations.filled(customers_at(node))).collect()
    }

    pub fn moves(&mut self, state: &[u32], out: &mut Moves) {
        let network = self.network;
        out.moves.clear();
        out.digits.clear();
        out.next.clear();
        out.next.extend(state);
        if self.has_arrivals {
            self.arrivals(state, out);
        }
        for (node, &current) in state[..network.nodes.len()].iter().enumerate() {
            for &(next, rate, exit) in self.stations[node].changes(current).iter() {
                out.next[node] = next;
                let step = Move { rate, exit, arrival: None };
                let Some(Exit::Served(customer)) = exit else {
                    out.push(step);
                    continue;
                };
                for &(hop, share) in &network.lanes.lanes[customer.lane as usize].onward {
                    self.send(Move { rate: rate * share, ..step }, hop, customer.is_tagged, out);
                }
            }
            out.next[node] = current;
        }
    }

    fn arrivals(&mut self, state: &[u32], out: &mut Moves) {
        let (network, at) = (self.network, |rate| Move { rate, ..Move::default() });
        network.poisson.iter().for_each(|&(hop, rate)| self.send(at(rate), Some(hop), false, out));
        let tagged = if let Tagging::FromSource(source, hop) = self.tagging { Some((source, hop)) } else { None };
        // Poisson sources are merged, but all see the network alike, so the rate of one does not matter.
        if let Some((_, hop)) = tagged.filter(|&(source, _)| network.feeds.iter().all(|feed| feed.position != source)) {
            self.send(at(1.0), Some(hop), true, out);
        }
        for (index, feed) in network.feeds.iter().enumerate() {
            let (digit, is_tagged) =
                (network.nodes.len() + index, tagged.is_some_and(|(source, _)| source == feed.position));
            for &(next, rate, sends) in self.crowds[index].changes(state[digit]).iter() {
                out.next[digit] = next;
                self.send(at(rate), sends.then_some(feed.hop), is_tagged, out);
            }
            out.next[digit] = state[digit];
        }
    }

    /// Completes a move with the arrival that it causes, if any.
    #[inline]
    fn send(&mut self, step: Move, hop: Option<Hop>, is_tagged: bool, out: &mut Moves) {
        let Some(hop) = hop else { return out.push(step) };
        let (node, is_tagged) = (
            self.network.lanes.lanes[hop.lane].node,
            is_tagged || (hop.is_counted && self.tagging == Tagging::AtTarget),
        );
        let with = |fate, share: f64| Move {
            rate: step.rate * share,
            arrival: Some(Arrival { hop, is_tagged, fate }),
            ..step
        };
        if self.network.nodes[node].is_open_ended
            && self.customers(&out.next, |facility| facility.is_open_ended) >= self.network.truncation
        {
            return out.push(with(Fate::Truncated, 1.0));
        }
        let before = out.next[node];
        let outcomes = self.stations[node].admit(before, hop.lane, is_tagged);
        if outcomes.is_empty() {
            out.push(with(Fate::Lost, 1.0));
        }
        for &(next, share) in outcomes.iter() {
            out.next[node] = next;
            out.push(with(Fate::Admitted, share));
        }
        out.next[node] = before;
    }

    /// State 0 first, and the rest with the longest queue outermost, which keeps moves shortest.
    pub fn order(&self, states: &States) -> Vec<u32> {
        let (nodes, ranks) = (self.stations.len(), self.stations.iter().map(Stations::ranks).collect::<Vec<_>>());
        let longest = |&node: &usize| self.stations[node].facts.iter().map(|facts| facts.length).max();
        let mut outermost: Vec<usize> = (0..nodes).collect();
        outermost.sort_by_cached_key(|node| std::cmp::Reverse(longest(node)));
        let mut keys = Vec::new();
        for state in states.iter().skip(1) {
            let rank = |&node: &usize| ranks[node][state[node] as usize];
            keys.push(self.facts(state, outermost[0]).length);
            keys.extend(
                outermost[1..].iter().map(rank).chain([rank(&outermost[0])]).chain(state[nodes..].iter().copied()),
            );
        }
        let (mut order, width): (Vec<u32>, _) = ((0..states.len() as u32).collect(), states.get(0).len() + 1);
        order[1..].sort_unstable_by_key(|&state| &keys[(state as usize - 1) * width..][..width]);
        order
    }

    /// The length of each node in each state. The moment between two trials counts as empty.
    pub fn axes(&self, states: &States) -> Vec<Vec<u32>> {
        let length = |state: &[u32], node: usize| {
            self.stations[node].facts.get(state[node] as usize).map_or(0, |facts| facts.length)
        };
        (0..self.stations.len()).map(|node| states.iter().map(|state| length(state, node)).collect()).collect()
    }

    /// A `miniature` is for a lone node, whose network has been shrunk to fit it.
    pub async fn solve(
        &self,
        states: &States,
        moves: Rows<f64>,
        miniature: Option<&Miniature>,
    ) -> Result<Visits, Declined> {
        let chain = Ordered::new(&moves, self.order(states)).await?;
        drop(moves);
        let Some(miniature) = miniature else { return chain.solve(&self.axes(states)).await };
        let is_below = |state: u32, level| u64::from(self.target(states.get(state as usize)).length) < level;
        let first_state = |level| 1 + chain.order[1..].partition_point(|&state| is_below(state, level));
        Ok(chain.renumbered(miniature.solve(chain.banded()?, first_state).await?))
    }
}
