//! Evens out the weights of climbs under a tilt that knows too little of the state.
//!
//! Their logarithms would spread further with each cell. So at each of some levels a heavy climb goes on as several
//! copies, and a light one only with some probability. Heavy and light are relative to the earlier climbs.

use model::stream::Stream;
use sim::Tiltable;

use super::allocation::Share;
use super::counter::Counter;
use super::tilted_cycle::{Path, TiltedCycle};
use crate::replication::Halted;
use crate::stats::LogSum;

/// A climb within this factor of the mean goes on as it is.
const WIDTH: f64 = 2.5;
const MAX_COPIES: f64 = 16.0;
const MAX_LEVELS: u64 = 1024;

pub struct WeightWindow {
    /// The cells between two levels, each of which is about e times rarer than the last.
    spacing: u64,
    /// By level: weight times promise, over the climbs that have reached it.
    worths: Vec<LogSum>,
    /// Those that have reached the first level. About as many reach each of the others.
    climbs: f64,
}

impl WeightWindow {
    pub fn new(capacity: u64, decay: f64) -> Self {
        let spacing = (decay.recip().round() as u64).max(capacity.div_ceil(MAX_LEVELS)).max(1);
        Self { spacing, worths: vec![LogSum::default(); (capacity.saturating_sub(1) / spacing) as usize], climbs: 0.0 }
    }

    /// Takes a copy of some `weight` through the levels. Each that passes the last is handed on, with its boost.
    pub fn climb<M: Tiltable, C: Counter>(
        &mut self,
        cycle: &mut TiltedCycle<'_, M>,
        path: &mut Path<M::State, C>,
        weight: f64,
        mut finish: impl FnMut(&mut TiltedCycle<'_, M>, &mut Path<M::State, C>, f64) -> Result<(), Halted>,
    ) -> Result<(), Halted> {
        let (mut waiting, mut level, mut boost) = (Vec::new(), 0, 1.0);
        loop {
            if level == self.worths.len() {
                finish(cycle, path, boost)?;
            } else if cycle.climb_to(path, self.spacing * (level as u64 + 1), boost)? {
                let log_worth = cycle.model.log_weight(&path.state) + cycle.model.log_importance(&path.state);
                let share = self.pass(level, log_worth + (weight * boost).ln(), cycle.stream);
                (level, boost) = (level + 1, boost * share.weight);
                waiting.extend((1..share.copies).map(|_| (path.clone(), level, boost)));
                if share.copies > 0 {
                    continue;
                }
            }
            let Some(next) = waiting.pop() else { return Ok(()) };
            (*path, level, boost) = next;
        }
    }

    /// Notes a climb that has just reached a level, and decides how it goes on.
    fn pass(&mut self, level: usize, log_worth: f64, stream: &mut Stream) -> Share {
        self.climbs += f64::from(level == 0);
        let relative = self.climbs * self.worths[level].add(log_worth);
        if (1.0 / WIDTH..WIDTH).contains(&relative) { Share::ONE } else { Share::of(relative.min(MAX_COPIES), stream) }
    }
}
