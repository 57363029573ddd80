//! The part of a network that can affect the measure, numbered for speed.

use std::collections::HashMap;

use model::scenario::{Discipline, Resolved, Ties};

pub struct Layout {
    /// In their listed order.
    pub nodes: Vec<NodeSpec>,
    pub legs: Vec<Leg>,
    pub entries: Vec<Entry>,
    /// By buffer: its node.
    pub owners: Vec<usize>,
    pub target: usize,
    /// The buffer of the measured class, if it has one to itself.
    pub measured_buffer: Option<usize>,
    /// Those that are there at time 0, and those with which each kind of trial starts.
    pub population: Vec<(u32, u64)>,
    pub starts: Vec<Vec<(u32, u64)>>,
    /// Whether customers carry their times. Without them, those that are alike are only counted.
    pub keeps_times: bool,
}

pub struct NodeSpec {
    pub position: usize,
    pub servers: u64,
    pub capacity: u64,
    pub arrival_first: bool,
    pub discipline: Discipline,
    pub buffers: std::ops::Range<usize>,
    pub is_watched: bool,
    pub holds_trial: bool,
    /// Of the `next` nodes, and then of leaving.
    pub next: Vec<f64>,
}

/// The customers in one node that have the same future, and count alike.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Leg {
    pub node: usize,
    pub buffer: usize,
    /// Whether they are of the measured class and in a watched node.
    pub is_counted: bool,
    pub is_tagged: bool,
    pub onward: Onward,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Onward {
    /// The next leg, or the way out.
    Fixed(Option<u32>),
    /// One for each alternative of the node's `next`.
    Drawn(Vec<Option<u32>>),
}

/// Where a source's customers come in.
pub struct Entry {
    pub position: usize,
    pub leg: u32,
    /// For those that draw another destination.
    pub diverted: Option<u32>,
}

/// A class, and whether the source is the measured one.
type Kind<'a> = (&'a str, bool);

