//! Biasing each law by multipliers of its own, as Devetsikiotis and Townsend (1993) do.

use super::{Activity, Arrivals, Service};
use crate::distribution::Distribution;
use crate::parameter::{Conflict, Described, Knob, Parameter, Refusal, Slot};

pub const BERNOULLI: &[Knob] = &[Knob { key: "probability", label: "chance p ×" }];
pub const ON_OFF: &[Knob] =
    &[Knob { key: "stay_on", label: "stay on ×" }, Knob { key: "stay_off", label: "stay off ×" }];
pub const GEOMETRIC: &[Knob] = &[Knob { key: "unfinished", label: "1 − q ×" }];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Multipliers {
    knobs: &'static [Knob],
    pub values: [f64; 2],
}

impl Multipliers {
    /// Every multiplier is 1.
    pub fn of(knobs: &'static [Knob]) -> Self {
        Self { knobs, values: [1.0; 2] }
    }

    /// Starts afresh if the law has changed to one with other knobs.
    pub fn fit(&mut self, knobs: &'static [Knob]) {
        if self.knobs != knobs {
            *self = Self::of(knobs);
        }
    }

    pub fn knobs(&self) -> &'static [Knob] {
        self.knobs
    }

    pub fn change_nothing(&self) -> bool {
        self.values == [1.0; 2]
    }

    fn chance(&self, knob: usize, plain: f64) -> Result<f64, Refusal> {
        self.knobs[knob].multiplied_probability(plain, self.values[knob])
    }

    pub fn bias_arrivals(&self, arrivals: &Arrivals) -> Result<Arrivals, Refusal> {
        Ok(match *arrivals {
            _ if self.change_nothing() => arrivals.clone(),
            Arrivals::OnOff { mean_on, activity, emit } => {
                let biased_mean =
                    |knob, mean: f64| Ok((1.0 - self.chance(knob, (1.0 - mean.recip()).max(0.0))?).recip());
                let activity = Activity::MeanOff(biased_mean(1, activity.mean_off(mean_on, emit))?);
                Arrivals::OnOff { mean_on: biased_mean(0, mean_on)?, activity, emit }
            }
            Arrivals::Bernoulli { probability } => Arrivals::Bernoulli { probability: self.chance(0, probability)? },
            Arrivals::Periodic(_) | Arrivals::Modulated(_) => arrivals.clone(),
            Arrivals::Renewal(ref gap) => Arrivals::Renewal(self.bias_interval(gap)?),
        })
    }

    pub fn bias_service(&self, service: &Service) -> Result<Service, Refusal> {
        Ok(match *service {
            Service::Geometric { probability } if !self.change_nothing() => {
                Service::Geometric { probability: 1.0 - self.chance(0, 1.0 - probability)? }
            }
            Service::Timed(ref time) => Service::Timed(self.bias_interval(time)?),
            _ => service.clone(),
        })
    }

    fn bias_interval(&self, interval: &Distribution) -> Result<Distribution, Refusal> {
        let mut biased = interval.clone();
        biased.multiply(self.values).map_or(Ok(biased), Err)
    }

    pub fn conflict_with_arrivals(&self, arrivals: &Arrivals) -> Conflict {
        self.bias_arrivals(arrivals).err()
    }

    pub fn conflict_with_service(&self, service: &Service) -> Conflict {
        self.bias_service(service).err()
    }
}

impl Described for Multipliers {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let help = "During the estimation phase, this quantity of the law is multiplied by so much.";
        let knobs = self.knobs.iter().zip(&mut self.values);
        knobs.map(|(knob, value)| Slot::Real(value, 1e-6..=1e6).named(knob.key, knob.label, help).optional()).collect()
    }
}
