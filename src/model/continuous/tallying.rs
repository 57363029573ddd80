//! Counting the intervals of continuous sources and servers.

use super::{Continuous, State};
use crate::model::{Flow, Model, Stream, Tally, Tallying, Watchable};
use crate::scenario::Item;

impl Tallying for Continuous {
    fn tally(&self, item: Item) -> Option<Tally> {
        let law = match item {
            Item::Node(node) => self.number(node)?,
            Item::Source(source) => {
                self.nodes.len() + self.lanes.entries.iter().position(|&(other, _)| other == source)?
            }
        };
        Some(Tally { law, counts: vec![0.0; 2 * self.laws.sets[0][law].parts()] })
    }

    fn advance_tallied(&self, state: &mut State, limit: f64, stream: &mut Stream, tallies: &mut [Tally]) -> Flow {
        let began = state.clock;
        let coasted = self.coast(state, limit, stream);
        for (law, timer) in self.running(state) {
            let in_stages = |now: i64| self.laws.sets[0][law].ticks_in_stages(timer, now) as f64 * self.laws.tick;
            let tally = tallies.iter_mut().find(|tally| tally.law == law);
            tally
                .into_iter()
                .for_each(|tally| tally.counts[2 * timer.branch + 1] += in_stages(state.clock) - in_stages(began));
        }
        if coasted.duration >= limit {
            return coasted;
        }
        let (_, due) = state.agenda.first();
        let tally = tallies.iter_mut().find(|tally| Some(tally.law) == self.events[due].law());
        tally.into_iter().for_each(|tally| tally.counts[2 * state.timers[due].branch] += 1.0);
        coasted + self.fire(state, stream)
    }
}
