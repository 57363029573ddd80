//! What the pilots learn, and the ground that they learn it on.

use sim::engine::{FeatureMap, Simulation, StateFeatures};

use super::bins::Bins;
use super::lures::Lures;
use super::strata::Strata;
use super::tilts::Tilts;
use crate::replication::Cuts;

/// The network, and how its states are told apart.
pub struct Terrain {
    pub simulation: Simulation,
    pub feature_map: FeatureMap,
    pub strata: Strata,
    pub cuts: Cuts,
    pub results: usize,
    /// The results that the tilt aims at.
    pub aims: Vec<usize>,
}

pub struct Guide {
    /// Excursions start from the usual states, and end on coming back to one. Trials have none.
    pub usual: Option<StateFeatures>,
    pub bins: Bins,
    pub tilts: Tilts,
    pub floors: Floors,
    pub lures: Lures,
    /// The share of the usual states from which an excursion starts.
    pub launch_share: f64,
}

/// Under each probability.
#[derive(Clone, Copy)]
pub struct Floors {
    pub first_step: f64,
    pub later: f64,
    beside_usual: f64,
}

impl Floors {
    pub fn new(later: f64) -> Self {
        Self { first_step: 0.1, later, beside_usual: later }
    }
}

impl Guide {
    /// A rare step mostly comes near the usual states, since the network is mostly there. The floor that suits a long
    /// way to the event would leave that step all but untried, so it is higher there.
    #[inline]
    pub fn floor(&self, features: StateFeatures) -> f64 {
        let (marks, level) = self.usual.map_or((0, 0), |usual| (usual.marks, usual.level));
        let distance = f64::from(features.level.saturating_sub(level)).max(1.0);
        if features.marks == marks {
            self.floors.later.max(self.floors.beside_usual / (distance * distance))
        } else {
            self.floors.later
        }
    }

    #[inline]
    pub fn usual_marks(&self) -> u32 {
        self.usual.map_or(0, |usual| usual.marks)
    }

    #[inline]
    pub fn has_usual_marks(&self, features: StateFeatures) -> bool {
        features.rare_marks() == self.usual_marks()
    }

    /// The lures are for states with nothing rare in force, and no followed customer.
    #[inline]
    pub fn is_lured(&self, features: StateFeatures) -> bool {
        features.marks == self.usual_marks()
    }

    #[inline]
    pub fn is_usual(&self, features: StateFeatures) -> bool {
        self.usual.is_some_and(|most| {
            features.marks == most.marks
                && features.level <= most.level
                && features.prospect <= most.prospect
                && features.side <= most.side
        })
    }
}
