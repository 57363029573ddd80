//! The delays of tagged cells, with the importance functions of Akyamaç and Townsend and one that builds on them.

use model::scenario::{ImportanceFunction, Resolved};
use sim::fast::Route;

use super::large_deviations::Scales;
use crate::replication::{Importance, StateOf};

/// Tuned on the paper's two systems. A queue counts this much less for each hop that it is away.
const DISCOUNT: f64 = 0.92;
/// Of the cells that a burst is yet to send: for other sources, and for the tagged one, whose cells load every hop.
const MOMENTUM_SHARE: (f64, f64) = (0.6, 1.2);
/// A long train of tagged cells builds its own queues further on. Each cell counts this, times the root of the hops left.
const TRAIN: f64 = 0.55;
/// The hops that are left may add more than their queues show: this many times their combined spread.
const PROSPECT: f64 = 1.0;

/// `live` is read once in so many slots at most, and four times while a delay grows e times rarer.
const LONGEST_STRIDE: f64 = 4.0;

pub struct Delays<S> {
    simulator: S,
    hops: Vec<Hop>,
    /// The slots between two readings.
    stride: f64,
}

/// In slots.
struct Hop {
    /// The groups that enter here, and the waiting that one source which is on is scales.
    momenta: Vec<(usize, f64)>,
    /// What the hops after it may yet add.
    prospect: f64,
    /// What each tagged cell here may add at those.
    per_cell: f64,
}

impl<S: Route> Delays<S> {
    pub fn new(simulator: S, resolved: &Resolved, scales: &Scales) -> Self {
        let routes = &resolved.routing.routes;
        let mut hops = Vec::new();
        let mut variance = 0.0_f64;
        let mut widest = 0.0_f64;
        for (&position, hop) in
            resolved.tagged.iter().flat_map(|&tagged| &routes[tagged]).rev().zip((0..simulator.hops()).rev())
        {
            let slots = simulator.slots_per_cell(hop);
            widest = widest.max(scales.spreads[position] * slots);
            let share = |source| if Some(source) == resolved.tagged { MOMENTUM_SHARE.1 } else { MOMENTUM_SHARE.0 };
            let entering = (0..routes.len()).filter(|&source| routes[source][0] == position);
            let momenta = entering
                .filter_map(|source| Some((simulator.group(source)?, share(source) * scales.momenta[source] * slots)));
            let per_cell = TRAIN * slots * (hops.len() as f64).sqrt();
            hops.push(Hop { per_cell, momenta: momenta.collect(), prospect: PROSPECT * variance.sqrt() });
            variance += (scales.spreads[position] * slots).powi(2);
        }
        hops.reverse();
        let longest = if simulator.importance_function() == ImportanceFunction::Live { LONGEST_STRIDE } else { 1.0 };
        Self { simulator, hops, stride: (widest / 4.0).round().clamp(1.0, longest) }
    }

    fn largest_potential(&self, state: &StateOf<Self>) -> f64 {
        (0..self.hops.len()).map(|hop| self.simulator.peak(state, hop)).fold(0.0, f64::max)
    }

    fn total_wait(&self, state: &StateOf<Self>) -> f64 {
        (0..self.hops.len()).map(|hop| self.simulator.wait(state, hop)).sum()
    }

    /// EIF type 2 looks at the queues ahead of a cell only when it changes node. This looks in every slot, so
    /// that a queue which grows while the cell waits upstream is followed as it grows.
    #[inline(always)]
    fn live(&self, state: &StateOf<Self>) -> f64 {
        let mut ahead = 0.0;
        let mut largest = 0.0;
        for (index, hop) in self.hops.iter().enumerate().rev() {
            let peak = self.simulator.peak(state, index);
            ahead = DISCOUNT * ahead + hop.per_cell * f64::from(self.simulator.cells_going_on(state, index));
            let foreseen = if peak > 0.0 { peak + ahead + hop.prospect } else { 0.0 };
            largest = if foreseen > largest { foreseen } else { largest };
            let momentum: f64 =
                hop.momenta.iter().map(|&(group, slots)| slots * f64::from(self.simulator.on(state, group))).sum();
            ahead += self.simulator.wait(state, index) + momentum;
        }
        largest.max(ahead + self.hops[0].prospect)
    }
}

impl<S: Route> Importance for Delays<S> {
    type Simulator = S;

    fn simulator(&self) -> &S {
        &self.simulator
    }

    #[inline(always)]
    fn importance(&self, state: &StateOf<Self>) -> f64 {
        match self.simulator.importance_function() {
            ImportanceFunction::Psif | ImportanceFunction::Eif2 => {
                self.total_wait(state).max(self.largest_potential(state))
            }
            ImportanceFunction::Eif1 => self.simulator.wait(state, 0).max(self.largest_potential(state)),
            ImportanceFunction::Live => self.live(state),
        }
    }

    fn ingredients(&self, state: &StateOf<Self>) -> (f64, Option<f64>) {
        (self.total_wait(state), Some(self.largest_potential(state)))
    }

    #[inline(always)]
    fn min_interval(&self) -> Option<f64> {
        Some(self.stride)
    }
}
