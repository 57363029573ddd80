//! What to measure, by which method, and when to stop.

use super::{Choice, Described, Parameter, Slot};

/// Beyond this tilt a source is on for good, to the precision of a float.
pub const MAX_THETA: f64 = 40.0;
/// TOML has no larger whole number.
const MAX_WHOLE: u64 = i64::MAX as u64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    Slotted,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    /// The target.
    pub node: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Method {
    pub kind: MethodKind,
    pub strength: Strength,
    pub taper: bool,
    pub selective: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum MethodKind {
    #[default]
    Auto,
    Crude,
    Importance,
}

/// How hard to tilt.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Strength {
    #[default]
    Prescribed,
    Theta(f64),
    Scale(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct RunSettings {
    pub seed: u64,
    pub confidence: f64,
    pub precision: f64,
    pub max_seconds: f64,
    pub max_steps: Option<u64>,
}

impl Measure {
    pub const LOSS_RATIO: &str = "loss-ratio";
}

impl Default for Method {
    fn default() -> Self {
        Self { kind: MethodKind::Auto, strength: Strength::Prescribed, taper: true, selective: true }
    }
}

impl Default for RunSettings {
    fn default() -> Self {
        Self { seed: 1, confidence: 0.95, precision: 0.05, max_seconds: 60.0, max_steps: None }
    }
}

impl Choice for Time {
    const ALL: &'static [Self] = &[Self::Slotted];

    fn word(self) -> &'static str {
        match self {
            Self::Slotted => "slotted",
        }
    }
}

impl Choice for MethodKind {
    const ALL: &'static [Self] = &[Self::Auto, Self::Crude, Self::Importance];

    fn word(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Crude => "crude",
            Self::Importance => "importance",
        }
    }
}

impl Described for Strength {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        match self {
            Self::Prescribed => Vec::new(),
            Self::Theta(theta) => vec![Slot::Real(theta, 0.0..=MAX_THETA).named(
                "theta",
                "Tilt θ",
                "Each extra cell makes a path e^θ times as likely to be sampled.",
            )],
            Self::Scale(scale) => vec![Slot::Real(scale, 0.0..=100.0).named(
                "theta_scale",
                "Multiple of θ*",
                "The tilt, as a multiple of the one that large deviations prescribe.",
            )],
        }
    }
}

impl Described for Method {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let taper = Slot::Flag(&mut self.taper).named(
            "taper",
            "Taper the tilt",
            "Ease the tilt near the capacity and behind upstream backlogs, which evens out the weights. \
             Without it θ stays constant, as in the papers.",
        );
        let selective = Slot::Flag(&mut self.selective).named(
            "selective",
            "Favour promising cycles",
            "Give tilted copies to cycles in proportion to how promising their first state is. \
             Without it every cycle gets one, as in the papers.",
        );
        self.strength.parameters().into_iter().chain([taper.optional(), selective.optional()]).collect()
    }
}

impl Described for RunSettings {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        [
            Slot::Whole(&mut self.seed, 0..=MAX_WHOLE).named(
                "seed",
                "Seed",
                "The same seed gives the same digits, on any number of threads.",
            ),
            Slot::Real(&mut self.confidence, 0.5..=0.999_999).named(
                "confidence",
                "Confidence",
                "How often the interval should hold the true value.",
            ),
            Slot::Real(&mut self.precision, 0.0..=1.0).named(
                "precision",
                "Precision",
                "Stop when the interval's half-width is this share of the estimate. 0 never stops.",
            ),
            Slot::Real(&mut self.max_seconds, 0.001..=1e9).named(
                "max_seconds",
                "Time limit, seconds",
                "Stop after this long, whatever the precision.",
            ),
            Slot::Limit(&mut self.max_steps, 1..=MAX_WHOLE).named(
                "max_steps",
                "Step limit",
                "Stop after about this many simulated slots or events. Empty means no limit.",
            ),
        ]
        .map(Parameter::optional)
        .into()
    }
}
