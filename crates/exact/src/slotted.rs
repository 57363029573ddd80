//! One slotted queue, as the chain of its length and the number of each kind of source that is on.

use model::features;
use model::pieces::Piece;
use model::scenario::{Features, Node, Service, Ties};

use crate::declined::Declined;
use crate::lanes::Lanes;
use crate::markov::{Banded, Levels, Miniature, Wide, convolve};
use crate::question::{Job, Question};
use crate::slotted_sources::{Phase, Sources, binomial_term};

/// Where a source's cells join among those of one slot, as seen by the tagged source.
const AHEAD: usize = 0;
const TAGGED: usize = 1;
const BEHIND: usize = 2;

struct Queue<'a> {
    node: &'a Node,
    services: Vec<(usize, f64)>,
    miniature: Miniature,
    /// That of the miniature.
    capacity: usize,
    load: f64,
}

const SUPPORTED: Features = features! {
    SlottedTime, LossRatio, QueueTail, DelayTail,
    Capacity, ArrivalFirst, GeometricService, BatchService, OnOffArrivals, SparseBursts,
};

pub fn prepare<'a>(lanes: &Lanes<'a>, question: &Question) -> Result<Job<'a>, Declined> {
    Declined::unless_within("the solver of slotted queues", SUPPORTED, lanes.resolved)?;
    let (node, tagged) = (lanes.node(0), lanes.resolved.tagged);
    let rate = node.service.mean_rate().ceil();
    let (floor, marks) = match (question, &node.service) {
        (Question::DelayTail(slots), Service::Constant { .. }) => {
            (0, slots.iter().map(|slots| (slots * rate) as u64).collect())
        }
        (Question::DelayTail(slots), _) => (slots.iter().copied().fold(0.0, f64::max) as u64, Vec::new()),
        _ => (0, question.levels()),
    };
    let turn = |&(index, _): &(usize, _)| {
        tagged.map_or(BEHIND, |tagged| TAGGED + usize::from(index > tagged) - usize::from(index < tagged))
    };
    let sources = Sources::new(lanes.sources().map(|(source, _)| source).zip(lanes.entries.iter().map(turn)), 3)?;
    let (width, peak) = (sources.phase_count(), sources.peak());
    let miniature = Miniature::new(node.places(), floor, &marks, Levels { width, down: rate, up: peak })?;
    Declined::if_too_costly(0.0, 10.0 * width * peak * miniature.band().states)?;
    let (load, question) = (lanes.sources().map(|(source, _)| source.total_rate()).sum(), question.clone());
    let queue = Queue { node, services: services(node), capacity: miniature.capacity() as usize, miniature, load };
    Ok(Box::pin(async move { queue.solve(&sources.phases(), &question).await }))
}

/// How many cells a node can finish in a slot, with the probabilities.
pub fn services(node: &Node) -> Vec<(usize, f64)> {
    match node.service {
        Service::Constant { rate } => vec![(rate as usize, 1.0)],
        ref geometric => vec![(0, 1.0 - geometric.mean_rate()), (1, geometric.mean_rate())],
    }
}

/// The cells that are left, and the room for arrivals.
pub fn after_service(queue: usize, served: usize, capacity: usize, ties: Ties) -> (usize, usize) {
    let left = queue.saturating_sub(served);
    (left, capacity - if ties == Ties::ArrivalFirst { queue } else { left })
}

