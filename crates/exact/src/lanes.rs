//! The nodes that can affect the measure, and the fewest kinds of customer that must be told apart in them.

use std::collections::HashMap;

use model::graph;
use model::scenario::{Features, Node, Placed, Resolved, Source};

use crate::declined::Declined;
use crate::markov::{Number, Ordered, Rows, Wide};

const MAX_LANES: f64 = 2000.0;

/// The customers in one node that have the same future.
#[derive(Clone)]
pub struct Lane {
    pub node: usize,
    pub buffer: usize,
    /// Whether they are in the target, and count for the measure while they are there.
    pub is_counted: bool,
    /// Where they go after service, with the probabilities. No hop is out of the network, or out of sight.
    pub onward: Vec<(Option<Hop>, f64)>,
}

/// An arrival at a node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hop {
    pub lane: usize,
    /// Whether it is at the target, and of the measured class.
    pub is_counted: bool,
}

#[derive(Clone)]
pub struct Lanes<'a> {
    pub resolved: &'a Resolved,
    pub features: Features,
    /// The position in the scenario of each node that matters. They are numbered by their place here.
    pub positions: Vec<usize>,
    pub target: usize,
    pub lanes: Vec<Lane>,
    /// The position of each source that matters, and its customers' first hop.
    pub entries: Vec<(usize, Hop)>,
    /// The lane of customers that are there at time 0, by the positions of their node and source.
    placed: HashMap<(usize, Option<usize>), usize>,
}

/// A customer's node, class, and what is left of its route.
type Journey<'a> = (usize, &'a str, &'a [usize]);

impl<'a> Lanes<'a> {
    /// `counts_inside` says whether the measure must know a customer's class after it has joined the target.
    pub fn new(resolved: &'a Resolved, counts_inside: bool) -> Result<Self, Declined> {
        let (Resolved { network, routing, target, .. }, influences) = (resolved, resolved.influences());
        let positions = resolved.relevant_nodes();
        let number = |position: usize| positions.partition_point(|&other| other < position);
        let (mut journeys, mut known) = (Vec::<Journey<'a>>::new(), HashMap::new());
        let mut hop_to = |journey: Journey<'a>, journeys: &mut Vec<Journey<'a>>| {
            let lane = || {
                journeys.push(journey);
                journeys.len() - 1
            };
            let is_counted = resolved.is_measured(journey.0, journey.1);
            influences[journey.0].then(|| Hop { lane: *known.entry(journey).or_insert_with(lane), is_counted })
        };
        let journey_from = |node: usize, source: Option<usize>| -> Journey<'a> {
            let Some(source) = source else { return (node, "", &[]) };
            let route = &routing.routes[source];
            let next = route.iter().position(|&visited| visited == node).map_or(route.len(), |place| place + 1);
            (node, &network.sources[source].class, &route[next..])
        };
        let mut entries = Vec::new();
        for (source, route) in routing.live_routes() {
            entries.extend(hop_to(journey_from(route[0], Some(source)), &mut journeys).map(|hop| (source, hop)));
        }
        let mut placed = HashMap::new();
        for group in resolved.starts.iter().flat_map(|start| start.cells.iter().copied()).chain(resolved.population()) {
            let hop = hop_to(journey_from(group.node, group.source), &mut journeys);
            placed.extend(hop.map(|hop| ((group.node, group.source), hop.lane)));
        }
        let mut lanes = Vec::new();
        while let Some(&(node, class, route)) = journeys.get(lanes.len()) {
            Declined::if_over("kinds of customer", journeys.len() as f64, MAX_LANES)?;
            let onward = if let Some((&next, rest)) = route.split_first() {
                vec![(hop_to((next, class, rest), &mut journeys), 1.0)]
            } else {
                let drawn =
                    routing.next[node].iter().map(|&(next, share)| (hop_to((next, class, &[]), &mut journeys), share));
                drawn.chain([(None, routing.leaving(node))]).collect()
            };
            let buffer = network.nodes[node].buffer_of(class);
            let is_counted = resolved.is_measured(node, class) && (counts_inside || resolved.class.is_empty());
            lanes.push(Lane { node: number(node), buffer, is_counted, onward });
        }
        let target = number(*target);
        Ok(Self { resolved, features: resolved.features(), positions, target, lanes, entries, placed }.merged())
    }

