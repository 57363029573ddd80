//! The simulators.
//!
//! This crate is internal to `rarelab`, and no part of its public interface: any release may change it.

pub mod engine;
pub mod fast;
pub mod relaxation;
