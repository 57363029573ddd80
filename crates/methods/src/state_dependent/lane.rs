//! One thread's share of a pilot's round.

use model::stream::Stream;
use sim::engine::State;

use super::bins::MAX_AIMS;
use super::excursion::{Excursion, Origin, Player};
use super::guide::Terrain;
use super::notes::Notes;
use crate::replication::{Effort, Halt, Halted};

pub struct Lane {
    pub excursion: Excursion,
    pub stream: Stream,
    /// These are of the last round: its work, and by aim what each excursion gained.
    pub effort: Effort,
    pub rewards: Vec<[f64; MAX_AIMS]>,
}

impl Lane {
    pub fn new(terrain: &Terrain, mut stream: Stream) -> Self {
        let excursion = Excursion::new(terrain.simulation.start(&mut stream));
        Self { excursion, stream, effort: Effort::default(), rewards: Vec::new() }
    }

    pub fn steps(&self) -> u64 {
        self.effort.moves / super::MOVES_PER_STEP
    }

    /// Plays excursions from the `pool`, or trials if that is empty, until it has taken so many steps.
    pub fn play(
        &mut self,
        terrain: &Terrain,
        notes: &mut Notes,
        pool: &[State],
        steps: u64,
        halt: &Halt,
    ) -> Result<(), Halted> {
        self.effort = Effort::default();
        self.rewards.clear();
        while self.steps() < steps {
            halt.check()?;
            let Self { excursion, stream, effort, .. } = self;
            notes.guide.bins.roots += 1.0;
            let mut weight = 1.0;
            if pool.is_empty() {
                let context;
                (weight, context) = excursion.begin_trial(terrain, notes, stream);
                notes.began_trial(context);
            } else {
                excursion.state.clone_from(&pool[stream.below(pool.len() as u32) as usize]);
            }
            let features = terrain.feature_map.features(&terrain.simulation, &excursion.state);
            let entered = notes.enter(Origin::Start, features, weight);
            let start = (weight, entered.map(|own| own.0), entered.map_or(weight, |own| own.1));
            excursion.play(terrain, notes, start, stream, halt, effort)?;
            self.rewards.push(std::mem::take(&mut notes.sums));
        }
        Ok(())
    }
}
