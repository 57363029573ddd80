//! One of some measured times, each as likely as any other.

use super::numerical::log_mean_exp;
use super::{Family, Role, SCALES, Shape};
use crate::parameter::{Conflict, Parameter, Samples, Slot};
use crate::stream::Stream;

#[derive(Clone, Debug, PartialEq)]
pub struct Empirical {
    pub samples: Samples,
}

impl Empirical {
    /// How many samples are at most `x`.
    fn rank(&self, x: f64) -> usize {
        self.samples.sorted().partition_point(|&sample| sample <= x)
    }

    fn count(&self) -> f64 {
        self.samples.sorted().len() as f64
    }

    /// Rejection is quick unless a few samples have most of the weight, and then a scan takes over.
    fn sample_weighted(&self, weight_up_to_1: impl Fn(f64) -> f64, stream: &mut Stream) -> f64 {
        let samples = self.samples.sorted();
        for _ in 0..samples.len() / 2 {
            let sample = self.sample(stream);
            if stream.uniform() < weight_up_to_1(sample) {
                return sample;
            }
        }
        stream.pick_item(samples.iter().map(|&sample| (weight_up_to_1(sample), sample))).unwrap_or(0.0)
    }
}

fn any_of(samples: &[f64], stream: &mut Stream) -> Option<f64> {
    samples.get((stream.uniform() * samples.len() as f64) as usize).copied()
}

impl Family for Empirical {
    fn kind(&self) -> &'static str {
        "empirical"
    }

    fn example(mean: f64) -> Self {
        Self { samples: Samples::new([0.25, 0.5, 0.75, 1.0, 2.5].map(|share| share * mean).into()) }
    }

    fn parameters_for(&mut self, _role: Role) -> Vec<Parameter<'_>> {
        let help = "Measured times, with spaces between. Each draw is one of them.";
        vec![Slot::Samples(&mut self.samples, 0.0..=*SCALES.end()).named("samples", "Samples", help)]
    }

    fn conflict(&self) -> Conflict {
        (self.mean() < *SCALES.start()).then(|| ("samples", "must include a time above 0".into()))
    }
}

impl Shape for Empirical {
    fn mean(&self) -> f64 {
        self.samples.mean()
    }

    fn variance(&self) -> f64 {
        self.samples.sorted().iter().map(|sample| (sample - self.mean()).powi(2)).sum::<f64>() / self.count()
    }

    fn density(&self, _x: f64) -> f64 {
        0.0
    }

    fn survival(&self, x: f64) -> f64 {
        (self.count() - self.rank(x) as f64) / self.count()
    }

    fn support(&self) -> [f64; 2] {
        self.samples.range()
    }

    fn inverse_survival(&self, survival: f64) -> f64 {
        // The margin undoes the rounding of a survival that is a whole number of samples.
        let above = (survival * self.count() * (1.0 + 2.0 * f64::EPSILON)) as usize;
        self.samples.sorted().iter().nth_back(above).copied().unwrap_or(self.support()[0])
    }

    fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        let runs = self.samples.sorted().chunk_by(|a, b| a == b);
        Some(runs.map(|same| (same[0], same.len() as f64 / self.count())).collect())
    }

    fn log_mgf(&self, t: f64) -> Option<f64> {
        Some(log_mean_exp(self.samples.sorted().iter().map(|sample| (self.count().recip(), t * sample))))
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        any_of(self.samples.sorted(), stream).unwrap_or(0.0)
    }

    fn sample_beyond(&self, age: f64, stream: &mut Stream) -> f64 {
        any_of(&self.samples.sorted()[self.rank(age)..], stream).unwrap_or(age)
    }

    fn sample_length_biased(&self, stream: &mut Stream) -> f64 {
        let [_, longest] = self.support();
        self.sample_weighted(|sample| sample / longest, stream)
    }

    fn sample_tilted(&self, t: f64, stream: &mut Stream) -> f64 {
        let favoured = self.support()[usize::from(t > 0.0)];
        self.sample_weighted(|sample| (t * (sample - favoured)).exp(), stream)
    }
}
