//! What large deviations say about the size of bursts and queues, for the importance functions of splitting.

use model::process::counted_distribution;
use model::scenario::Resolved;

use crate::theta_star::{OptimalTilt, find_tilt};

/// In cells.
#[derive(Default)]
pub struct Scales {
    /// By source: what being on will add to a queue that climbs.
    pub momenta: Vec<f64>,
    /// By node: how much longer a queue is e times rarer, or 0 if that is not known.
    pub spreads: Vec<f64>,
}

/// For delay a source is judged at the node where it enters, and otherwise at the target.
pub fn scales(resolved: &Resolved) -> Scales {
    let Resolved { network, routing, watched, target, tagged, .. } = resolved;
    let mut scales = Scales { momenta: vec![0.0; network.sources.len()], spreads: vec![0.0; network.nodes.len()] };
    let mut at_node = resolved.clone();
    for &node in if tagged.is_some() { watched.as_slice() } else { std::slice::from_ref(target) } {
        at_node.target = node;
        let OptimalTilt::Tilt(tilt) = find_tilt(&at_node, 0.0) else { continue };
        scales.spreads[node] = tilt.strongest().recip().min(network.nodes[node].places() as f64 / 8.0);
        for (index, route) in routing.routes.iter().enumerate() {
            if tilt.sources[index] > 0.0 && (tagged.is_none() || route[0] == node) {
                // A cell at another input of a Clos switch only gets in the way.
                let share = if route.contains(&node) { 1.0 } else { tilt.sources[index] / tilt.strongest() };
                scales.momenta[index] = share * counted_distribution(resolved, index).momentum(tilt.sources[index]);
            }
        }
    }
    scales
}
