//! The random draws that an engine asks for, and that a change of measure may bend.
//!
//! Every alternative of every draw has a number, its *option*. A jump's option is its own number.

use model::distribution::{Distribution, Sampler};
use model::stream::Stream;
use rand_distr::Binomial;

use super::rates::Rates;

/// Nominal draws that may fall short of a timer's age, before its residual life is drawn by inversion.
const REDRAW_TRIES: usize = 6;

pub trait Draws {
    /// For draws that are never tilted.
    fn stream(&mut self) -> &mut Stream;

    /// One of some alternatives, whose options are numbered from `site`.
    fn choose(&mut self, site: usize, probabilities: &[f64]) -> usize;

    /// The whole length of a gap, a service or a patience that has lasted for `age`, or that begins if that is 0.
    /// Durations have sites of their own, and no options.
    fn duration(&mut self, site: usize, of: &Interval, age: f64) -> f64;

    /// The successes in so many trials. Success is option `site`, and failure the next.
    fn successes(&mut self, site: usize, trials: u32, probability: f64) -> u32;

    /// The first of the exponential jumps and its time, if one comes before `limit`.
    fn race(&mut self, rates: &Rates, limit: f64) -> Option<(usize, f64)>;

    /// The first of the jumps, where its time does not matter.
    fn first_jump(&mut self, rates: &Rates) -> usize;
}

/// A distribution, with the constants of its draws worked out.
pub struct Interval {
    pub distribution: Distribution,
    sampler: Option<Sampler>,
}

impl From<&Distribution> for Interval {
    fn from(distribution: &Distribution) -> Self {
        Self { distribution: distribution.clone(), sampler: distribution.sampler() }
    }
}

/// No change of measure.
impl Draws for Stream {
    #[inline(always)]
    fn stream(&mut self) -> &mut Stream {
        self
    }

    #[inline]
    fn choose(&mut self, _site: usize, probabilities: &[f64]) -> usize {
        self.pick(probabilities.iter().copied(), 1.0).unwrap_or(0)
    }

    #[inline(always)]
    fn duration(&mut self, _site: usize, of: &Interval, age: f64) -> f64 {
        match &of.sampler {
            Some(sampler) => sampler(age, self),
            None if age == 0.0 => of.distribution.sample(self),
            None => {
                let nominal = (0..REDRAW_TRIES).map(|_| of.distribution.sample(self)).find(|&time| time > age);
                nominal.unwrap_or_else(|| of.distribution.sample_beyond(age, self))
            }
        }
    }

    #[inline]
    fn successes(&mut self, _site: usize, trials: u32, probability: f64) -> u32 {
        binomial(trials, probability, self)
    }

    #[inline]
    fn race(&mut self, rates: &Rates, limit: f64) -> Option<(usize, f64)> {
        let time = if rates.total() > 0.0 { self.exponential() / rates.total() } else { f64::INFINITY };
        (time < limit).then(|| (self.first_jump(rates), time))
    }

    #[inline]
    fn first_jump(&mut self, rates: &Rates) -> usize {
        rates.find(self.uniform() * rates.total())
    }
}

#[inline]
pub fn binomial(trials: u32, probability: f64, stream: &mut Stream) -> u32 {
    if trials <= 8 {
        return (0..trials).map(|_| u32::from(stream.uniform() < probability)).sum();
    }
    Binomial::new(trials.into(), probability.min(1.0)).map_or(0, |binomial| stream.sample(binomial) as u32)
}
