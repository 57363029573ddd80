//! The tandem switches of Akyamaç and Townsend: one tagged source crosses them all, among local traffic.

use crate::parameter::{Conflict, Described, Parameter, Slot};
use crate::scenario::network::{Arrivals, MAX_SOURCES, Network, Node, Service, Source, capacity_parameter};

const MAX_HOPS: u64 = 1000;

#[derive(Clone, Debug, PartialEq)]
pub struct Tandem {
    pub hops: u64,
    pub capacity: u64,
    pub tagged: Arrivals,
    pub background: Arrivals,
    pub background_count: u64,
}

impl Tandem {
    pub const KIND: &str = "tandem";

    pub fn expand(&self) -> Network {
        let names: Vec<String> = (1..=self.hops).map(|hop| format!("hop-{hop}")).collect();
        let source = |name, count, arrivals: &Arrivals, route: &[String]| {
            Source::new(name, count, arrivals.clone(), route.into())
        };
        let local = names
            .chunks(1)
            .zip(1..)
            .map(|(route, hop)| source(format!("background-{hop}"), self.background_count, &self.background, route));
        let sources = [source("tagged".into(), 1, &self.tagged, &names)]
            .into_iter()
            .chain(local.filter(|source| source.count > 0));
        let node = |name: &String| Node::new(name.clone(), self.capacity, Service::Constant { rate: 1 });
        Network { sources: sources.collect(), nodes: names.iter().map(node).collect(), fabric: None }
    }
}

impl Described for Tandem {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        vec![
            Slot::Whole(&mut self.hops, 1..=MAX_HOPS).named("hops", "Hops M", "Switches that the tagged cells cross."),
            capacity_parameter(&mut self.capacity),
            Slot::Whole(&mut self.background_count, 0..=MAX_SOURCES).named(
                "background_count",
                "Background sources N",
                "Sources that join each switch, and leave after it.",
            ),
        ]
    }

    fn conflict(&self) -> Conflict {
        let sources = self.hops * self.background_count + 1;
        (sources > MAX_SOURCES)
            .then(|| ("background_count", format!("makes {sources} sources, and the limit is {MAX_SOURCES}")))
    }
}
