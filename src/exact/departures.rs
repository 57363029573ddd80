//! One continuous-time queue, as the chain that it forms at its departures.
//!
//! A state is the number of cells as a service starts, with the source's phase. State 0 is the start of
//! a busy cycle. The cells lost during one service are those of one full-buffer period.

use super::arrivals_per_service::{self as kernels, Kernel};
use super::chain::{Chain, Visits};
use super::{Budget, Declined};
use crate::distribution::{BurstSilence, Constant, Distribution};
use crate::measure::{ConsecutiveLoss, QueueTail};
use crate::scenario::{Node, Quantity, Source, Ties};

pub fn solve(sources: &[&Source], node: &Node, quantity: &Quantity, budget: Budget<'_>) -> Result<Vec<f64>, Declined> {
    let streak =
        if let Quantity::ConsecutiveLoss(ConsecutiveLoss { cells }) = *quantity { Some(cells as usize) } else { None };
    let queue = Queue { capacity: node.places() as usize, streak, budget };
    let arrival_first = node.ties == Ties::ArrivalFirst;
    let is_poisson = |source: &&Source| matches!(source.arrivals.interval(), Some(Distribution::Exponential(_)));
    let lone_gap = if let [Source { count: 1, arrivals, .. }] = sources { arrivals.interval() } else { None };
    match (lone_gap, node.service.interval()) {
        (_, Some(service)) if sources.iter().all(is_poisson) => {
            let rate = sources.iter().map(|source| source.count as f64 * source.arrivals.mean_rate()).sum();
            let kernel = kernels::poisson(rate, service, queue.capacity + streak.unwrap_or(0), budget)?;
            if let Quantity::QueueTail(QueueTail { levels }) = quantity {
                queue.tail(&kernel, levels)
            } else {
                queue.solve(&kernel)
            }
        }
        _ if matches!(quantity, Quantity::QueueTail(_)) => {
            Err(Declined::Unsupported("in continuous time a queue's tail needs Poisson sources"))
        }
        (Some(gap @ Distribution::Discrete(_)), Some(&Distribution::Constant(Constant { time }))) => {
            queue.solve(&kernels::discrete(gap, time, arrival_first, budget)?)
        }
        (
            Some(&Distribution::BurstSilence(BurstSilence { mean_burst, spacing, mean_silence })),
            Some(&Distribution::Constant(Constant { time })),
        ) => {
            let source = kernels::BurstSilence::new(mean_burst, spacing, mean_silence, time, arrival_first)?;
            // The kernel leaves out crowded slots. Let in more of them until that changes nothing.
            let mut crowd = source.usual_crowd();
            let mut answer = queue.solve(&source.kernel(crowd, budget)?)?;
            loop {
                crowd = (1.5 * crowd).ceil();
                let rough = std::mem::replace(&mut answer, queue.solve(&source.kernel(crowd, budget)?)?);
                let is_settled = |(rough, fine): (&f64, &f64)| {
                    (rough - fine).abs() < 1e-8 || (rough == fine && source.can_fit_any_streak(crowd))
                };
                if rough.iter().zip(&answer).all(is_settled) {
                    return Ok(answer);
                }
            }
        }
        _ => Err(Declined::Unsupported(
            "in continuous time it solves Poisson sources with any service, and one discrete or burst-silence source with constant service",
        )),
    }
}

struct Queue<'a> {
    capacity: usize,
    streak: Option<usize>,
    budget: Budget<'a>,
}

/// What is expected of the service that starts in one state.
#[derive(Clone, Copy, Default)]
struct Rewards {
    arrivals: f64,
    losses: f64,
    streaks: f64,
}

impl Queue<'_> {
    fn solve(&self, kernel: &Kernel) -> Result<Vec<f64>, Declined> {
        let total = |(visits, rewards): &(Visits, Vec<Rewards>), reward: fn(&Rewards) -> f64| {
            visits.log_total(rewards.iter().map(reward))
        };
        let whole = self.visits(kernel, false)?;
        let arrivals = total(&whole, |rewards| rewards.arrivals);
        if self.streak.is_none() {
            return Ok(vec![total(&whole, |rewards| rewards.losses) - arrivals]);
        }
        if whole.0.log_at_start() == f64::NEG_INFINITY {
            return Err(Declined::Unsupported("the queue never empties, so it has no busy cycles to count over"));
        }
        let up_to_first = self.visits(kernel, true)?;
        let [first, all] = [&up_to_first, &whole].map(|solved| total(solved, |rewards| rewards.streaks));
        Ok(vec![first - up_to_first.0.log_at_start(), all - whole.0.log_at_start(), all - arrivals])
    }

    /// Poisson arrivals see the queue as it is at a random time, so count those that see each level.
    fn tail(&self, kernel: &Kernel, levels: &[u64]) -> Result<Vec<f64>, Declined> {
        let (visits, _) = self.visits(kernel, false)?;
        let seeing = |level: usize| {
            let during_service = |queue: usize| -> f64 {
                let outcomes = kernel[kernels::JUST_SENT].iter();
                outcomes
                    .map(|outcome| outcome.chance * outcome.cells.saturating_sub(level.saturating_sub(queue)) as f64)
                    .sum()
            };
            let first = during_service(1) + f64::from(level == 0);
            self.budget
                .check()
                .map(|()| visits.log_total([first].into_iter().chain((1..self.capacity).map(during_service))))
        };
        let all = seeing(0)?;
        levels.iter().map(|&level| Ok(seeing(level as usize)? - all)).collect()
    }

    fn visits(&self, kernel: &Kernel, ends_at_streak: bool) -> Result<(Visits, Vec<Rewards>), Declined> {
        let width = kernel.len();
        let most_cells = kernel.iter().flatten().map(|outcome| outcome.cells).max().unwrap_or(0);
        let outcomes = kernel.iter().map(Vec::len).sum::<usize>() as f64;
        self.budget.allow(0.0, 10.0 * outcomes * self.capacity as f64)?;
        let states = 1.0 + (self.capacity - 1) as f64 * width as f64;
        let mut chain = Chain::new(states, 2.0 * width as f64, ((most_cells + 1) * width) as f64, self.budget)?;
        let later = (1..self.capacity).flat_map(|queue| (0..width).map(move |phase| (queue, phase)));
        let mut rewards = Vec::new();
        for (state, (queue, phase)) in [(1, kernels::JUST_SENT)].into_iter().chain(later).enumerate() {
            self.budget.check()?;
            let mut expected = Rewards { arrivals: f64::from(state == 0), ..Rewards::default() };
            for outcome in &kernel[phase] {
                let offered = queue + outcome.cells;
                let is_streak = self.streak.is_some_and(|cells| offered >= self.capacity + cells);
                expected.arrivals += outcome.chance * outcome.cells as f64;
                expected.losses += outcome.chance * offered.saturating_sub(self.capacity) as f64;
                expected.streaks += outcome.chance * f64::from(is_streak);
                let left = offered.min(self.capacity) - 1;
                let cycle_ends = left == 0 || (is_streak && ends_at_streak);
                chain.add(state, if cycle_ends { 0 } else { 1 + (left - 1) * width + outcome.phase }, outcome.chance);
            }
            rewards.push(expected);
        }
        Ok((chain.solve(self.budget)?, rewards))
    }
}
