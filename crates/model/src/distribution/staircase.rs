//! Any distribution under a bias, as its density times a staircase.
//!
//! The support is cut into narrow bands, each with a biased probability, and within a band the distribution is the
//! nominal one. So the likelihood ratio is exact however coarse the steps are, and so is that of having lasted for
//! some time, which few tilted distributions have a formula for.

use super::Distribution;
use crate::stream::Stream;

const MAX_BANDS: usize = 8000;
/// A tilt e^(tx) changes by at most e^(1/this) across a band, and bands widen by at most half as much.
const BANDS_PER_E: f64 = 32.0;
/// The last band holds all that is beyond this survival, and no band is made rarer than by `MIN_FACTOR`.
/// Together they keep every probability within the range of a float.
const MIN_SURVIVAL: f64 = 1e-180;
const MIN_FACTOR: f64 = 1e-110;

pub struct Staircase {
    nominal: Distribution,
    /// Where each band ends, but for the last.
    edges: Vec<f64>,
    /// The nominal and the biased probability of each band or a later one. Both end with 0.
    survivals: Vec<f64>,
    biased_survivals: Vec<f64>,
    /// By band: its biased probability over its nominal one.
    factors: Vec<f64>,
}

impl Staircase {
    /// The density times about e^(tx).
    pub fn tilted(nominal: &Distribution, t: f64) -> Self {
        let edges = edges(nominal, t.abs());
        let favoured = if t > 0.0 { edges[edges.len() - 1] } else { edges[0] };
        let factor = |band: usize, _| (t * (edges[band.min(edges.len() - 1)] - favoured)).exp();
        Self::new(nominal, &edges, factor)
    }

    /// About the same as another distribution.
    pub fn like(nominal: &Distribution, biased: &Distribution) -> Self {
        let edges = edges(nominal, (biased.mean().recip() - nominal.mean().recip()).abs());
        let survivals = survivals(biased, &edges);
        Self::new(nominal, &edges, |band, probability| (survivals[band] - survivals[band + 1]) / probability)
    }

    /// `factor` gets a band and its nominal probability. It need not be normalised.
    fn new(nominal: &Distribution, edges: &[f64], factor: impl Fn(usize, f64) -> f64) -> Self {
        let survivals = survivals(nominal, edges);
        let mut factors = vec![1.0; edges.len() + 1];
        let mut biased_survivals = vec![0.0; survivals.len()];
        for band in (0..factors.len()).rev() {
            let probability = survivals[band] - survivals[band + 1];
            if probability > 0.0 {
                factors[band] = factor(band, probability).max(MIN_FACTOR);
            }
            biased_survivals[band] = biased_survivals[band + 1] + probability * factors[band];
        }
        let total = biased_survivals[0];
        for value in factors.iter_mut().chain(&mut biased_survivals) {
            *value /= total;
        }
        Self { nominal: nominal.clone(), edges: edges.into(), survivals, biased_survivals, factors }
    }

    /// A whole length, given that it exceeds `age` if that is above 0, and its log likelihood ratio.
    pub fn sample_beyond(&self, age: f64, stream: &mut Stream) -> (f64, f64) {
        let [survival, biased_survival] = self.survivals_at(age);
        let mark = biased_survival * (-stream.exponential()).exp();
        let band = self.biased_survivals.partition_point(|&beyond| beyond >= mark).clamp(1, self.factors.len()) - 1;
        let within = (mark - self.biased_survivals[band + 1]) / self.factors[band];
        let time = self.nominal.inverse_survival((self.survivals[band + 1] + within).clamp(1e-300, 1.0));
        (time, (biased_survival / survival / self.factors[band]).ln())
    }

    /// The log likelihood ratio of a whole length, given that it exceeds `age` if that is above 0.
    pub fn log_ratio(&self, time: f64, age: f64) -> f64 {
        let [survival, biased_survival] = self.survivals_at(age);
        (biased_survival / survival / self.factors[self.band(time)]).ln()
    }

    fn band(&self, time: f64) -> usize {
        self.edges.partition_point(|&edge| edge < time)
    }

    /// The nominal one and the biased one.
    fn survivals_at(&self, age: f64) -> [f64; 2] {
        if age == 0.0 {
            return [1.0; 2];
        }
        let band = self.band(age);
        let survival = self.nominal.survival(age).max(self.survivals[band + 1]).max(MIN_SURVIVAL);
        [survival, self.biased_survivals[band + 1] + (survival - self.survivals[band + 1]) * self.factors[band]]
    }
}

/// They start at a small part of the deviation apart, and widen along the tail as far as the slope of the bias lets them.
fn edges(distribution: &Distribution, slope: f64) -> Vec<f64> {
    let first = distribution.inverse_survival(1.0 - 1e-9);
    let scale = distribution.variance().sqrt().min(distribution.mean()) / 16.0;
    let next = |edge: f64| edge + (0.5 * scale.hypot(edge - first)).min(slope.recip()) / BANDS_PER_E;
    let mut edges = vec![next(first)];
    while let Some(&last) = edges.last().filter(|&&last| distribution.survival(last) > MIN_SURVIVAL)
        && edges.len() < MAX_BANDS
    {
        edges.push(next(last));
    }
    edges
}

/// Of each band or a later one. Rounding must not make them rise.
fn survivals(distribution: &Distribution, edges: &[f64]) -> Vec<f64> {
    let mut survivals = vec![1.0];
    for (band, &edge) in edges.iter().enumerate() {
        survivals.push(distribution.survival(edge).min(survivals[band]));
    }
    survivals.push(0.0);
    survivals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribution::Role;

    #[test]
    fn a_tilted_time_has_the_tilted_mean_and_weighs_back_to_the_nominal_one() {
        const SAMPLES: u32 = 20_000;
        let mut stream = Stream::new(1, 0);
        for nominal in Distribution::examples_for(Role::Gap, 1.0).into_iter().filter(|member| member.variance() > 0.0) {
            let t = if nominal.log_mgf(0.4).is_some() { 0.1 } else { -0.1 };
            let staircase = Staircase::tilted(&nominal, t);
            let mut mean_of = |age: f64, value: &dyn Fn(f64, f64) -> f64| {
                let draws = (0..SAMPLES).map(|_| staircase.sample_beyond(age, &mut stream));
                draws.map(|(time, log_ratio)| value(time, log_ratio)).sum::<f64>() / f64::from(SAMPLES)
            };
            let [above, below] = [t + 1e-4, t - 1e-4].map(|t| nominal.log_mgf(t).unwrap());
            assert!((mean_of(0.0, &|time, _| time) / ((above - below) / 2e-4) - 1.0).abs() < 0.06, "{nominal:?}");
            let beyond = mean_of(0.6, &|time, log_ratio| {
                assert!((staircase.log_ratio(time, 0.6) - log_ratio).abs() < 1e-9, "{nominal:?}");
                f64::from(time > 1.2) * log_ratio.exp()
            });
            assert!((beyond - nominal.survival(1.2) / nominal.survival(0.6)).abs() < 0.02, "{nominal:?}");
        }
    }
}
