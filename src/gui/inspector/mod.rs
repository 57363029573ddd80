//! The side panel, with a field for every parameter of the scenario.

mod form;
mod method;
mod network;
mod template;
mod theta;

use eframe::egui::{CollapsingHeader, RichText, TextEdit, Ui};

pub use form::{Form, Typing};

use crate::run::Plan;
use crate::scenario::{Described, KeyPath, Scenario, Topology};

#[derive(Default)]
pub struct Inspector {
    pub selection: Selection,
}

/// Positions in the network's lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    pub source: usize,
    /// Absent until one is picked, when the target stands in.
    pub node: Option<usize>,
}

impl Inspector {
    /// `plan` belongs to the latest valid version of `draft`.
    pub fn show(&mut self, ui: &mut Ui, form: &mut Form<'_>, draft: &mut Scenario, plan: Option<&Plan>) {
        match &mut draft.topology {
            Topology::Listed(network) => {
                section(ui, "Source", |ui| network::source(ui, form, network, &mut self.selection.source));
                section(ui, "Node", |ui| {
                    network::node(ui, form, network, &mut draft.measure, &mut self.selection.node)
                });
            }
            Topology::AtmSwitch(switch) => section(ui, "ATM switch", |ui| template::atm_switch(ui, form, switch)),
        }
        section(ui, "Measure", |ui| method::measure(ui, form, draft, plan));
        section(ui, "Method", |ui| method::method(ui, form, &mut draft.method, plan));
        section(ui, "Stop rule", |ui| {
            // The seed has its field in the toolbar.
            let parameters = draft.run.parameters().into_iter().filter(|parameter| parameter.key != "seed");
            parameters.for_each(|parameter| form.parameter(ui, &KeyPath::of("run"), parameter));
        });
        CollapsingHeader::new(RichText::new("Title and notes").strong()).show_unindented(ui, |ui| {
            ui.add(TextEdit::singleline(&mut draft.title).hint_text("Title").desired_width(f32::INFINITY));
            ui.add(TextEdit::multiline(&mut draft.notes).hint_text("Notes, in Markdown").desired_width(f32::INFINITY));
        });
    }
}

fn section(ui: &mut Ui, title: &str, body: impl FnOnce(&mut Ui)) {
    CollapsingHeader::new(RichText::new(title).strong()).default_open(true).show_unindented(ui, body);
    ui.separator();
}
