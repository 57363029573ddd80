//! Networks that have the same steady state as the one that was given, and are far easier to tilt.

use model::distribution::Distribution;
use model::features;
use model::scenario::{Arrivals, Features, Node, Resolved, Scenario, Service, Topology};

use crate::doubts::NEGLIGIBLE;
use crate::problem::NetworkProblem;

/// A node is fast if it is offered so many times what the target can serve.
const FAST: f64 = 100.0;

const FAST_NODE: Features = features! { SeveralServers, Branches, Capacity, ArrivalFirst, NonExponentialService };
const PRODUCT_FORM: Features = FAST_NODE.and(features! {
    ContinuousTime, LossRatio, QueueTail, WaitTail, MeasuredClass, Population, Loops, GeneralTimes,
});
const SUPPORTED: Features = PRODUCT_FORM.and(features! { Patience, ClassBuffers, RenewalArrivals, ModulatedArrivals });

/// An equivalent network, and the notice that says so.
pub fn find(problem: &NetworkProblem, scenario: &Scenario) -> Option<(Resolved, &'static str)> {
    problem.resolved.check_features(SUPPORTED).ok()?;
    let by_the_mean = "Where no one waits for a server, this result depends only on the mean of the service. \
        The paths therefore have exponential service there.";
    let left_out = "A far faster node before the target passes Poisson traffic on as Poisson traffic. \
        The paths therefore leave that node out.";
    let memoryless = memoryless(&problem.resolved).zip(Some(by_the_mean));
    memoryless.or_else(|| without_fast_node(problem, scenario).zip(Some(left_out)))
}

/// With exponential service wherever only the mean matters (Baskett, Chandy, Muntz and Palacios, 1975).
///
/// A timer fixes the end of a service when it begins, so no later tilt can bring many of them to end together.
fn memoryless(resolved: &Resolved) -> Option<Resolved> {
    let influences = resolved.influences();
    let nodes = || resolved.network.nodes.iter().zip(&influences).filter(|(_, matters)| **matters).map(|own| own.0);
    if nodes().all(is_exponential) || !resolved.features().are_within(PRODUCT_FORM) {
        return None;
    }
    // Erlang's loss system has a product form only on its own.
    let is_alone = nodes().count() == 1 && !resolved.routing.successors[resolved.target].contains(&resolved.target);
    let has_product_form = |node: &Node| {
        let has_no_line = node.servers >= node.capacity;
        if node.can_lose() { has_no_line && is_alone } else { has_no_line || is_exponential(node) }
    };
    // Fixed times alone could keep a population in step for ever.
    let mixes = nodes().all(|node| node.population == 0) || is_exponential(&resolved.network.nodes[resolved.target]);
    (mixes && nodes().all(has_product_form)).then(|| {
        let mut equivalence = resolved.clone();
        for (node, _) in equivalence.network.nodes.iter_mut().zip(&influences).filter(|(_, matters)| **matters) {
            node.service = Service::Timed(Distribution::exponential(node.service.mean_rate()));
        }
        equivalence
    })
}

/// Without an M/M/c node that feeds a far slower target, and whose output is Poisson (Burke, 1956).
///
/// Nearly all of a path's events would be that node's own.
fn without_fast_node(problem: &NetworkProblem, scenario: &Scenario) -> Option<Resolved> {
    let Resolved { network, routing, target, .. } = &problem.resolved;
    let (influences, loads) = (problem.resolved.influences(), routing.offered_loads(network));
    let slow_rate = network.nodes[*target].greatest_throughput();
    let fast = (0..loads.len())
        .filter(|&node| influences[node] && node != *target)
        .max_by(|&a, &b| loads[a].total_cmp(&loads[b]))?;
    let node = &network.nodes[fast];
    // On the way to the event, it also carries what fills the target.
    let load = (loads[fast] + 2.0 * slow_rate) / node.service_rate();
    // Its losses make its output a little regular. That fades as they grow rare, and as less of it goes on.
    let full = load.powf(node.capacity.as_real() - node.servers.as_real());
    let feeds_only_target = routing.successors[fast].iter().all(|&to| to == *target || !influences[to]);
    let passing = if feeds_only_target { 2.0 * slow_rate / loads[fast] / (1.0 - load).powi(2) } else { f64::INFINITY };
    let may_differ = problem.goal().max(1.0) * full.min(passing) > NEGLIGIBLE;
    let is_fed_by_a_node = routing.successors.iter().any(|next| next.contains(&fast));
    let is_plain = is_exponential(node) && node.features().are_within(FAST_NODE);
    let onward: Vec<_> = routing.next[fast].iter().filter(|(to, _)| influences[*to]).collect();
    if loads[fast] < FAST * slow_rate || load >= 1.0 || may_differ || is_fed_by_a_node || !is_plain || onward.len() > 1
    {
        return None;
    }
    let (mut equivalence, admitted) = (network.clone(), node.admitted_share(loads[fast]));
    equivalence.nodes[fast].next.clear();
    for source in equivalence.sources.iter_mut().filter(|source| source.route.first() == Some(&node.name)) {
        if !source.is_poisson() || source.destination.draw().is_some() {
            return None;
        }
        let share = match onward.first() {
            _ if source.route.len() > 1 => 1.0,
            Some(&&(to, share)) => {
                source.route.push(network.nodes[to].name.clone());
                share
            }
            None => continue,
        };
        source.route.remove(0);
        source.arrivals = Arrivals::Renewal(Distribution::exponential(admitted * share * source.arrivals.mean_rate()));
    }
    Scenario { topology: Topology::Listed(equivalence), ..scenario.clone() }.resolve().ok()
}

fn is_exponential(node: &Node) -> bool {
    node.service.interval().is_some_and(Distribution::is_memoryless)
}
