//! Choosing a method's parameters.

mod annealing;
mod contention;
pub(crate) mod convex;
mod cross_entropy;
mod effective_bandwidth;
mod exploration;
mod feeders;
mod importance;
mod peak;
mod tuned_parameters;

pub(crate) use annealing::{Annealing, Observation};
pub(crate) use cross_entropy::{maximise, tally_climbs};
pub(crate) use effective_bandwidth::{
    OptimalTilt, balance_at, bandwidths, find_tilt, find_tilt_for_overflow, tilted_balance, unrouted_bias,
};
pub(crate) use exploration::{Exploration, Explorer};
pub(crate) use importance::importance;
pub(crate) use peak::reach;
pub(crate) use tuned_parameters::{TunedParameter, TunedParameters};
