//! Where one tilt can be believed on the general engine.
//!
//! At θ*, a cycle's weight is h(first state) / h(last state), where ln h is the worth of all that is in the network.
//! That holds only while the bottleneck drains at one rate, and bounds the variance only if h varies little over the
//! states in which cycles open. Anywhere else a run can miss most of the result and look healthy, so it is doubted.

use model::distribution::{Distribution, Staircase};
use model::features;
use model::parameter::number;
use model::process::{Bias, CountingDistribution, OnOff, Tilt};
use model::scenario::{Arrivals, Features, Node, Resolved, Service, Source};

use super::OneTilt;
use crate::doubts::{Doubts, Evidence};
use crate::theta_star::{OptimalTilt, balance_at, start_level};

/// What one tilt can suit, if the rest of this file finds no fault.
const SOUND: Features = features! {
    SlottedTime, ContinuousTime, LossRatio, QueueTail, Overflow, DelayTail, WaitTail, GivenStart, SourcelessStart,
    MeasuredClass, SeveralServers, Loops, Branches, Capacity, ArrivalFirst, NonExponentialService, GeometricService,
    BatchService, RenewalArrivals, ModulatedArrivals, OnOffArrivals, SparseBursts, PeriodicArrivals, DrawnDestination,
    GeneralTimes,
};

/// The hits that are needed for each unit of the weights' relative second moment.
const HITS_PER_SPREAD: f64 = 100.0;
/// A lone M/M/1 queue has an infinite variance from about 1.2 θ*, or from θ* + ln 2 if that is less.
const MAX_EXCESS_SHARE: f64 = 0.1;
const MAX_EXCESS: f64 = 0.3;
/// Another node's backlog x has the probability ρˣ and the weight zˣ, so the variance is infinite from ρz² = 1.
const MAX_WEIGHTED_LOAD: f64 = 0.8;
/// The tilt is derived as if no other node were ever full.
const MAX_FULL: f64 = 1e-4;

pub fn add_doubts(doubts: Doubts, tilt: &OneTilt) -> Doubts {
    let OptimalTilt::Tilt(optimal) = &tilt.problem.optimal_tilt else {
        return doubts
            .and_if(true, "There is no θ*, so nothing says that this tilt follows the main way to the event.");
    };
    if let Some(cause) = unsuited(tilt) {
        let warning = format!(
            "One tilt for all states does not suit {cause}: it can miss a main way to the event, and leave no sign \
             of that in the weights."
        );
        return doubts.and(move |_| Some(warning.clone()));
    }
    let too_strong = "The tilt is well beyond θ*, where a cycle that lingers can make the variance infinite.";
    let spreads = log_spreads(tilt, optimal);
    doubts.and_if(is_beyond_optimal(tilt, optimal), too_strong).and(move |evidence: &Evidence| {
        let needed = HITS_PER_SPREAD * spreads[evidence.result].min(700.0).exp();
        (evidence.hits < needed).then(|| {
            let needed = number::rounded(needed, 2);
            format!("By theory the weights spread so widely that the heavy ones show only in some {needed} hits.")
        })
    })
}

/// What no θ and no length of run can make up for, in words.
pub fn unsuited(tilt: &OneTilt) -> Option<String> {
    let OptimalTilt::Tilt(optimal) = &tilt.problem.optimal_tilt else { return None };
    let unknown = || tilt.problem.resolved.check_features(SOUND).err();
    misfit(tilt, optimal).or_else(unknown).or_else(|| rival_node(tilt, optimal))
}

