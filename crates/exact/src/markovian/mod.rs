//! Any network in continuous time that is made of exponential phases, as one Markov chain.

mod catalogue;
mod long_run;
mod model;
mod phases;
mod size;
mod space;
mod station;
mod table;
mod tagged;
mod trial;
mod truncation;

use long_run::LongRun;
use space::Space;
use tagged::Span;
use trial::Trials;
use truncation::Attempt;

use super::lanes::Lanes;
use super::markov::{Levels, Miniature};
use super::question::{Average, Question};
use super::{Budget, Declined, Job};

pub use model::Model;
pub use table::{OverflowTable, overflow_table};

/// Each loss of a run takes a state of its own.
const MAX_LOSS_RUN: u64 = 500;

pub fn prepare<'a>(lanes: &Lanes<'a>, question: &Question) -> Result<Job<'a>, Declined> {
    let (mut model, mut question) = (Model::new(lanes.clone())?, question.clone());
    if let Question::LossRuns { losses } = question {
        let (target, feeds_back) = (model.target(), lanes.resolved.routing.in_cycle()[lanes.resolved.target]);
        if target.buffers > 1 || target.patience.is_some() || feeds_back {
            return Err(Declined::Unsupported(
                "runs of losses need a node with one buffer, no patience and no feedback",
            ));
        }
        Declined::if_over("states for one run of losses", losses as f64, MAX_LOSS_RUN as f64)?;
    }
    let miniature = shrink(&mut model, &mut question);
    if miniature.is_none() {
        model.truncate(&question);
    }
    model.check_truncated_size(&question)?;
    Ok(Box::new(move |budget| {
        model.settle(&question, budget, |model| attempt(model, &question, miniature.as_ref(), budget))
    }))
}

/// Shortens a long queue that stands alone, if its states are the same at every length.
fn shrink(model: &mut Model<'_>, question: &mut Question) -> Option<Miniature> {
    let node = model.target();
    let length = match *question {
        Question::Overflow { level, within: None } => level,
        Question::LossRuns { .. } => node.capacity,
        _ if question.is_loss_or_tail() => node.capacity,
        _ => return None,
    };
    let is_alone = model.nodes.len() == 1 && model.lanes.lanes.len() == 1 && !model.is_closed();
    if !is_alone || node.buffers > 1 || node.patience.is_some() || length == u64::MAX || node.servers >= length {
        return None;
    }
    let flags = if matches!(question, Question::LossRuns { .. }) { 2.0 } else { 1.0 };
    let width = flags * model.source_states() * model.node_states(0, node.servers).last()?;
    let floor = node.servers + model.placed().iter().map(|(_, count)| count).sum::<u64>();
    let miniature = Miniature::new(length, floor, &question.levels(), Levels { width, down: 1.0, up: 1.0 }).ok();
    let miniature = miniature.filter(|miniature| miniature.capacity() < length)?;
    model.nodes[0].capacity = miniature.capacity();
    match question {
        Question::Overflow { level, .. } => *level = miniature.capacity(),
        Question::LongRun(averages) => averages.iter_mut().for_each(|average| {
            *average = average.level().map_or(*average, |level| Average::QueueTail(miniature.shrunk(level)));
        }),
        _ => {}
    }
    Some(miniature)
}

/// Solves the chain with the truncation that the model has now.
fn attempt(
    model: &Model<'_>,
    question: &Question,
    miniature: Option<&Miniature>,
    budget: Budget<'_>,
) -> Result<Attempt, Declined> {
    let space = &mut Space::new(model);
    match *question {
        Question::LossRuns { losses } => {
            return Ok((long_run::loss_runs(space, losses as u32, miniature, budget)?, true));
        }
        Question::Overflow { level, within } => {
            let trials = Trials::new(space, level, within.is_none(), budget)?;
            let probability = match within {
                Some(time) => trials.probability_within(time, budget)?,
                None => trials.probability(space, miniature, budget)?,
            };
            return Ok((vec![probability], true));
        }
        _ => {}
    }
    let long_run = LongRun::new(space, miniature, budget)?;
    let mut values = match question {
        Question::WaitTail(thresholds) => {
            Span::Wait.chain(space, &long_run, budget)?.success_after(thresholds, budget)?
        }
        Question::DelayTail(thresholds) => {
            Span::Delay.chain(space, &long_run, budget)?.success_after(thresholds, budget)?
        }
        _ => long_run.averages(space, question.averages(), budget)?,
    };
    // Little's law counts those that give up, and the mean delay does not.
    let mean_delay = question.averages().iter().position(|&average| average == Average::MeanDelay);
    if let Some(place) = mean_delay.filter(|_| model.target().patience.is_some()) {
        let service = model.lanes.node(model.lanes.target).service.mean_rate().recip();
        values[place] = Span::Wait.chain(space, &long_run, budget)?.mean_time(budget)? + service.into();
    }
    Ok((values, long_run.at_truncation(space) < truncation::TOLERANCE))
}
