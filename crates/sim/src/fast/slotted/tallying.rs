//! Counting the transitions of slotted sources and servers.

use model::scenario::Item;
use model::stream::Stream;

use super::sources::Sources;
use super::wiring::{Role, Wiring};
use super::{BurstLevel, CellLevel, State, cell_level};
use crate::fast::{Tally, Tallying};
use crate::{Step, Tiltable};

/// A simulator whose only draws are those of its groups.
pub trait Grouped: Tiltable {
    fn wiring(&self) -> &Wiring;

    fn sources(state: &Self::State) -> &Sources;

    /// Adds slots in which a group stays as it is now.
    fn tally_stay(&self, state: &Self::State, tally: &mut Tally, slots: f64) {
        let sources = Self::sources(state);
        let group = tally.distribution;
        let size = f64::from(self.wiring().groups[group].size);
        let on = f64::from(sources.on(group));
        let sending = sources.sending(group) as f64;
        let counts = [size - on, 0.0, 0.0, on, sending, on - sending];
        tally.counts.iter_mut().zip(counts).for_each(|(count, more)| *count += slots * more);
    }

    /// Adds the turns of a group since the start, or takes them off, with the stays that they rule out.
    fn tally_turns(state: &Self::State, tally: &mut Tally, sign: f64) {
        let sources = Self::sources(state);
        let group = tally.distribution;
        let starts = sources.started(group) as f64;
        let stops = starts - f64::from(sources.on(group));
        let counts = [-stops, starts, stops, -starts, 0.0, 0.0, sources.sending(group) as f64];
        tally.counts.iter_mut().zip(counts).for_each(|(count, more)| *count += sign * more);
    }
}

impl Grouped for BurstLevel {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn sources(state: &State) -> &Sources {
        &state.sources
    }
}

impl Grouped for CellLevel {
    fn wiring(&self) -> &Wiring {
        &self.cells.wiring
    }

    fn sources(state: &cell_level::State) -> &Sources {
        &state.cells.sources
    }
}

impl<S: Grouped> Tallying for S {
    fn tally(&self, item: Item) -> Option<Tally> {
        let is_item = |role: Role| match role {
            Role::Source { position, .. } => item == Item::Source(position),
            Role::Server { position, .. } => item == Item::Node(position),
        };
        let group = self.wiring().groups.iter().position(|group| is_item(group.role) && group.periodic.is_none())?;
        Some(Tally { distribution: group, counts: vec![0.0; 7] })
    }

    fn tallied_step(&self, state: &mut Self::State, limit: f64, stream: &mut Stream, tallies: &mut [Tally]) -> Step {
        let skipped = self.skip(state, limit, stream, &mut ());
        tallies.iter_mut().for_each(|tally| self.tally_stay(state, tally, skipped.duration));
        if skipped.duration >= limit {
            return skipped;
        }
        tallies.iter_mut().for_each(|tally| Self::tally_turns(state, tally, -1.0));
        let played = self.play(state, limit, stream, &mut ());
        for tally in tallies {
            Self::tally_turns(state, tally, 1.0);
            self.tally_stay(state, tally, 1.0);
        }
        skipped + played
    }
}
