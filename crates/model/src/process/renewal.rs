//! The renewal process of continuous time, and its exponential tilt.
//!
//! Tilting the count by θ multiplies the density of each interval x by e^(tx), where E e^(tx) = e^(−θ).
//! At θ*, arrivals and service get the opposite t of Parekh and Walrand's change of measure.

use super::CountingDistribution;
use crate::distribution::{Distribution, Part};
use crate::search::bisect;

#[derive(Clone, Debug, PartialEq)]
pub struct Renewal {
    pub parts: Vec<Part>,
}

/// Only for a distribution that has parts, as all do that reach the tuned simulators.
impl From<&Distribution> for Renewal {
    fn from(interval: &Distribution) -> Self {
        Self { parts: interval.parts().expect("a distribution without parts needs the general engine") }
    }
}

impl Renewal {
    /// `copies` Poisson sources as one.
    pub fn merged(mut self, copies: f64) -> Self {
        self.parts.iter_mut().for_each(|part| part.rate *= copies);
        self
    }

    pub fn mean(&self) -> f64 {
        self.parts.iter().map(|part| part.probability * part.mean()).sum()
    }

    fn mean_square(&self) -> f64 {
        let square = |part: &Part| part.mean().powi(2) + f64::from(part.stages) / (part.rate * part.rate);
        self.parts.iter().map(|part| part.probability * square(part)).sum()
    }

    fn possible_parts(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(|part| part.probability > 0.0)
    }

    /// ln E e^(tx).
    pub fn log_mgf(&self, t: f64) -> f64 {
        let largest = self.possible_parts().map(|part| part.log_mgf(t)).fold(f64::NEG_INFINITY, f64::max);
        let excess: f64 =
            self.possible_parts().map(|part| part.probability * (part.log_mgf(t) - largest).exp_m1()).sum();
        if excess > -0.5 {
            return largest + excess.ln_1p();
        }
        largest
            + self.possible_parts().map(|part| part.probability * (part.log_mgf(t) - largest).exp()).sum::<f64>().ln()
    }

    /// The t that tilts the count by θ.
    fn exponent(&self, theta: f64) -> f64 {
        let pole = self.possible_parts().map(|part| part.rate).fold(f64::INFINITY, f64::min) * (1.0 - 1e-12);
        match self.parts[..] {
            _ if theta == 0.0 => return 0.0,
            [Part { stages: 0, shift, .. }] => return -theta / shift,
            [Part { shift: 0.0, stages, rate, .. }] => return (-rate * (theta / f64::from(stages)).exp_m1()).min(pole),
            _ => {}
        }
        // By Jensen's inequality the root is at most this.
        let mut high = (-theta / self.mean()).min(pole);
        let mut low = if theta < 0.0 { 0.0 } else { 2.0 * high };
        while self.log_mgf(low) > -theta {
            (high, low) = (low, 2.0 * low);
        }
        bisect([low, high], 64, |t| self.log_mgf(t) > -theta).low
    }

    pub fn tilted(&self, theta: f64) -> Self {
        let t = self.exponent(theta);
        let total = self.log_mgf(t);
        let tilt = |part: &Part| match part.probability {
            0.0 => *part,
            probability => {
                Part { probability: probability * (part.log_mgf(t) - total).exp(), rate: part.rate - t, ..*part }
            }
        };
        if t == 0.0 { self.clone() } else { Self { parts: self.parts.iter().map(tilt).collect() } }
    }
}

impl CountingDistribution for Renewal {
    fn cumulant(&self, theta: f64) -> f64 {
        -self.exponent(theta)
    }

    fn tilted_rate(&self, theta: f64) -> f64 {
        self.tilted(theta).mean().recip()
    }

    fn variance_rate(&self) -> f64 {
        let mean = self.mean();
        (self.mean_square() - mean * mean).max(0.0) / mean.powi(3)
    }

    fn memory(&self) -> f64 {
        self.mean_square() / self.mean()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribution::{BurstSilence, Discrete, Role};

    #[test]
    fn the_tilt_of_burst_silence_is_that_of_nicola_and_hagesteijn() {
        let (alpha, beta) = (0.2, 5e-4);
        let distribution = Renewal::from(&Distribution::BurstSilence(BurstSilence {
            mean_burst: 1.0 / alpha,
            spacing: 1.0,
            mean_silence: 1.0 / beta,
        }));
        let (s, silence) = (distribution.cumulant(0.15), distribution.tilted(0.15).parts[1]);
        assert!(((-s).exp() * (1.0 - alpha + alpha * beta / (beta + s)) / (-0.15_f64).exp() - 1.0).abs() < 1e-12);
        assert!((silence.rate / (beta + s) - 1.0).abs() < 1e-12);
        assert!((silence.probability / (alpha * beta / (beta + (1.0 - alpha) * s)) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn rate_and_variance_are_derivatives_of_the_cumulant() {
        let discrete = Distribution::Discrete(Discrete { times: vec![2.1, 0.7], probabilities: vec![0.6, 0.4] });
        for distribution in
            Distribution::examples_for(Role::Gap, 1.3)[1..4].iter().chain([&discrete]).map(Renewal::from)
        {
            for theta in [-0.4, 0.3, 5.0] {
                let slope = (distribution.cumulant(theta + 1e-6) - distribution.cumulant(theta - 1e-6)) / 2e-6;
                assert!((slope / distribution.tilted_rate(theta) - 1.0).abs() < 1e-6, "{distribution:?}");
            }
            let curvature = (distribution.tilted_rate(1e-5) - distribution.tilted_rate(-1e-5)) / 2e-5;
            assert!((curvature / distribution.variance_rate() - 1.0).abs() < 1e-5, "{distribution:?}");
        }
    }
}
