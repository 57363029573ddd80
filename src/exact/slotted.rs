//! One slotted queue, as the chain of its length and the number of each kind of source that is on.

use statrs::function::factorial::ln_binomial;

use super::chain::{Chain, convolve};
use super::{Budget, Declined};
use crate::measure::{DelayTail, QueueTail};
use crate::scenario::{Arrivals, Node, Quantity, Service, Source, Ties};

#[derive(Clone, Copy, PartialEq)]
struct Bursty {
    start: f64,
    stop: f64,
    emit: f64,
    turn: usize,
}

/// One combination of how many sources of each kind are on.
struct Phase {
    /// The chance of each phase in the next slot.
    next: Vec<f64>,
    /// The chance of each number of cells in this one, by turn.
    cells: [Vec<f64>; 3],
}

/// Where a source's cells join among those of one slot, as seen by the tagged source.
const AHEAD: usize = 0;
const TAGGED: usize = 1;
const BEHIND: usize = 2;

pub fn solve(
    sources: &[&Source],
    tagged: Option<usize>,
    node: &Node,
    quantity: &Quantity,
    budget: Budget<'_>,
) -> Result<Vec<f64>, Declined> {
    let (mut bursty, mut memoryless): (Vec<(Bursty, u64)>, _) = (Vec::new(), Vec::new());
    for (index, source) in sources.iter().enumerate() {
        let turn = tagged.map_or(BEHIND, |tagged| TAGGED + usize::from(index > tagged) - usize::from(index < tagged));
        if let Arrivals::OnOff { mean_on, activity, emit } = source.arrivals {
            let law =
                Bursty { start: activity.mean_off(mean_on, emit).recip().min(1.0), stop: mean_on.recip(), emit, turn };
            match bursty.iter_mut().find(|(other, _)| *other == law) {
                Some((_, count)) => *count += source.count,
                None => bursty.push((law, source.count)),
            }
        } else {
            memoryless.push((source.arrivals.mean_rate(), source.count, turn));
        }
    }
    if bursty.iter().filter(|(law, _)| law.start + law.stop == 2.0).map(|(_, count)| count).sum::<u64>() > 1 {
        return Err(Declined::Unsupported("sources that alternate in every slot never forget how they started"));
    }
    let services = match node.service {
        Service::Constant { rate } => vec![(rate as usize, 1.0)],
        ref geometric => vec![(0, 1.0 - geometric.mean_rate()), (1, geometric.mean_rate())],
    };
    let width: f64 = bursty.iter().map(|(_, count)| (count + 1) as f64).product();
    let peak = sources.iter().map(|source| source.count).sum::<u64>() as f64;
    let (states, rate) = ((node.places() + 1) as f64 * width, node.service.mean_rate().ceil());
    budget.allow(width * (width + peak), 10.0 * width * peak * (peak + states))?;
    let mut chain = Chain::new(states, (rate + 1.0) * width, (peak + 1.0) * width, budget)?;

    let (phases, capacity) = (phases(&bursty, &memoryless), node.places() as usize);
    let width = phases.len();
    let cells: Vec<Vec<f64>> =
        phases.iter().map(|phase| phase.cells.iter().fold(vec![1.0], |all, turn| convolve(&all, turn))).collect();
    for queue in 0..=capacity {
        budget.check()?;
        let outcomes: Vec<_> = cells.iter().map(|cells| one_slot(queue, node, &services, cells).1).collect();
        for (index, phase) in phases.iter().enumerate() {
            for (next, (chance, lengths)) in phase.next.iter().zip(&outcomes).enumerate() {
                lengths.iter().for_each(|(length, share)| {
                    chain.add(queue * width + index, length * width + next, chance * share)
                });
            }
        }
    }
    let visits = chain.solve(budget)?;
    // The long-run total of something that the next slot brings, given the queue and the next phase.
    let total = |reward: &dyn Fn(usize, usize) -> f64| {
        let by_state = (0..=capacity).flat_map(|queue| {
            let rewards: Vec<f64> = (0..width).map(|next| reward(queue, next)).collect();
            phases
                .iter()
                .map(move |phase| phase.next.iter().zip(&rewards).map(|(chance, reward)| chance * reward).sum())
        });
        budget.check().map(|()| visits.log_total(by_state))
    };
    let (all_slots, load) = (
        total(&|_, _| 1.0)?,
        sources.iter().map(|source| source.count as f64 * source.arrivals.mean_rate()).sum::<f64>(),
    );
    match quantity {
        Quantity::QueueTail(QueueTail { levels }) => {
            levels.iter().map(|&level| Ok(total(&|queue, _| f64::from(queue as u64 >= level))? - all_slots)).collect()
        }
        Quantity::DelayTail(DelayTail { thresholds }) => {
            let later_than = |threshold: u64| {
                let lateness = lateness(node, threshold);
                total(&|queue, next| late_cells(queue, node, &services, &phases[next], &lateness))
            };
            let delivered = later_than(0)?;
            thresholds.iter().map(|&threshold| Ok(later_than(threshold as u64)? - delivered)).collect()
        }
        _ => Ok(vec![total(&|queue, next| one_slot(queue, node, &services, &cells[next]).0)? - all_slots - load.ln()]),
    }
}

