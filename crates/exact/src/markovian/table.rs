//! The probability of overflow from every state of a Jackson network.

use std::collections::HashMap;

use super::model::Model;
use super::space::Space;
use super::trial::Trials;
use crate::markov::Number;
use crate::question::Question;
use crate::{Budget, Declined};

pub struct OverflowTable {
    /// The positions of the nodes that can affect the trial.
    pub nodes: Vec<usize>,
    /// By the lengths of those nodes, for each state that a trial can be in. Queues with no limit are cut short.
    pub log_probabilities: HashMap<Vec<u32>, f64>,
}

pub fn overflow_table(
    mut model: Model<'_>,
    question: &Question,
    budget: Budget<'_>,
) -> Result<OverflowTable, Declined> {
    let &Question::Overflow { level, within: None } = question else {
        return Err(Declined::Unsupported("the table is for an overflow with no time limit"));
    };
    let is_simple = |node: usize| {
        let (facility, lanes) = (&model.nodes[node], model.lanes.lanes.iter().filter(|lane| lane.node == node));
        let mut times = facility.patience.iter().chain([&facility.service]);
        lanes.count() <= 1 && facility.buffers == 1 && times.all(|time| time.phases.len() == 1)
    };
    if !model.feeds.is_empty() || !(0..model.nodes.len()).all(is_simple) {
        return Err(Declined::Unsupported("the lengths of the queues do not describe the network"));
    }
    model.truncate(question);
    model.check_truncated_size(question)?;
    if model.truncation < u64::MAX {
        model.settle(question, budget, |model| super::attempt(model, question, None, budget))?;
    }
    let mut space = Space::new(&model);
    let trials = Trials::new(&mut space, level, true, budget)?;
    let lengths = |state: &[u32]| (0..model.nodes.len()).map(|node| space.facts(state, node).length).collect();
    let states = trials.states.iter().zip(trials.probabilities(&space, budget)?).skip(1);
    let log_probabilities = states.map(|(state, probability)| (lengths(state), probability.ln())).collect();
    Ok(OverflowTable { nodes: model.lanes.positions.clone(), log_probabilities })
}
