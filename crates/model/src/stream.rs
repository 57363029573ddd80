//! Streams of random numbers, and what each stream of a seed is for.

use rand::distr::Distribution;
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;

const BATCH: usize = 64;

/// The number of each stream of a seed, or of the first in a block. They keep apart what has to be independent.
/// Changing one changes the digits that a seed gives.
pub mod numbers {
    /// The streams in a block of replications, one for each.
    pub const BLOCK: usize = 64;

    /// The block of the crude simulation that is run for comparison. A run's own block starts at 0.
    pub const CRUDE_RIVAL: u64 = BLOCK as u64;
    /// The search for splitting's thresholds, counted from a run's first stream.
    pub const EXPLORATION: usize = 2 * BLOCK;
    /// The lengths of a run's rounds, counted from its first stream.
    pub const SCHEDULE: usize = 3 * BLOCK;
    /// The first stream of the state-dependent tilt, where it checks another method.
    pub const WITNESS: u64 = 1 << 9;
    /// The n-th pilot of `auto`, from 1, has its first stream at n times this.
    pub const PILOT: u64 = 1 << 10;
    /// The n-th update of a tuner has its first stream at this plus n.
    pub const TUNER: u64 = 1 << 20;
    /// The run at θ* with which annealing compares its trials.
    pub const TUNER_REFERENCE: u64 = 1 << 21;
    /// Every tile of a heat map, so that neighbours differ by their tilt and not by chance.
    pub const HEAT_MAP: u64 = 1 << 22;
    /// The path on which the length of the warm-up is checked.
    pub const SETTLING: u64 = 1 << 30;
    /// The moves that are shown before a run starts.
    pub const PREVIEW: u64 = SETTLING + 1;
    /// The path that shows how many customers a tail of waits or delays leaves out.
    pub const FATES: u64 = SETTLING + 2;
    /// What a method learns before it counts. A pilot of `auto` and a run share it, so the run can take that over.
    pub const LEARNING: u64 = 1 << 31;
}

/// One of the 2⁶⁴ ChaCha streams of a seed. Exponentials are made in batches, outside the hot loops.
#[derive(Clone)]
pub struct Stream {
    generator: ChaCha8Rng,
    exponentials: [f64; BATCH],
    used: usize,
}

impl Stream {
    pub fn new(seed: u64, number: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(number);
        Self { generator, exponentials: [0.0; BATCH], used: BATCH }
    }

    /// A new stream, independent of what this one gives from now on.
    pub fn fork(&mut self) -> Self {
        Self::new(self.generator.random(), 0)
    }

    /// With mean 1.
    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        if self.used >= BATCH {
            self.refill();
        }
        self.used += 1;
        self.exponentials[(self.used - 1) % BATCH]
    }

    #[cold]
    #[inline(never)]
    fn refill(&mut self) {
        self.exponentials.fill_with(|| self.generator.sample(Exp1));
        self.used = 0;
    }

    /// True with this probability.
    #[inline(never)]
    pub fn bernoulli(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// In [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.generator.random()
    }

    /// A place among weights that add up to `total`, each as likely as its weight. There is none if no weight is above 0.
    #[inline(always)]
    pub fn pick(&mut self, weights: impl IntoIterator<Item = f64>, total: f64) -> Option<usize> {
        let mut mark = total * self.uniform();
        let mut last_possible = None;
        for (place, weight) in weights.into_iter().enumerate() {
            mark -= weight;
            if mark < 0.0 {
                return Some(place);
            }
            if weight > 0.0 {
                last_possible = Some(place);
            }
        }
        // Rounding has left the mark just past the end.
        last_possible
    }

    /// One of some items, each as likely as its weight.
    pub fn pick_item<T>(&mut self, mut weighted: impl Iterator<Item = (f64, T)> + Clone) -> Option<T> {
        let weights = weighted.clone().map(|(weight, _)| weight);
        let place = self.pick(weights.clone(), weights.sum())?;
        weighted.nth(place).map(|(_, item)| item)
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u32 {
        self.generator.random()
    }

    #[inline(always)]
    pub fn wide_bits(&mut self) -> u64 {
        self.generator.random()
    }

    pub fn fill(&mut self, bytes: &mut [u8]) {
        self.generator.fill_bytes(bytes);
    }

    /// Below a small bound. The bias, of bound / 2³², is far under any error that a run reaches.
    #[inline]
    pub fn below(&mut self, bound: u32) -> u32 {
        ((u64::from(self.bits()) * u64::from(bound)) >> 32) as u32
    }

    /// A whole time so far off that it is uniform over any period.
    pub fn far_time(&mut self) -> u128 {
        self.generator.random()
    }

    pub fn sample<T>(&mut self, distribution: impl Distribution<T>) -> T {
        self.generator.sample(distribution)
    }
}
