//! Small networks of Poisson sources and exponential nodes, as the chain of all their queue lengths.

use super::chain::Chain;
use super::{Budget, Declined};
use crate::distribution::{Distribution, Exponential};
use crate::measure::{Overflow, QueueTail};
use crate::scenario::{Quantity, Resolved};

struct Station {
    position: usize,
    /// The longest queue that a state can have, and the step in the state's number for one more cell.
    most: usize,
    stride: usize,
    capacity: usize,
    arrival_rate: f64,
    service_rate: f64,
    next: Option<usize>,
    is_watched: bool,
}

pub fn solve(resolved: &Resolved, quantity: &Quantity, budget: Budget<'_>) -> Result<Vec<f64>, Declined> {
    let level = if let Quantity::Overflow(Overflow { level, .. }) = *quantity { Some(level as usize) } else { None };
    let mut stations = stations(resolved, level)?;
    let states: f64 = stations.iter().map(|station| station.most as f64 + 1.0).product();
    budget.allow(states, 0.0)?;
    // With the longest queue outermost, the band is narrowest.
    let mut order: Vec<usize> = (0..stations.len()).collect();
    order.sort_by_key(|&station| stations[station].most);
    order.into_iter().fold(1, |stride, station| {
        stations[station].stride = stride;
        stride * (stations[station].most + 1)
    });
    let number = |cells: &[crate::scenario::Placed]| -> usize {
        let stride =
            |node: usize| stations.iter().find(|station| station.position == node).map_or(0, |station| station.stride);
        cells.iter().map(|placed| placed.count as usize * stride(placed.node)).sum()
    };

    // For an overflow, state 0 stands for the moment between two trials, and the others move up by one.
    let offset = usize::from(level.is_some());
    let band = stations.iter().map(|station| station.stride).max().unwrap_or(1);
    let furthest_start = resolved.starts.iter().map(|start| number(&start.cells) + 1).max().unwrap_or(0);
    let mut chain = Chain::new(states + offset as f64, band as f64, band.max(furthest_start) as f64, budget)?;
    resolved.starts.iter().for_each(|start| chain.add(0, number(&start.cells) + 1, start.chance));

    let length = |state: usize, station: &Station| state / station.stride % (station.most + 1);
    let watched = |state: usize| -> usize {
        stations.iter().filter(|station| station.is_watched).map(|station| length(state, station)).sum()
    };
    let mut overflows = vec![0.0; states as usize + offset];
    for state in 0..states as usize {
        budget.check()?;
        let total = watched(state);
        for station in &stations {
            let arrival = (station.arrival_rate, None, Some(station));
            let service = (station.service_rate, Some(station), station.next.map(|next| &stations[next]));
            for (rate, from, to) in
                [arrival, service].into_iter().filter(|(_, from, _)| from.is_none_or(|from| length(state, from) > 0))
            {
                let to = to.filter(|to| length(state, to) < to.capacity);
                let change = |of: fn(&Station) -> usize, value: usize| value + to.map_or(0, of) - from.map_or(0, of);
                let after = change(|station| station.is_watched.into(), total);
                let overflowed = level.is_some_and(|level| after >= level);
                overflows[state + offset] += if overflowed { rate } else { 0.0 };
                let trial_ends = overflowed || (level.is_some() && after == 0 && total > 0);
                chain.add(
                    state + offset,
                    if trial_ends { 0 } else { change(|station| station.stride, state) + offset },
                    rate,
                );
            }
        }
    }
    let visits = chain.solve(budget)?;
    let Quantity::QueueTail(QueueTail { levels }) = quantity else {
        return Ok(vec![visits.log_total(overflows) - visits.log_at_start()]);
    };
    let share =
        |level: u64| visits.log_total((0..states as usize).map(|state| f64::from(watched(state) >= level as usize)));
    Ok(levels.iter().map(|&level| share(level) - share(0)).collect())
}

fn stations(resolved: &Resolved, level: Option<usize>) -> Result<Vec<Station>, Declined> {
    let (network, influences) = (&resolved.network, resolved.routing.influences(&resolved.watched));
    let rate = |law: Option<&Distribution>| match law {
        Some(&Distribution::Exponential(Exponential { rate })) => Ok(rate),
        _ => Err(Declined::Unsupported(
            "this measure of a network can be solved only with Poisson sources and exponential service",
        )),
    };
    let positions: Vec<usize> = (0..network.nodes.len()).filter(|&node| influences[node]).collect();
    let mut stations = Vec::new();
    for &position in &positions {
        let (node, is_watched) = (&network.nodes[position], resolved.watched.contains(&position));
        let capacity = node.places() as usize;
        let most = level.filter(|_| is_watched).map_or(capacity, |level| capacity.min(level));
        let service_rate = rate(node.service.interval())?;
        stations.push(Station {
            position,
            most,
            stride: 0,
            capacity,
            arrival_rate: 0.0,
            service_rate,
            next: None,
            is_watched,
        });
    }
    let mut routed = vec![false; stations.len()];
    for (source, route) in network.sources.iter().zip(&resolved.routing.routes) {
        let route: Vec<usize> = route.iter().filter_map(|node| positions.binary_search(node).ok()).collect();
        let Some(&first) = route.first() else { continue };
        stations[first].arrival_rate += source.count as f64 * rate(source.arrivals.interval())?;
        for (place, &station) in route.iter().enumerate() {
            let next = route.get(place + 1).copied();
            if std::mem::replace(&mut routed[station], true) && stations[station].next != next {
                return Err(Declined::Unsupported(
                    "cells that share a node go different ways, so its length does not describe it",
                ));
            }
            stations[station].next = next;
        }
    }
    Ok(stations)
}
