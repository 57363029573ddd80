//! What the census has learnt, in terms of queues and rates, for the plots.

use std::collections::BTreeSet;

use model::wire::Wire;
use sim::engine::{Mode, Paces};

use super::Findings;
use super::bin::Bin;

/// The plots go over all of them in every frame.
const MAX_SHOWN: usize = 4000;

/// The bins that lead to the event, with those that most paths enter first.
#[derive(Wire)]
pub struct Portrait {
    pub bins: Vec<ShownBin>,
    /// Each mode among them, with the words that complete "with".
    pub modes: Vec<(Mode, String)>,
}

#[derive(Wire)]
pub struct ShownBin {
    /// By position in the scenario: the queues of one state in it.
    pub queues: Vec<f64>,
    pub mode: Mode,
    /// The weight that enters it, for each excursion.
    pub occupancy: f64,
    /// h, over its mean at the start of an excursion.
    pub importance: f64,
    pub paces: Paces,
}

impl Portrait {
    pub(super) fn of(findings: &Findings) -> Self {
        let Findings { space, census, .. } = findings;
        // The h of a path that follows a customer is that customer's, and not the network's.
        let is_shown = |bin: &&Bin| !bin.example.is_empty() && !bin.features.follows_a_customer() && bin.worth() > 0.0;
        let mut bins: Vec<&Bin> = census.chain.bins.iter().filter(is_shown).collect();
        bins.sort_by(|a, b| b.quota.total_cmp(&a.quota));
        let show = |bin: &Bin| ShownBin {
            queues: bin.example.iter().map(|&queue| queue.into()).collect(),
            mode: bin.features.mode(),
            occupancy: bin.occupancy(),
            importance: bin.importance,
            paces: space.paces(&bin.multipliers),
        };
        let bins: Vec<ShownBin> = bins.into_iter().take(MAX_SHOWN).map(show).collect();
        let modes: BTreeSet<Mode> = bins.iter().map(|bin| bin.mode).collect();
        Self { bins, modes: modes.into_iter().map(|mode| (mode, space.feature_map.modes.words(mode))).collect() }
    }
}
