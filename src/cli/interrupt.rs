//! Ctrl-C, or a scheduler's request to end: the work stops early, and reports what it has.

use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use model::platform::threads;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// `timeout` and some launchers send one signal twice, so only a later one means "at once".
const ECHO: Duration = Duration::from_millis(500);

/// The number of the signal that came, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on, the first signal only sets the flag that this returns.
pub fn watch() -> Arc<AtomicBool> {
    let [interrupted, is_insistent]: [Arc<AtomicBool>; 2] = Default::default();
    for signal in [SIGINT, SIGTERM] {
        // A signal that cannot be caught ends the program, as it would have.
        let _ = flag::register_conditional_default(signal, Arc::clone(&is_insistent))
            .and_then(|_| flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize))
            .and_then(|_| flag::register(signal, Arc::clone(&interrupted)));
    }
    // Without this thread, a second signal does no more than the first.
    let _ = threads::spawn(move || {
        while !has_come() {
            threads::sleep(ECHO / 10);
        }
        threads::sleep(ECHO);
        is_insistent.store(true, Ordering::SeqCst);
        super::tell("Finishing. Press Ctrl-C again to stop at once.");
    });
    interrupted
}

pub fn has_come() -> bool {
    SIGNAL.load(Ordering::SeqCst) != 0
}

/// As a shell reports a program that the signal ended.
pub fn exit_status() -> Option<ExitCode> {
    has_come().then(|| ExitCode::from(128 + SIGNAL.load(Ordering::SeqCst) as u8))
}
