//! A density that goes as x^(shape − 1) e^(−x / scale). A whole shape makes it an Erlang time.

use statrs::function::gamma::{gamma_ur, ln_gamma};

use super::erlang::MAX_STAGES;
use super::tails::{log_gamma_survival, log_or_else};
use super::{Family, Part, Role, Shape};
use crate::parameter::{Parameter, Slot};
use crate::stream::Stream;

#[derive(Clone, Debug, PartialEq)]
pub struct Gamma {
    pub shape: f64,
    pub mean: f64,
}

impl Gamma {
    fn scale(&self) -> f64 {
        self.mean / self.shape
    }
}

/// With a scale of 1.
fn standard_sample(shape: f64, stream: &mut Stream) -> f64 {
    rand_distr::Gamma::new(shape, 1.0).map_or(0.0, |gamma| stream.sample(gamma))
}

impl Family for Gamma {
    fn kind(&self) -> &'static str {
        "gamma"
    }

    fn example(mean: f64) -> Self {
        Self { shape: 2.5, mean }
    }

    fn parameters_for(&mut self, role: Role) -> Vec<Parameter<'_>> {
        let help = "1 is exponential. A larger shape is more regular, and a smaller one more variable.";
        vec![Slot::Real(&mut self.shape, 0.01..=1e4).named("shape", "Shape", help), role.mean(&mut self.mean)]
    }
}

impl Shape for Gamma {
    fn mean(&self) -> f64 {
        self.mean
    }

    fn variance(&self) -> f64 {
        self.mean * self.scale()
    }

    fn density(&self, x: f64) -> f64 {
        match x / self.scale() {
            ..0.0 | f64::INFINITY => 0.0,
            z if self.shape == 1.0 => (-z).exp() / self.scale(),
            z => ((self.shape - 1.0) * z.ln() - z - ln_gamma(self.shape)).exp() / self.scale(),
        }
    }

    fn survival(&self, x: f64) -> f64 {
        match x / self.scale() {
            ..=0.0 => 1.0,
            z if self.shape == 1.0 => (-z).exp(),
            // The library takes these for 0, where a small shape has much of its mass.
            z @ ..1e-14 => -(self.shape * z.ln() - ln_gamma(self.shape + 1.0)).exp_m1(),
            z @ ..f64::INFINITY => gamma_ur(self.shape, z),
            _ => 0.0,
        }
    }

    fn log_survival(&self, x: f64) -> f64 {
        log_or_else(self.survival(x), || log_gamma_survival(self.shape, x / self.scale()))
    }

    fn parts(&self) -> Option<Vec<Part>> {
        let is_erlang = self.shape.fract() == 0.0 && self.shape <= MAX_STAGES as f64;
        is_erlang.then(|| vec![Part { stages: self.shape as u32, ..Part::exponential(1.0, self.shape / self.mean) }])
    }

    fn log_mgf(&self, t: f64) -> Option<f64> {
        (t * self.scale() < 1.0).then(|| -self.shape * (-t * self.scale()).ln_1p())
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.scale() * standard_sample(self.shape, stream)
    }

    fn sample_length_biased(&self, stream: &mut Stream) -> f64 {
        self.scale() * standard_sample(self.shape + 1.0, stream)
    }

    fn sample_tilted(&self, t: f64, stream: &mut Stream) -> f64 {
        self.sample(stream) / (1.0 - t * self.scale())
    }
}
