//! Counting the intervals of continuous sources and servers.

use model::scenario::Item;
use model::stream::Stream;

use super::{RenewalNetwork, State};
use crate::fast::{Readable, Tally, Tallying};
use crate::{Simulator, Step};

impl Tallying for RenewalNetwork {
    fn tally(&self, item: Item) -> Option<Tally> {
        let distribution = match item {
            Item::Node(node) => self.number(node)?,
            Item::Source(source) => {
                self.nodes.len() + self.legs.entries.iter().position(|&(other, _)| other == source)?
            }
        };
        Some(Tally { distribution, counts: vec![0.0; 2 * self.distributions.sets[0][distribution].parts()] })
    }

    fn tallied_step(&self, state: &mut State, limit: f64, stream: &mut Stream, tallies: &mut [Tally]) -> Step {
        let began = state.clock;
        let skipped = self.skip(state, limit, stream, &mut ());
        for (distribution, timer) in self.running(state) {
            let in_stages = |now: i64| {
                self.distributions.sets[0][distribution].ticks_in_stages(timer, now) as f64 * self.distributions.tick
            };
            if let Some(tally) = tallies.iter_mut().find(|tally| tally.distribution == distribution) {
                tally.counts[2 * timer.branch + 1] += in_stages(state.clock) - in_stages(began);
            }
        }
        if skipped.duration >= limit {
            return skipped;
        }
        let (_, due) = state.event_list.first();
        let tally = tallies.iter_mut().find(|tally| Some(tally.distribution) == self.events[due].distribution());
        if let Some(tally) = tally {
            tally.counts[2 * state.timers[due].branch] += 1.0;
        }
        skipped + self.play(state, limit, stream, &mut ())
    }
}
