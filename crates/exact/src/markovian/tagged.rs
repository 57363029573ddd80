//! Waits and delays: one customer is tagged as it arrives in the steady state, and followed to the end.

use super::long_run::LongRun;
use super::phase_network::PhaseNetwork;
use super::space::{Move, Moves, Space, Tagging};
use super::station::Exit;
use crate::declined::Declined;
use crate::markov::{Absorbing, Number, States, Wide};

/// What is timed.
#[derive(Clone, Copy, PartialEq)]
pub enum Span {
    Wait,
    Delay,
}

impl Span {
    /// Whether customers that come later can hold the tagged one up.
    pub fn can_be_overtaken(self, network: &PhaseNetwork<'_>) -> bool {
        if self == Self::Wait {
            return network.target().buffers > 1;
        }
        let lanes = &network.lanes;
        let routing = &lanes.resolved.routing;
        let first = lanes.tagged_entry().map(|hop| lanes.lanes[hop.lane].node);
        let keeps_order = |(node, &position): (usize, &usize)| {
            let ways = routing.successors[position].iter().filter(|next| lanes.positions.contains(next)).count();
            network.nodes[node].buffers == 1 && (ways == 0 || (ways == 1 && network.nodes[node].servers == 1))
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
    pub async fn chain(self, space: &mut Space<'_>, long_run: &LongRun) -> Result<Absorbing, Declined> {
        let (lanes, is_overtaken) = (&space.network.lanes, self.can_be_overtaken(space.network));
        // Whatever cannot hold the tagged customer up is emptied, and stays so.
        let forget = |state: &mut [u32]| {
            let matters = |digit: usize| {
                is_overtaken || digit == lanes.target || (self == Self::Delay && digit < lanes.positions.len())
            };
            state.iter_mut().enumerate().filter(|&(digit, _)| !matters(digit)).for_each(|(_, value)| *value = 0);
        };
        let tagged = lanes.resolved.tagged.zip(lanes.tagged_entry());
        space.tagging = tagged.map_or(Tagging::AtTarget, |(source, hop)| Tagging::FromSource(source, hop));
        let (mut states, mut initial) = (States::between_trials(space.width()), vec![Wide::ZERO]);
        long_run
            .each_move(space, |space, step, next, flow| {
                if step.admits_tagged() {
                    forget(next);
                    let state = if self.outcome(space, step, next).is_some() { 0 } else { states.number(next) };
                    initial.resize(states.len(), Wide::ZERO);
                    initial[state] += flow;
                }
            })
            .await;
        space.tagging = Tagging::None;
        space.has_arrivals = is_overtaken;
        let (mut moves, mut successes) = (Moves::default(), Vec::new());
        let rows = states
            .explore(|state, row| {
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
            })
            .await?;
        initial.resize(states.len(), Wide::ZERO);
        Ok(Absorbing { moves: rows, initial, successes })
    }
}
