//! The side panel, with a field for every parameter of the scenario.

mod branches;
mod distribution;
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
use super::editor::Editor;
use super::runner::Runner;
use crate::figure::TailView;
use crate::scenario::{Described, KeyPath, Scenario, Topology};

#[derive(Default)]
pub struct Inspector {
    /// Which of the measure's results is shown. Until one is picked, it is the last.
    pub result: Option<usize>,
    /// The threshold whose factor can be edited.
    pub threshold: usize,
    pub tail_view: TailView,
    pub shows_potential: bool,
}

/// The source and the node whose fields are shown, by their positions.
#[derive(Clone, Copy, Default)]
struct Shown {
    source: Option<usize>,
    node: Option<usize>,
}

impl Inspector {
    /// The result that the plots and the headline follow.
    pub fn result_among(&self, results: usize) -> usize {
        self.result.unwrap_or(usize::MAX).min(results.saturating_sub(1))
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        form: &mut Form<'_>,
        draft: &mut Scenario,
        runner: &Runner,
        editor: &mut Editor,
        companions: &mut Companions,
    ) {
        let plan = runner.plan.as_deref();
        let mut shown = Shown::default();
        match &mut draft.topology {
            Topology::Listed(_) => {
                section(ui, "Source", |ui| shown.source = network::source(ui, form, draft, editor));
                section(ui, "Node", |ui| shown.node = network::node(ui, form, draft, editor));
            }
            Topology::AtmSwitch(switch) => section(ui, "ATM switch", |ui| template::atm_switch(ui, form, switch)),
            Topology::Tandem(tandem) => section(ui, "Tandem switches", |ui| template::tandem(ui, form, tandem)),
            Topology::RandomWalk(walk) => section(ui, "Random walk", |ui| template::random_walk(ui, form, walk)),
            Topology::Clos(clos) => section(ui, "Clos switch", |ui| template::clos(ui, form, clos)),
        }
        section(ui, "Measure", |ui| {
            measure::measure(ui, form, draft, plan, editor, self);
            plan.filter(|_| !runner.is_held).inspect(|plan| {
                measure::exact(ui, companions, self.result_among(plan.scenario.measure.quantity.results().len()))
            });
        });
        section(ui, "Method", |ui| {
            // Pilots may have changed the plan.
            let snapshot =
                runner.snapshot.as_ref().filter(|own| plan.is_some_and(|plan| std::ptr::eq(plan, &*own.asked)));
            let choice = snapshot.and_then(|snapshot| snapshot.report.choice.as_deref());
            method::method(ui, form, draft, snapshot.map(|snapshot| &*snapshot.plan).or(plan), choice, shown);
            if let Some(snapshot) = runner.snapshot.as_ref().filter(|snapshot| snapshot.plan.splits()) {
                splitting::settings(ui, form, draft, snapshot, &mut self.threshold);
            }
        });
        if let Some(snapshot) =
            runner.snapshot.as_ref().filter(|snapshot| snapshot.report.results[0].threshold.is_some())
        {
            section(ui, "Plots", |ui| splitting::plot_options(ui, self, snapshot, companions));
        }
        if let Some(plan) = plan.filter(|plan| plan.scenario.measure.quantity.is_loss_ratio() && !plan.splits()) {
            section(ui, "Refinements", |ui| method::refinements(ui, form, &mut draft.method, plan));
        }
        section(ui, "Stop rule", |ui| {
            // The seed has its field in the toolbar, and only an export sets a round limit.
            let hidden = ["seed", if draft.run.max_rounds.is_none() { "max_rounds" } else { "" }];
            let parameters = draft.run.parameters().into_iter().filter(|parameter| !hidden.contains(&parameter.key));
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
            for (field, name) in [
                (TextEdit::singleline(&mut draft.title), "Title"),
                (TextEdit::multiline(&mut draft.notes), "Notes, in Markdown"),
            ] {
                super::name_for_screen_readers(&ui.add(field.hint_text(name).desired_width(f32::INFINITY)), name);
            }
        });
    }
}

fn section(ui: &mut Ui, title: &str, body: impl FnOnce(&mut Ui)) {
    CollapsingHeader::new(RichText::new(title).strong()).default_open(true).show_unindented(ui, body);
    ui.separator();
}
