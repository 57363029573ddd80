//! What a multiplier can scale.

use super::{Objection, number};

/// One thing in a distribution that can be multiplied.
#[derive(Debug, PartialEq)]
pub struct TiltParameter {
    pub key: &'static str,
    pub label: &'static str,
}

impl TiltParameter {
    /// A biased probability must leave both outcomes possible, or the estimate would miss some paths.
    pub fn multiplied_probability(&self, nominal: f64, multiplier: f64) -> Result<f64, Objection> {
        let biased = nominal * multiplier;
        if biased == nominal || (biased < 1.0 && nominal < 1.0) {
            return Ok(biased);
        }
        let cause = if nominal < 1.0 {
            format!("must be below {}, where the probability reaches 1", number::rounded(nominal.recip(), 6))
        } else {
            "must be 1, because this probability is 1".into()
        };
        Err((self.key, cause))
    }
}
