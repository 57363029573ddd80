//! The networks on which one tilt is believed by itself.
//!
//! At θ*, a cycle's weight is h(first state) / h(last state), where ln h is the worth of all that is in the network.
//! That holds only while the bottleneck drains at one rate, and bounds the variance only if h varies little over the
//! states in which cycles open. Anywhere else a run can miss most of the result and look healthy, so it needs a census.

use model::parameter::{Time, number};
use model::process::{Bias, CountingDistribution, OnOff, Tilt};
use model::scenario::{Arrivals, Cycles, Node, Recovery, Resolved, Service, Source, SwitchRule};
use sim::fast::FastPath;

use super::OneTilt;
use super::lingering::has_infinite_variance;
use crate::doubts::rare_steps::{self, RareStep};
use crate::doubts::{Doubts, ENOUGH, Evidence, TOO_STRONG};
use crate::theta_star::OptimalTilt;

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
    if let Some(cause) = unlisted(tilt) {
        let unseen = "it can miss a main way to the event, and leave no sign of that in the weights";
        return doubts.and_gap(move |_| Some(format!("One tilt for all states may not suit {cause}: {unseen}.")));
    }
    match &problem.optimal_tilt {
        OptimalTilt::Tilt(optimal) if problem.resolved.time == Time::Slotted => doubts.and_gap(overshoot(optimal)),
        _ => doubts,
    }
}

/// In one slot, a strong tilt overshoots with every source at once, while real overflows have no cell to spare.
fn overshoot(optimal: &Tilt) -> impl Fn(&Evidence) -> Option<String> + use<> {
    let needed = ENOUGH * optimal.strongest().min(700.0).exp();
    let words = number::rounded(needed, 2);
    move |evidence| {
        (evidence.hits < needed).then(|| {
            format!("By theory the weights spread so widely that the heavy ones show only in some {words} hits.")
        })
    }
}

/// What keeps a network off the list, in words. The list has the papers' two kinds, which the tuned simulators play.
pub fn unlisted(tilt: &OneTilt) -> Option<String> {
    let resolved = &tilt.problem.resolved;
    let OptimalTilt::Tilt(optimal) = &tilt.problem.optimal_tilt else { return Some("a network with no θ*".into()) };
    let misfit = match resolved.time {
        Time::Slotted if !tilt.is_general => cheap_backlog(tilt, optimal),
        _ => unlike_a_lone_queue(resolved),
    };
    let feature = || tilt.is_general.then(|| FastPath::of(resolved).err().unwrap_or_else(|| "this measure".into()));
    misfit.or_else(|| seldom_rival(tilt)).or_else(feature)
}

/// A cycle of a GI/GI/1 queue opens with a fresh gap and a fresh service, so h is the same at every start.
/// A hit within a kind of service that the tilt shuns would weigh many times more than the others.
fn unlike_a_lone_queue(resolved: &Resolved) -> Option<String> {
    let nodes = &resolved.network.nodes;
    if let Some(other) = resolved.relevant_nodes().into_iter().find(|&node| node != resolved.target) {
        return Some(can_build_up_at(&nodes[other]));
    }
    let target = &nodes[resolved.target];
    let kinds = target.service.interval().and_then(|time| time.parts()).map_or(1, |parts| parts.len());
    if kinds > 1 {
        return Some(format!("the several kinds of service at \"{}\"", target.name));
    }
    let copies: u64 = resolved.relevant_sources().map(|source| source.count).sum();
    let is_one_stream = copies == 1 || resolved.relevant_sources().all(Source::is_poisson);
    (!is_one_stream).then(|| "several sources that are not all Poisson".into())
}

/// θ* follows whichever way is likeliest far out. A seldom burst or stall and the ordinary traffic are two ways, unless
/// such bursts are all that is random.
fn seldom_rival(tilt: &OneTilt) -> Option<String> {
    let resolved = &tilt.problem.resolved;
    let first = resolved.relevant_sources().next()?;
    let are_alike = resolved.relevant_sources().all(|source| source.arrivals == first.arrivals);
    let is_steady = |node: usize| !is_random(&resolved.network.nodes[node].service);
    if are_alike && resolved.relevant_nodes().into_iter().all(is_steady) {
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

/// The slot that opens a cycle is not tilted, so without probes only the nominal path can start two bursts in it. That way
/// is worth as much as the tilt's probability of a further start in one slot.
fn joint_start(one_tilt: &OneTilt) -> Option<RareStep> {
    let resolved = &one_tilt.problem.resolved;
    if resolved.time != Time::Slotted || !one_tilt.problem.quantity.is_loss() || one_tilt.probe_spacing().is_some() {
        return None;
    }
    let (mut starts, mut squares, mut tilted_starts, mut most_likely) = (0.0, 0.0, 0.0, 0.0_f64);
    for (index, source) in resolved.network.sources.iter().enumerate() {
        let Arrivals::OnOff { .. } = source.arrivals else { continue };
        let nominal = OnOff::from(source);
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
