//! A stream of random numbers.

use rand::distr::Distribution;
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;

const BATCH: usize = 64;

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
