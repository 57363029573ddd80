//! The three-stage Clos switch with input buffers, of Devetsikiotis and Townsend (1993, sections 7.3 and 7.4).

use super::network::capacity_parameter;
use super::{Arrivals, Described, Network, Node, Parameter, Service, Slot, Source, Ties};
use crate::parameter::Conflict;

pub const CLASSES: [&str; 2] = ["high", "low"];
/// Losers meet again, which lowers the chance of passing by about this share at full load. Fitted to simulation.
const HEAD_OF_LINE_BLOCKING: f64 = 0.075;

#[derive(Clone, Debug, PartialEq)]
pub struct Clos {
    pub ports: u64,
    pub capacity: u64,
    pub ties: Ties,
    pub arrivals: Arrivals,
    pub high_priority_share: f64,
}

/// What serves the nodes of an expanded Clos switch. Their own service laws only approximate it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fabric {
    /// The modules in each stage, and the ports of each module.
    pub side: usize,
    pub high_share: f64,
}

impl Fabric {
    /// About how often the head cell of a busy input gets through, if each other input is offered `load`.
    pub fn passing_chance(self, load: f64) -> f64 {
        let (side, rivals) = (self.side as f64, (self.side * self.side - 1) as f64);
        let stage = |busy: f64| 1.0 - (1.0 - busy / side).powi(self.side as i32);
        let chance = |busy: f64| stage(stage(busy)) / busy * (1.0 - HEAD_OF_LINE_BLOCKING * busy);
        let busy = (0..60).fold(load, |busy, _| (load / chance((1.0 + (rivals - 1.0) * busy) / rivals)).min(1.0));
        chance(busy.max(1e-6))
    }
}

impl Clos {
    pub const KIND: &str = "clos";

    pub fn conflict(&self) -> Conflict {
        if self.ports.isqrt().pow(2) != self.ports {
            return Some(("ports", format!("must be a square, such as 4, 9 or 16, not {}", self.ports)));
        }
        matches!(self.arrivals, Arrivals::Periodic(_)).then(|| ("arrivals", "must be on-off or bernoulli".into()))
    }

    pub fn expand(&self) -> Network {
        let fabric = Fabric { side: self.ports.isqrt() as usize, high_share: self.high_priority_share };
        let service = Service::Geometric { probability: fabric.passing_chance(self.arrivals.mean_rate()) };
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
}
