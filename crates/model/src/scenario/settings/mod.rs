//! How to estimate, and when to stop.

mod method;
mod refinements;
mod splitting;
mod stop_rule;

pub use method::{Cycles, MAX_THETA, MethodKind, MethodSettings, Recovery, Strength, SwitchRule, TiltForm, Tuner};
pub use refinements::{Refinements, Shortest};
pub use splitting::{ImportanceFunction, MAX_THRESHOLDS, Splitting};
pub use stop_rule::RunSettings;
