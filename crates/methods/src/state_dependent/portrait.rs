//! What the census has learnt, in terms of queues and rates, for the plots.

use sim::engine::{Mode, Paces};

use super::Findings;
use super::flows::{Bin, Chain};

/// The plots go over all of them in every frame.
const MAX_SHOWN: usize = 4000;
/// The entries into a bin whose queues are noted.
pub const NOTED_ENTRIES: u32 = 4;

/// The bins that lead to the event, with those that most paths enter first.
pub struct Portrait {
    pub bins: Vec<ShownBin>,
    /// Each mode among them, with the words that complete "with".
    pub modes: Vec<(Mode, String)>,
}

pub struct ShownBin {
    /// By position in the scenario: the mean queue of some states in it.
    pub queues: Vec<f64>,
    pub mode: Mode,
    /// The weight that enters it, for each excursion.
    pub occupancy: f64,
    /// h, over its mean at the start of an excursion.
    pub importance: f64,
    pub paces: Paces,
}

/// The queues of the first states in a bin, added up.
#[derive(Clone, Default)]
pub struct NotedQueues {
    pub entries: u32,
    sums: Vec<f64>,
}

impl NotedQueues {
    pub fn add(&mut self, queues: &[u32]) {
        self.entries += 1;
        self.sums.resize(queues.len(), 0.0);
        for (sum, &queue) in self.sums.iter_mut().zip(queues) {
            *sum += f64::from(queue);
        }
    }
}

impl Portrait {
    pub(super) fn of(findings: &Findings) -> Self {
        let Findings { space, measure, chain: Chain { bins, .. }, .. } = findings;
        let is_shown = |bin: &Bin| bin.noted.entries > 0 && bin.worth() > 0.0;
        let mut numbers: Vec<usize> = (0..bins.len()).filter(|&number| is_shown(&bins[number])).collect();
        numbers.sort_by(|&a, &b| measure.quotas[b].total_cmp(&measure.quotas[a]));
        let show = |&number: &usize| {
            let bin = &bins[number];
            ShownBin {
                queues: bin.noted.sums.iter().map(|sum| sum / f64::from(bin.noted.entries)).collect(),
                mode: bin.features.mode(),
                occupancy: bin.occupancy(),
                importance: bin.importance,
                paces: space.paces(measure.multipliers(Some(number as u32))),
            }
        };
        let bins: Vec<ShownBin> = numbers.iter().take(MAX_SHOWN).map(show).collect();
        let mut modes: Vec<Mode> = bins.iter().map(|bin| bin.mode).collect();
        modes.sort_unstable();
        modes.dedup();
        Self { bins, modes: modes.into_iter().map(|mode| (mode, space.feature_map.modes.words(mode))).collect() }
    }
}
