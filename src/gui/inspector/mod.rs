//! The side panel, with a field for every parameter of the scenario.

mod form;
mod measure;
mod method;
mod network;
mod splitting;
mod template;
mod theta;

use eframe::egui::{CollapsingHeader, RichText, TextEdit, Ui};

pub use form::{Form, Typing};

use super::companions::Companions;
use super::runner::Runner;
use crate::figure::TailView;
use crate::scenario::{Described, KeyPath, Scenario, Topology};

#[derive(Default)]
pub struct Inspector {
    pub selection: Selection,
    /// Which of the measure's results is shown. Until one is picked, it is the last.
    pub result: Option<usize>,
    /// The threshold whose factor can be edited.
    pub threshold: usize,
    pub tail_view: TailView,
    pub shows_potential: bool,
}

/// Positions in the network's lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    pub source: usize,
    /// Absent until one is picked, when the target stands in.
    pub node: Option<usize>,
}

impl Inspector {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        form: &mut Form<'_>,
        draft: &mut Scenario,
        runner: &Runner,
        companions: &mut Companions,
    ) {
        let plan = runner.plan.as_deref();
        match &mut draft.topology {
            Topology::Listed(network) => {
                section(ui, "Source", |ui| {
                    network::source(ui, form, network, &mut draft.measure.subject, &mut self.selection.source)
                });
                section(ui, "Node", |ui| {
                    network::node(
                        ui,
                        form,
                        network,
                        &mut draft.measure,
                        &mut draft.method.splitting,
                        &mut self.selection.node,
                    )
                });
            }
            Topology::AtmSwitch(switch) => section(ui, "ATM switch", |ui| template::atm_switch(ui, form, switch)),
            Topology::Tandem(tandem) => section(ui, "Tandem switches", |ui| template::tandem(ui, form, tandem)),
        }
        section(ui, "Measure", |ui| {
            let shown = measure::measure(ui, form, draft, plan, &mut self.result);
            measure::exact(ui, companions, shown);
        });
        section(ui, "Method", |ui| {
            method::method(ui, form, draft, plan, self.selection);
            if let Some(snapshot) = runner.snapshot.as_ref().filter(|snapshot| snapshot.plan.splits) {
                splitting::settings(ui, form, draft, snapshot, &mut self.threshold);
            }
        });
        if let Some(snapshot) = runner.snapshot.as_ref().filter(|snapshot| snapshot.report.results[0].at.is_some()) {
            section(ui, "Plots", |ui| splitting::plot_options(ui, self, snapshot, companions));
        }
        section(ui, "Stop rule", |ui| {
            // The seed has its field in the toolbar.
            let parameters = draft.run.parameters().into_iter().filter(|parameter| parameter.key != "seed");
            parameters.for_each(|parameter| form.parameter(ui, &KeyPath::of("run"), parameter));
        });
        if let Some(speed_up) = runner.snapshot.as_ref().and_then(|snapshot| snapshot.report.speed_up) {
            section(ui, "Speed-up", |ui| method::speed_up(ui, speed_up));
        }
        section(ui, "Scenario", |ui| {
            if let Topology::Listed(network) = &mut draft.topology {
                let help = "Changing it replaces each law by the simplest one with about the same rate.";
                form::choice(ui, "Time", help, &mut draft.time);
                if draft.time != form.time {
                    network.convert_to(draft.time);
                }
            }
            ui.add(TextEdit::singleline(&mut draft.title).hint_text("Title").desired_width(f32::INFINITY));
            ui.add(TextEdit::multiline(&mut draft.notes).hint_text("Notes, in Markdown").desired_width(f32::INFINITY));
        });
    }
}

fn section(ui: &mut Ui, title: &str, body: impl FnOnce(&mut Ui)) {
    CollapsingHeader::new(RichText::new(title).strong()).default_open(true).show_unindented(ui, body);
    ui.separator();
}
