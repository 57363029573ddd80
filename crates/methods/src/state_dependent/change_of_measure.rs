//! A target weight and a tilt for each bin, from the chain that the census has solved.
//!
//! A bin's *worth* is occupancy × h: how often a path that gains has entered it. Its *quota* is the paths that are to
//! enter it for each excursion, and its target weight is occupancy / quota. Part of the quota goes by worth, which
//! makes the estimate precise. The rest does not, so that no bin is starved for seeming worthless.

use sim::engine::StateFeatures;

use super::HashMap;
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

#[derive(Clone, Default)]
pub struct ChangeOfMeasure {
    pub numbers: HashMap<StateFeatures, u32>,
    /// By bin.
    pub quotas: Vec<f64>,
    /// The quota of a new bin.
    pub even_quota: f64,
    pub steps_per_excursion: f64,
    options: usize,
    /// By bin and option, after a first row of ones.
    multipliers: Vec<f64>,
}

/// The effort that does not go by worth.
#[derive(Clone, Copy)]
pub struct Hedge {
    /// For every bin that could matter, as a multiple of the effort that goes by worth.
    pub even: f64,
    /// The times that an excursion's first step is taken. Few excursions would leave the bins of their starts unknown.
    pub first_steps: f64,
    /// Whether the tilt serves it too. That learns faster, but leads paths off their way, which a count cannot afford.
    pub is_tilted: bool,
}

impl ChangeOfMeasure {
    pub fn none(space: &Space) -> Self {
        let options = space.strata.options;
        Self { even_quota: 1.0, options, multipliers: vec![1.0; options], ..Self::default() }
    }

    /// They are 1 outside the bins.
    #[inline]
    pub fn multipliers(&self, bin: Option<u32>) -> &[f64] {
        &self.multipliers[bin.map_or(0, |bin| bin as usize + 1) * self.options..][..self.options]
    }

    /// A new bin starts with the tilt of the one that has led to it, which carries a round further into the unknown.
    pub fn add_bin(&mut self, features: StateFeatures, after: Option<u32>) {
        self.numbers.insert(features, self.numbers.len() as u32);
        let first = after.map_or(0, |bin| bin as usize + 1) * self.options;
        self.multipliers.extend_from_within(first..first + self.options);
    }

    pub fn update(&mut self, space: &Space, chain: &Chain, hedge: Hedge) {
        let level_of = |&bin: &usize| (chain.bins[bin].features.marks, chain.bins[bin].features.level);
        let mut order: Vec<usize> = (0..chain.bins.len()).collect();
        order.sort_by_key(level_of);
        self.set_quotas(chain, order.chunk_by(|a, b| level_of(a) == level_of(b)), hedge);
        for mode in order.chunk_by(|a, b| level_of(a).0 == level_of(b).0) {
            let fit = |&bin: &usize| (bin, self.fit(space, chain, &chain.bins[bin], hedge));
            let fits: Vec<(usize, Vec<Fit>)> = mode.iter().map(fit).collect();
            for option in 0..self.options {
                // A level's prior is from its bin with the most tries, or else from the nearest level below or above.
                let first = fits.iter().map(|(_, row)| row[option]).find(|fit| fit.tries > 0);
                let mut prior = first.map_or(1.0, |fit| fit.multiplier);
                for level in fits.chunk_by(|a, b| level_of(&a.0) == level_of(&b.0)) {
                    let best = level.iter().map(|(_, row)| row[option]).max_by_key(|fit| fit.tries);
                    prior = best.map_or(prior, |fit| fit.with_prior(prior));
                    for (bin, row) in level {
                        self.multipliers[(bin + 1) * self.options + option] = row[option].with_prior(prior);
                    }
                }
            }
        }
    }

    /// Makes the tilt so many times as strong.
    pub fn scale(&mut self, strength: f64) {
        for multiplier in &mut self.multipliers {
            *multiplier = multiplier.powf(strength).clamp(MAX_MULTIPLIER.recip(), MAX_MULTIPLIER);
        }
    }

    /// `levels` has the bins of each level of each mode.
    fn set_quotas<'a>(&mut self, chain: &Chain, levels: impl Iterator<Item = &'a [usize]>, hedge: Hedge) {
        let mut needs = vec![0.0; chain.bins.len()];
        for level in levels {
            let mean = level.iter().map(|&bin| chain.bins[bin].occupancy()).sum::<f64>() / level.len() as f64;
            for (number, bin) in level.iter().map(|&number| (number, &chain.bins[number])) {
                // A bin needs the less, the further it is from being able to matter.
                let relevance = (bin.occupancy() / chain.negligible).min(1.0);
                let fullness = if mean > 0.0 { bin.occupancy() / mean } else { 0.0 };
                needs[number] = relevance * bin.need() * (1.0 + BY_OCCUPANCY * fullness);
            }
        }
        let steps =
            |quotas: &[f64]| quotas.iter().zip(&chain.bins).map(|(quota, bin)| quota / bin.leaving).sum::<f64>();
        let by_worth: f64 = chain.bins.iter().map(|bin| BY_WORTH * bin.steps * bin.importance).sum();
        let per_need = hedge.even * by_worth / steps(&needs);
        // Until every result has been hit, nothing says which bins can be spared.
        let even = |need: f64| if chain.has_hits { (per_need * need).min(1.0) } else { 1.0 };
        // No target weight is above 1, since a rare step mostly comes where the network mostly is.
        let min_quota = |bin: &Bin| bin.occupancy() * if bin.starts > 0.0 { hedge.first_steps } else { 1.0 };
        let quota = |(bin, &need): (&Bin, &f64)| (BY_WORTH * bin.worth() + even(need)).max(min_quota(bin));
        self.quotas = chain.bins.iter().zip(&needs).map(quota).collect();
        self.steps_per_excursion = steps(&self.quotas);
        self.even_quota = even(1.0);
    }

    /// By option: the mean value after the steps from a bin that took it, over that after all of them.
    /// This is the cross-entropy rule, one step ahead.
    fn fit(&self, space: &Space, chain: &Chain, bin: &Bin, hedge: Hedge) -> Vec<Fit> {
        // Far beyond the goal a tilt has nothing to add, and over a long backlog it would only scatter the weights.
        if space.feature_map.is_far_beyond(bin.features.level) {
            return vec![Fit { multiplier: 1.0, tries: u32::MAX, max: 1.0 }; self.options];
        }
        // A bin's quota for each unit of weight is BY_WORTH × h, and more by the hedge.
        let hedge_of = |number: usize| {
            let next = &chain.bins[number];
            let quota = if next.occupancy() > 0.0 { self.quotas[number] / next.occupancy() } else { 0.0 };
            (quota / BY_WORTH - next.importance).max(0.0)
        };
        let is_hedged = hedge.is_tilted || bin.importance == 0.0;
        let mut mean = 0.0;
        let mut values = vec![0.0; self.options];
        let mut times = vec![0.0; self.options];
        for link in &bin.links {
            let value = chain.value(link) + if is_hedged { link.next().map(hedge_of).sum() } else { 0.0 };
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
        (0..self.options).map(fit).collect()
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
