//! Special kinds of network, each of which two methods share.

mod jackson;
mod single_queue;

pub use jackson::{Jackson, Station};
pub use single_queue::SingleQueue;
