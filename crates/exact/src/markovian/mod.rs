//! Any network in continuous time that is made of exponential phases, as one Markov chain.

mod catalogue;
mod long_run;
mod phase_network;
mod phases;
mod size;
mod space;
mod station;
mod table;
mod tagged;
mod trial;
mod truncation;

use model::features;
use model::scenario::Features;

use phase_network::PhaseNetwork;
use truncation::settle;

use crate::declined::Declined;
use crate::lanes::Lanes;
use crate::markov::{Levels, Miniature};
use crate::question::{Average, Job, Question};

pub use table::{OverflowTable, overflow_table};

/// Each loss of a run takes a state of its own.
const MAX_LOSS_RUN: u64 = 500;

/// Of the times that are not exponential, [`PhaseNetwork`] accepts those that are made of exponential phases.
const SUPPORTED: Features = features! {
    ContinuousTime, LossRatio, ConsecutiveLoss, QueueTail, Overflow, DelayTail, WaitTail, Means,
    Horizon, Until, GivenStart, SourcelessStart, MeasuredClass,
    SeveralServers, Patience, Population, ClassBuffers, Loops, Branches, Capacity, ArrivalFirst,
    NonExponentialService, RenewalArrivals, ModulatedArrivals, GeneralTimes,
};

pub fn prepare<'a>(lanes: &Lanes<'a>, question: &Question) -> Result<Job<'a>, Declined> {
    Declined::unless_within("the solver", SUPPORTED, lanes.resolved)?;
    let (mut network, mut question) = (PhaseNetwork::new(lanes.clone())?, question.clone());
    if let Question::LossRuns { losses } = question {
        let feeds_back = lanes.resolved.routing.in_cycle()[lanes.resolved.target];
        if !network.has_plain_target() || feeds_back {
            return Err(Declined::Unsupported(
                "runs of losses need a node with one buffer, no patience and no feedback",
            ));
        }
        Declined::if_over("states for one run of losses", losses as f64, MAX_LOSS_RUN as f64)?;
    }
    let miniature = shrink(&mut network, &mut question);
    if miniature.is_none() {
        network.truncate(&question);
    }
    network.check_truncated_size(&question)?;
    Ok(Box::pin(async move { settle(&mut network, &question, miniature.as_ref()).await }))
}

/// Shortens a long queue that stands alone, if its states are the same at every length.
fn shrink(network: &mut PhaseNetwork<'_>, question: &mut Question) -> Option<Miniature> {
    let node = network.target();
    let length = match *question {
        Question::Overflow { level, within: None } => level,
        Question::LossRuns { .. } => node.capacity,
        _ if question.is_loss_or_tail() => node.capacity,
        _ => return None,
    };
    let is_alone = network.nodes.len() == 1 && network.lanes.lanes.len() == 1 && !network.is_closed();
    if !is_alone || !network.has_plain_target() || length == u64::MAX || node.servers >= length {
        return None;
    }
    let flags = if matches!(question, Question::LossRuns { .. }) { 2.0 } else { 1.0 };
    let width = flags * network.source_states() * network.node_states(0, node.servers).last()?;
    let floor = node.servers + network.placed().iter().map(|(_, count)| count).sum::<u64>();
    let miniature = Miniature::new(length, floor, &question.levels(), Levels { width, down: 1.0, up: 1.0 }).ok();
    let miniature = miniature.filter(|miniature| miniature.capacity() < length)?;
    network.nodes[0].capacity = miniature.capacity();
    match question {
        Question::Overflow { level, .. } => *level = miniature.capacity(),
        Question::LongRun(averages) => averages.iter_mut().for_each(|average| {
            *average = average.level().map_or(*average, |level| Average::QueueTail(miniature.shrunk(level)));
        }),
        _ => {}
    }
    Some(miniature)
}
