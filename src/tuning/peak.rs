//! Whether the target can lose a cell at all.

use std::collections::HashMap;

use crate::scenario::{Resolved, Service, Ties};

/// False only if the most cells that can reach the target in one slot always fit, and are served at once.
pub fn can_overflow(resolved: &Resolved) -> bool {
    let Resolved { network, routing, target } = resolved;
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
            Service::Geometric { .. } => 1,
        };
        bunched[node] |= can_wait[node];
        for &next in &routing.successors[node] {
            peaks[next] += if bunched[node] { most_served } else { sources_on_link[&(node, next)] };
            bunched[next] |= bunched[node];
        }
    }
    let node = &network.nodes[*target];
    let slots_seen = if node.ties == Ties::ArrivalFirst { 2 } else { 1 };
    can_wait[*target] || slots_seen * peaks[*target] > node.capacity
}