/// What keeps the bottleneck from draining at one rate, or the event from being one climb of its queue.
fn misfit(tilt: &OneTilt, optimal: &Tilt) -> Option<String> {
    let (resolved, position) = (&tilt.problem.resolved, optimal.server);
    let Resolved { network, routing, watched, starts, tagged, .. } = resolved;
    let node = &network.nodes[position];
    let has_one_server = node.servers.finite() == Some(1) && !matches!(node.service, Service::Constant { rate: 2.. });
    let leaves_by_next = |route: &[usize]| route.iter().rev().skip(1).all(|&other| other != position);
    let starts_there = starts.iter().all(|start| start.cells.iter().any(|placed| placed.node == position));
    let may_idle = !starts_there || !has_one_server;
    let is_in_cycle = routing.in_cycle()[position];
    let causes = [
        (watched.len() > 1, "an event that several nodes share with"),
        (node.service.interval().is_some_and(|time| time.has_heavy_tail()), "the heavy-tailed service at"),
        (node.servers.as_real() > start_level(resolved, position) as f64, "servers that are seldom all busy, at"),
        (!starts.is_empty() && may_idle, "trials in which a server idles at"),
        (tagged.is_some() && (is_in_cycle || !has_one_server), "a delay that a customer's own services can make, at"),
        (is_in_cycle && !routing.live_routes().all(|(_, route)| leaves_by_next(route)), "routes that come back to"),
    ];
    causes.iter().find(|(holds, _)| *holds).map(|(_, words)| format!("{words} \"{}\"", node.name))
}

/// The other nodes that matter, each with the mean number of its busy servers and the z = e^worth of a customer there.
fn other_nodes<'a>(resolved: &'a Resolved, optimal: &Tilt) -> Vec<(&'a Node, f64, f64)> {
    let Resolved { network, routing, .. } = resolved;
    let (loads, influences) = (routing.offered_loads(network), resolved.influences());
    let mut worths = optimal.nodes.clone();
    worths.resize(network.nodes.len(), 0.0);
    for (source, route) in routing.live_routes() {
        let bound_for = if route.contains(&optimal.server) { optimal.strongest() } else { 0.0 };
        for &node in route {
            worths[node] = worths[node].max(optimal.sources[source]).max(bound_for);
        }
    }
    let others = network.nodes.iter().enumerate().filter(|&(node, _)| influences[node] && node != optimal.server);
    others.map(|(index, node)| (node, loads[index] / node.service.mean_rate(), worths[index].exp())).collect()
}

/// A node whose backlog may be another way to the event. Only in a Jackson network is it known how long those get.
fn rival_node(tilt: &OneTilt, optimal: &Tilt) -> Option<String> {
    let resolved = &tilt.problem.resolved;
    let others = other_nodes(resolved, optimal);
    let is_exponential = |node: &Node| node.service.interval().is_some_and(|time| time.is_memoryless());
    let is_known = tilt.theta.is_some()
        && resolved.relevant_sources().all(|source| source.arrivals.interval().is_some_and(|gap| gap.is_memoryless()))
        && (is_exponential(&resolved.network.nodes[optimal.server]) || !resolved.routing.in_cycle()[optimal.server])
        && others.iter().all(|(node, ..)| is_exponential(node));
    let is_short = |&(node, busy, z): &(&Node, f64, f64)| {
        let tilted_load = z * busy / node.servers.as_real();
        let waiting_room = node.capacity.as_real() - node.servers.as_real();
        let is_roomy =
            node.capacity.finite().is_none() || (waiting_room > 0.0 && tilted_load.powf(waiting_room) < MAX_FULL);
        z * tilted_load < MAX_WEIGHTED_LOAD && is_roomy
    };
    let (node, ..) = others.iter().find(|other| !(is_known && is_short(other)))?;
    Some(format!("a network in which a queue can also build up at \"{}\"", node.name))
}

/// Whether the sources are sped up, or the service slowed, by more than a little above θ*.
fn is_beyond_optimal(tilt: &OneTilt, optimal: &Tilt) -> bool {
    let star = optimal.strongest();
    let limit = star + (MAX_EXCESS_SHARE * star).min(MAX_EXCESS);
    let (Some(bias @ Bias::Multiplied(_)), resolved) = (&tilt.bias, &tilt.problem.resolved) else {
        return tilt.theta > Some(limit);
    };
    let (sent, served) = balance_at(optimal.server, resolved, bias);
    let (max_sent, min_served) = balance_at(optimal.server, resolved, &Bias::Exponential(tilt.tilt_at(limit)));
    sent > max_sent || served < min_served
}

