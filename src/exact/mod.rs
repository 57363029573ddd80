//! Exact answers for a target that its sources feed directly. No simulation ever uses them.

mod arrivals_per_service;
mod chain;
mod departures;
mod slotted;

use std::sync::atomic::{AtomicBool, Ordering};

use crate::scenario::{Node, Quantity, Resolved, Source, Time, number};

/// Why there is no exact answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Declined {
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("the Markov chain is too large: it needs about {} {what}, and the limit is {}", number::rounded(*.needed, 2), number::rounded(*.limit, 2))]
    TooLarge { what: &'static str, needed: f64, limit: f64 },
    #[error("it was cancelled")]
    Cancelled,
}

/// Lets a long solution be abandoned, and refuses one that would be too long.
#[derive(Clone, Copy)]
struct Budget<'a>(&'a AtomicBool);

impl Budget<'_> {
    const MAX_BYTES: f64 = 4e8;
    const MAX_OPERATIONS: f64 = 3e10;

    fn allow(self, numbers: f64, operations: f64) -> Result<(), Declined> {
        let needs =
            [("bytes of memory", 8.0 * numbers, Self::MAX_BYTES), ("operations", operations, Self::MAX_OPERATIONS)];
        let excess = needs.into_iter().find(|(_, needed, limit)| needed > limit);
        excess.map_or(Ok(()), |(what, needed, limit)| {
            Err(Declined::TooLarge { what, needed: needed.min(f64::MAX), limit })
        })
    }

    fn check(self) -> Result<(), Declined> {
        if self.0.load(Ordering::Relaxed) { Err(Declined::Cancelled) } else { Ok(()) }
    }
}

/// The natural logarithm of each of the quantity's results.
pub(crate) fn solve(resolved: &Resolved, quantity: Quantity, cancelled: &AtomicBool) -> Result<Vec<f64>, Declined> {
    let Resolved { time, network, routing, target } = resolved;
    if routing.routes.iter().any(|route| route[1..].contains(target)) {
        return Err(Declined::Unsupported(
            "cells reach the target through other nodes, and only a single queue can be solved",
        ));
    }
    let feeding = network.sources.iter().zip(&routing.routes).filter(|(_, route)| route[0] == *target);
    let sources: Vec<&Source> = feeding.map(|(source, _)| source).collect();
    let (node, budget): (&Node, _) = (&network.nodes[*target], Budget(cancelled));
    match (time, quantity) {
        (Time::Slotted, Quantity::LossRatio) => Ok(vec![slotted::log_loss_ratio(&sources, node, budget)?]),
        (Time::Slotted, _) => Err(Declined::Unsupported("consecutive loss can be solved only in continuous time")),
        (Time::Continuous, _) => departures::solve(&sources, node, quantity, budget),
    }
}

#[cfg(test)]
mod tests;
