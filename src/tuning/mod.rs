//! Choosing a method's parameters.

mod effective_bandwidth;
mod peak;

pub(crate) use effective_bandwidth::{Prescription, prescribe, tilted_balance};
pub(crate) use peak::can_overflow;
