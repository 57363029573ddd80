//! Evens out the weights of climbs under a tilt that knows too little of the state.
//!
//! Their logarithms would spread further with each cell. So at each of some levels a heavy climb goes on as several
//! copies, and a light one only with some probability. Heavy and light are relative to the earlier climbs.

use model::stream::Stream;
use sim::Tiltable;

use super::counter::Counter;
use super::tilted_cycle::{Path, TiltedCycle};
use crate::replication::{Copies, Halted, WeightWindow};
use crate::stats::LogSum;

/// Its target is the mean of weight times importance.
const WINDOW: WeightWindow = WeightWindow { min: 0.4, survivor: 1.0, max: 2.5, max_copies: 16.0 };
const MAX_LEVELS: u64 = 1024;

pub struct Checkpoints {
    /// The cells between two levels, each of which is about e times rarer than the last.
    spacing: u64,
    /// By level: weight times importance, over the climbs that have reached it.
    totals: Vec<LogSum>,
    /// Those that have reached the first level. About as many reach each of the others.
    climbs: f64,
}

impl Checkpoints {
    pub fn new(capacity: u64, decay: f64) -> Self {
        let spacing = (decay.recip().round() as u64).max(capacity.div_ceil(MAX_LEVELS)).max(1);
        Self { spacing, totals: vec![LogSum::default(); (capacity.saturating_sub(1) / spacing) as usize], climbs: 0.0 }
    }

    /// Takes a copy of some `weight` through the levels. Each that passes the last is handed on, with its boost.
    pub fn climb<S: Tiltable, C: Counter>(
        &mut self,
        cycle: &mut TiltedCycle<'_, S>,
        path: &mut Path<S::State, C>,
        weight: f64,
        mut finish: impl FnMut(&mut TiltedCycle<'_, S>, &mut Path<S::State, C>, f64) -> Result<(), Halted>,
    ) -> Result<(), Halted> {
        let mut waiting = Vec::new();
        let mut level = 0;
        let mut boost = 1.0;
        loop {
            if level == self.totals.len() {
                finish(cycle, path, boost)?;
            } else if cycle.climb_to(path, self.spacing * (level as u64 + 1), boost)? {
                let log_product = cycle.simulator.log_weight(&path.state) + cycle.simulator.log_importance(&path.state);
                let copies = self.pass(level, log_product + (weight * boost).ln(), cycle.stream);
                level += 1;
                boost *= copies.weight;
                waiting.extend((1..copies.count).map(|_| (path.clone(), level, boost)));
                if copies.count > 0 {
                    continue;
                }
            }
            let Some(next) = waiting.pop() else { return Ok(()) };
            (*path, level, boost) = next;
        }
    }

    /// Notes a climb that has just reached a level, and returns its copies, with the factor on the weight of each.
    fn pass(&mut self, level: usize, log_product: f64, stream: &mut Stream) -> Copies {
        self.climbs += f64::from(level == 0);
        let relative = self.climbs * self.totals[level].add(log_product);
        WINDOW.pass(1.0, relative.recip(), stream)
    }
}
