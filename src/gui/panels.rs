//! Lays out the window.

use eframe::egui::{self, CentralPanel, Panel, ScrollArea, Ui, vec2};
use egui_commonmark::CommonMarkViewer;

use super::app::App;
use super::editor::Live;
use super::inspector::Form;
use super::plots::View;
use super::{Action, plot, status, toolbar, verdict};
use crate::figure::{self, Role};
use crate::study::Kind;

impl App {
    pub(super) fn panels(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let snapshot = self.runner.snapshot.as_ref();
        let result = snapshot.map_or(0, |snapshot| self.inspector.result_among(snapshot.histories.len()));
        Panel::top("toolbar").show(ui, |ui| ui.horizontal(|ui| self.toolbar(ui, result, actions)));
        let (runner, news) = (&self.runner, self.files.messages.news.as_deref());
        Panel::bottom("status")
            .show(ui, |ui| status::show(ui, runner.snapshot.as_ref(), result, runner.problem.as_ref(), news));
        if self.enlarged.is_none() {
            Panel::left("inspector").resizable(false).exact_size(292.0).show(ui, |ui| {
                let draft = &mut self.document.draft;
                let mut form = Form::new(&mut self.typing, runner.problem.as_ref(), draft.time);
                ScrollArea::vertical().show(ui, |ui| {
                    self.inspector.show(ui, &mut form, draft, runner, &mut self.editor, &mut self.companions)
                });
            });
        }
        if self.enlarged.is_none() {
            Panel::top("views").show(ui, |ui| toolbar::tabs(ui, self.view, !self.runner.pins.is_empty(), actions));
        }
        match (self.enlarged.as_deref(), self.view) {
            (Some("network"), _) => {
                return drop(CentralPanel::default().show(ui, |ui| self.network(ui, true, actions)));
            }
            (Some(_), _) => {}
            (None, View::Network) => {
                let below = Panel::bottom("estimate")
                    .resizable(true)
                    .default_size(0.28 * ui.available_height())
                    .min_size(120.0);
                below.show(ui, |ui| {
                    self.plots(ui, actions);
                    ui.take_available_space();
                });
                return drop(CentralPanel::default().show(ui, |ui| self.network(ui, true, actions)));
            }
            (None, View::Verdict) => {
                Panel::top("verdict").show(ui, |ui| {
                    self.runner.snapshot.iter().for_each(|snapshot| verdict::show(ui, snapshot, result))
                });
            }
            (None, View::Study(kind)) => {
                let mut form = Form::new(&mut self.typing, None, self.document.draft.time);
                Panel::top("study").show(ui, |ui| self.studies.controls(ui, &mut form, kind, &self.document.draft));
                if kind == Kind::Papers {
                    let table = Panel::bottom("papers").resizable(true).default_size(0.45 * ui.available_height());
                    table.show(ui, |ui| self.studies.comparison(ui));
                }
                if let Some(blank) = self.studies.blank() {
                    return drop(CentralPanel::default().show(ui, |ui| plot::explain(ui, blank, actions)));
                }
            }
            (None, _) => {
                Panel::top("network").resizable(true).default_size(0.32 * ui.available_height()).min_size(120.0).show(
                    ui,
                    |ui| {
                        if !(self.document.draft.title.is_empty() && self.document.draft.notes.is_empty()) {
                            let notes = Panel::right("notes").resizable(true).default_size(0.23 * ui.available_width());
                            notes.show(ui, |ui| self.notes(ui));
                        }
                        self.network(ui, false, actions);
                    },
                );
            }
        }
        CentralPanel::default().show(ui, |ui| self.plots(ui, actions));
    }

    fn toolbar(&mut self, ui: &mut Ui, result: usize, actions: &mut Vec<Action>) {
        ui.set_height(28.0);
        ui.allocate_ui(vec2(205.0, 20.0), |ui| egui::MenuBar::new().ui(ui, |ui| self.menus(ui, actions)));
        ui.separator();
        let (snapshot, draft) = (self.runner.snapshot.as_ref(), &mut self.document.draft);
        let has_begun = snapshot.is_some_and(|snapshot| snapshot.report.steps > 0);
        toolbar::controls(ui, self.runner.status(), has_begun, &mut self.replay, actions);
        ui.separator();
        toolbar::seed(
            ui,
            &mut Form::new(&mut self.typing, self.runner.problem.as_ref(), draft.time),
            &mut draft.run,
            actions,
        );
        snapshot.inspect(|snapshot| toolbar::headline(ui, snapshot, result));
    }

    fn notes(&mut self, ui: &mut Ui) {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.heading(&self.document.draft.title);
            CommonMarkViewer::new().show(ui, &mut self.markdown, &self.document.draft.notes);
        });
    }

    fn network(&mut self, ui: &mut Ui, is_large: bool, actions: &mut Vec<Action>) {
        let snapshot = self.runner.snapshot.as_ref();
        let moment =
            snapshot.filter(|_| self.runner.problem.is_none()).and_then(|snapshot| self.replay.moment(snapshot));
        let live = Live { hot: snapshot.map_or(Role::Plain, figure::method_role), moment };
        self.editor.show(ui, &mut self.document.draft, live, is_large, actions);
    }
}
