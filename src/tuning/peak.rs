//! Whether the target can lose a cell at all.

use std::collections::HashMap;

use crate::distribution::{Constant, Distribution};
use crate::scenario::{Resolved, Service, Ties, Time};

/// False only if no cell can ever be lost at the target.
pub fn can_overflow(resolved: &Resolved) -> bool {
    match resolved.time {
        Time::Slotted => peak_can_overflow(resolved),
        Time::Continuous => !is_always_served_in_time(resolved).unwrap_or(false),
    }
}

/// Whether the target serves each cell, in a fixed time, before its one source or feeder can send the next.
fn is_always_served_in_time(Resolved { network, routing, target, .. }: &Resolved) -> Option<bool> {
    let node = &network.nodes[*target];
    let &Distribution::Constant(Constant { time }) = node.service.interval()? else { return None };
    let feeders = (0..network.nodes.len()).filter(|&feeder| routing.successors[feeder].contains(target));
    let direct =
        network.sources.iter().zip(&routing.routes).filter(|(source, route)| source.is_on() && route[0] == *target);
    let senders = feeders
        .map(|feeder| (1, network.nodes[feeder].service.interval()))
        .chain(direct.map(|(source, _)| (source.count, source.arrivals.interval())));
    let [(1, Some(gap))] = senders.collect::<Vec<_>>()[..] else { return None };
    let [shortest, _] = gap.support();
    Some(shortest > time || (shortest == time && (node.ties == Ties::DepartureFirst || node.places() > 1)))
}

/// False if the most cells that can reach the target in one slot always fit, and are served at once.
fn peak_can_overflow(Resolved { network, routing, target, .. }: &Resolved) -> bool {
    let mut peaks = vec![0; network.nodes.len()];
    let mut sources_on_link: HashMap<(usize, usize), u64> = HashMap::new();
    for (source, route) in network.sources.iter().zip(&routing.routes) {
        peaks[route[0]] += source.count;
        route.windows(2).for_each(|hop| *sources_on_link.entry((hop[0], hop[1])).or_default() += source.count);
    }
    // Cells that have waited somewhere can leave a node closer together than they were sent.
    let mut bunched = vec![false; network.nodes.len()];
    let mut can_wait = vec![true; network.nodes.len()];
    for &node in &routing.order {
        let most_served = match network.nodes[node].service {
            Service::Constant { rate } => {
                can_wait[node] = peaks[node] > rate;
                rate.min(peaks[node])
            }
            _ => 1,
        };
        bunched[node] |= can_wait[node];
        for &next in &routing.successors[node] {
            peaks[next] += if bunched[node] { most_served } else { sources_on_link[&(node, next)] };
            bunched[next] |= bunched[node];
        }
    }
    let node = &network.nodes[*target];
    let slots_seen = if node.ties == Ties::ArrivalFirst { 2 } else { 1 };
    can_wait[*target] || slots_seen * peaks[*target] > node.places()
}
