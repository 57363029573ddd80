//! Cells that are not all treated alike: drawn destinations, and nodes with a buffer for each class.

use super::{Arrivals, Choice, Described, Kinded, Network, Parameter, Problem, Slot, Time};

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

/// Which of a node's buffers is served next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Discipline {
    /// There is one buffer.
    #[default]
    Fifo,
    RoundRobin,
    LongestQueue,
    Priority,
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
                "The chance of drawing the end of this route.",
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

impl Choice for Discipline {
    const ALL: &'static [Self] = &[Self::Fifo, Self::RoundRobin, Self::LongestQueue, Self::Priority];

    fn word(self) -> &'static str {
        match self {
            Self::Fifo => "fifo",
            Self::RoundRobin => "round-robin",
            Self::LongestQueue => "longest-queue",
            Self::Priority => "priority",
        }
    }
}

impl Network {
    /// The classes of the sources that visit a node, each once.
    pub fn classes_at(&self, node: &str) -> Vec<String> {
        if self.fabric.is_some_and(|fabric| fabric.high_share > 0.0) {
            return super::clos::CLASSES.map(String::from).into();
        }
        let mut classes: Vec<String> = Vec::new();
        for source in self.sources.iter().filter(|source| source.route.iter().any(|own| own == node)) {
            classes
                .extend((!source.class.is_empty() && !classes.contains(&source.class)).then(|| source.class.clone()));
        }
        classes
    }

    pub(super) fn check_buffers(&self, time: Time) -> Result<(), Problem> {
        for (index, node) in self.nodes.iter().enumerate() {
            let (is_fifo, buffers) = (node.discipline == Discipline::Fifo, &node.buffers);
            let is_listed_twice = |&(place, class): &(usize, &String)| buffers[..place].contains(class);
            let (key, cause) = match buffers.len() {
                0 if is_fifo => continue,
                _ if is_fifo => ("buffers", "need a `discipline` other than fifo, which has one buffer".into()),
                _ if time != Time::Slotted => ("discipline", "needs time = \"slotted\"".into()),
                0 => ("buffers", "must name a class of sources for each buffer".into()),
                many if many > MAX_BUFFERS => ("buffers", format!("lists {many}, and the limit is {MAX_BUFFERS}")),
                _ => match buffers.iter().enumerate().find(is_listed_twice) {
                    Some((_, class)) => ("buffers", format!("lists \"{class}\" twice")),
                    None => continue,
                },
            };
            return Err(self.node_key(index).key(key).problem(cause));
        }
        Ok(())
    }

    /// `routes` is by source.
    pub(super) fn check_classes(&self, routes: &[Vec<usize>]) -> Result<(), Problem> {
        for (index, (source, route)) in self.sources.iter().zip(routes).enumerate() {
            let lacks_buffer = |node: &&super::Node| !node.buffers.is_empty() && !node.buffers.contains(&source.class);
            let (key, cause) = match (
                route.iter().map(|&node| &self.nodes[node]).find(lacks_buffer),
                source.destination.draw(),
            ) {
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
            return Err(self.source_key(index).key(key).problem(cause));
        }
        Ok(())
    }
}
