//! The evidence that the state-dependent tilt must give before it is trusted.

use std::sync::Arc;

use model::scenario::Resolved;

use super::bin::KNOWN;
use super::space::Space;
use super::{Findings, Learnable};
use crate::doubts::{Doubts, Evidence, rare_steps};
use crate::problem::NetworkProblem;
use crate::replication::shares;

/// A node is slow if it serves this many times fewer customers than another is offered. Trials then see only the
/// first few customers of its queue.
const SLOW_BESIDE: f64 = 2.0;
const SEEN_OF_A_SLOW_QUEUE: f64 = 4.0;

pub fn doubts(learnable: Arc<Learnable>) -> Doubts {
    let problem = &learnable.problem;
    let space = learnable.findings.get().map_or_else(|| Space::new(problem).into(), |own| Arc::clone(&own.space));
    let mut steps = rare_steps::list(problem);
    if !space.feature_map.modes.has_unmarked {
        // The census forces what is seldom in force. Only the nominal paths can find how common the rest is.
        let counts_arrivals =
            problem.quantity.needs_times() || (problem.quantity.is_loss() && !space.has_scarce_arrivals);
        let traffic = if counts_arrivals { problem.traffic() } else { f64::INFINITY };
        steps = steps.into_iter().filter_map(|step| step.if_forced(traffic, problem.has_trials())).collect();
    }
    let slow_queues = slow_queues(problem);
    let too_strong = "The tilt is stronger than the census has found right, and can starve a way with no sign of it.";
    let earlier_hits = learnable.earlier.as_ref().map_or(0.0, |&(_, hits)| hits as f64);
    let too_short = "An earlier count was given up, and this one is still too short to show that it is any better.";
    Doubts::default()
        .and(move |evidence| (evidence.hits < earlier_hits).then(|| too_short.into()))
        .and_if(learnable.strength > 1.0, too_strong)
        .and(rare_steps::unmet(steps, problem))
        .and(move |evidence| of_slow_queues(&slow_queues, evidence))
        .and(move |evidence| learnable.findings.get().and_then(|findings| of_census(findings, evidence)))
}

/// The census must be complete, and the count must have hit in each mode that either of the two says could matter.
fn of_census(findings: &Findings, evidence: &Evidence) -> Option<String> {
    if !findings.is_complete {
        return Some("The census has ended before it knew every part of the network that could matter.".into());
    }
    // Either may be some times too low. With n hits, a share s is off by s / √n.
    let needed = |share: f64| (1.5 * share / evidence.tolerance()).powi(2).floor().min(KNOWN.into());
    let of_census = findings.shares_by_mode.iter().map(|(&mode, &share)| (mode, share));
    let mut shares =
        of_census.chain(shares(&evidence.ways.by_mode)).filter(|_| evidence.result == findings.space.last_aim());
    let (mode, _) = shares.find(|&(mode, share)| evidence.effective_hits_in(mode) < needed(share))?;
    let words = findings.space.feature_map.modes.words(mode);
    Some(format!("There is a way to the event with {words}, and the run has too few hits of it."))
}

/// Those that an overflow counts, each with its decay: a customer more there is e^decay times rarer.
pub fn slow_queues(problem: &NetworkProblem) -> Vec<(String, f64)> {
    let resolved = &problem.resolved;
    let Resolved { network, routing, watched, .. } = resolved;
    let loads = routing.offered_loads(network);
    let busiest = resolved.relevant_nodes().into_iter().map(|node| loads[node]).fold(0.0, f64::max);
    let counted = watched.iter().filter(|_| problem.ends_at_goal() && problem.has_trials());
    let nodes = counted.map(|&node| (&network.nodes[node], loads[node]));
    let slow = nodes.filter(|(node, _)| SLOW_BESIDE * node.service_rate() < busiest);
    slow.map(|(node, load)| (node.name.clone(), (node.service_rate() / load).ln())).collect()
}

/// A trial that fills a slow queue lasts for thousands of fast events, and the window ends it long before.
fn of_slow_queues(queues: &[(String, f64)], evidence: &Evidence) -> Option<String> {
    let unseen_share = |decay: f64| ((evidence.decay() - decay) * SEEN_OF_A_SLOW_QUEUE).exp();
    let (node, _) = queues.iter().find(|(_, decay)| unseen_share(*decay) > evidence.tolerance())?;
    Some(format!("A long queue at the slow node \"{node}\" may be a main way, and the tilt hurries past it."))
}
