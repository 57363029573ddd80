//! Cells that are not all treated alike: drawn destinations, and nodes with a buffer for each class.

use std::collections::HashMap;

use super::{Arrivals, Network, Routing};
use crate::choice;
use crate::parameter::{Described, Kinded, Parameter, Slot, Time};
use crate::scenario::refusal::Refusal;

const MAX_BUFFERS: usize = 64;

/// Whether all of a source's cells follow its route to the end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Destination {
    #[default]
    Fixed,
    Drawn(Draw),
}

/// Every cell visits the first `common_hops` nodes. A share of them go on, and the rest leave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Draw {
    pub per_burst: bool,
    pub share: f64,
    pub common_hops: u64,
}

choice! {
    /// Which of a node's buffers is served next.
    #[derive(Default)]
    pub enum Discipline {
        /// There is one buffer.
        #[default]
        Fifo = "fifo",
        RoundRobin = "round-robin",
        LongestQueue = "longest-queue",
        Priority = "priority",
    }
}

impl Destination {
    pub fn draw(self) -> Option<Draw> {
        if let Self::Drawn(draw) = self { Some(draw) } else { None }
    }
}

impl Described for Destination {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let Self::Drawn(Draw { share, common_hops, .. }) = self else { return Vec::new() };
        vec![
            Slot::Real(share, 1e-9..=1.0).named(
                "share",
                "Share that goes on",
                "The probability of drawing the end of this route.",
            ),
            Slot::Whole(common_hops, 1..=10_000).named(
                "common_hops",
                "Common hops",
                "The nodes that every cell visits, before the others leave.",
            ),
        ]
    }
}

impl Kinded for Destination {
    fn examples(time: Time) -> Vec<Self> {
        let drawn = [false, true].map(|per_burst| Self::Drawn(Draw { per_burst, share: 0.25, common_hops: 1 }));
        [Self::Fixed].into_iter().chain(drawn.into_iter().filter(|_| time == Time::Slotted)).collect()
    }

    fn kind(&self) -> &'static str {
        self.draw().map_or("fixed", |draw| if draw.per_burst { "per-burst" } else { "per-cell" })
    }
}

impl Network {
    /// The classes of the sources that visit a node, each once.
    pub fn classes_at(&self, node: &str) -> Vec<String> {
        if self.fabric.is_some_and(|fabric| fabric.high_share > 0.0) {
            return super::fabric::CLASSES.map(String::from).into();
        } else if self.sources.iter().all(|source| source.class.is_empty()) {
            return Vec::new();
        }
        let mut classes: Vec<String> = Vec::new();
        let visitors = self.loose_routing().sources_reaching(self.position(node).as_slice());
        for source in visitors.into_iter().map(|source| &self.sources[source]) {
            if !source.class.is_empty() && !classes.contains(&source.class) {
                classes.push(source.class.clone());
            }
        }
        classes
    }

    pub fn check_buffers(&self) -> Result<(), Refusal> {
        for (index, node) in self.nodes.iter().enumerate() {
            let (is_fifo, buffers) = (node.discipline == Discipline::Fifo, &node.buffers);
            let is_listed_twice = |&(place, class): &(usize, &String)| buffers[..place].contains(class);
            let (key, cause) = match buffers.len() {
                0 if is_fifo => continue,
                _ if is_fifo => ("buffers", "need a `discipline` other than fifo, which has one buffer".into()),
                0 => ("buffers", "must name a class of sources for each buffer".into()),
                many if many > MAX_BUFFERS => ("buffers", format!("lists {many}, and the limit is {MAX_BUFFERS}")),
                _ => match buffers.iter().enumerate().find(is_listed_twice) {
                    Some((_, class)) => ("buffers", format!("lists \"{class}\" twice")),
                    None => continue,
                },
            };
            return Err(self.node_key(index).key(key).refuse(cause));
        }
        Ok(())
    }

    /// Customers with no source and so no class begin at the nodes `unrouted`, and wherever there is a population.
    pub fn check_classes(&self, routing: &Routing, unrouted: impl Iterator<Item = usize>) -> Result<(), Refusal> {
        let divided: Vec<usize> = (0..self.nodes.len()).filter(|&node| !self.nodes[node].buffers.is_empty()).collect();
        let is_wandered = routing.wandered_from(self.populated().chain(unrouted));
        if let Some(&node) = divided.iter().find(|&&node| is_wandered[node]) {
            let cause = "are by class, but customers of a `population` or `start` come here, and have none";
            return Err(self.node_key(node).key("buffers").refuse(cause));
        }
        // Each class is followed once, to the first node that has no buffer for it.
        let mut first_without = HashMap::new();
        for (index, (source, route)) in self.sources.iter().zip(&routing.routes).enumerate() {
            let lacks_buffer = |node: &usize| !self.nodes[*node].buffers.contains(&source.class);
            let reached_without = *first_without.entry(&source.class).or_insert_with(|| {
                divided.first()?;
                let visited = routing.visited_by(|other| self.sources[other].class == source.class);
                let node = divided.iter().copied().filter(|&node| visited[node]).find(lacks_buffer)?;
                let mut visitors = routing.sources_reaching(&[node]).into_iter();
                Some((visitors.find(|&other| self.sources[other].class == source.class)?, node))
            });
            let without = reached_without.filter(|&(visitor, _)| visitor == index).map(|(_, node)| &self.nodes[node]);
            let (key, cause) = match (without, source.destination.draw()) {
                (Some(node), _) => (
                    "class",
                    format!("must be one that \"{}\" has a buffer for: {}", node.name, node.buffers.join(", ")),
                ),
                (_, None) => continue,
                (_, Some(draw)) if draw.common_hops >= route.len() as u64 => {
                    ("destination", format!("needs a route of more nodes than its {} common hops", draw.common_hops))
                }
                (_, Some(draw)) => match source.arrivals {
                    Arrivals::OnOff { emit: 1.0, .. } => continue,
                    Arrivals::Bernoulli { .. } if !draw.per_burst => continue,
                    _ => (
                        "destination",
                        "needs an on-off source that sends in every slot of a burst, or for per-cell a Bernoulli one"
                            .into(),
                    ),
                },
            };
            return Err(self.source_key(index).key(key).refuse(cause));
        }
        Ok(())
    }
}
