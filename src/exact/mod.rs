//! Exact answers for single queues and small exponential networks. No simulation ever uses them.

mod arrivals_per_service;
mod chain;
mod departures;
mod network;
pub(crate) mod second_moment;
mod slotted;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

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

impl Declined {
    const UNUSUAL: Self =
        Self::Unsupported("the solver does not cover classes, periodic sources, drawn destinations or a Clos fabric");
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
pub(crate) fn solve(resolved: &Resolved, quantity: &Quantity, cancelled: &AtomicBool) -> Result<Vec<f64>, Declined> {
    let Resolved { time, network, routing, target, tagged, .. } = resolved;
    let (is_alone, budget) = (routing.live_routes().all(|(_, route)| !route[1..].contains(target)), Budget(cancelled));
    let feeding =
        (0..network.sources.len()).filter(|&source| routing.is_on[source] && routing.routes[source][0] == *target);
    let sources: Vec<&Source> = feeding.clone().map(|source| &network.sources[source]).collect();
    let node: &Node = &network.nodes[*target];
    match (time, quantity) {
        _ if resolved.needs_general_engine() => {
            Err(Declined::Unsupported("the solver does not cover this network yet"))
        }
        _ if !resolved.is_ordinary() => Err(Declined::UNUSUAL),
        (Time::Continuous, Quantity::Overflow(_)) => network::solve(resolved, quantity, budget),
        (Time::Continuous, Quantity::QueueTail(_)) if !is_alone => network::solve(resolved, quantity, budget),
        _ if !is_alone => Err(Declined::Unsupported(
            "cells reach the target through other nodes, and this measure can be solved only for a single queue",
        )),
        (Time::Continuous, _) => departures::solve(&sources, node, quantity, budget),
        (Time::Slotted, Quantity::ConsecutiveLoss(_) | Quantity::Overflow(_)) => {
            Err(Declined::Unsupported("this measure can be solved only in continuous time"))
        }
        (Time::Slotted, _) => slotted::solve(
            &sources,
            feeding.into_iter().position(|source| Some(source) == *tagged),
            node,
            quantity,
            budget,
        ),
    }
}

/// As log₁₀, or nothing if there is no solution within so many seconds.
pub(crate) fn log10s_within(
    resolved: &Resolved,
    quantity: &Quantity,
    seconds: f64,
    cancelled: &AtomicBool,
) -> Vec<f64> {
    let (gives_up, start) = (AtomicBool::new(false), Instant::now());
    let (done, finished) = crossbeam_channel::bounded::<()>(0);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let is_wanted = || start.elapsed().as_secs_f64() < seconds && !cancelled.load(Ordering::Relaxed);
            while is_wanted() && finished.recv_timeout(Duration::from_millis(20)).is_err_and(|error| error.is_timeout())
            {
            }
            gives_up.store(true, Ordering::Relaxed);
        });
        let solution = solve(resolved, quantity, &gives_up);
        drop(done);
        solution.into_iter().flatten().map(|log| log / std::f64::consts::LN_10).collect()
    })
}

#[cfg(test)]
mod tests;
