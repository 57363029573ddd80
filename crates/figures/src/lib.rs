//! Figures, formulas, exports and studies.
//!
//! This crate is internal to `rarelab`, and no part of its public interface: any release may change it.

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]

pub mod export;
pub mod figure;
pub mod font;
pub mod formula;
pub mod study;
pub mod words;
