//! The networks on which one tilt is believed by itself.
//!
//! At θ*, a cycle's weight is h(first state) / h(last state), where ln h is the worth of all that is in the network.
//! That holds only while the bottleneck drains at one rate, and bounds the variance only if h varies little over the
//! states in which cycles open. Anywhere else a run can miss most of the result and look healthy, so it needs a census.

use model::features;
use model::parameter::{Time, number};
use model::process::{Bias, CountingDistribution, OnOff, Tilt};
use model::scenario::{Arrivals, Cycles, Features, Node, Recovery, Resolved, Service, SwitchRule};

use super::OneTilt;
use super::spread::{has_infinite_variance, log_spreads};
use crate::doubts::rare_steps::{self, RareStep};
use crate::doubts::{Doubts, ENOUGH, Evidence, NEGLIGIBLE, TOO_STRONG};
use crate::theta_star::{OptimalTilt, balance_at, start_level};

/// What one tilt can suit, if the rest of this file finds no fault.
const SOUND: Features = features! {
    SlottedTime, ContinuousTime, LossRatio, QueueTail, Overflow, DelayTail, WaitTail, GivenStart, SourcelessStart,
    MeasuredClass, SeveralServers, Loops, Branches, Capacity, ArrivalFirst, NonExponentialService, GeometricService,
    BatchService, RenewalArrivals, ModulatedArrivals, OnOffArrivals, SparseBursts, PeriodicArrivals, DrawnDestination,
    GeneralTimes,
};

/// Another node's backlog x has the probability ρˣ and the weight zˣ, so the variance is infinite from ρz² = 1.
const MAX_WEIGHTED_LOAD: f64 = 0.8;

pub fn doubts(tilt: &OneTilt) -> Doubts {
    let OneTilt { problem, keys, theta, is_general, .. } = tilt;
    let steps = rare_steps::list(problem).into_iter().chain(joint_start(tilt)).collect();
    let lingering =
        "At this θ the variance is infinite: a cycle that lingers gains weight faster than it becomes rare.";
    let reverses_early =
        keys.switch == SwitchRule::FirstLoss && matches!(keys.recovery, Recovery::Reverse { scale: 1.0.. });
    let doubts = Doubts::default()
        .and_gap(rare_steps::unmet(steps, problem))
        .and_if(!is_general && has_infinite_variance(tilt), lingering)
        .and_if_too_strong(*theta, problem.theta_star())
        .and_if(reverses_early, TOO_STRONG);

    let optimal = match sound_tilt(tilt) {
        Ok(optimal) => optimal,
        Err(warning) => return doubts.and_gap(move |_| Some(warning.clone())),
    };
    let spreads = if is_slotted_switch(tilt) {
        // A strong tilt overshoots with every source at once, while real overflows have no cell to spare.
        vec![optimal.strongest(); problem.zeros.len()]
    } else {
        log_spreads(tilt, optimal)
    };
    doubts.and_gap(move |evidence: &Evidence| {
        let needed = ENOUGH * spreads[evidence.result].min(700.0).exp();
        (evidence.hits < needed).then(|| {
            let needed = number::rounded(needed, 2);
            format!("By theory the weights spread so widely that the heavy ones show only in some {needed} hits.")
        })
    })
}

/// The tilt at θ*, or else why theory does not cover this one.
fn sound_tilt(tilt: &OneTilt) -> Result<&Tilt, String> {
    let OptimalTilt::Tilt(optimal) = &tilt.problem.optimal_tilt else {
        return Err("There is no θ*, so nothing says that this tilt follows the main way to the event.".into());
    };
    if tilt.is_general && is_beyond_optimal(tilt, optimal) {
        return Err("The tilt is beyond θ*, where a cycle that lingers can make the variance infinite.".into());
    }
    let unseen = "it can miss a main way to the event, and leave no sign of that in the weights";
    unsuited(tilt).map_or(Ok(optimal), |cause| Err(format!("One tilt for all states does not suit {cause}: {unseen}.")))
}

/// The papers' slotted networks have tuned simulators, whose cycles open as soon as a node is under pressure.
fn is_slotted_switch(tilt: &OneTilt) -> bool {
    !tilt.is_general && tilt.problem.resolved.time == Time::Slotted
}

/// What no θ and no length of run can make up for, in words.
pub fn unsuited(tilt: &OneTilt) -> Option<String> {
    let OptimalTilt::Tilt(optimal) = &tilt.problem.optimal_tilt else { return None };
    if is_slotted_switch(tilt) {
        return seldom_rival(tilt).or_else(|| cheap_backlog(tilt, optimal));
    }
    let unknown = || tilt.problem.resolved.check_features(SOUND).err().filter(|_| tilt.is_general);
    misfit(tilt, optimal).or_else(unknown).or_else(|| rival_node(tilt, optimal)).or_else(|| seldom_rival(tilt))
}

/// θ* follows whichever way is likeliest far out. A seldom burst or stall and the ordinary traffic are two ways, unless
/// such bursts are all that is random.
fn seldom_rival(tilt: &OneTilt) -> Option<String> {
    let resolved = &tilt.problem.resolved;
    let first = resolved.relevant_sources().next()?;
    let are_alike = resolved.relevant_sources().all(|source| source.arrivals == first.arrivals);
    let is_steady = |node: usize| !is_random(&resolved.network.nodes[node].service);
    if are_alike
        && !matches!(first.arrivals, Arrivals::Modulated(_))
        && resolved.relevant_nodes().into_iter().all(is_steady)
    {
        return None;
    }
    let seldom = rare_steps::list(&tilt.problem).into_iter().find(|step| step.is_seldom())?;
    Some(format!("a network in which {} is seldom", seldom.words))
}