/// By result: about ln(E W² / (E W)²) for the weight W of a hit at θ*.
fn log_spreads(tilt: &OneTilt, optimal: &Tilt) -> Vec<f64> {
    let (resolved, quantity) = (&tilt.problem.resolved, &tilt.problem.quantity);
    // The busy servers of another node are about a Poisson count.
    let of_node =
        |(node, busy, z): (&Node, f64, f64)| f64::from(node.servers.as_real() > 1.0) * busy * (z - 1.0).powi(2);
    let mut at_start: f64 = other_nodes(resolved, optimal).into_iter().map(of_node).sum();
    // A cycle opens with an arrival, which begins one service and perhaps the only gap. All others are in progress.
    let node = &resolved.network.nodes[optimal.server];
    if let Some(service) = node.service.interval().filter(|_| node.servers.as_real() > 1.0) {
        at_start += (node.servers.as_real() - 1.0) * log_spread_of_ages(service, -optimal.service);
    }
    let has_one_source = resolved.relevant_sources().map(|source| source.count).sum::<u64>() == 1;
    // Those who come while a customer waits are tilted to no purpose. Any that branches bring count as Poisson.
    let Resolved { network, routing, .. } = resolved;
    let mut by_branches = routing.offered_loads(network)[optimal.server];
    let mut per_time = 0.0;
    for (position, route) in routing.live_routes() {
        let (source, theta) = (&network.sources[position], optimal.sources[position]);
        at_start += source.count as f64
            * match &source.arrivals {
                Arrivals::Renewal(_) if has_one_source => 0.0,
                Arrivals::Renewal(gap) => log_spread_of_ages(gap, theta),
                _ => log_spread_of_phases(source, theta),
            };
        if route.contains(&optimal.server) {
            let arrivals = Box::<dyn CountingDistribution>::from(&source.arrivals);
            per_time += source.count as f64 * (arrivals.cumulant(theta) + arrivals.cumulant(-theta));
            by_branches -= source.total_rate();
        }
    }
    per_time += 2.0 * by_branches.max(0.0) * (optimal.strongest().cosh() - 1.0);
    let waited = |threshold: Option<f64>| threshold.filter(|_| quantity.needs_times()).unwrap_or(0.0);
    quantity.results().iter().map(|name| at_start + per_time * waited(name.at)).collect()
}

/// ln(E h² / (E h)²) over the age of one gap or service, whose count is tilted by θ.
fn log_spread_of_ages(time: &Distribution, theta: f64) -> f64 {
    if theta == 0.0 || time.is_memoryless() {
        return 0.0;
    }
    Staircase::log_spread_of_ages(time, -Box::<dyn CountingDistribution>::from(time).cumulant(theta))
}

/// The same over the phases of one copy of a source. In slotted time, the cell that it has just sent counts too.
fn log_spread_of_phases(source: &Source, theta: f64) -> f64 {
    let (shares, values) = match &source.arrivals {
        Arrivals::Modulated(modulated) => (modulated.stationary(), modulated.eigenvector(theta)),
        Arrivals::Periodic(_) => return 0.0,
        _ => {
            let nominal = OnOff::from(source);
            let (on, tilted) = (nominal.share_on(), nominal.tilted(theta));
            let logs = [0.0, tilted.log_on_advantage, tilted.log_on_advantage + tilted.log_sending_advantage + theta];
            (vec![1.0 - on, on * (1.0 - nominal.emit), on * nominal.emit], logs.map(f64::exp).into())
        }
    };
    let moment = |power: i32| shares.iter().zip(&values).map(|(share, value)| share * value.powi(power)).sum::<f64>();
    moment(2).ln() - 2.0 * moment(1).ln()
}
