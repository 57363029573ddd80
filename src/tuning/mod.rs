//! Choosing a method's parameters.

mod effective_bandwidth;
mod exploration;
mod peak;
mod worth;

pub(crate) use effective_bandwidth::{Prescription, prescribe, tilted_balance};
pub(crate) use exploration::{Exploration, Explorer};
pub(crate) use peak::can_overflow;
pub(crate) use worth::worth;
