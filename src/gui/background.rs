//! A computation off the window's thread. Dropping it asks it to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_channel::Receiver;
use eframe::egui;

pub struct Background<T> {
    cancelled: Arc<AtomicBool>,
    reply: Receiver<T>,
    outcome: Option<T>,
}

impl<T: Send + 'static> Background<T> {
    pub fn start(context: &egui::Context, work: impl FnOnce(&Arc<AtomicBool>) -> T + Send + 'static) -> Self {
        let (sender, reply) = crossbeam_channel::bounded(1);
        let cancelled = Arc::new(AtomicBool::new(false));
        let (context, flag) = (context.clone(), Arc::clone(&cancelled));
        std::thread::spawn(move || {
            // Nobody may be waiting any more.
            let _ = sender.send(work(&flag));
            context.request_repaint();
        });
        Self { cancelled, reply, outcome: None }
    }

    pub fn poll(&mut self) {
        self.outcome = self.outcome.take().or_else(|| self.reply.try_recv().ok());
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
