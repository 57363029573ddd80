//! One thread's share of a pilot's round.

use model::stream::Stream;
use sim::engine::State;

use super::bins::MOST_AIMS;
use super::excursion::{Excursion, Origin, Player};
use super::guide::Terrain;
use super::notes::Notes;
use crate::replication::{Effort, Halt, Halted};

pub struct Lane {
    pub excursion: Excursion,
    pub stream: Stream,
    /// These are of the last round: its work, and by aim what each excursion gained.
    pub effort: Effort,
    pub gains: Vec<[f64; MOST_AIMS]>,
}

impl Lane {
    pub fn new(terrain: &Terrain, mut stream: Stream) -> Self {
        let excursion = Excursion::new(terrain.simulation.start(&mut stream));
        Self { excursion, stream, effort: Effort::default(), gains: Vec::new() }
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
        self.gains.clear();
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
            let features = terrain.describer.features(&terrain.simulation, &excursion.state);
            let entered = notes.enter(Origin::Start, features, weight);
            let start = (weight, entered.map(|own| own.0), entered.map_or(weight, |own| own.1));
            excursion.play(terrain, notes, start, stream, halt, effort)?;
            self.gains.push(std::mem::take(&mut notes.sums));
        }
        Ok(())
    }
}
