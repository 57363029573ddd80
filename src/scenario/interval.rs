//! The laws of continuous time: of a gap between arrivals, or of a service.

use std::ops::RangeInclusive;

use super::laws::Conflict;
use super::multipliers::{self, Knob};
use super::{Parameter, Slot, number};

/// Times and rates, whose unit is the user's own.
const SCALES: RangeInclusive<f64> = 1e-15..=1e15;
const MAX_STAGES: u64 = 100;

#[derive(Clone, Debug, PartialEq)]
pub enum Interval {
    Fixed { time: f64 },
    Exponential { rate: f64 },
    Erlang { stages: u64, rate: f64 },
    Hyperexponential { rates: Vec<f64>, probabilities: Vec<f64> },
    Discrete { gaps: Vec<f64>, probabilities: Vec<f64> },
    BurstSilence { mean_burst: f64, spacing: f64, mean_silence: f64 },
}

/// Every law is a mixture of these: a fixed time, followed by some exponential stages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    pub chance: f64,
    pub shift: f64,
    pub stages: u32,
    /// Of each stage. Infinite if there is none.
    pub rate: f64,
}

impl Part {
    fn fixed(chance: f64, shift: f64) -> Self {
        Self { chance, shift, stages: 0, rate: f64::INFINITY }
    }

    fn exponential(chance: f64, rate: f64) -> Self {
        Self { chance, shift: 0.0, stages: 1, rate }
    }

    pub fn mean(&self) -> f64 {
        self.shift + f64::from(self.stages) / self.rate
    }
}

/// How far from 1 rounding can take a sum of probabilities: under half a unit in the last decimal, for each.
/// With fewer than three decimals, a slip is as likely a cause.
fn rounding_allowance(probabilities: &[f64]) -> f64 {
    let decimals = |value: &f64| value.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
    let most = probabilities.iter().map(decimals).max().unwrap_or(0);
    let each = if most < 3 { 0.0 } else { 0.499 * 0.1_f64.powi(most as i32) };
    (each * probabilities.len() as f64).clamp(1.001e-6, 0.01)
}

impl Interval {
    /// The laws that suit both arrivals and service, with this mean rate.
    pub fn examples(rate: f64) -> [Self; 3] {
        [
            Self::Exponential { rate },
            Self::Erlang { stages: 2, rate },
            Self::Hyperexponential { rates: vec![2.0 * rate, rate / 3.0], probabilities: vec![0.8, 0.2] },
        ]
    }

    /// In a fixed order, and with any that have no chance.
    pub fn parts(&self) -> Vec<Part> {
        let mixture = |values: &[f64], chances: &[f64], part: fn(f64, f64) -> Part| {
            let total: f64 = chances.iter().sum();
            chances.iter().zip(values).map(|(chance, &value)| part(chance / total, value)).collect()
        };
        match *self {
            Self::Fixed { time } => vec![Part::fixed(1.0, time)],
            Self::Exponential { rate } => vec![Part::exponential(1.0, rate)],
            Self::Erlang { stages, rate } => {
                vec![Part { stages: stages as u32, ..Part::exponential(1.0, stages as f64 * rate) }]
            }
            Self::Hyperexponential { ref rates, ref probabilities } => mixture(rates, probabilities, Part::exponential),
            Self::Discrete { ref gaps, ref probabilities } => mixture(gaps, probabilities, Part::fixed),
            Self::BurstSilence { mean_burst, spacing, mean_silence } => vec![
                Part::fixed(1.0 - mean_burst.recip(), spacing),
                Part { shift: spacing, ..Part::exponential(mean_burst.recip(), mean_silence.recip()) },
            ],
        }
    }

    pub fn mean(&self) -> f64 {
        self.parts().iter().map(|part| part.chance * part.mean()).sum()
    }

    /// The fixed times and the stages' means, which the clock must all resolve.
    pub fn scales(&self) -> impl Iterator<Item = f64> {
        self.parts().into_iter().flat_map(|part| [part.shift, part.rate.recip()]).filter(|&scale| scale > 0.0)
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Fixed { .. } => "constant",
            Self::Exponential { .. } => "exponential",
            Self::Erlang { .. } => "erlang",
            Self::Hyperexponential { .. } => "hyperexponential",
            Self::Discrete { .. } => "discrete",
            Self::BurstSilence { .. } => "burst-silence",
        }
    }

    pub fn knobs(&self) -> &'static [Knob] {
        match self {
            Self::Fixed { .. } => &[],
            Self::Exponential { .. } | Self::Erlang { .. } | Self::Hyperexponential { .. } => multipliers::MEAN,
            Self::Discrete { .. } => multipliers::DISCRETE,
            Self::BurstSilence { .. } => multipliers::BURST_SILENCE,
        }
    }

    pub fn conflict(&self) -> Conflict {
        let (Self::Hyperexponential { rates: values, probabilities } | Self::Discrete { gaps: values, probabilities }) =
            self
        else {
            return None;
        };
        let total: f64 = probabilities.iter().sum();
        if probabilities.len() != values.len() {
            Some((
                "probabilities",
                format!("must list {} values, one for each alternative, not {}", values.len(), probabilities.len()),
            ))
        } else {
            let advice = if (total - 1.0).abs() < 0.05 { "; a fraction can be written as \"1/3\"" } else { "" };
            ((total - 1.0).abs() > rounding_allowance(probabilities))
                .then(|| ("probabilities", format!("must add up to 1, not {}{advice}", number::rounded(total, 7))))
        }
    }

    pub fn parameters(&mut self, rate_label: &'static str) -> Vec<Parameter<'_>> {
        let mean_rate = |rate| {
            Slot::Real(rate, SCALES).named("rate", rate_label, "Cells per unit of time: one over the mean time.")
        };
        let chances = |list| {
            Slot::Reals(list, 0.0..=1.0).named(
                "probabilities",
                "Their chances",
                "The chance of each alternative, with spaces between.",
            )
        };
        match self {
            Self::Fixed { time } => {
                vec![Slot::Real(time, SCALES).named("time", "Service time d", "The time that every cell takes.")]
            }
            Self::Exponential { rate } => vec![mean_rate(rate)],
            Self::Erlang { stages, rate } => vec![
                Slot::Whole(stages, 1..=MAX_STAGES).named(
                    "stages",
                    "Stages",
                    "Exponential stages in each time. More make it more regular.",
                ),
                mean_rate(rate),
            ],
            Self::Hyperexponential { rates, probabilities } => vec![
                Slot::Reals(rates, SCALES).named(
                    "rates",
                    "Rates",
                    "Each time is exponential with one of these rates, with spaces between.",
                ),
                chances(probabilities),
            ],
            Self::Discrete { gaps, probabilities } => vec![
                Slot::Reals(gaps, SCALES).named(
                    "gaps",
                    "Gaps",
                    "The possible times between two cells, with spaces between.",
                ),
                chances(probabilities),
            ],
            Self::BurstSilence { mean_burst, spacing, mean_silence } => vec![
                Slot::Real(mean_burst, 1.0..=1e9).named(
                    "mean_burst",
                    "Mean burst 1/α",
                    "Mean number of cells in a burst.",
                ),
                Slot::Real(spacing, SCALES).named(
                    "spacing",
                    "Cell spacing τ",
                    "The time between two cells of a burst.",
                ),
                Slot::Real(mean_silence, SCALES).named(
                    "mean_silence",
                    "Mean silence 1/β",
                    "Mean of the exponential time that is added to the gap after a burst.",
                ),
            ],
        }
    }
}