/// By the cells ahead of one that joins: the chance that no more than those finish within `slots`.
fn lateness(node: &Node, slots: u64) -> Vec<f64> {
    let chance = node.service.mean_rate();
    let mut so_far = 0.0;
    let late = (0..node.places()).map(|ahead| match node.service {
        Service::Constant { rate } => f64::from(ahead >= rate * slots),
        _ => {
            so_far += if ahead <= slots { binomial_term(slots, ahead, chance, 1.0 - chance) } else { 0.0 };
            so_far
        }
    });
    late.collect()
}

/// The tagged cells that one slot admits, each counted by its chance of being late.
fn late_cells(queue: usize, node: &Node, services: &[(usize, f64)], phase: &Phase, lateness: &[f64]) -> f64 {
    let mut late = 0.0;
    for &(served, service_chance) in services {
        let (left, room) = after_service(queue, served, node);
        for (ahead, ahead_chance) in phase.cells[AHEAD].iter().enumerate() {
            for (own, own_chance) in phase.cells[TAGGED].iter().enumerate() {
                let admitted = (ahead..(ahead + own).min(room)).map(|place| lateness[left + place]);
                late += service_chance * ahead_chance * own_chance * admitted.sum::<f64>();
            }
        }
    }
    late
}

/// The cells that are left, and the room for arrivals.
fn after_service(queue: usize, served: usize, node: &Node) -> (usize, usize) {
    let left = queue.saturating_sub(served);
    (left, node.places() as usize - if node.ties == Ties::ArrivalFirst { queue } else { left })
}

/// The cells lost, and the chance of each next queue length.
fn one_slot(queue: usize, node: &Node, services: &[(usize, f64)], cells: &[f64]) -> (f64, Vec<(usize, f64)>) {
    let (mut lost, mut lengths) = (0.0, Vec::new());
    for &(served, service_chance) in services {
        let (left, room) = after_service(queue, served, node);
        for (offered, chance) in cells.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
            lost += service_chance * chance * offered.saturating_sub(room) as f64;
            lengths.push((left + offered.min(room), service_chance * chance));
        }
    }
    (lost, lengths)
}

fn phases(bursty: &[(Bursty, u64)], memoryless: &[(f64, u64, usize)]) -> Vec<Phase> {
    let mut cells = [vec![1.0], vec![1.0], vec![1.0]];
    for &(chance, count, turn) in memoryless {
        cells[turn] = convolve(&cells[turn], &binomial(count, chance, 1.0 - chance));
    }
    bursty.iter().fold(
        vec![Phase { next: vec![1.0], cells }],
        |phases, &(Bursty { start, stop, emit, turn }, count)| {
            let with_on = |phase: &Phase, on: u64| {
                let own_next = convolve(&binomial(on, 1.0 - stop, stop), &binomial(count - on, start, 1.0 - start));
                let next = phase.next.iter().flat_map(|chance| own_next.iter().map(move |own| chance * own));
                let mut cells = phase.cells.clone();
                cells[turn] = convolve(&cells[turn], &binomial(on, emit, 1.0 - emit));
                Phase { next: next.collect(), cells }
            };
            phases.iter().flat_map(|phase| (0..=count).map(move |on| with_on(phase, on))).collect()
        },
    )
}

pub fn binomial(trials: u64, success: f64, failure: f64) -> Vec<f64> {
    (0..=trials).map(|count| binomial_term(trials, count, success, failure)).collect()
}

fn binomial_term(trials: u64, count: u64, success: f64, failure: f64) -> f64 {
    let log_power = |chance: f64, times: u64| if times == 0 { 0.0 } else { times as f64 * chance.ln() };
    (ln_binomial(trials, count) + log_power(success, count) + log_power(failure, trials - count)).exp()
}
