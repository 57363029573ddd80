//! A run on its own threads: commands go in, and snapshots come out.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};

use super::worker::Worker;
use super::{Command, RunError, Snapshot, Status, contained, thread_pool};
use crate::plan::Plan;

const SNAPSHOT_PERIOD: Duration = Duration::from_millis(30);

/// Dropping it stops the run.
pub struct Session {
    commands: Sender<Command>,
    snapshots: Receiver<Snapshot>,
    faults: Receiver<RunError>,
    cancelled: Arc<AtomicBool>,
}

impl Session {
    /// `wake` is called whenever there is a new snapshot, or a fault.
    pub fn start(
        plan: Arc<Plan>,
        first: Command,
        threads: Option<NonZeroUsize>,
        wake: impl Fn() + Send + 'static,
    ) -> Result<Self, RunError> {
        let (commands, inbox) = bounded(64);
        let (outbox, snapshots) = bounded(1);
        let (alarm, faults) = bounded(1);
        let session = Self { commands, snapshots, faults, cancelled: Arc::default() };
        let (cancelled, unread) = (Arc::clone(&session.cancelled), session.snapshots.clone());
        thread_pool(threads)?.spawn(move || {
            let publish = |snapshot| {
                // Only the latest matters, so one that nobody has read makes way.
                let _ = unread.try_recv();
                let _ = outbox.try_send(snapshot);
                wake();
            };
            // A panic that reached the pool would abort the process.
            if let Err(fault) = contained(|| Worker::new(plan, cancelled, first).serve(&inbox, publish)) {
                let _ = alarm.try_send(fault);
                wake();
            }
        });
        Ok(session)
    }

    pub fn send(&self, command: Command) {
        // A finished run takes no commands, and a full inbox holds more than anyone meant to send.
        let _ = self.commands.try_send(command);
    }

    pub fn latest(&self) -> Option<Snapshot> {
        self.snapshots.try_recv().ok()
    }

    /// The panic that ended the run, if one did.
    pub fn fault(&self) -> Option<RunError> {
        self.faults.try_recv().ok()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

impl Worker {
    fn serve(mut self, inbox: &Receiver<Command>, publish: impl Fn(Snapshot)) {
        // The first piece of a pilot's work may be long, and the preview must not wait for it.
        if self.status() == Status::Running {
            publish(self.snapshot());
        }
        let mut published = Instant::now();
        while self.status() != Status::Finished {
            // Steps are taken one at a time, so that none is lost to a quick second click.
            let command = match self.doing {
                Command::Pause => {
                    publish(self.snapshot());
                    inbox.recv().map_err(|_| TryRecvError::Disconnected)
                }
                Command::Step if published.elapsed() < SNAPSHOT_PERIOD => Err(TryRecvError::Empty),
                _ => inbox.try_recv(),
            };
            match command {
                Ok(command) => {
                    self.obey(command);
                    published = Instant::now();
                }
                Err(TryRecvError::Disconnected) => return,
                Err(TryRecvError::Empty) if published.elapsed() >= SNAPSHOT_PERIOD => {
                    publish(self.snapshot());
                    published = Instant::now();
                }
                Err(TryRecvError::Empty) => {}
            }
            let was_blank = self.is_blank();
            self.work();
            if was_blank && !self.is_blank() && self.doing == Command::Run {
                publish(self.snapshot());
            }
        }
        publish(self.snapshot());
    }
}
