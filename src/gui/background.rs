//! A computation off the window's thread. Dropping it asks it to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::{Receiver, TryRecvError};
use eframe::egui;
use model::platform::threads::{self, Fault};

pub struct Background<T> {
    cancelled: Arc<AtomicBool>,
    reply: Receiver<T>,
    outcome: Option<T>,
    has_ended: bool,
    has_failed: Arc<AtomicBool>,
}

impl<T: Send + 'static> Background<T> {
    pub fn start(context: &egui::Context, work: impl FnOnce(&Arc<AtomicBool>) -> T + Send + 'static) -> Self {
        Self::with_drafts(context, |cancelled, _| work(cancelled))
    }

    /// `work` can publish drafts of its outcome on the way.
    pub fn with_drafts(
        context: &egui::Context,
        work: impl FnOnce(&Arc<AtomicBool>, &(dyn Fn(T) + Sync)) -> T + Send + 'static,
    ) -> Self {
        let (sender, reply) = crossbeam_channel::bounded(1);
        let cancelled = Arc::new(AtomicBool::new(false));
        let has_failed = Arc::new(AtomicBool::new(false));
        let fail = {
            let (context, has_failed) = (context.clone(), Arc::clone(&has_failed));
            move |fault: Fault| {
                has_failed.store(true, Ordering::Relaxed);
                super::fault::report(&context, &fault);
            }
        };
        let (context, flag, unread) = (context.clone(), Arc::clone(&cancelled), reply.clone());
        let publish = move |outcome| {
            // Only the latest matters, and nobody may be waiting any more.
            let _ = unread.try_recv();
            let _ = sender.try_send(outcome);
            context.request_repaint();
        };
        let fail_later = fail.clone();
        let work = move || threads::contained(|| publish(work(&flag, &publish))).unwrap_or_else(fail_later);
        if let Err(fault) = threads::spawn(work) {
            fail(fault);
        }
        Self { cancelled, reply, outcome: None, has_ended: false, has_failed }
    }

    /// The latest draft or outcome, if it is new.
    pub fn take_news(&mut self) -> Option<T> {
        self.poll();
        self.outcome.take()
    }

    /// Whether it has panicked, or could not start.
    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    /// Returns whether there was news.
    pub fn poll(&mut self) -> bool {
        let news = self.reply.try_recv();
        self.has_ended = matches!(news, Err(TryRecvError::Disconnected));
        news.map(|outcome| self.outcome = Some(outcome)).is_ok()
    }

    /// Whether no more news will come. After a panic, there may be no outcome.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Drops those of `jobs` that have ended, and gives their outcomes.
    pub fn take_ended(jobs: &mut Vec<Self>) -> Vec<T> {
        let outcomes = jobs.iter_mut().filter_map(Self::take_news).collect();
        jobs.retain(|job| !job.has_ended);
        outcomes
    }

    pub fn wait(&self) {
        self.reply.iter().for_each(drop);
    }

    pub fn outcome(&self) -> Option<&T> {
        self.outcome.as_ref()
    }
}

impl<T> Background<T> {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

impl<T> Drop for Background<T> {
    fn drop(&mut self) {
        self.cancel();
    }
}
