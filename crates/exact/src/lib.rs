//! Exact answers, from formulas and from Markov chains. No simulation ever uses them.
//!
//! This crate is internal to `rarelab`, and no part of its public interface: any release may change it.

mod arrivals_per_service;
mod closed_form;
mod departures;
mod lanes;
mod markov;
mod markovian;
mod question;
mod random_walk;
pub mod second_moment;
mod slotted;
mod slotted_network;
mod slotted_sources;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use model::measure::Quantity;
use model::parameter::{Time, number};
use model::scenario::{Engine, Resolved, System};

use lanes::Lanes;
use markov::{Number, Wide};
use question::{Average, Question};

pub use markovian::OverflowTable;

/// Why there is no exact answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Declined {
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("the Markov chain is too large: it needs about {} {what}, and the limit is {}", number::rounded(*.needed, 2), number::rounded(*.limit, 2))]
    TooLarge { what: &'static str, needed: f64, limit: f64 },
    #[error("its iteration did not settle to six digits")]
    Unsettled,
    #[error("it was cancelled")]
    Cancelled,
}

impl Declined {
    const UNUSUAL: Self = Self::Unsupported(
        "in slotted time the solver does not cover classes, periodic sources, drawn destinations or a Clos fabric",
    );

    fn if_over(what: &'static str, needed: f64, limit: f64) -> Result<(), Self> {
        if needed <= limit { Ok(()) } else { Err(Self::TooLarge { what, needed: needed.min(f64::MAX), limit }) }
    }
}

/// Lets a long solution be abandoned, and refuses one that would be too long.
#[derive(Clone, Copy)]
struct Budget<'a>(&'a AtomicBool);

impl Budget<'_> {
    const MAX_BYTES: f64 = 4e8;
    const MAX_OPERATIONS: f64 = 3e10;

    fn allow(numbers: f64, operations: f64) -> Result<(), Declined> {
        Declined::if_over("bytes of memory", 8.0 * numbers, Self::MAX_BYTES)?;
        Declined::if_over("operations", operations, Self::MAX_OPERATIONS)
    }

    fn check(self) -> Result<(), Declined> {
        if self.0.load(Ordering::Relaxed) { Err(Declined::Cancelled) } else { Ok(()) }
    }
}

/// A problem that a solver covers and has found small enough. Calling it gives each of the results.
type Job<'a> = Box<dyn FnOnce(Budget<'_>) -> Result<Vec<Wide>, Declined> + 'a>;

/// Chooses the solver.
fn prepare<'a>(resolved: &'a Resolved, quantity: &Quantity) -> Result<Job<'a>, Declined> {
    let question = Question::of(quantity)?;
    let is_unusual = matches!(resolved.engine(), Engine::Detailed | Engine::Clos(_)) || resolved.draws_destinations();
    if resolved.time == Time::Slotted && is_unusual {
        return Err(Declined::UNUSUAL);
    }
    let has_patience = resolved.network.nodes[resolved.target].patience.is_some();
    let is_timed = matches!(question, Question::WaitTail(_) | Question::DelayTail(_));
    let is_loss = question.averages() == [Average::LossRatio];
    let lanes = Lanes::new(resolved, !is_timed && (!is_loss || has_patience))?;
    let is_single = lanes.positions.len() == 1;
    match resolved.time {
        Time::Slotted if is_single => slotted::prepare(&lanes, &question),
        Time::Slotted => slotted_network::prepare(&lanes, &question),
        Time::Continuous => match closed_form::prepare(&lanes, &question) {
            Some(job) => Ok(job),
            None => markovian::prepare(&lanes, &question)
                .or_else(|reason| departures::prepare(&lanes, &question).unwrap_or(Err(reason))),
        },
    }
}

/// The natural logarithm of each of the quantity's results.
pub fn solve<'a>(
    system: impl Into<System<'a>>,
    quantity: &Quantity,
    cancelled: &AtomicBool,
) -> Result<Vec<f64>, Declined> {
    let resolved = match system.into() {
        System::Network(resolved) => resolved,
        System::Walk(walk) => return random_walk::solve(walk, quantity),
    };
    let logs: Vec<f64> = prepare(resolved, quantity)?(Budget(cancelled))?.into_iter().map(Wide::ln).collect();
    if logs.iter().any(|log| log.is_nan()) {
        return Err(Declined::Unsupported("in the long run there is nothing for the measure to count"));
    }
    Ok(logs)
}

/// Whether a solver covers the scenario and finds it small enough. It only sizes the problem, so it cannot foresee
/// an iteration that does not settle, or an unlimited queue that must be followed further than its load suggests.
pub fn would_answer<'a>(system: impl Into<System<'a>>, quantity: &Quantity) -> bool {
    match system.into() {
        System::Network(resolved) => prepare(resolved, quantity).is_ok(),
        System::Walk(walk) => random_walk::solve(walk, quantity).is_ok(),
    }
}

/// For Poisson sources and exponential nodes: the probability of overflow from each vector of queue lengths.
pub fn overflow_table(
    resolved: &Resolved,
    quantity: &Quantity,
    cancelled: &AtomicBool,
) -> Result<OverflowTable, Declined> {
    let model = markovian::Model::new(Lanes::new(resolved, false)?)?;
    markovian::overflow_table(model, &Question::of(quantity)?, Budget(cancelled))
}

/// As log₁₀, or nothing if there is no solution within so many seconds.
pub fn log10s_within(system: System<'_>, quantity: &Quantity, seconds: f64, cancelled: &AtomicBool) -> Vec<f64> {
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
        let solution = solve(system, quantity, &gives_up);
        drop(done);
        solution.into_iter().flatten().map(|log| log / std::f64::consts::LN_10).collect()
    })
}

#[cfg(test)]
mod network_tests;
