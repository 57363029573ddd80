//! Counting the transitions of slotted sources and servers.

use super::{Role, Slotted, State};
use crate::model::{Flow, Model, Stream, Tally, Tallying};
use crate::scenario::Item;

impl Slotted {
    /// Adds slots in which a group stays as it is now.
    fn tally_stay(&self, state: &State, tally: &mut Tally, slots: f64) {
        let (size, on) =
            (f64::from(self.wiring.groups[tally.distribution].size), f64::from(state.sources.on(tally.distribution)));
        let sending = state.sources.sending(tally.distribution) as f64;
        let counts = [size - on, 0.0, 0.0, on, sending, on - sending];
        tally.counts.iter_mut().zip(counts).for_each(|(count, more)| *count += slots * more);
    }

    /// Adds the turns of a group since the start, or takes them off, with the stays that they rule out.
    fn tally_turns(state: &State, tally: &mut Tally, sign: f64) {
        let starts = state.sources.started(tally.distribution) as f64;
        let stops = starts - f64::from(state.sources.on(tally.distribution));
        tally.counts.iter_mut().zip([-stops, starts, stops, -starts]).for_each(|(count, more)| *count += sign * more);
    }
}

impl Tallying for Slotted {
    fn tally(&self, item: Item) -> Option<Tally> {
        let is_item = |role: Role| match role {
            Role::Source { position, .. } => item == Item::Source(position),
            Role::Server { position, .. } => item == Item::Node(position),
        };
        Some(Tally {
            distribution: self.wiring.groups.iter().position(|group| is_item(group.role))?,
            counts: vec![0.0; 6],
        })
    }

    fn advance_tallied(&self, state: &mut State, limit: f64, stream: &mut Stream, tallies: &mut [Tally]) -> Flow {
        let advanced = self.advance(state, limit, stream);
        tallies.iter_mut().for_each(|tally| self.tally_stay(state, tally, advanced.duration));
        if advanced.duration >= limit {
            return advanced;
        }
        tallies.iter_mut().for_each(|tally| Self::tally_turns(state, tally, -1.0));
        let handled = self.handle(state, stream);
        for tally in tallies {
            Self::tally_turns(state, tally, 1.0);
            self.tally_stay(state, tally, 1.0);
        }
        advanced + handled
    }
}
