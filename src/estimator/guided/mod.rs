//! Importance sampling with a tilt that follows the state, and a weight window.
//!
//! Pilots sort states into bins, and learn two things: for each bin an approximation h of what a path from there
//! will gain, and for each draw the tilt that the paths which gain have followed (de Boer and Nicola, 2002).
//! A path whose weight times h strays from its aim is split or plays roulette, so a poor tilt costs time but adds
//! no bias. Floors under every probability, and a share of the paths for every bin, keep each way to the event in view.

mod bins;
mod excursion;
mod guide;
mod lane;
mod learner;
mod lures;
mod notes;
mod replication;
mod sketch;
mod steering;
mod tilts;

pub(crate) use bins::MOST_AIMS;
pub(crate) use guide::{Guide, Terrain};
pub(crate) use learner::Learner;
pub(crate) use replication::GuidedPaths;

/// A steered step takes about as long as so many moves of a tuned simulator.
const MOVES_PER_STEP: u64 = 3;

/// Hashed fast, and alike in every run.
type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;
