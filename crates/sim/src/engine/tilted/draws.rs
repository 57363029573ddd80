//! Draws under fixed factors, and their likelihood ratio.

use model::stream::Stream;

use super::factors::Factors;
use crate::engine::{Draws, Interval, Rates, binomial};

pub struct Biased<'a> {
    pub factors: &'a Factors,
    pub stream: &'a mut Stream,
    /// Nominal over sampled. Each draw adds to it.
    pub log_ratio: &'a mut f64,
}

impl<'a> Biased<'a> {
    /// The weights of the options from `site` on, each times its factor.
    #[inline]
    fn biased<'w>(&self, site: usize, weights: &'w [f64]) -> impl Iterator<Item = f64> + use<'a, 'w> {
        weights.iter().zip(&self.factors.options[site..]).map(|(weight, factor)| weight * factor)
    }

    #[inline]
    fn choose_among(&mut self, site: usize, weights: &[f64], nominal_total: f64) -> usize {
        let total = self.biased(site, weights).sum();
        let chosen = self.stream.pick(self.biased(site, weights), total).unwrap_or(0);
        *self.log_ratio += (total / (nominal_total * self.factors.options[site + chosen])).ln();
        chosen
    }
}

impl Draws for Biased<'_> {
    #[inline]
    fn stream(&mut self) -> &mut Stream {
        self.stream
    }

    #[inline]
    fn choose(&mut self, site: usize, probabilities: &[f64]) -> usize {
        self.choose_among(site, probabilities, 1.0)
    }

    #[inline]
    fn duration(&mut self, site: usize, of: &Interval, age: f64) -> f64 {
        let Some(staircase) = &self.factors.durations[site] else { return self.stream.duration(site, of, age) };
        let (time, log_ratio) = staircase.sample_beyond(age, self.stream);
        *self.log_ratio += log_ratio;
        time
    }

    #[inline]
    fn successes(&mut self, site: usize, trials: u32, probability: f64) -> u32 {
        let factors = &self.factors.options[site..][..2];
        let successes = binomial(trials, probability * factors[0], self.stream);
        for (times, &factor) in [successes, trials - successes].into_iter().zip(factors) {
            if times > 0 && factor != 1.0 {
                *self.log_ratio -= f64::from(times) * factor.ln();
            }
        }
        successes
    }

    #[inline]
    fn race(&mut self, rates: &Rates, limit: f64) -> Option<(usize, f64)> {
        let total: f64 = self.biased(0, rates.each()).sum();
        if total == 0.0 {
            return None;
        }
        let time = (self.stream.exponential() / total).min(limit);
        *self.log_ratio += (total - rates.total()) * time;
        if time == limit {
            return None;
        }
        let jump = self.stream.pick(self.biased(0, rates.each()), total)?;
        *self.log_ratio -= self.factors.options[jump].ln();
        Some((jump, time))
    }

    #[inline]
    fn first_jump(&mut self, rates: &Rates) -> usize {
        self.choose_among(0, rates.each(), rates.total())
    }
}
