//! Every time between two limits is as likely.

use super::{Family, Role, SCALES, Shape};
use crate::parameter::{Conflict, Parameter, Slot, number};
use crate::stream::Stream;

#[derive(Clone, Debug, PartialEq)]
pub struct Uniform {
    pub low: f64,
    pub high: f64,
}

impl Uniform {
    fn width(&self) -> f64 {
        self.high - self.low
    }
}

impl Family for Uniform {
    fn kind(&self) -> &'static str {
        "uniform"
    }

    fn example(mean: f64) -> Self {
        Self { low: 0.5 * mean, high: 1.5 * mean }
    }

    fn parameters_for(&mut self, _role: Role) -> Vec<Parameter<'_>> {
        vec![
            Slot::Real(&mut self.low, 0.0..=*SCALES.end()).named("low", "Shortest", "No time is shorter than this."),
            Slot::Real(&mut self.high, SCALES).named("high", "Longest", "No time is longer than this."),
        ]
    }

    fn conflict(&self) -> Conflict {
        let cause =
            || format!("must be above `low`, {}; for one fixed time, use \"constant\"", number::plain(self.low));
        (self.high <= self.low).then(|| ("high", cause()))
    }
}

impl Shape for Uniform {
    fn mean(&self) -> f64 {
        f64::midpoint(self.low, self.high)
    }

    fn variance(&self) -> f64 {
        self.width().powi(2) / 12.0
    }

    fn density(&self, x: f64) -> f64 {
        f64::from((self.low..=self.high).contains(&x)) / self.width()
    }

    fn survival(&self, x: f64) -> f64 {
        ((self.high - x) / self.width()).clamp(0.0, 1.0)
    }

    fn support(&self) -> [f64; 2] {
        [self.low, self.high]
    }

    fn inverse_survival(&self, survival: f64) -> f64 {
        self.high - survival * self.width()
    }

    /// t × mean + ln(sinh z / z), where z is half of t × width.
    fn log_mgf(&self, t: f64) -> Option<f64> {
        let z = (t * self.width() / 2.0).abs();
        let spread =
            if z < 1e-2 { z * z * (1.0 / 6.0 - z * z / 180.0) } else { z + (-(-2.0 * z).exp_m1() / (2.0 * z)).ln() };
        Some(t * self.mean() + spread)
    }

    fn sample(&self, stream: &mut Stream) -> f64 {
        self.inverse_survival(stream.uniform())
    }

    fn sample_length_biased(&self, stream: &mut Stream) -> f64 {
        (self.high.powi(2) - stream.uniform() * self.width() * (self.low + self.high)).sqrt()
    }

    /// A truncated exponential distance from the end that the tilt favours.
    fn sample_tilted(&self, t: f64, stream: &mut Stream) -> f64 {
        if t == 0.0 {
            return self.sample(stream);
        }
        let distance = -(stream.uniform() * (-t.abs() * self.width()).exp_m1()).ln_1p() / t.abs();
        if t > 0.0 { self.high - distance } else { self.low + distance }
    }
}
