//! One continuous-time queue, as the chain that it forms at its departures.
//!
//! A state is the number of cells as a service starts, with the source's phase. State 0 is the start of
//! a busy cycle. The cells lost during one service are those of one full-buffer period.

use model::distribution::{BurstSilence, Constant, Distribution};
use model::features;
use model::pieces::{Piece, pause};
use model::scenario::{Features, Source, Ties};

use crate::arrivals_per_service as kernels;
use crate::arrivals_per_service::{Kernel, KernelSize};
use crate::declined::Declined;
use crate::lanes::Lanes;
use crate::markov::{Banded, Levels, Miniature, Number, Visits, Wide};
use crate::question::{Job, Question};

const SUPPORTED: Features = features! {
    ContinuousTime, LossRatio, ConsecutiveLoss, QueueTail, MeasuredClass,
    Population, Branches, Capacity, ArrivalFirst, NonExponentialService, RenewalArrivals, GeneralTimes,
};

/// There is nothing if the network is not one server with one line, or the question is not about its length.
pub fn prepare<'a>(lanes: &Lanes<'a>, question: &Question) -> Option<Result<Job<'a>, Declined>> {
    if !lanes.features.are_within(SUPPORTED) || !lanes.is_lone_queue() {
        return None;
    }
    let node = lanes.node(lanes.target);
    let loss_run = if let Question::LossRuns { losses } = *question { Some(losses as usize) } else { None };
    let queue = Queue { capacity: node.places(), loss_run, levels: question.levels() };
    let sources: Vec<&Source> = lanes.sources().map(|(source, _)| source).collect();
    Some(queue.prepare(&sources, node.service.interval()?, node.ties == Ties::ArrivalFirst))
}

struct Queue {
    capacity: u64,
    loss_run: Option<usize>,
    /// Those of a queue tail.
    levels: Vec<u64>,
}

/// What is expected of the service that starts in one state.
#[derive(Clone, Copy, Default)]
struct Rewards {
    arrivals: f64,
    losses: f64,
    loss_runs: f64,
}

