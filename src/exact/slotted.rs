//! One slotted queue, as the chain of its length and the number of each kind of source that is on.

use statrs::function::factorial::ln_binomial;

use super::chain::{Chain, convolve};
use super::{Budget, Declined};
use crate::scenario::{Arrivals, Node, Service, Source, Ties};

#[derive(Clone, Copy, PartialEq)]
struct Bursty {
    start: f64,
    stop: f64,
    emit: f64,
}

/// One combination of how many sources of each kind are on.
struct Phase {
    /// The chance of each phase in the next slot.
    next: Vec<f64>,
    /// The chance of each number of cells in this one.
    cells: Vec<f64>,
}

pub fn log_loss_ratio(sources: &[&Source], node: &Node, budget: Budget<'_>) -> Result<f64, Declined> {
    let (mut bursty, mut memoryless): (Vec<(Bursty, u64)>, _) = (Vec::new(), Vec::new());
    for source in sources {
        if let Arrivals::OnOff { mean_on, activity, emit } = source.arrivals {
            let law = Bursty { start: activity.mean_off(mean_on, emit).recip().min(1.0), stop: mean_on.recip(), emit };
            match bursty.iter_mut().find(|(other, _)| *other == law) {
                Some((_, count)) => *count += source.count,
                None => bursty.push((law, source.count)),
            }
        } else {
            memoryless.push((source.arrivals.mean_rate(), source.count));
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
    let (states, rate) = ((node.capacity + 1) as f64 * width, node.service.mean_rate().ceil());
    budget.allow(width * (width + peak), 10.0 * width * peak * (peak + states))?;
    let mut chain = Chain::new(states, (rate + 1.0) * width, (peak + 1.0) * width, budget)?;

    let (phases, capacity) = (phases(&bursty, &memoryless), node.capacity as usize);
    let (width, mut losses) = (phases.len(), Vec::new());
    for queue in 0..=capacity {
        budget.check()?;
        // By the next phase: the cells lost, and the chance of each next queue length.
        let outcomes: Vec<(f64, Vec<(usize, f64)>)> =
            phases.iter().map(|phase| one_slot(queue, node, &services, &phase.cells)).collect();
        for (index, phase) in phases.iter().enumerate() {
            losses.push(phase.next.iter().zip(&outcomes).map(|(chance, (lost, _))| chance * lost).sum());
            for (next, (chance, (_, lengths))) in phase.next.iter().zip(&outcomes).enumerate() {
                lengths.iter().for_each(|(length, share)| {
                    chain.add(queue * width + index, length * width + next, chance * share)
                });
            }
        }
    }
    let visits = chain.solve(budget)?;
    let load: f64 = sources.iter().map(|source| source.count as f64 * source.arrivals.mean_rate()).sum();
    Ok(visits.log_total(losses) - visits.log_total(std::iter::repeat(load)))
}

fn one_slot(queue: usize, node: &Node, services: &[(usize, f64)], cells: &[f64]) -> (f64, Vec<(usize, f64)>) {
    let (mut lost, mut lengths) = (0.0, Vec::new());
    for &(served, service_chance) in services {
        let left = queue.saturating_sub(served);
        let room = node.capacity as usize - if node.ties == Ties::ArrivalFirst { queue } else { left };
        for (offered, chance) in cells.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
            lost += service_chance * chance * offered.saturating_sub(room) as f64;
            lengths.push((left + offered.min(room), service_chance * chance));
        }
    }
    (lost, lengths)
}

fn phases(bursty: &[(Bursty, u64)], memoryless: &[(f64, u64)]) -> Vec<Phase> {
    let cells = memoryless
        .iter()
        .fold(vec![1.0], |cells, &(chance, count)| convolve(&cells, &binomial(count, chance, 1.0 - chance)));
    bursty.iter().fold(vec![Phase { next: vec![1.0], cells }], |phases, &(Bursty { start, stop, emit }, count)| {
        let with_on = |phase: &Phase, on: u64| {
            let own_next = convolve(&binomial(on, 1.0 - stop, stop), &binomial(count - on, start, 1.0 - start));
            let next = phase.next.iter().flat_map(|chance| own_next.iter().map(move |own| chance * own));
            Phase { next: next.collect(), cells: convolve(&phase.cells, &binomial(on, emit, 1.0 - emit)) }
        };
        phases.iter().flat_map(|phase| (0..=count).map(move |on| with_on(phase, on))).collect()
    })
}

fn binomial(trials: u64, success: f64, failure: f64) -> Vec<f64> {
    let log_power = |chance: f64, times: u64| if times == 0 { 0.0 } else { times as f64 * chance.ln() };
    (0..=trials)
        .map(|count| {
            (ln_binomial(trials, count) + log_power(success, count) + log_power(failure, trials - count)).exp()
        })
        .collect()
}