struct Builder<'a> {
    resolved: &'a Resolved,
    nodes: &'a [NodeSpec],
    numbers: Vec<Option<usize>>,
    legs: Vec<Leg>,
    routed: HashMap<Leg, u32>,
    /// The legs of customers whose route is used up, and those of them that are not linked yet.
    free: HashMap<(Kind<'a>, usize), u32>,
    unlinked: Vec<(Kind<'a>, usize)>,
}

impl Layout {
    pub fn new(resolved: &Resolved, keeps_times: bool) -> Self {
        let Resolved { network, routing, watched, until, .. } = resolved;
        let (mut nodes, mut owners, mut numbers) = (Vec::new(), Vec::new(), vec![None; network.nodes.len()]);
        let influences = resolved.influences();
        let flags = |positions: &[usize]| {
            let mut flags = vec![false; network.nodes.len()];
            positions.iter().for_each(|&position| flags[position] = true);
            flags
        };
        let (is_watched, holds_trial) = (flags(watched), flags(until));
        for (position, node) in network.nodes.iter().enumerate().filter(|&(position, _)| influences[position]) {
            let first = owners.len();
            owners.resize(first + node.buffers.len().max(1), nodes.len());
            numbers[position] = Some(nodes.len());
            let mut next: Vec<f64> = routing.next[position].iter().map(|&(_, probability)| probability).collect();
            next.push(routing.leaving(position));
            nodes.push(NodeSpec {
                position,
                servers: node.servers.finite().unwrap_or(u64::MAX),
                capacity: node.capacity.finite().unwrap_or(u64::MAX),
                arrival_first: node.ties == Ties::ArrivalFirst,
                discipline: node.discipline,
                buffers: first..owners.len(),
                is_watched: is_watched[position],
                holds_trial: holds_trial[position],
                next,
            });
        }
        let target = numbers[resolved.target].unwrap_or(0);
        let (legs, routed, free, unlinked) = Default::default();
        let mut builder = Builder { resolved, nodes: &nodes, numbers, legs, routed, free, unlinked };
        let entries = (0..network.sources.len()).filter_map(|position| builder.entry(position)).collect();
        let population = network.nodes.iter().enumerate().filter(|(_, node)| node.population > 0);
        let population = population
            .filter_map(|(position, node)| Some((builder.placed(None, position)?, node.population)))
            .collect();
        let starts = resolved.starts.iter().map(|start| {
            start.cells.iter().filter_map(|own| Some((builder.placed(own.source, own.node)?, own.count))).collect()
        });
        let starts = starts.collect();
        let legs = builder.finish();
        let own_buffer = network.nodes[resolved.target].buffers.iter().position(|class| *class == resolved.class);
        let measured_buffer = own_buffer.map(|buffer| nodes[target].buffers.start + buffer);
        Self { nodes, legs, entries, owners, target, measured_buffer, population, starts, keeps_times }
    }
}

impl<'a> Builder<'a> {
    fn kind(&self, source: Option<usize>) -> Kind<'a> {
        let class = source.map_or("", |source| self.resolved.network.sources[source].class.as_str());
        (class, source.is_some() && source == self.resolved.tagged)
    }

    fn entry(&mut self, position: usize) -> Option<Entry> {
        let (source, route) = (&self.resolved.network.sources[position], &self.resolved.routing.routes[position]);
        let kind = source.is_on().then(|| self.kind(Some(position)))?;
        let leg = self.along(kind, route)?;
        // A delay is that of the whole route.
        let untagged = (kind.0, false);
        let diverted =
            source.destination.draw().and_then(|draw| self.along(untagged, &route[..draw.common_hops as usize]));
        Some(Entry { position, leg, diverted })
    }

    /// The leg of a customer that is put into a node.
    fn placed(&mut self, source: Option<usize>, node: usize) -> Option<u32> {
        let route = source.map_or(&[][..], |source| &self.resolved.routing.routes[source]);
        match route.iter().position(|&other| other == node) {
            Some(hop) => self.along(self.kind(source), &route[hop..]),
            None => self.free_leg(self.kind(source), node),
        }
    }

    /// The first leg of a route.
    fn along(&mut self, kind: Kind<'a>, route: &[usize]) -> Option<u32> {
        let (&last, before) = route.split_last()?;
        let last = self.free_leg(kind, last);
        before.iter().rev().fold(last, |onward, &position| {
            let leg = self.leg(kind, self.numbers[position]?, Onward::Fixed(onward));
            if onward.is_none() && self.resolved.routing.next[position].is_empty() {
                return self.free_leg(kind, position);
            }
            Some(*self.routed.entry(leg).or_insert_with_key(|leg| {
                self.legs.push(leg.clone());
                self.legs.len() as u32 - 1
            }))
        })
    }

    fn free_leg(&mut self, kind: Kind<'a>, position: usize) -> Option<u32> {
        let leg = self.leg(kind, self.numbers[position]?, Onward::Fixed(None));
        Some(*self.free.entry((kind, position)).or_insert_with(|| {
            self.unlinked.push((kind, position));
            self.legs.push(leg);
            self.legs.len() as u32 - 1
        }))
    }

    fn leg(&self, (class, is_tagged): Kind, node: usize, onward: Onward) -> Leg {
        let (spec, measured) = (&self.nodes[node], &self.resolved.class);
        let own = self.resolved.network.nodes[spec.position].buffers.iter().position(|other| other == class);
        let is_counted = spec.is_watched && (measured.is_empty() || measured == class);
        Leg { node, buffer: spec.buffers.start + own.unwrap_or(0), is_counted, is_tagged, onward }
    }

    /// Links each leg that follows `next`.
    fn finish(mut self) -> Vec<Leg> {
        while let Some((kind, position)) = self.unlinked.pop() {
            let next = &self.resolved.routing.next[position];
            let onward: Vec<Option<u32>> = next.iter().map(|&(to, _)| self.free_leg(kind, to)).chain([None]).collect();
            self.legs[self.free[&(kind, position)] as usize].onward = match next[..] {
                [(_, 1.0)] => Onward::Fixed(onward[0]),
                _ if onward.iter().all(Option::is_none) => Onward::Fixed(None),
                _ => Onward::Drawn(onward),
            };
        }
        self.legs
    }
}
