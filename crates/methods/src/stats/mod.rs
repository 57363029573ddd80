//! Accumulators, intervals and diagnostics. Weights are kept as logarithms, so none underflows.

mod hits;
mod log_sum;
mod ratio;

pub use hits::{Histogram, HitSummary, Hits};
pub use log_sum::LogSum;
pub use ratio::{REPLICATIONS, Ratio, RatioEstimate, t_quantile};
