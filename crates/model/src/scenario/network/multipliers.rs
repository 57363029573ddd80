//! Biasing each distribution by multipliers of its own, as Devetsikiotis and Townsend (1993) do.

use super::{Activity, Arrivals, Service};
use crate::distribution::Distribution;
use crate::parameter::{Described, Objection, Parameter, Slot, TiltParameter};

pub const BERNOULLI: &[TiltParameter] = &[TiltParameter { key: "probability", label: "probability p ×" }];
pub const ON_OFF: &[TiltParameter] =
    &[TiltParameter { key: "stay_on", label: "stay on ×" }, TiltParameter { key: "stay_off", label: "stay off ×" }];
pub const GEOMETRIC: &[TiltParameter] = &[TiltParameter { key: "unfinished", label: "1 − q ×" }];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Multipliers {
    tilt_parameters: &'static [TiltParameter],
    pub values: [f64; 2],
}

impl Multipliers {
    /// Every multiplier is 1.
    pub fn of(tilt_parameters: &'static [TiltParameter]) -> Self {
        Self { tilt_parameters, values: [1.0; 2] }
    }

    /// Starts afresh if the distribution has changed to one with other tilt parameters.
    pub fn fit(&mut self, tilt_parameters: &'static [TiltParameter]) {
        if self.tilt_parameters != tilt_parameters {
            *self = Self::of(tilt_parameters);
        }
    }

    pub fn tilt_parameters(&self) -> &'static [TiltParameter] {
        self.tilt_parameters
    }

    pub fn change_nothing(&self) -> bool {
        self.values == [1.0; 2]
    }

    fn probability(&self, tilt_parameter: usize, nominal: f64) -> Result<f64, Objection> {
        self.tilt_parameters[tilt_parameter].multiplied_probability(nominal, self.values[tilt_parameter])
    }

    pub fn bias_arrivals(&self, arrivals: &Arrivals) -> Result<Arrivals, Objection> {
        Ok(match *arrivals {
            _ if self.change_nothing() => arrivals.clone(),
            Arrivals::OnOff { mean_on, activity, emit } => {
                let biased_mean = |tilt_parameter, mean: f64| {
                    Ok((1.0 - self.probability(tilt_parameter, (1.0 - mean.recip()).max(0.0))?).recip())
                };
                let activity = Activity::MeanOff(biased_mean(1, activity.mean_off(mean_on, emit))?);
                Arrivals::OnOff { mean_on: biased_mean(0, mean_on)?, activity, emit }
            }
            Arrivals::Bernoulli { probability } => {
                Arrivals::Bernoulli { probability: self.probability(0, probability)? }
            }
            Arrivals::Periodic(_) | Arrivals::Modulated(_) => arrivals.clone(),
            Arrivals::Renewal(ref gap) => Arrivals::Renewal(self.bias_interval(gap)?),
        })
    }

    pub fn bias_service(&self, service: &Service) -> Result<Service, Objection> {
        Ok(match *service {
            Service::Geometric { probability } if !self.change_nothing() => {
                Service::Geometric { probability: 1.0 - self.probability(0, 1.0 - probability)? }
            }
            Service::Timed(ref time) => Service::Timed(self.bias_interval(time)?),
            _ => service.clone(),
        })
    }

    fn bias_interval(&self, interval: &Distribution) -> Result<Distribution, Objection> {
        let mut biased = interval.clone();
        biased.multiply(self.values).map_or(Ok(biased), Err)
    }
}

impl Described for Multipliers {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let help = "During the estimation phase, this quantity of the distribution is multiplied by so much.";
        let tilt_parameters = self.tilt_parameters.iter().zip(&mut self.values);
        tilt_parameters
            .map(|(tilt_parameter, value)| {
                Slot::Real(value, 1e-6..=1e6).named(tilt_parameter.key, tilt_parameter.label, help).optional()
            })
            .collect()
    }
}
