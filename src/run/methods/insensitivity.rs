//! Nodes at which only the mean of the service matters (Baskett, Chandy, Muntz and Palacios, 1975).
//!
//! A timer fixes the end of a service when it begins, so no later tilt can bring many of them to end together.
//! Exponential services of the same mean can be tilted at any time, and give the same steady state here.

use crate::distribution::Distribution;
use crate::measure::Quantity;
use crate::run::Plan;
use crate::scenario::{Node, Resolved, Service, Time};

/// The plan's network with exponential service at each such node, if it has any.
pub fn memoryless_twin(plan: &Plan) -> Option<Resolved> {
    let (resolved, quantity) = (&plan.resolved, &plan.scenario.measure.quantity);
    let is_steady = matches!(quantity, Quantity::LossRatio(_) | Quantity::QueueTail(_) | Quantity::WaitTail(_));
    let influences = resolved.influences();
    let nodes = || resolved.network.nodes.iter().zip(&influences).filter(|(_, matters)| **matters).map(|own| own.0);
    if resolved.time != Time::Continuous || !is_steady || nodes().all(is_exponential) {
        return None;
    }
    // Erlang's loss system has a product form only on its own.
    let is_alone = nodes().count() == 1 && !resolved.routing.successors[resolved.target].contains(&resolved.target);
    let has_product_form = |node: &Node| {
        let has_no_line = node.servers >= node.capacity;
        node.patience.is_none()
            && node.buffers.is_empty()
            && (if node.can_lose() { has_no_line && is_alone } else { has_no_line || is_exponential(node) })
    };
    // Fixed times alone could keep a population in step for ever.
    let mixes = nodes().all(|node| node.population == 0) || is_exponential(&resolved.network.nodes[resolved.target]);
    (mixes && nodes().all(has_product_form) && resolved.relevant_sources().all(|source| source.is_poisson())).then(
        || {
            let mut twin = resolved.clone();
            for (node, _) in twin.network.nodes.iter_mut().zip(&influences).filter(|(_, matters)| **matters) {
                node.service = Service::Timed(Distribution::exponential(node.service.mean_rate()));
            }
            twin
        },
    )
}

fn is_exponential(node: &Node) -> bool {
    matches!(node.service.interval(), Some(Distribution::Exponential(_)))
}
