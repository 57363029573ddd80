//! A run on its own threads: commands go in, and snapshots come out.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};
use eframe::egui::Context;
use methods::plan::Plan;
use methods::run::{Command, Snapshot, Status, Worker};
use model::platform::clock::Stopwatch;
use model::platform::threads::Pool;

use super::background::Background;

const SNAPSHOT_PERIOD: Duration = Duration::from_millis(30);

/// Dropping it stops the run.
pub struct Session {
    commands: Sender<Command>,
    pub snapshots: Background<Snapshot>,
}

impl Session {
    pub fn start(context: &Context, plan: Arc<Plan>, first: Command, pool: Pool) -> Self {
        let (commands, inbox) = bounded(64);
        let snapshots = Background::with_drafts(context, move |cancelled, publish| {
            pool.install(|| serve(Worker::new(plan, Arc::clone(cancelled), first), &inbox, publish))
        });
        Self { commands, snapshots }
    }

    pub fn send(&self, command: Command) {
        // A finished run takes no commands, and a full inbox holds more than anyone meant to send.
        let _ = self.commands.try_send(command);
    }
}

/// Returns the last snapshot.
fn serve(mut worker: Worker, inbox: &Receiver<Command>, publish: impl Fn(Snapshot)) -> Snapshot {
    // The first piece of a pilot's work may be long, and the preview must not wait for it.
    if worker.status() == Status::Running {
        publish(worker.snapshot());
    }
    let mut published = Stopwatch::start();
    while worker.status() != Status::Finished {
        // Steps are taken one at a time, so that none is lost to a quick second click.
        let command = match worker.doing {
            Command::Pause => {
                publish(worker.snapshot());
                inbox.recv().map_err(|_| TryRecvError::Disconnected)
            }
            Command::Step if published.elapsed() < SNAPSHOT_PERIOD => Err(TryRecvError::Empty),
            _ => inbox.try_recv(),
        };
        match command {
            Ok(command) => {
                worker.obey(command);
                published = Stopwatch::start();
            }
            Err(TryRecvError::Disconnected) => break,
            Err(TryRecvError::Empty) if published.elapsed() >= SNAPSHOT_PERIOD => {
                publish(worker.snapshot());
                published = Stopwatch::start();
            }
            Err(TryRecvError::Empty) => {}
        }
        let was_blank = worker.is_blank();
        worker.work();
        if was_blank && !worker.is_blank() && worker.doing == Command::Run {
            publish(worker.snapshot());
        }
    }
    worker.snapshot()
}
