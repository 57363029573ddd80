//! Waits and delays: one customer is tagged as it arrives in the steady state, and followed to the end.

use super::long_run::LongRun;
use super::model::Model;
use super::space::{Move, Moves, Space, Tagging};
use super::station::Exit;
use crate::markov::{Absorbing, Number, States, Wide};
use crate::{Budget, Declined};

/// What is timed.
#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    Wait,
    Delay,
}

impl Span {
    /// Whether customers that come later can hold the tagged one up.
    pub fn can_be_overtaken(self, model: &Model<'_>) -> bool {
        if self == Self::Wait {
            return model.target().buffers > 1;
        }
        let lanes = &model.lanes;
        let routing = &lanes.resolved.routing;
        let first = lanes.tagged_entry().map(|hop| lanes.lanes[hop.lane].node);
        let keeps_order = |(node, &position): (usize, &usize)| {
            let ways = routing.successors[position].iter().filter(|next| lanes.positions.contains(next)).count();
            model.nodes[node].buffers == 1 && (ways == 0 || (ways == 1 && model.nodes[node].servers == 1))
        };
        let has_one_entrance = lanes.sources().all(|(_, hop)| Some(lanes.lanes[hop.lane].node) == first);
        routing.has_loops || !has_one_entrance || !lanes.positions.iter().enumerate().all(keeps_order)
    }

    /// Whether the span ends with this move, and if so whether it counts.
    fn outcome(self, space: &Space<'_>, step: Move, next: &[u32]) -> Option<bool> {
        match step.exit {
            _ if self == Self::Wait && space.target(next).serves_tagged => Some(true),
            Some(Exit::Abandoned(customer)) if customer.is_tagged => Some(false),
            Some(Exit::Served(customer)) if customer.is_tagged && !step.admits_tagged() => Some(step.arrival.is_none()),
            _ => None,
        }
    }

    /// The chain that lasts as long as the span does.
    pub fn chain(self, space: &mut Space<'_>, long_run: &LongRun, budget: Budget<'_>) -> Result<Absorbing, Declined> {
        let (lanes, is_overtaken) = (&space.model.lanes, self.can_be_overtaken(space.model));
        // Whatever cannot hold the tagged customer up is emptied, and stays so.
        let forget = |state: &mut [u32]| {
            let matters = |digit: usize| {
                is_overtaken || digit == lanes.target || (self == Self::Delay && digit < lanes.positions.len())
            };
            state.iter_mut().enumerate().filter(|&(digit, _)| !matters(digit)).for_each(|(_, own)| *own = 0);
        };
        let tagged = lanes.resolved.tagged.zip(lanes.tagged_entry());
        space.tagging = tagged.map_or(Tagging::AtTarget, |(source, hop)| Tagging::FromSource(source, hop));
        let (mut states, mut initial) = (States::between_trials(space.width()), vec![Wide::ZERO]);
        long_run.each_move(space, budget, |space, step, next, flow| {
            if step.admits_tagged() {
                forget(next);
                let state = if self.outcome(space, step, next).is_some() { 0 } else { states.number(next) };
                initial.resize(states.len(), Wide::ZERO);
                initial[state] += flow;
            }
        })?;
        (space.tagging, space.has_arrivals) = (Tagging::None, is_overtaken);
        let (mut moves, mut successes) = (Moves::default(), Vec::new());
        let rows = states.explore(budget, |state, row| {
            let mut success = 0.0;
            if !row.is_first() {
                space.moves(state, &mut moves);
                for (step, next) in moves.iter() {
                    forget(next);
                    let outcome = self.outcome(space, step, next);
                    success += if outcome == Some(true) { step.rate } else { 0.0 };
                    if outcome.is_some() { row.add_numbered(0, step.rate) } else { row.add(next, step.rate) }
                }
            }
            successes.push(success);
        })?;
        initial.resize(states.len(), Wide::ZERO);
        Ok(Absorbing { moves: rows, initial, successes })
    }
}
