//! The refinements of L'Ecuyer and Champoux (2001, section 6), and the parts of a tilt that can be left out.

use crate::parameter::{Described, Kinded, Parameter, Slot, Time};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refinements {
    pub shortest: Shortest,
    /// β, or 0 for the usual cycles.
    pub start_level: u64,
    pub common_numbers: bool,
    pub indirect: bool,
    pub tilt_routing: bool,
    pub rival_scale: f64,
}

/// The least length of a cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortest {
    None,
    /// A share of the time to fill the buffer under the tilt, and empty it without.
    Rule {
        share: f64,
    },
    Time {
        time: f64,
    },
}

impl Default for Refinements {
    fn default() -> Self {
        Self {
            shortest: Shortest::None,
            start_level: 0,
            common_numbers: false,
            indirect: false,
            tilt_routing: true,
            rival_scale: 1.0,
        }
    }
}

impl Refinements {
    pub fn redefine_cycles(&self) -> bool {
        self.shortest != Shortest::None || self.start_level > 0
    }
}

impl Described for Refinements {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        [
            Slot::Whole(&mut self.start_level, 0..=10_000_000).named(
                "start_level",
                "Cycles start at level β",
                "A cycle starts when the target's queue reaches this, and ends when it falls below. 0 keeps the usual cycles.",
            ),
            Slot::Flag(&mut self.common_numbers).named(
                "common_numbers",
                "Common random numbers",
                "A tilted cycle draws the same numbers as the nominal cycle that it is paired with.",
            ),
            Slot::Flag(&mut self.indirect).named(
                "indirect",
                "Indirect estimator",
                "Estimate the loss as the share of the offered work that the server does not do. It pays only under overload.",
            ),
            Slot::Flag(&mut self.tilt_routing).named(
                "tilt_routing",
                "Tilt the routing too",
                "Draw the target more often as a destination. Without it only bursts and silences are tilted, as in the paper.",
            ),
            Slot::Real(&mut self.rival_scale, 0.0..=10.0).named(
                "rival_scale",
                "Tilt of the other inputs ×",
                "As a multiple of their optimal tilt. 0 tilts the measured input alone.",
            ),
        ]
        .map(Parameter::optional)
        .into()
    }
}

impl Described for Shortest {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        vec![match self {
            Self::None => return Vec::new(),
            Self::Rule { share } => {
                let help = "Of the time to fill the buffer and empty it again. The paper suggests 0.2 to 0.5.";
                Slot::Real(share, 0.0..=1.0).named("share", "Share of a round trip", help).optional()
            }
            Self::Time { time } => {
                Slot::Real(time, 0.0..=1e9).named("time", "Length t₀", "In slots, or units of time.")
            }
        }]
    }
}

impl Kinded for Shortest {
    fn examples(_: Time) -> Vec<Self> {
        vec![Self::None, Self::Rule { share: 0.35 }, Self::Time { time: 50.0 }]
    }

    fn kind(&self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Rule { .. } => "rule",
            Self::Time { .. } => "time",
        }
    }
}
