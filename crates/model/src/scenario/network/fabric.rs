//! The switching fabric that the inputs of a Clos switch share.

pub const CLASSES: [&str; 2] = ["high", "low"];
/// Losers meet again, which lowers the probability of passing by about this share at full load. Fitted to simulation.
const HEAD_OF_LINE_BLOCKING: f64 = 0.075;

/// What serves the nodes of an expanded Clos switch. Their own service distributions only approximate it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fabric {
    /// The modules in each stage, and the ports of each module.
    pub side: usize,
    pub high_share: f64,
}

impl Fabric {
    /// About how often the head cell of a busy input gets through, if each other input is offered `load`.
    pub fn passing_probability(self, load: f64) -> f64 {
        let (side, rivals) = (self.side as f64, (self.side * self.side - 1) as f64);
        let stage = |busy: f64| 1.0 - (1.0 - busy / side).powi(self.side as i32);
        let probability = |busy: f64| stage(stage(busy)) / busy * (1.0 - HEAD_OF_LINE_BLOCKING * busy);
        let busy = (0..60).fold(load, |busy, _| (load / probability((1.0 + (rivals - 1.0) * busy) / rivals)).min(1.0));
        probability(busy.max(1e-6))
    }
}
