//! P(X > x) = exp(−(x / scale)^shape). Below shape 1, its tail is heavy.

use statrs::function::gamma::gamma;

use super::{Exponential, Family, Gamma, Part, Role, Sampler, Shape, numerical};
use crate::parameter::{Parameter, Slot};
use crate::stream::Stream;

#[derive(Clone, Debug, PartialEq)]
pub struct Weibull {
    pub shape: f64,
    pub mean: f64,
}

impl Weibull {
    fn scale(&self) -> f64 {
        self.mean / gamma(1.0 + self.shape.recip())
    }

    /// −ln P(X > x), which is exponential at a random x.
    fn depth(&self, x: f64) -> f64 {
        (x.max(0.0) / self.scale()).powf(self.shape)
    }

    fn at_depth(&self, depth: f64) -> f64 {
        self.scale() * depth.powf(self.shape.recip())
    }

    fn as_exponential(&self) -> Option<Exponential> {
        (self.shape == 1.0).then(|| Exponential { rate: self.mean.recip() })
    }
}

impl Family for Weibull {
    fn kind(&self) -> &'static str {
        "weibull"
    }

    fn example(mean: f64) -> Self {
        Self { shape: 1.5, mean }
    }

    fn parameters_for(&mut self, role: Role) -> Vec<Parameter<'_>> {
        let help = "1 is exponential. A larger shape is more regular, and a smaller one has a heavy tail.";
        vec![Slot::Real(&mut self.shape, 0.05..=100.0).named("shape", "Shape", help), role.mean(&mut self.mean)]
    }
}

impl Shape for Weibull {
    fn mean(&self) -> f64 {
        self.mean
    }

    fn variance(&self) -> f64 {
        self.scale().powi(2) * gamma(1.0 + 2.0 / self.shape) - self.mean.powi(2)
    }

    fn density(&self, x: f64) -> f64 {
        let (scale, survival) = (self.scale(), self.survival(x));
        if x < 0.0 || survival == 0.0 {
            0.0
        } else {
            self.shape / scale * (x / scale).powf(self.shape - 1.0) * survival
        }
    }

    fn survival(&self, x: f64) -> f64 {
        (-self.depth(x)).exp()
    }

    fn log_survival(&self, x: f64) -> f64 {
        -self.depth(x)
    }

    fn inverse_survival(&self, survival: f64) -> f64 {
        self.at_depth(survival.ln().abs())
    }

    fn parts(&self) -> Option<Vec<Part>> {
        self.as_exponential()?.parts()
    }

    fn has_heavy_tail(&self) -> bool {
        self.shape < 1.0
    }

    fn log_residual_survival(&self, x: f64) -> Option<f64> {
        let shape = self.shape.recip();
        Some(Gamma { shape, mean: shape }.log_survival(self.depth(x)))
    }

    fn log_mgf(&self, t: f64) -> Option<f64> {
        self.as_exponential().map_or_else(|| numerical::log_mgf(self, t), |exponential| exponential.log_mgf(t))
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.at_depth(stream.exponential())
    }

    fn sample_beyond(&self, age: f64, stream: &mut Stream) -> f64 {
        self.at_depth(self.depth(age) + stream.exponential()).max(age)
    }

    fn sampler(&self) -> Option<Sampler> {
        let (scale, shape) = (self.scale(), self.shape);
        Some(Box::new(move |age, stream| {
            let depth = if age > 0.0 { (age / scale).powf(shape) } else { 0.0 };
            (scale * (depth + stream.exponential()).powf(shape.recip())).max(age)
        }))
    }

    fn sample_length_biased(&self, stream: &mut Stream) -> f64 {
        let shape = 1.0 + self.shape.recip();
        self.at_depth(Gamma { shape, mean: shape }.sample(stream))
    }

    fn sample_tilted(&self, t: f64, stream: &mut Stream) -> f64 {
        match self.as_exponential() {
            Some(exponential) => exponential.sample_tilted(t, stream),
            None => numerical::sample_tilted(self, t, stream),
        }
    }
}
