//! When the census has seen enough. A way that it has followed only so far looks worthless, so a bin is judged by what
//! it could be worth, and not by its h.

use super::HashMap;
use super::bin::{Bin, GLIMPSED, KNOWN, WELL_KNOWN};
use super::chain::Chain;
use crate::doubts::NEGLIGIBLE;

/// Each mode must be known at every level that would matter with the greatest h, and the ordinary one at the highest
/// of those. Nine in ten of the levels that do matter must be known well.
pub fn knows_every_level(chain: &Chain) -> bool {
    let could_matter = || chain.bins.iter().filter(|bin| bin.occupancy() >= chain.negligible);
    // By marks and level: the visits and the worth.
    let mut levels: HashMap<(u64, u16), (u32, f64)> = HashMap::default();
    for bin in could_matter() {
        let (visits, worth) = levels.entry((bin.features.marks, bin.features.level)).or_default();
        *visits += bin.visits;
        *worth += bin.worth();
    }
    let top = could_matter().map(|bin| bin.features.level).max().unwrap_or(0);
    let is_known = |marks: u64, level: u16| levels.get(&(marks, level)).is_some_and(|&(visits, _)| visits >= KNOWN);
    let is_covered = |&Bin { features, .. }: &Bin| {
        let highest = if features.mode() == 0 { top } else { features.level };
        (features.level..=highest).any(|level| is_known(features.marks, level))
    };
    let of_ways = || levels.values().filter(|&&(_, worth)| worth > NEGLIGIBLE);
    could_matter().all(is_covered)
        && 10 * of_ways().filter(|&&(visits, _)| visits < WELL_KNOWN).count() <= of_ways().count()
}

/// Whether a bin that could matter has hardly been entered.
pub fn has_open_edge(chain: &Chain) -> bool {
    let mut max_importances = HashMap::<u16, f64>::default();
    for bin in &chain.bins {
        let max = max_importances.entry(bin.features.level).or_default();
        *max = max.max(bin.importance);
    }
    chain.bins.iter().filter(|bin| bin.visits < GLIMPSED).any(|bin| {
        let by_its_level = bin.occupancy() * max_importances[&bin.features.level] > 10.0 * NEGLIGIBLE;
        // A way with a costly start can be far easier from there on than any that is known. A followed customer's
        // level already says how hard the rest is.
        by_its_level || (!bin.features.follows_a_customer() && bin.occupancy() > 1e4 * chain.negligible)
    })
}
