//! Accumulators, intervals and diagnostics. Weights are kept as logarithms, so none underflows.

mod hits;
mod log_sum;
mod ratio;
mod tails;

pub(crate) use hits::{Histogram, HitSummary, Hits};
pub(crate) use log_sum::LogSum;
pub(crate) use ratio::{REPLICATIONS, Ratio, RatioEstimate, t_quantile};
pub(crate) use tails::{log_gamma_survival, log_normal_survival};
