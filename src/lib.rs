//! Rare-event simulation of queueing networks.
//!
//! Load a [`Scenario`], [`run()`] it, and read the [`Report`]. The `rarelab` program adds a window
//! and a command line to this.
//!
//! # Example
//!
//! Find the smallest of some buffers that loses less than one cell in a billion, and check it exactly.
//!
//! ```
//! use rarelab::{Scenario, Verdict};
//!
//! let mut chosen = None;
//! for capacity in [256, 384, 512, 640] {
//!     let size = format!("node.queue.capacity={capacity}");
//!     let scenario = Scenario::load("multiplexer", &[&size, "run.precision=0.05"])?;
//!     let report = rarelab::run(&scenario, None)?;
//!     if report.verdict == Verdict::Trusted && report.results[0].ci_high.is_some_and(|high| high < 1e-9) {
//!         chosen = Some((capacity, scenario));
//!         break;
//!     }
//! }
//! let (capacity, scenario) = chosen.ok_or("none is large enough")?;
//! assert_eq!(capacity, 512);
//! let exact = rarelab::solve(&scenario)?.results[0].estimate.ok_or("there is no exact value")?;
//! assert!((1e-10..1e-9).contains(&exact));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Saving, recording and a few other services are used by the window alone.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod atomic_file;
mod cli;
mod distribution;
mod engine;
mod estimator;
mod exact;
mod export;
mod figure;
mod font;
mod formula;
#[cfg(feature = "gui")]
mod gui;
mod lesson;
mod linear;
mod measure;
mod model;
mod notation;
mod parameter;
mod run;
mod scenario;
mod stats;
mod stream;
mod study;
mod tuning;

#[doc(hidden)]
pub use cli::main;
#[cfg(feature = "timing")]
#[doc(hidden)]
pub use gui::timing;
pub use run::{Estimate, Report, RunError, StoppedBy, Verdict, run, solve};
pub use scenario::{Scenario, ScenarioError};
