//! Random choices, rounded so that the files they end up in are easy to read.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Clone)]
pub struct Dice(ChaCha8Rng);

/// To three significant digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        rounded(self.0.random_range(low..high))
    }

    /// Every decade is as likely as any other.
    pub fn decades(&mut self, low: f64, high: f64) -> f64 {
        rounded(self.0.random_range(low.ln()..high.ln()).exp())
    }

    pub fn whole(&mut self, low: usize, high: usize) -> usize {
        self.0.random_range(low..=high)
    }

    pub fn one_in(&mut self, times: usize) -> bool {
        self.whole(1, times) == 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.whole(0, choices.len() - 1)]
    }
}
