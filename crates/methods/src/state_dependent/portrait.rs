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
        let Findings { space, measure, census, .. } = findings;
        let bins = &census.chain.bins;
        let is_shown = |bin: &Bin| !bin.example.is_empty() && bin.worth() > 0.0;
        let mut numbers: Vec<usize> = (0..bins.len()).filter(|&number| is_shown(&bins[number])).collect();
        numbers.sort_by(|&a, &b| measure.quotas[b].total_cmp(&measure.quotas[a]));
        let show = |&number: &usize| {
            let bin = &bins[number];
            ShownBin {
                queues: bin.example.iter().map(|&queue| queue.into()).collect(),
                mode: bin.features.mode(),
                occupancy: bin.occupancy(),
                importance: bin.importance,
                paces: space.paces(measure.multipliers(Some(number as u32))),
            }
        };
        let bins: Vec<ShownBin> = numbers.iter().take(MAX_SHOWN).map(show).collect();
        let modes: BTreeSet<Mode> = bins.iter().map(|bin| bin.mode).collect();
        Self { bins, modes: modes.into_iter().map(|mode| (mode, space.feature_map.modes.words(mode))).collect() }
    }
}
