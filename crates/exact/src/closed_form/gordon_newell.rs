//! Closed networks of product form (Gordon and Newell, 1967), by Buzen's (1973) convolution.

use model::scenario::Node;

use super::{has_exponential_service, is_patient_line};
use crate::lanes::Lanes;
use crate::markov::{Number, Wide};
use crate::question::{Average, Question, Totals};
use crate::{Budget, Declined, Job};

pub fn prepare<'a>(lanes: &Lanes<'a>, question: &Question) -> Option<Job<'a>> {
    let (population, nodes) = (lanes.placed(lanes.resolved.population()), lanes.positions.len());
    let customers: u64 = population.iter().map(|(_, count)| count).sum();
    let has_product_form = |node: &Node| {
        let is_memoryless = node.servers.as_real() >= customers as f64 || has_exponential_service(node);
        is_patient_line(node) && node.capacity.as_real() >= customers as f64 && is_memoryless
    };
    let is_one_loop = lanes.entries.is_empty() && lanes.resolved.routing.closed_loops().contains(&lanes.positions);
    let is_covered = matches!(question, Question::LongRun(_) | Question::WaitTail(_));
    if !is_covered || !is_one_loop || !(0..nodes).all(|node| has_product_form(lanes.node(node))) {
        return None;
    }
    Budget::allow(0.0, 3.0 * nodes.saturating_sub(2) as f64 * (customers as f64).powi(2)).ok()?;
    let (lanes, question, first) = (lanes.clone(), question.clone(), population.first()?.0);
    Some(Box::new(move |budget| {
        let mut visits = vec![0.0; nodes];
        lanes.lanes.iter().zip(lanes.flows(Some(first), budget)?).for_each(|(lane, flow)| visits[lane.node] += flow);
        let weights = |node: usize| weights(lanes.node(node), visits[node], customers);
        let mut others = (0..nodes).filter(|&node| node != lanes.target).map(weights);
        let nowhere = || (0..=customers).map(|count| f64::from(count == 0).into()).collect();
        let first = others.next().unwrap_or_else(nowhere);
        let (own, others) = (weights(lanes.target), others.try_fold(first, |all, own| together(&all, &own, budget))?);
        let lengths = |customers: usize| -> Vec<Wide> {
            (0..=customers).map(|count| own[count] * others[customers - count]).collect()
        };
        let node = lanes.node(lanes.target);
        Ok(match &question {
            // An arrival sees the steady state of the network without itself.
            Question::WaitTail(thresholds) => {
                let seen = lengths(customers as usize - 1);
                thresholds.iter().map(|&time| wait_tail(node, &seen, time)).collect()
            }
            _ => averages(node, &lengths(customers as usize), question.averages()),
        })
    }))
}

/// By the number of customers at the node.
fn weights(node: &Node, visits: f64, customers: u64) -> Vec<Wide> {
    let next = |weight: &mut Wide, count: u64| {
        let busy = (count as f64 + 1.0).min(node.servers.as_real());
        Some(std::mem::replace(weight, *weight * (visits / (busy * node.service.mean_rate())).into()))
    };
    (0..=customers).scan(Wide::ONE, next).collect()
}

fn together(first: &[Wide], second: &[Wide], budget: Budget<'_>) -> Result<Vec<Wide>, Declined> {
    let weight = |total: usize| first.iter().zip(second[..=total].iter().rev()).map(|(&a, &b)| a * b).sum();
    (0..first.len()).map(|total| budget.check().map(|()| weight(total))).collect()
}

fn averages(node: &Node, lengths: &[Wide], averages: &[Average]) -> Vec<Wide> {
    let total =
        |most: f64| lengths.iter().zip(0..).map(|(&time, length)| time * most.min(f64::from(length)).into()).sum();
    let time_from = |level: u64| lengths.iter().skip(level as usize).copied().sum();
    let (present, busy): (Wide, Wide) = (total(f64::INFINITY), total(node.servers.as_real()));
    let services = busy * node.service.mean_rate().into();
    let totals = Totals { time: time_from(0), arrivals: services, losses: Wide::ZERO, services, present, busy };
    totals.averages(averages, node.servers.as_real(), time_from)
}

/// One that finds n others waiting is still waiting if at most n services have ended, and those are Poisson.
fn wait_tail(node: &Node, seen: &[Wide], time: f64) -> Wide {
    let (servers, mean) = (node.servers.as_real() as usize, node.service_rate() * time);
    let (mut exactly, mut at_most, mut late) = (Wide::from_ln(-mean.min(f64::MAX)), Wide::ZERO, Wide::ZERO);
    for (&weight, ahead) in seen.iter().skip(servers).zip(0..) {
        at_most += exactly;
        late += weight * at_most;
        exactly = exactly * (mean / f64::from(ahead + 1)).into();
    }
    late / seen.iter().copied().sum()
}
