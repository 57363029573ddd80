//! P(X > x) = (least / x)^shape, where least = mean × (shape − 1) / shape.

use super::{Family, Role, Shape};
use crate::parameter::{Conflict, Parameter, Slot};
use crate::stream::Stream;

#[derive(Clone, Debug, PartialEq)]
pub struct Pareto {
    pub shape: f64,
    pub mean: f64,
}

impl Pareto {
    fn min(&self) -> f64 {
        self.mean * (self.shape - 1.0) / self.shape
    }
}

impl Family for Pareto {
    fn kind(&self) -> &'static str {
        "pareto"
    }

    fn example(mean: f64) -> Self {
        Self { shape: 3.5, mean }
    }

    fn parameters_for(&mut self, role: Role) -> Vec<Parameter<'_>> {
        let help = "The power by which the tail falls. It must be above 1, and up to 2 the variance is infinite.";
        vec![Slot::Real(&mut self.shape, 0.0..=1000.0).named("shape", "Shape α", help), role.mean(&mut self.mean)]
    }

    fn conflict(&self) -> Conflict {
        (self.shape <= 1.0).then(|| ("shape", "must be above 1, or the mean would be infinite".into()))
    }
}

impl Shape for Pareto {
    fn mean(&self) -> f64 {
        self.mean
    }

    fn variance(&self) -> f64 {
        self.mean.powi(2) / (self.shape * (self.shape - 2.0).max(0.0))
    }

    fn density(&self, x: f64) -> f64 {
        if x < self.min() { 0.0 } else { self.shape / x * self.survival(x) }
    }

    fn survival(&self, x: f64) -> f64 {
        (self.min() / x.max(self.min())).powf(self.shape)
    }

    fn log_survival(&self, x: f64) -> f64 {
        self.shape * (self.min() / x.max(self.min())).ln()
    }

    fn support(&self) -> [f64; 2] {
        [self.min(), f64::INFINITY]
    }

    fn inverse_survival(&self, survival: f64) -> f64 {
        self.min() * survival.powf(-self.shape.recip())
    }

    fn has_heavy_tail(&self) -> bool {
        true
    }

    fn log_residual_survival(&self, x: f64) -> Option<f64> {
        Some(if x < self.min() {
            (-x / self.mean).ln_1p()
        } else {
            (x / self.mean / (self.shape - 1.0)).ln() + self.log_survival(x)
        })
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.sample_beyond(0.0, stream)
    }

    fn sample_beyond(&self, age: f64, stream: &mut Stream) -> f64 {
        age.max(self.min()) * (stream.exponential() / self.shape).exp()
    }

    fn sample_length_biased(&self, stream: &mut Stream) -> f64 {
        (self.min() * (stream.exponential() / (self.shape - 1.0)).exp()).min(f64::MAX)
    }
}
