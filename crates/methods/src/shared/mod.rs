//! Special kinds of network, each of which two methods share.

pub mod by_threshold;
mod jackson;
mod single_queue;

pub use jackson::{Jackson, Station};
pub use single_queue::SingleQueue;
