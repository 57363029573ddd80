//! Rare-event simulation of queueing networks.
//!
//! Load a [`Scenario`], [`run()`] it, and read the [`Report`]. The `rarelab` program adds a window
//! and a command line to this.

// Saving, recording and a few other services are used by the window alone.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod atomic_file;
mod cli;
mod estimator;
mod exact;
mod export;
mod figure;
#[cfg(feature = "gui")]
mod gui;
mod model;
mod notation;
mod run;
mod scenario;
mod stats;
mod study;
mod tuning;

#[doc(hidden)]
pub use cli::main;
#[cfg(feature = "timing")]
#[doc(hidden)]
pub use gui::timing;
pub use run::{Estimate, Report, RunError, StoppedBy, Verdict, run, solve};
pub use scenario::{Scenario, ScenarioError};
