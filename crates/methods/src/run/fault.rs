//! Keeping a panic within the work that caused it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::RunError;

/// Does `work`, and turns its panic into an error. Whatever it was changing must then be dropped.
pub fn contained<T>(work: impl FnOnce() -> T) -> Result<T, RunError> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        RunError(format!("A computation stopped on a fault in rarelab: {}.", cause.unwrap_or("its cause is unknown")))
    })
}
