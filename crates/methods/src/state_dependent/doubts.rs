//! What the state-dependent tilt can miss.

use model::scenario::Resolved;

use crate::doubts::{Doubts, Evidence, rare_steps};
use crate::problem::NetworkProblem;

/// A node is slow if it serves this many times fewer customers than another is offered. Trials then see only the
/// first few customers of its queue.
const SLOW_BESIDE: f64 = 2.0;
const SEEN_OF_A_SLOW_QUEUE: f64 = 4.0;
const MAX_NAMED: usize = 3;

pub fn doubts(problem: &NetworkProblem) -> Doubts {
    if problem.has_trials() { of_slow_queues(&problem.resolved) } else { of_common_steps(problem) }
}

/// The tilt forces rare steps. Its nominal paths must still meet those that make up much of the time or traffic.
fn of_common_steps(problem: &NetworkProblem) -> Doubts {
    let Resolved { network, routing, target, .. } = &problem.resolved;
    let traffic = routing.offered_loads(network)[*target];
    let steps = rare_steps::list(problem).into_iter().filter_map(|step| step.if_forced(traffic));
    rare_steps::doubts(steps.collect(), problem)
}

/// A trial that fills a slow queue lasts for thousands of fast events. A tilt that is learnt from the quick trials
/// ends such a one long before.
fn of_slow_queues(resolved: &Resolved) -> Doubts {
    let Resolved { network, routing, watched, .. } = resolved;
    let loads = routing.offered_loads(network);
    let relevant = loads.iter().zip(resolved.influences()).filter(|(_, matters)| *matters);
    let busiest = relevant.map(|(&load, _)| load).fold(0.0, f64::max);
    let slow = watched.iter().map(|&node| (&network.nodes[node], loads[node]));
    // Each customer in such a queue is e^decay times rarer.
    let decays: Vec<(String, f64)> = slow
        .filter(|(node, _)| SLOW_BESIDE * node.service_rate() < busiest)
        .map(|(node, load)| (node.name.clone(), (node.service_rate() / load).ln()))
        .collect();
    Doubts::default().and(move |evidence: &Evidence| -> Vec<String> {
        let unseen_share = |decay: f64| ((evidence.decay() - decay) * SEEN_OF_A_SLOW_QUEUE).exp();
        let unseen = decays.iter().filter(|(_, decay)| unseen_share(*decay) > evidence.tolerance());
        let warning = |(node, _): &(String, f64)| {
            format!(
                "A long queue at the slow node \"{node}\" may be a main way to the event, and the tilt hurries past it."
            )
        };
        unseen.take(MAX_NAMED).map(warning).collect()
    })
}