    /// Starts with all lanes as one, and parts them for as long as their futures differ.
    fn merged(mut self) -> Self {
        let (mut groups, mut count) = (vec![0; self.lanes.len()], 0);
        loop {
            let (mut known, mut merged) = (HashMap::new(), Vec::new());
            let group = |lane: &Lane| {
                let onward =
                    mixed(lane.onward.iter().map(|&(hop, share)| (hop.map(|hop| hop.renumbered(&groups)), share)));
                let future: Vec<_> = onward.iter().map(|&(hop, share)| (hop, share.to_bits())).collect();
                *known.entry((lane.node, lane.buffer, lane.is_counted, future)).or_insert_with(|| {
                    merged.push(Lane { onward, ..*lane });
                    merged.len() - 1
                })
            };
            groups = self.lanes.iter().map(group).collect();
            if std::mem::replace(&mut count, merged.len()) == count {
                self.entries.iter_mut().for_each(|(_, hop)| *hop = hop.renumbered(&groups));
                self.placed.values_mut().for_each(|lane| *lane = groups[*lane]);
                return Self { lanes: merged, ..self };
            }
        }
    }

    pub fn node(&self, node: usize) -> &'a Node {
        &self.resolved.network.nodes[self.positions[node]]
    }

    pub fn sources(&self) -> impl Iterator<Item = (&'a Source, Hop)> {
        self.entries.iter().map(|&(source, hop)| (&self.resolved.network.sources[source], hop))
    }

    /// Whether all customers come from sources, and visit one node once.
    pub fn is_lone_queue(&self) -> bool {
        matches!(&self.lanes[..], [lane] if matches!(lane.onward[..], [(None, _)])) && !self.entries.is_empty()
    }

    pub fn tagged_entry(&self) -> Option<Hop> {
        self.entries.iter().find(|&&(source, _)| Some(source) == self.resolved.tagged).map(|&(_, hop)| hop)
    }

    /// The lane and the number of those customers that matter.
    pub fn placed(&self, customers: impl IntoIterator<Item = Placed>) -> Vec<(usize, u64)> {
        customers
            .into_iter()
            .filter_map(|group| Some((*self.placed.get(&(group.node, group.source))?, group.count)))
            .collect()
    }

    /// For each lane, whether customers can come to it from some others.
    pub fn reached_from(&self, lanes: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let onward = |lane: usize| self.lanes[lane].onward.iter().filter_map(|(hop, _)| Some(hop.as_ref()?.lane));
        graph::reached(self.lanes.len(), lanes, onward)
    }

    /// The traffic equations: how many enter each lane per unit of time, if none is lost.
    /// Without sources, they are in proportion to the visits of a customer that starts in lane `first`.
    pub async fn flows(&self, first: Option<usize>) -> Result<Vec<f64>, Declined> {
        let mut moves = Rows::default();
        self.sources().for_each(|(source, hop)| moves.push(hop.lane + 1, source.total_rate()));
        if let Some(lane) = first {
            moves.push(lane + 1, 1.0);
        }
        moves.end_row();
        for lane in &self.lanes {
            lane.onward.iter().for_each(|&(hop, share)| moves.push(hop.map_or(0, |hop| hop.lane + 1), share));
            moves.end_row();
        }
        let visits = Ordered::new(&moves, (0..moves.len() as u32).collect()).await?.solve(&[]).await?;
        let unit: Wide = if first.is_some() { visits.0.iter().copied().sum() } else { visits.at_start() };
        Ok(visits.0[1..].iter().map(|&visits| (visits / unit).ln().exp()).collect())
    }
}

impl Hop {
    fn renumbered(self, lanes: &[usize]) -> Self {
        Self { lane: lanes[self.lane], ..self }
    }
}

/// Each alternative once, in order, with the sum of its weights, if that is above 0.
pub fn mixed<T: Ord>(alternatives: impl IntoIterator<Item = (T, f64)>) -> Vec<(T, f64)> {
    let mut weights = std::collections::BTreeMap::new();
    alternatives.into_iter().for_each(|(alternative, weight)| *weights.entry(alternative).or_insert(0.0) += weight);
    weights.into_iter().filter(|&(_, weight)| weight > 0.0).collect()
}