impl Queue {
    fn prepare<'a>(
        self,
        sources: &[&'a Source],
        service: &Distribution,
        arrival_first: bool,
    ) -> Result<Job<'a>, Declined> {
        let lone_gap = if let [Source { count: 1, arrivals, .. }] = sources { arrivals.interval() } else { None };
        match (lone_gap, service) {
            _ if sources.iter().all(|source| source.is_poisson()) && service.parts().is_some() => {
                let rate = sources.iter().map(|source| source.total_rate()).sum();
                let kernel = kernels::poisson(rate, service, self.capacity as usize + self.loss_run.unwrap_or(0))?;
                self.miniature(KernelSize::of(&kernel))?;
                Ok(Box::pin(async move {
                    let values =
                        if self.levels.is_empty() { self.solve(&kernel).await } else { self.tail(&kernel).await }?;
                    let is_out_of_range = values.iter().any(|&value| value < 1e-280.into());
                    if is_out_of_range && !kernels::reaches_far_enough(&kernel, self.loss_run.unwrap_or(0)) {
                        return Err(Declined::Unsupported("it depends on single services that are rarer than 1e-308"));
                    }
                    Ok(values)
                }))
            }
            _ if !self.levels.is_empty() => Err(Declined::Unsupported(
                "a queue's tail needs exponential phases throughout, or Poisson sources and constant or discrete service",
            )),
            (
                Some(gap @ (Distribution::Discrete(_) | Distribution::Constant(_))),
                &Distribution::Constant(Constant { time }),
            ) => {
                let source = kernels::Discrete::new(gap, time, arrival_first)?;
                self.miniature(source.size())?;
                Ok(Box::pin(async move { self.solve(&source.kernel().await).await }))
            }
            (
                Some(&Distribution::BurstSilence(BurstSilence { mean_burst, spacing, mean_silence })),
                &Distribution::Constant(Constant { time }),
            ) => {
                let source = kernels::BurstSilence::new(mean_burst, spacing, mean_silence, time, arrival_first)?;
                self.miniature(source.size((1.5 * source.usual_crowd()).ceil())?)?;
                Ok(Box::pin(async move { self.solve_bursts(&source).await }))
            }
            _ => Err(Declined::Unsupported(
                "a single queue needs exponential phases throughout, or Poisson sources and constant or discrete service, or one discrete or burst-silence source and constant service",
            )),
        }
    }

    /// The kernel leaves out crowded slots. Let in more of them until that changes nothing.
    async fn solve_bursts(&self, source: &kernels::BurstSilence) -> Result<Vec<Wide>, Declined> {
        let mut crowd = source.usual_crowd();
        let mut answer = self.solve(&source.kernel(crowd).await?).await?;
        loop {
            crowd = (1.5 * crowd).ceil();
            let rough = std::mem::replace(&mut answer, self.solve(&source.kernel(crowd).await?).await?);
            let is_settled = |(&rough, &fine): (&Wide, &Wide)| {
                (rough / fine).ln().abs() < 1e-8 || (rough == fine && source.can_fit_any_loss_run(crowd))
            };
            if rough.iter().zip(&answer).all(is_settled) {
                return Ok(answer);
            }
        }
    }

    fn miniature(&self, KernelSize { phases, max_cells }: KernelSize) -> Result<Miniature, Declined> {
        let levels = Levels { width: phases, down: 1.0, up: max_cells.max(1.0) };
        let miniature = Miniature::new(self.capacity, 1, &self.levels, levels)?;
        Declined::if_too_costly(0.0, 10.0 * max_cells * miniature.band().states).map(|()| miniature)
    }

    async fn solve(&self, kernel: &Kernel) -> Result<Vec<Wide>, Declined> {
        let total = |(visits, rewards): &(Visits, Vec<Rewards>), reward: fn(&Rewards) -> f64| {
            visits.total(rewards.iter().map(reward))
        };
        let miniature = self.miniature(KernelSize::of(kernel))?;
        let whole = self.visits(kernel, &miniature, false).await?;
        let arrivals = total(&whole, |rewards| rewards.arrivals);
        if self.loss_run.is_none() {
            return Ok(vec![total(&whole, |rewards| rewards.losses) / arrivals]);
        }
        if whole.0.at_start() == Wide::ZERO {
            return Err(Declined::Unsupported("the queue never empties, so it has no busy cycles to count over"));
        }
        let up_to_first = self.visits(kernel, &miniature, true).await?;
        let [first, all] = [&up_to_first, &whole].map(|solved| total(solved, |rewards| rewards.loss_runs));
        Ok(vec![first / up_to_first.0.at_start(), all / whole.0.at_start(), all / arrivals])
    }

    /// Poisson arrivals see the queue as it is at a random time, so count those that see each level.
    async fn tail(&self, kernel: &Kernel) -> Result<Vec<Wide>, Declined> {
        let miniature = self.miniature(KernelSize::of(kernel))?;
        let (visits, _) = self.visits(kernel, &miniature, false).await?;
        let seeing = |level: u64| {
            let during_service = |queue: u64| -> f64 {
                let (outcomes, below) = (kernel[kernels::JUST_SENT].iter(), level.saturating_sub(queue) as usize);
                outcomes.map(|outcome| outcome.probability * outcome.cells.saturating_sub(below) as f64).sum()
            };
            let first = during_service(1) + f64::from(level == 0);
            visits.total([first].into_iter().chain((1..miniature.capacity()).map(during_service)))
        };
        let (all, mut values) = (seeing(0), Vec::new());
        for &level in &self.levels {
            pause().await;
            values.push(seeing(miniature.shrunk(level)) / all);
        }
        Ok(values)
    }

    async fn visits(
        &self,
        kernel: &Kernel,
        miniature: &Miniature,
        ends_at_loss_run: bool,
    ) -> Result<(Visits, Vec<Rewards>), Declined> {
        let (width, capacity) = (kernel.len(), miniature.capacity() as usize);
        let (mut chain, mut rewards) = (Banded::new(miniature.band())?, Vec::new());
        let first_state = |queue: usize| 1 + (queue - 1) * width;
        let later = (1..capacity).flat_map(|queue| (0..width).map(move |phase| (queue, phase)));
        let mut piece = Piece::default();
        for (state, (queue, phase)) in [(1, kernels::JUST_SENT)].into_iter().chain(later).enumerate() {
            piece.count(kernel[phase].len()).await;
            let mut expected = Rewards { arrivals: f64::from(state == 0), ..Rewards::default() };
            for outcome in &kernel[phase] {
                let offered = queue + outcome.cells;
                let is_loss_run = self.loss_run.is_some_and(|cells| offered >= capacity + cells);
                expected.arrivals += outcome.probability * outcome.cells as f64;
                expected.losses += outcome.probability * offered.saturating_sub(capacity) as f64;
                expected.loss_runs += outcome.probability * f64::from(is_loss_run);
                let left = offered.min(capacity) - 1;
                let cycle_ends = left == 0 || (is_loss_run && ends_at_loss_run);
                chain.add(state, if cycle_ends { 0 } else { first_state(left) + outcome.phase }, outcome.probability);
            }
            rewards.push(expected);
        }
        Ok((miniature.solve(chain, |queue| first_state(queue as usize)).await?, rewards))
    }
}
