//! The two kinds of clock.

use super::Choice;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Time {
    Slotted,
    Continuous,
}

impl Choice for Time {
    const ALL: &'static [Self] = &[Self::Slotted, Self::Continuous];

    fn word(self) -> &'static str {
        match self {
            Self::Slotted => "slotted",
            Self::Continuous => "continuous",
        }
    }
}
