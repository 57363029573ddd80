//! A target weight and a tilt for each bin, from the chain that the census has solved.
//!
//! A bin's *worth* is occupancy × h: how often a path that gains has entered it. Its *quota* is the paths that are to
//! enter it for each excursion, and its target weight is occupancy / quota. Part of the quota goes by worth, which
//! makes the estimate precise. The rest does not, so that no bin is starved for seeming worthless.

use super::bin::Bin;
use super::chain::Chain;
use super::space::Space;

/// The quota for each unit of worth.
const BY_WORTH: f64 = 0.5;
/// Within a level, the even quota goes by occupancy this many times as much as it goes by bin. A way that looks
/// worthless mostly keeps to the fullest bins, and with few visits to those the chain puts it decades too low.
const BY_OCCUPANCY: f64 = 4.0;
/// No multiplier is further from 1, so that a likelihood ratio stays a float.
const MAX_MULTIPLIER: f64 = 1e30;

/// The effort that does not go by worth.
#[derive(Clone, Copy)]
pub struct Hedge {
    /// For every bin that could matter, as a multiple of the effort that goes by worth.
    pub even: f64,
    /// Whether the tilt serves it too. That learns faster, but leads paths off their way, which a count cannot afford.
    pub is_tilted: bool,
}

impl Chain {
    /// Sets each bin's quota and multipliers.
    pub fn set_measure(&mut self, space: &Space, hedge: Hedge) {
        let levels: Vec<Vec<usize>> = self.levels().into_values().collect();
        self.set_quotas(&levels, hedge);
        let fits: Vec<Vec<Fit>> = self.bins.iter().map(|bin| self.fit(space, bin, hedge)).collect();
        let marks: Vec<u64> = self.bins.iter().map(|bin| bin.features.marks).collect();
        for mode in levels.chunk_by(|a, b| marks[a[0]] == marks[b[0]]) {
            for option in 0..space.strata.untilted.len() {
                self.set_multipliers(mode, option, &fits);
            }
        }
    }

    /// A level's prior is from its bin with the most tries, or else from the nearest level below or above.
    fn set_multipliers(&mut self, levels: &[Vec<usize>], option: usize, fits: &[Vec<Fit>]) {
        let fit = |&bin: &usize| fits[bin][option];
        let mut prior = levels.iter().flatten().map(fit).find(|fit| fit.tries > 0).map_or(1.0, |fit| fit.multiplier);
        for level in levels {
            prior = level.iter().map(fit).max_by_key(|fit| fit.tries).map_or(prior, |fit| fit.with_prior(prior));
            for bin in level {
                self.bins[*bin].multipliers[option] = fit(bin).with_prior(prior);
            }
        }
    }

    /// Makes the tilt so many times as strong.
    pub fn scale_tilt(&mut self, strength: f64) {
        for multiplier in self.bins.iter_mut().flat_map(|bin| &mut bin.multipliers) {
            *multiplier = multiplier.powf(strength).clamp(MAX_MULTIPLIER.recip(), MAX_MULTIPLIER);
        }
    }

    fn set_quotas(&mut self, levels: &[Vec<usize>], hedge: Hedge) {
        let mut needs = vec![0.0; self.bins.len()];
        for level in levels {
            let mean = level.iter().map(|&bin| self.bins[bin].occupancy()).sum::<f64>() / level.len() as f64;
            for (number, bin) in level.iter().map(|&number| (number, &self.bins[number])) {
                // A bin needs the less, the further it is from being able to matter.
                let relevance = (bin.occupancy() / self.negligible).min(1.0);
                let fullness = if mean > 0.0 { bin.occupancy() / mean } else { 0.0 };
                needs[number] = relevance * bin.need() * (1.0 + BY_OCCUPANCY * fullness);
            }
        }
        let steps_by_need: f64 = self.bins.iter().zip(&needs).map(|(bin, need)| need / bin.leaving).sum();
        let steps_by_worth: f64 = self.bins.iter().map(|bin| BY_WORTH * bin.steps * bin.importance).sum();
        let per_need = hedge.even * steps_by_worth / steps_by_need;
        // Until every result has been hit, nothing says which bins can be spared.
        let even = |need: f64| if self.has_hits { (per_need * need).min(1.0) } else { 1.0 };
        for (bin, need) in self.bins.iter_mut().zip(needs) {
            // No target weight is above 1, since a rare step mostly comes where the network mostly is.
            bin.quota = (BY_WORTH * bin.worth() + even(need)).max(bin.occupancy());
        }
        self.even_quota = even(1.0);
    }

    /// By option: the mean value after the steps from a bin that took it, over that after all of them.
    /// This is the cross-entropy rule, one step ahead.
    fn fit(&self, space: &Space, bin: &Bin, hedge: Hedge) -> Vec<Fit> {
        let options = bin.multipliers.len();
        // A bin's quota for each unit of weight is BY_WORTH × h, and more by the hedge.
        let hedge_of = |number: usize| {
            let next = &self.bins[number];
            let quota = if next.occupancy() > 0.0 { next.quota / next.occupancy() } else { 0.0 };
            (quota / BY_WORTH - next.importance).max(0.0)
        };
        let is_hedged = hedge.is_tilted || bin.importance == 0.0;
        let mut mean = 0.0;
        let mut values = vec![0.0; options];
        let mut times = vec![0.0; options];
        for link in &bin.links {
            let value = self.value(link) + if is_hedged { link.next().map(hedge_of).sum() } else { 0.0 };
            mean += link.probability * value;
            for (option, per_step) in link.draws() {
                values[option] += link.probability * per_step * value;
                times[option] += link.probability * per_step;
            }
        }
        // A jump's rate is raised by what it is worth beside waiting.
        let waiting = space.strata.waiting();
        let usual = if times[waiting] > 0.0 { values[waiting] / times[waiting] } else { mean };
        let fit = |option: usize| {
            let multiplier = (values[option] / times[option] / usual).clamp(MAX_MULTIPLIER.recip(), MAX_MULTIPLIER);
            let tries = if times[option] > 0.0 && usual.is_normal() { bin.tries[option].count } else { 0 };
            Fit { multiplier, tries, max: times[option].recip().max(1.0) }
        };
        (0..options).map(fit).collect()
    }
}

/// What the steps from one bin say of one option.
#[derive(Clone, Copy)]
struct Fit {
    multiplier: f64,
    tries: u32,
    /// At this multiplier, the option has all the worth of the bin.
    max: f64,
}

impl Fit {
    /// The prior counts as one try, since a few tries may all have missed the option's worth.
    fn with_prior(self, prior: f64) -> f64 {
        let tries = f64::from(self.tries);
        if self.tries == 0 { prior } else { (tries * self.multiplier + prior.min(self.max)) / (tries + 1.0) }
    }
}
