//! What the pilots learn, and the ground that they learn it on.

use super::bins::Bins;
use super::tilts::Tilts;
use crate::engine::{Describer, Features, Simulation};
use crate::estimator::splitting::Cuts;

/// The network, and how its states are told apart.
pub struct Terrain {
    pub simulation: Simulation,
    pub describer: Describer,
    pub cuts: Cuts,
    pub results: usize,
    /// The results that the tilt aims at.
    pub aims: Vec<usize>,
}

pub struct Guide {
    /// Excursions start from the usual states, and end on coming back to one. Trials have none.
    pub usual: Option<Features>,
    pub bins: Bins,
    pub tilts: Tilts,
    /// Under each probability: in a path's first step, later, and next to the usual states.
    pub floors: [f64; 3],
    /// No option falls below this share of its nominal probability, which bounds the weight that one draw can add.
    pub least_kept: f64,
    /// The share of the usual states from which an excursion starts.
    pub launch_share: f64,
}

impl Guide {
    /// A rare step mostly comes near the usual states, since the network is mostly there. The floor that suits a long
    /// way to the event would leave that step all but untried, so it is higher there.
    #[inline]
    pub fn floor(&self, features: Features) -> f64 {
        let (marks, level) = self.usual.map_or((0, 0), |usual| (usual.marks, usual.level));
        let distance = f64::from(features.level.saturating_sub(level)).max(1.0);
        if features.marks == marks {
            self.floors[1].max(self.floors[2] / (distance * distance))
        } else {
            self.floors[1]
        }
    }

    #[inline]
    pub fn is_usual(&self, features: Features) -> bool {
        self.usual.is_some_and(|most| {
            features.marks == most.marks
                && features.level <= most.level
                && features.prospect <= most.prospect
                && features.side <= most.side
        })
    }
}
