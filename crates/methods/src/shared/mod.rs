//! Views of a network, and helpers, that several methods share.

pub mod big_jump;
mod jackson;
mod sampled;
mod single_queue;

pub use jackson::{Jackson, Station, pick};
pub use sampled::{no_exponential_tilt, tilt_settings};
pub use single_queue::SingleQueue;
