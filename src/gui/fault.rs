//! Carries word of a panic in a worker to the window, which outlives it.

use eframe::egui::{Context, Id};
use model::platform::threads::Fault;

fn id() -> Id {
    Id::unique("fault")
}

pub fn report(context: &Context, fault: &Fault) {
    context.data_mut(|data| data.insert_temp(id(), format!("{fault} Your scenario is unharmed.")));
    context.request_repaint();
}

pub fn take(context: &Context) -> Option<String> {
    context.data_mut(|data| data.remove_temp(id()))
}
