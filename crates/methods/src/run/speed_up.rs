//! The speed-up over crude simulation, as Devetsikiotis and Townsend (1993, section 5) define it.

use serde::Serialize;

use crate::replication::Effort;
use crate::stats::RatioEstimate;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct SpeedUp {
    /// Crude cycles that would give the same interval, for each tilted cycle.
    pub r_is: f64,
    /// The steps in a tilted cycle over those in a nominal one.
    pub r_t: f64,
    pub r_net: f64,
    assumes: &'static str,
}

impl SpeedUp {
    pub const ASSUMPTION: &str =
        "crude simulation would lose cells independently; they really go in bunches, so the true gain is larger";

    /// `share` is an estimate of events per arriving cell, of which the nominal path saw `arrivals`.
    pub fn of(share: RatioEstimate, arrivals: f64, effort: Effort) -> Option<Self> {
        let (probability, cycles, copies) = (share.log_value.exp(), effort.cycles as f64, effort.copies as f64);
        let crude_arrivals = (1.0 - probability) / (probability * share.relative_error.powi(2));
        let r_is = crude_arrivals / (arrivals / cycles) / copies;
        let nominal_steps = effort.steps.saturating_sub(effort.steps_in_warm_up + effort.steps_in_copies);
        let r_t = (effort.steps_in_copies as f64 / copies) / (nominal_steps as f64 / cycles);
        let r_net = r_is / r_t;
        (r_net.is_normal() && r_net > 0.0).then_some(Self { r_is, r_t, r_net, assumes: Self::ASSUMPTION })
    }
}
