//! What can affect the measure. Simulators, solvers and methods leave out the rest, and all ask here what that is.

use super::{Arrivals, Destination, Node, Resolved, Service, Source};
use crate::distribution::Distribution;

impl Resolved {
    /// For each node, whether what happens in it can change the measure. No node holds up those that feed it, so
    /// they are the nodes that are watched or end a trial, and those upstream.
    pub fn influences(&self) -> Vec<bool> {
        self.routing.upstream_of(&[&self.watched[..], &self.until].concat())
    }

    /// The positions of the nodes that can affect the measure, sorted.
    pub fn relevant_nodes(&self) -> Vec<usize> {
        self.influences().into_iter().zip(0..).filter_map(|(matters, node)| matters.then_some(node)).collect()
    }

    /// The sources whose customers can affect the measure.
    pub fn relevant_sources(&self) -> impl Iterator<Item = &Source> {
        let influences = self.influences();
        let relevant = self.routing.live_routes().filter(move |(_, route)| influences[route[0]]);
        relevant.map(|(source, _)| &self.network.sources[source])
    }

    /// Whether a customer of this class counts for the measure while it is at this node.
    pub fn is_measured(&self, node: usize, class: &str) -> bool {
        node == self.target && (self.class.is_empty() || self.class == class)
    }

    /// Whether anything that can affect the measure is left to chance.
    pub fn is_random(&self) -> bool {
        let varies = |time: &Distribution| time.support()[0] < time.support()[1];
        let has_random_source = self.relevant_sources().any(|source| match &source.arrivals {
            Arrivals::Periodic(_) => false,
            arrivals => arrivals.interval().is_none_or(varies),
        });
        let is_drawn = |node: &Node| {
            node.patience.as_ref().is_some_and(varies) || node.next.iter().any(|(_, share)| share.fract() > 0.0)
        };
        has_random_source
            || self.relevant_nodes().into_iter().any(|node| match &self.network.nodes[node] {
                Node { service: Service::Constant { .. }, .. } => false,
                node => node.service.interval().is_none_or(varies) || is_drawn(node),
            })
    }

    /// A draw that acts only beyond the measure need not be made.
    pub(super) fn fix_unseen_destinations(&mut self) {
        let influences = self.influences();
        for (source, route) in self.network.sources.iter_mut().zip(&self.routing.routes) {
            if source.destination.draw().is_some_and(|draw| !influences[route[draw.common_hops as usize]]) {
                source.destination = Destination::Fixed;
            }
        }
    }
}
