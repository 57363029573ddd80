//! The hits of the rarest result, by the way that they came about.
//!
//! A hit's *mode* is the set of marks that are in force at it, and its *way* is the set of all that have been in force
//! since its excursion began.

use std::collections::BTreeMap;

use sim::engine::Mode;

use crate::stats::LogSum;

/// What the excursion in hand has gained.
#[derive(Default)]
pub struct WayGains {
    by_way: BTreeMap<Mode, f64>,
    by_mode: BTreeMap<Mode, f64>,
}

/// Each excursion is one hit of every way and mode in which it has gained.
#[derive(Clone, Default)]
pub struct WayHits {
    pub by_way: BTreeMap<Mode, LogSum>,
    pub by_mode: BTreeMap<Mode, LogSum>,
}

impl WayGains {
    pub fn add(&mut self, way: Mode, mode: Mode, amount: f64) {
        *self.by_way.entry(way).or_default() += amount;
        *self.by_mode.entry(mode).or_default() += amount;
    }

    /// Ends an excursion.
    pub fn book(&mut self, hits: &mut WayHits) {
        for (gains, hits) in [(&mut self.by_way, &mut hits.by_way), (&mut self.by_mode, &mut hits.by_mode)] {
            for (key, gain) in std::mem::take(gains) {
                hits.entry(key).or_default().add(gain.ln());
            }
        }
    }
}

/// Each of some sums over their total.
pub fn shares(sums: &BTreeMap<Mode, LogSum>) -> impl Iterator<Item = (Mode, f64)> {
    let mut total = LogSum::default();
    sums.values().for_each(|sum| total.absorb(sum));
    sums.iter().map(move |(&key, sum)| (key, (sum.ln() - total.ln()).exp()))
}

impl WayHits {
    pub fn absorb(&mut self, other: &Self) {
        for (sums, others) in [(&mut self.by_way, &other.by_way), (&mut self.by_mode, &other.by_mode)] {
            for (&key, other) in others {
                sums.entry(key).or_default().absorb(other);
            }
        }
    }
}