/// In a tree of constant servers, the tilt builds the backlogs of the target's own traffic (Chang, Heidelberger,
/// Juneja and Shahabuddin, 1994). It misses one at a random server, and a cheap one that is built by other traffic or
/// before a cycle opens.
fn cheap_backlog(tilt: &OneTilt, optimal: &Tilt) -> Option<String> {
    let resolved = &tilt.problem.resolved;
    let Resolved { network, routing, target, .. } = resolved;
    let visitors = routing.visitors();
    let is_rival = |&index: &usize| {
        let total = |each: &dyn Fn(usize, &dyn CountingDistribution) -> f64| -> f64 {
            let of_source = |&number: &usize| {
                let source = &network.sources[number];
                source.count as f64 * each(number, &*Box::<dyn CountingDistribution>::from(&source.arrivals))
            };
            visitors[index].iter().map(of_source).sum()
        };
        let goes_on =
            |source: usize| routing.routes[source].iter().skip_while(|&&node| node != index).any(|node| node == target);
        let share = total(&|source, arrivals| f64::from(goes_on(source)) * arrivals.tilted_rate(0.0))
            / total(&|_, arrivals| arrivals.tilted_rate(0.0));
        // A customer there is worth this much, and costs less if the node is overloaded under that tilt.
        let worth = share * optimal.strongest();
        let service = &network.nodes[index].service;
        let is_cheap = total(&|_, arrivals| arrivals.cumulant(worth)) > worth * service.mean_rate();
        let is_built_by_the_tilt = share > 1.0 - 1e-9 && tilt.keys.cycles == Cycles::Pressure;
        is_random(service) || (is_cheap && !is_built_by_the_tilt)
    };
    let mut others = resolved.relevant_nodes().into_iter().filter(|node| node != target && network.fabric.is_none());
    others.find(is_rival).map(|node| can_build_up_at(&network.nodes[node]))
}

fn is_random(service: &Service) -> bool {
    Box::<dyn CountingDistribution>::from(service).variance_rate() > 0.0
}

fn can_build_up_at(node: &Node) -> String {
    format!("a network in which a queue can also build up at \"{}\"", node.name)
}

/// The slot that opens a cycle is not tilted, so only the nominal path can start two bursts in it. That way is worth
/// as much as the tilt's probability of a further start in one slot.
fn joint_start(one_tilt: &OneTilt) -> Option<RareStep> {
    let resolved = &one_tilt.problem.resolved;
    let opens_under_tilt = !one_tilt.is_general && one_tilt.keys.cycles == Cycles::Pressure && one_tilt.decay() > 1.0;
    if resolved.time != Time::Slotted || !one_tilt.problem.quantity.is_loss() || opens_under_tilt {
        return None;
    }
    let (mut starts, mut squares, mut tilted_starts, mut most_likely) = (0.0, 0.0, 0.0, 0.0_f64);
    for (index, source) in resolved.network.sources.iter().enumerate() {
        let nominal = matches!(source.arrivals, Arrivals::OnOff { .. }).then(|| OnOff::from(source));
        let Some(nominal) = nominal else { continue };
        let tilted = match one_tilt.bias.as_ref()? {
            Bias::Exponential(tilt) => nominal.tilted(tilt.sources[index]).distribution.start,
            Bias::Multiplied(biased) => OnOff::from(&biased.sources[index]).start,
        };
        if source.count > 0 && tilted > nominal.start {
            starts += source.count as f64 * nominal.start;
            squares += source.count as f64 * nominal.start.powi(2);
            tilted_starts += source.count as f64 * tilted;
            most_likely = most_likely.max(nominal.start);
        }
    }
    let rate = 0.5 * (starts * starts - squares);
    (starts > most_likely).then(|| RareStep::with_share("two bursts start in one slot", rate, tilted_starts.min(1.0)))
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
pub fn other_nodes<'a>(resolved: &'a Resolved, optimal: &Tilt) -> Vec<(&'a Node, f64, f64)> {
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
        // The tilt is derived as if no other node were ever full.
        let is_roomy =
            node.capacity.finite().is_none() || (waiting_room > 0.0 && tilted_load.powf(waiting_room) < NEGLIGIBLE);
        z * tilted_load < MAX_WEIGHTED_LOAD && is_roomy
    };
    let (node, ..) = others.iter().find(|other| !(is_known && is_short(other)))?;
    Some(can_build_up_at(node))
}

/// Whether the sources are sped up, or the service slowed, by more than θ* does.
fn is_beyond_optimal(tilt: &OneTilt, optimal: &Tilt) -> bool {
    let limit = optimal.strongest() * (1.0 + NEGLIGIBLE);
    let (Some(bias @ Bias::Multiplied(_)), resolved) = (&tilt.bias, &tilt.problem.resolved) else {
        return tilt.theta > Some(limit);
    };
    let (sent, served) = balance_at(optimal.server, resolved, bias);
    let (max_sent, min_served) = balance_at(optimal.server, resolved, &Bias::Exponential(tilt.tilt_at(limit)));
    sent > max_sent || served < min_served
}
