//! What large deviations say about the worth of a state, for the importance functions of splitting.

use model::process::counted_distribution;
use model::scenario::Resolved;

use super::system::Importance;
use crate::exponential_tilt::theta_star::{OptimalTilt, find_tilt};

/// For delay a source is judged at the node where it enters, and otherwise at the target.
pub fn importance(resolved: &Resolved) -> Importance {
    let Resolved { network, routing, watched, target, tagged, .. } = resolved;
    let mut importance =
        Importance { momenta: vec![0.0; network.sources.len()], spreads: vec![0.0; network.nodes.len()] };
    let mut at_node = resolved.clone();
    for &node in if tagged.is_some() { watched.as_slice() } else { std::slice::from_ref(target) } {
        at_node.target = node;
        let OptimalTilt::Tilt(tilt) = find_tilt(&at_node) else { continue };
        importance.spreads[node] = tilt.strongest().recip().min(network.nodes[node].places() as f64 / 8.0);
        for (index, route) in routing.routes.iter().enumerate() {
            if tilt.sources[index] > 0.0 && (tagged.is_none() || route[0] == node) {
                // A cell at another input of a Clos switch only gets in the way.
                let share = if route.contains(&node) { 1.0 } else { tilt.sources[index] / tilt.strongest() };
                importance.momenta[index] = share * counted_distribution(resolved, index).momentum(tilt.sources[index]);
            }
        }
    }
    importance
}
