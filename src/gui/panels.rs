//! Lays out the window.

use eframe::egui::{self, CentralPanel, CursorIcon, Panel, ScrollArea, Ui, vec2};
use egui_commonmark::CommonMarkViewer;

use super::app::App;
use super::editor::{Live, Setting};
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
            self.side_panels(ui, actions);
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
            (None, _) if self.awaits_prediction() => self.overview(ui, actions),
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
            // Beside a lesson in large type, the plots need all the room.
            (None, _) if self.is_presenting && self.teaching.is_some() => {}
            (None, _) => self.overview(ui, actions),
        }
        CentralPanel::default().show(ui, |ui| self.plots(ui, actions));
    }

    fn side_panels(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        if let Some(teaching) = &self.teaching {
            let width = (0.24 * ui.available_width()).clamp(270.0, 420.0);
            Panel::right("lesson")
                .resizable(false)
                .exact_size(width)
                .show(ui, |ui| teaching.show(ui, &mut self.markdown, actions));
        }
        if self.is_presenting {
            return;
        }
        if self.preferences.layout.shows_inspector {
            Panel::left("inspector").resizable(false).exact_size(292.0).show(ui, |ui| {
                let (draft, runner) = (&mut self.document.draft, &self.runner);
                let mut form = Form::new(&mut self.typing, runner.problem.as_ref(), draft.time)
                    .in_folder(self.document.file.folder());
                ScrollArea::vertical().show(ui, |ui| {
                    self.inspector.show(ui, &mut form, draft, runner, &mut self.editor, &mut self.companions)
                });
            });
        }
        Panel::top("views").show(ui, |ui| toolbar::tabs(ui, self.view, !self.runner.pins.is_empty(), actions));
    }

    /// The diagram, with the notes beside it.
    fn overview(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let (layout, draft) = (self.preferences.layout, &self.document.draft);
        let has_notes =
            !(self.teaching.is_some() || self.is_presenting || draft.title.is_empty() && draft.notes.is_empty());
        let panel = if self.is_presenting {
            Panel::top("presented network")
                .resizable(false)
                .exact_size(if self.awaits_prediction() { 0.7 } else { 0.27 } * ui.available_height())
        } else {
            Panel::top("network")
                .resizable(true)
                .default_size(layout.diagram_height.unwrap_or(0.32 * ui.available_height()))
                .size_range(120.0..=0.7 * ui.available_height().max(200.0))
        };
        let shown = panel.show(ui, |ui| {
            let notes = Panel::right("notes")
                .resizable(true)
                .default_size(layout.notes_width.unwrap_or(0.25 * ui.available_width()));
            let width = has_notes.then(|| {
                notes.max_size(0.6 * ui.available_width()).show(ui, |ui| self.notes(ui)).response.rect.width()
            });
            self.network(ui, false, actions);
            width
        });
        let is_resizing =
            matches!(ui.output(|output| output.cursor_icon), CursorIcon::ResizeVertical | CursorIcon::ResizeHorizontal);
        if is_resizing && ui.ctx().dragged_id().is_some() && !self.is_presenting {
            let layout = &mut self.preferences.layout;
            (layout.diagram_height, layout.notes_width) =
                (Some(shown.response.rect.height()), shown.inner.or(layout.notes_width));
        }
    }

    fn toolbar(&mut self, ui: &mut Ui, result: usize, actions: &mut Vec<Action>) {
        ui.set_height(28.0);
        if self.is_presenting {
            actions
                .extend(ui.button("Leave").on_hover_text("Stop presenting (F5)").clicked().then_some(Action::Present));
        } else {
            ui.allocate_ui(vec2(305.0, 20.0), |ui| egui::MenuBar::new().ui(ui, |ui| self.menus(ui, actions)));
        }
        ui.separator();
        let (snapshot, draft) = (self.runner.snapshot.as_ref(), &mut self.document.draft);
        let has_begun = snapshot.is_some_and(|snapshot| snapshot.report.steps > 0);
        toolbar::controls(ui, self.runner.status(), has_begun, &self.replay, actions);
        // The headline comes first in a narrow window.
        if ui.available_width() > 690.0 && !self.is_presenting {
            toolbar::replay_speed(ui, &mut self.replay);
        }
        if ui.available_width() > 480.0 && !self.is_presenting {
            ui.separator();
            toolbar::seed(
                ui,
                &mut Form::new(&mut self.typing, self.runner.problem.as_ref(), draft.time),
                &mut draft.run,
                actions,
            );
        }
        snapshot.filter(|_| !self.runner.is_held).inspect(|snapshot| toolbar::headline(ui, snapshot, result));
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
        let usual = if is_large { Setting::Large } else { Setting::AbovePlots };
        let setting = if self.is_presenting { Setting::Presented } else { usual };
        self.editor.show(ui, &mut self.document.draft, live, setting, actions);
    }
}
