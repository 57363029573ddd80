//! A count that may have no limit.

use std::fmt;

use super::number;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Amount {
    Finite(u64),
    Unlimited,
}

impl Amount {
    const UNLIMITED: &str = "unlimited";

    pub fn finite(self) -> Option<u64> {
        if let Self::Finite(count) = self { Some(count) } else { None }
    }

    /// Infinite if it is unlimited.
    pub fn as_real(self) -> f64 {
        self.finite().map_or(f64::INFINITY, |count| count as f64)
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case(Self::UNLIMITED) || text.trim() == "∞" {
            return Ok(Self::Unlimited);
        }
        let explained = |cause: String| {
            let is_word = text.trim().starts_with(char::is_alphabetic);
            if is_word {
                format!("must be a whole number or \"{}\", not \"{}\"", Self::UNLIMITED, text.trim())
            } else {
                cause
            }
        };
        number::parse_whole(text).map(Self::Finite).map_err(explained)
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Finite(count) => count.fmt(formatter),
            Self::Unlimited => formatter.write_str(Self::UNLIMITED),
        }
    }
}
