//! Wall time and CPU time.

use std::time::{Duration, Instant};

use cpu_time::ThreadTime;

/// Measures wall time.
#[derive(Clone, Copy, Debug)]
pub struct Stopwatch(Instant);

impl Default for Stopwatch {
    fn default() -> Self {
        Self::start()
    }
}

impl Stopwatch {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    pub fn elapsed(self) -> Duration {
        self.0.elapsed()
    }

    pub fn seconds(self) -> f64 {
        self.elapsed().as_secs_f64()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Deadline(Instant);

impl Deadline {
    /// There is none so far ahead that the clock cannot express it.
    pub fn in_seconds(seconds: f64) -> Option<Self> {
        Instant::now().checked_add(Duration::try_from_secs_f64(seconds.max(0.0)).ok()?).map(Self)
    }

    pub fn has_passed(self) -> bool {
        Instant::now() >= self.0
    }
}

/// The CPU time that `work` takes on the calling thread.
pub fn cpu_time(work: impl FnOnce()) -> Duration {
    let start = ThreadTime::now();
    work();
    start.elapsed()
}

/// The CPU time so far of all the threads of the caller's pool.
pub fn cpu_time_of_pool() -> Duration {
    rayon::broadcast(|_| ThreadTime::now().as_duration()).into_iter().sum()
}