impl Queue<'_> {
    async fn solve(&self, phases: &[Phase], question: &Question) -> Result<Vec<Wide>, Declined> {
        let (width, mut chain) = (phases.len(), Banded::new(self.miniature.band())?);
        let cells: Vec<Vec<f64>> =
            phases.iter().map(|phase| phase.cells.iter().fold(vec![1.0], |all, turn| convolve(&all, turn))).collect();
        let mut piece = Piece::default();
        for queue in 0..=self.capacity {
            piece.count(width * width * cells[0].len()).await;
            let outcomes: Vec<_> = cells.iter().map(|cells| self.one_slot(queue, cells).1).collect();
            for (index, phase) in phases.iter().enumerate() {
                for (next, (probability, lengths)) in phase.next.iter().zip(&outcomes).enumerate() {
                    lengths.iter().for_each(|(length, share)| {
                        chain.add(queue * width + index, length * width + next, probability * share)
                    });
                }
            }
        }
        let visits = self.miniature.solve(chain, |level| level as usize * width).await?;
        // The long-run total of something that the next slot brings, given the queue and the next phase.
        let total = async |reward: &dyn Fn(usize, usize) -> f64| {
            let (mut by_state, mut piece) = (Vec::new(), Piece::default());
            for queue in 0..=self.capacity {
                piece.count(width * width * cells[0].len()).await;
                let rewards: Vec<f64> = (0..width).map(|next| reward(queue, next)).collect();
                let expected =
                    |phase: &Phase| phase.next.iter().zip(&rewards).map(|(share, reward)| share * reward).sum::<f64>();
                by_state.extend(phases.iter().map(expected));
            }
            visits.total(by_state)
        };
        let mut values = Vec::new();
        if let Question::DelayTail(thresholds) = question {
            let later_than = async |threshold: u64| {
                let lateness = self.lateness(threshold);
                total(&|queue, next| self.late_cells(queue, &phases[next], &lateness)).await
            };
            let delivered = later_than(0).await;
            for &threshold in thresholds {
                values.push(later_than(threshold as u64).await / delivered);
            }
            return Ok(values);
        }
        let all_slots = total(&|_, _| 1.0).await;
        for average in question.averages() {
            let counted = match average.level().map(|level| self.miniature.shrunk(level)) {
                Some(level) => total(&|queue, _| f64::from(queue as u64 >= level)).await,
                None => total(&|queue, next| self.one_slot(queue, &cells[next]).0 / self.load).await,
            };
            values.push(counted / all_slots);
        }
        Ok(values)
    }

    /// By the cells ahead of one that joins: the probability that no more than those finish within `slots`.
    fn lateness(&self, slots: u64) -> Vec<f64> {
        let (finishes, mut so_far) = (self.node.service.mean_rate(), 0.0);
        let late = (0..self.capacity as u64).map(|ahead| match self.node.service {
            Service::Constant { rate } => f64::from(ahead >= self.miniature.shrunk(rate * slots)),
            _ => {
                so_far += if ahead <= slots { binomial_term(slots, ahead, finishes, 1.0 - finishes) } else { 0.0 };
                so_far
            }
        });
        late.collect()
    }

    /// The tagged cells that one slot admits, each counted by its probability of being late.
    fn late_cells(&self, queue: usize, phase: &Phase, lateness: &[f64]) -> f64 {
        let mut late = 0.0;
        for &(served, of_service) in &self.services {
            let (left, room) = after_service(queue, served, self.capacity, self.node.ties);
            for (ahead, of_ahead) in phase.cells[AHEAD].iter().enumerate() {
                for (tagged, of_tagged) in phase.cells[TAGGED].iter().enumerate() {
                    let admitted = (ahead..(ahead + tagged).min(room)).map(|place| lateness[left + place]);
                    late += of_service * of_ahead * of_tagged * admitted.sum::<f64>();
                }
            }
        }
        late
    }

    /// The cells lost, and the probability of each next queue length.
    fn one_slot(&self, queue: usize, cells: &[f64]) -> (f64, Vec<(usize, f64)>) {
        let (mut lost, mut lengths) = (0.0, Vec::new());
        for &(served, of_service) in &self.services {
            let (left, room) = after_service(queue, served, self.capacity, self.node.ties);
            for (offered, share) in cells.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                lost += of_service * share * offered.saturating_sub(room) as f64;
                lengths.push((left + offered.min(room), of_service * share));
            }
        }
        (lost, lengths)
    }
}
