//! How to estimate.

use super::{Refinements, Splitting};
use crate::choice;
use crate::parameter::{Described, Kinded, Parameter, Slot, Time};

/// Beyond this tilt a source is on for good, to the precision of a float.
pub const MAX_THETA: f64 = 40.0;

#[derive(Clone, Debug, PartialEq)]
pub struct MethodSettings {
    pub kind: MethodKind,
    pub tuner: Tuner,
    pub tilt: TiltForm,
    pub cycles: Cycles,
    pub strength: Strength,
    pub switch: SwitchRule,
    pub recovery: Recovery,
    pub taper: bool,
    pub selective: bool,
    pub refinements: Refinements,
    pub splitting: Splitting,
}

impl MethodSettings {
    /// The indirect estimator goes with crude simulation alone, and must not stand in the way of another kind.
    pub fn change_to(&mut self, kind: MethodKind) {
        self.kind = kind;
        self.refinements.indirect &= kind == MethodKind::Crude;
    }
}

choice! {
    #[derive(Default)]
    pub enum MethodKind {
        #[default]
        Auto = "auto",
        Crude = "crude",
        Importance = "importance",
        Splitting = "splitting",
        Reversal = "reversal",
        Conditional = "conditional",
    }
}

choice! {
    pub enum TiltForm {
        Exponential = "exponential",
        Multipliers = "multipliers",
        StateDependent = "state-dependent",
        HopByHop = "hop-by-hop",
        ZeroVariance = "zero-variance",
    }
}

choice! {
    #[derive(Default)]
    pub enum Tuner {
        #[default]
        LargeDeviations = "large-deviations",
        Annealing = "annealing",
        CrossEntropy = "cross-entropy",
    }
}

choice! {
    /// What a cycle of a slotted loss ratio is.
    #[derive(Default)]
    pub enum Cycles {
        #[default]
        Pressure = "pressure",
        Busy = "busy",
    }
}

/// How hard to tilt exponentially.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strength {
    Optimal,
    Theta(f64),
    Scale(f64),
}

impl Strength {
    /// The θ that it stands for, given θ*.
    pub fn of(self, star: f64) -> f64 {
        match self {
            Self::Optimal => star,
            Self::Theta(theta) => theta,
            Self::Scale(scale) => scale * star,
        }
    }
}

/// When a cycle's estimation phase ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SwitchRule {
    FirstLoss,
    Losses {
        count: u64,
    },
    Weight {
        below: f64,
    },
    /// At the first loss, or before it once so many cells are in the target or upstream and bound for it.
    OnTheirWay {
        cells: u64,
    },
    /// Static importance sampling.
    Never,
}

/// How a cycle is then brought to its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Recovery {
    Roulette,
    Nominal,
    Reverse { scale: f64 },
}

impl Default for MethodSettings {
    fn default() -> Self {
        Self {
            kind: MethodKind::Auto,
            tuner: Tuner::default(),
            tilt: TiltForm::Exponential,
            cycles: Cycles::default(),
            strength: Strength::Optimal,
            switch: SwitchRule::FirstLoss,
            recovery: Recovery::Roulette,
            taper: true,
            selective: true,
            refinements: Refinements::default(),
            splitting: Splitting::default(),
        }
    }
}

impl TiltForm {
    /// Whether it is a method of its own, which needs no θ or multiplier.
    pub fn finds_its_own_way(self) -> bool {
        !matches!(self, Self::Exponential | Self::Multipliers)
    }
}

impl Described for MethodSettings {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let strength = match &mut self.strength {
            Strength::Optimal => None,
            Strength::Theta(theta) => Some(Slot::Real(theta, 0.0..=MAX_THETA).named(
                "theta",
                "Tilt θ",
                "Each extra cell makes a path e^θ times as likely to be sampled.",
            )),
            Strength::Scale(scale) => Some(Slot::Real(scale, 0.0..=100.0).named(
                "theta_scale",
                "Multiple of θ*",
                "The tilt, as a multiple of the one that is optimal by large deviations.",
            )),
        };
        let taper = Slot::Flag(&mut self.taper).named(
            "taper",
            "Taper the tilt",
            "Ease the tilt near the capacity and behind upstream backlogs, which evens out the weights. \
             Without it θ stays constant, as in the papers.",
        );
        let selective = Slot::Flag(&mut self.selective).named(
            "selective",
            "Favour promising cycles",
            "Give tilted copies to cycles in proportion to how promising they are. \
             Without it every cycle gets one, as in the papers.",
        );
        strength.into_iter().chain([taper.optional(), selective.optional()]).collect()
    }
}

impl Described for SwitchRule {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        match self {
            Self::FirstLoss | Self::Never => Vec::new(),
            Self::Losses { count } => vec![Slot::Whole(count, 1..=1_000_000).named(
                "count",
                "Losses n",
                "The tilt goes off at this loss of the cycle.",
            )],
            Self::OnTheirWay { cells } => vec![Slot::Whole(cells, 1..=1_000_000_000).named(
                "cells",
                "Cells on their way N₀",
                "The tilt goes off once the target and the nodes before it hold so many of its cells, or at the first loss.",
            )],
            Self::Weight { below } => vec![Slot::Real(below, 1e-307..=1.0).named(
                "below",
                "Weight ε",
                "The tilt goes off at the first loss whose likelihood ratio is below this.",
            )],
        }
    }
}

impl Kinded for SwitchRule {
    fn examples(_: Time) -> Vec<Self> {
        vec![
            Self::FirstLoss,
            Self::Losses { count: 20 },
            Self::Weight { below: 1e-16 },
            Self::OnTheirWay { cells: 520 },
            Self::Never,
        ]
    }

    fn kind(&self) -> &'static str {
        match self {
            Self::FirstLoss => "first-loss",
            Self::Losses { .. } => "losses",
            Self::Weight { .. } => "weight",
            Self::OnTheirWay { .. } => "on-their-way",
            Self::Never => "never",
        }
    }
}

impl Described for Recovery {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let Self::Reverse { scale } = self else { return Vec::new() };
        let help = "The recovery phase tilts by minus this multiple of θ*, which empties the queue sooner.";
        vec![Slot::Real(scale, 0.0..=10.0).named("scale", "Reverse tilt, × θ*", help).optional()]
    }
}

impl Kinded for Recovery {
    fn examples(_: Time) -> Vec<Self> {
        vec![Self::Roulette, Self::Nominal, Self::Reverse { scale: 1.0 }]
    }

    fn kind(&self) -> &'static str {
        match self {
            Self::Roulette => "roulette",
            Self::Nominal => "plain",
            Self::Reverse { .. } => "reverse",
        }
    }
}
