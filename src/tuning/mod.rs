//! Choosing a method's parameters.

mod annealing;
mod contention;
pub(crate) mod convex;
mod cross_entropy;
mod dials;
mod effective_bandwidth;
mod exploration;
mod feeders;
mod peak;
mod worth;

pub(crate) use annealing::{Annealing, Observation};
pub(crate) use cross_entropy::{maximise, tally_climbs};
pub(crate) use dials::{Dial, Dials};
pub(crate) use effective_bandwidth::{
    Prescription, bandwidths, prescribe, prescribe_for_overflow, tilted_balance, unrouted_bias,
};
pub(crate) use exploration::{Exploration, Explorer};
pub(crate) use peak::reach;
pub(crate) use worth::worth;
