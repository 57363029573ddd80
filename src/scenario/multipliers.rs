//! Biasing each law by multipliers of its own, as Devetsikiotis and Townsend (1993) do.

use super::laws::Conflict;
use super::{Activity, Arrivals, Described, Interval, Parameter, Service, Slot, number};

/// One thing in a law that can be multiplied.
#[derive(Debug, PartialEq)]
pub struct Knob {
    key: &'static str,
    pub label: &'static str,
}

pub const MEAN: &[Knob] = &[Knob { key: "mean", label: "mean time ×" }];
pub const DISCRETE: &[Knob] = &[Knob { key: "first_probability", label: "first chance ×" }];
pub const BURST_SILENCE: &[Knob] =
    &[Knob { key: "mean_burst", label: "mean burst ×" }, Knob { key: "mean_silence", label: "mean silence ×" }];
pub const BERNOULLI: &[Knob] = &[Knob { key: "probability", label: "chance p ×" }];
pub const ON_OFF: &[Knob] =
    &[Knob { key: "stay_on", label: "stay on ×" }, Knob { key: "stay_off", label: "stay off ×" }];
pub const GEOMETRIC: &[Knob] = &[Knob { key: "unfinished", label: "1 − q ×" }];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Multipliers {
    knobs: &'static [Knob],
    pub values: [f64; 2],
}

type Refusal = (&'static str, String);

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

    /// A biased chance must leave both outcomes possible, or the estimate would miss some paths.
    fn chance(&self, knob: usize, plain: f64) -> Result<f64, Refusal> {
        let biased = plain * self.values[knob];
        if biased == plain || (biased < 1.0 && plain < 1.0) {
            return Ok(biased);
        }
        let cause = if plain < 1.0 {
            format!("must be below {}, where the chance reaches 1", number::rounded(plain.recip(), 6))
        } else {
            "must be 1, because this chance is 1".into()
        };
        Err((self.knobs[knob].key, cause))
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
            Arrivals::Periodic(_) => arrivals.clone(),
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

    fn bias_interval(&self, interval: &Interval) -> Result<Interval, Refusal> {
        let [first, second] = self.values;
        let mut biased = interval.clone();
        match &mut biased {
            Interval::Fixed { .. } => {}
            Interval::Exponential { rate } | Interval::Erlang { rate, .. } => *rate /= first,
            Interval::Hyperexponential { rates, .. } => rates.iter_mut().for_each(|rate| *rate /= first),
            Interval::Discrete { probabilities, .. } => {
                let total: f64 = probabilities.iter().sum();
                probabilities.iter_mut().for_each(|rounded| *rounded /= total);
                let (plain, chance) = (probabilities[0], self.chance(0, probabilities[0])?);
                if chance != plain {
                    probabilities.iter_mut().for_each(|other| *other *= (1.0 - chance) / (1.0 - plain));
                    probabilities[0] = chance;
                }
            }
            Interval::BurstSilence { mean_burst, mean_silence, .. } => {
                if first != 1.0 && (*mean_burst == 1.0 || *mean_burst * first <= 1.0) {
                    return Err((
                        self.knobs[0].key,
                        "must leave the mean burst above 1 cell, or be 1 for single cells".into(),
                    ));
                }
                (*mean_burst, *mean_silence) = (*mean_burst * first, *mean_silence * second);
            }
        }
        Ok(biased)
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
