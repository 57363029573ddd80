//! Stopping in the middle of a long cycle.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Reasons to drop the work in hand. A replication that has halted cannot go on.
#[derive(Clone, Default)]
pub struct Halt {
    pub cancelled: Arc<AtomicBool>,
    pub deadline: Option<Instant>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Halted;

impl Halt {
    /// Counts a move, and looks at the clock once in a few thousand.
    #[inline]
    pub fn count_move(&self, moves: &mut u64) -> Result<(), Halted> {
        *moves += 1;
        if moves.is_multiple_of(4096) { self.check() } else { Ok(()) }
    }

    /// Does some work that looks only at a flag, and raises that flag when it is time to halt.
    pub fn guard<T>(&self, work: impl FnOnce(&AtomicBool) -> T) -> T {
        let (gives_up, (done, finished)) = (AtomicBool::new(false), crossbeam_channel::bounded::<()>(0));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                let is_working = || finished.recv_timeout(Duration::from_millis(20)).is_err_and(|why| why.is_timeout());
                while self.check().is_ok() && is_working() {}
                gives_up.store(true, Ordering::Relaxed);
            });
            let outcome = work(&gives_up);
            drop(done);
            outcome
        })
    }

    pub fn check(&self) -> Result<(), Halted> {
        let late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if late || self.cancelled.load(Ordering::Relaxed) { Err(Halted) } else { Ok(()) }
    }
}
