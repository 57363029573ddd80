//! What is to be estimated. A problem is immutable, and holds nothing that belongs to a method.

mod network;
mod notices;
mod reach;
mod walk;

pub use network::NetworkProblem;
pub use walk::Walk;

use std::sync::Arc;

use model::scenario::{KeyPath, Refusal, Resolved, Scenario, System};
use sim::Phase;

use crate::replication::{Cuts, Tracer};

#[derive(Clone)]
pub enum Problem {
    Network(Arc<NetworkProblem>),
    Walk(Arc<Walk>),
}

impl Problem {
    pub fn new(scenario: &Scenario) -> Result<Self, Refusal> {
        let Some(walk) = scenario.walk() else { return Ok(Self::Network(NetworkProblem::new(scenario)?.into())) };
        scenario.validate()?;
        Ok(Self::Walk(Walk::new(walk, &scenario.measure.quantity).into()))
    }

    /// The error is the refusal of a method that needs a network.
    pub fn network(&self) -> Result<&Arc<NetworkProblem>, Refusal> {
        let cause = "needs a network: a random walk has crude, importance, conditional and splitting";
        match self {
            Self::Network(problem) => Ok(problem),
            Self::Walk(_) => Err(KeyPath::of("method").key("kind").refuse(cause)),
        }
    }

    pub fn system(&self) -> System<'_> {
        match self {
            Self::Network(problem) => System::Network(&problem.resolved),
            Self::Walk(walk) => System::Walk(&walk.sum),
        }
    }

    /// What the user should know about it, whatever the method.
    pub fn notices(&self) -> &[String] {
        self.network().map_or(&[], |problem| problem.notices())
    }

    pub fn results(&self) -> usize {
        match self {
            Self::Network(problem) => problem.zeros.len(),
            Self::Walk(walk) => walk.bars.len(),
        }
    }

    /// An empty trace of a path that is drawn in one phase.
    pub fn tracer(&self, phase: Phase) -> Tracer {
        match self.system() {
            System::Network(Resolved { network, .. }) => Tracer::new(network.nodes.len(), network.sources.len(), phase),
            System::Walk(_) => Tracer::new(0, 0, phase),
        }
    }

    pub fn cuts(&self) -> Cuts {
        match self {
            Self::Network(problem) => problem.cuts(),
            Self::Walk(walk) => walk.cuts(),
        }
    }

    /// Whether the network rules out the event of one result.
    pub fn is_zero(&self, result: usize) -> bool {
        matches!(self, Self::Network(problem) if problem.zeros[result])
    }

    /// Whether it rules out those of all results.
    pub fn is_surely_zero(&self) -> bool {
        matches!(self, Self::Network(problem) if problem.zeros.iter().all(|&is_zero| is_zero))
    }

    pub fn is_random(&self) -> bool {
        !matches!(self, Self::Network(problem) if !problem.resolved.is_random())
    }

    /// Whether it is an overflow, whose probability is over trials of a network.
    pub fn has_trials(&self) -> bool {
        matches!(self, Self::Network(problem) if problem.has_trials())
    }
}
