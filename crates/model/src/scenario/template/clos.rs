//! The three-stage Clos switch with input buffers, of Devetsikiotis and Townsend (1993, sections 7.3 and 7.4).

use crate::parameter::{Conflict, Described, Parameter, Slot};
use crate::scenario::network::{Arrivals, Fabric, Network, Node, Service, Source, Ties, capacity_parameter};

#[derive(Clone, Debug, PartialEq)]
pub struct Clos {
    pub ports: u64,
    pub capacity: u64,
    pub ties: Ties,
    pub arrivals: Arrivals,
    pub high_priority_share: f64,
}

impl Clos {
    pub const KIND: &str = "clos";

    pub fn expand(&self) -> Network {
        let fabric = Fabric { side: self.ports.isqrt() as usize, high_share: self.high_priority_share };
        let service = Service::Geometric { probability: fabric.passing_probability(self.arrivals.mean_rate()) };
        let input = |port: u64| {
            let node = Node { ties: self.ties, ..Node::new(format!("input-{port}"), self.capacity, service.clone()) };
            (Source::new(format!("traffic-{port}"), 1, self.arrivals.clone(), vec![node.name.clone()]), node)
        };
        let (sources, nodes) = (1..=self.ports).map(input).unzip();
        Network { sources, nodes, fabric: Some(fabric) }
    }
}

impl Described for Clos {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let help = "High cells go before low ones in their input buffer, and push one out when it is full.";
        vec![
            Slot::Whole(&mut self.ports, 4..=1024).named(
                "ports",
                "Ports N",
                "Inputs, and outputs. It must be a square.",
            ),
            capacity_parameter(&mut self.capacity),
            Slot::Real(&mut self.high_priority_share, 0.0..=1.0)
                .named("high_priority_share", "High-priority share", help)
                .optional(),
        ]
    }

    fn conflict(&self) -> Conflict {
        if self.ports.isqrt().pow(2) != self.ports {
            return Some(("ports", format!("must be a square, such as 4, 9 or 16, not {}", self.ports)));
        }
        matches!(self.arrivals, Arrivals::Periodic(_)).then(|| ("arrivals", "must be on-off or bernoulli".into()))
    }
}
