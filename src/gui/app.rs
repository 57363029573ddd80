//! Lays out the window, and carries out what the user asks for.

use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroUsize;

use eframe::egui::{self, CentralPanel, Panel, Rect, ScrollArea, Ui, UiBuilder, ViewportCommand, vec2};
use egui_commonmark::{CommonMarkCache, CommonMarkViewer};

use super::diagram::Diagram;
use super::document::Document;
use super::files::Files;
use super::inspector::{Form, Inspector, Typing};
use super::replay::Replay;
use super::runner::Runner;
use super::toolbar::{self, Toolbar};
use super::{Action, plot, status, theme};
use crate::figure::{self, Figure, Playhead};
use crate::run::{Command, Snapshot, Status};
use crate::scenario::MethodKind;

/// By column, so that plots above one another line up.
const AXIS_WIDTHS: [f32; 2] = [62.0, 92.0];

pub struct App {
    pub(super) document: Document,
    pub(super) runner: Runner,
    pub(super) replay: Replay,
    toolbar: Toolbar,
    inspector: Inspector,
    typing: Typing,
    diagram: Diagram,
    files: Files,
    notes: CommonMarkCache,
    window_title: String,
}

impl App {
    pub fn new(context: &egui::Context, document: Document, threads: Option<NonZeroUsize>) -> Self {
        theme::install(context);
        Self {
            document,
            runner: Runner::new(context.clone(), threads),
            replay: Replay::default(),
            toolbar: Toolbar::default(),
            inspector: Inspector::default(),
            typing: Typing::default(),
            diagram: Diagram::default(),
            files: Files::default(),
            notes: CommonMarkCache::default(),
            window_title: String::new(),
        }
    }

    fn panels(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let (draft, runner) = (&mut self.document.draft, &self.runner);
        let snapshot = runner.snapshot.as_ref();
        let mut form = Form::new(&mut self.typing, runner.problem.as_ref());
        Panel::top("toolbar").show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.set_height(28.0);
                ui.allocate_ui(vec2(170.0, 20.0), |ui| {
                    egui::MenuBar::new().ui(ui, |ui| self.toolbar.menus(ui, actions))
                });
                ui.separator();
                let has_begun = snapshot.is_some_and(|snapshot| snapshot.report.steps > 0);
                toolbar::controls(ui, runner.status(), has_begun, &mut self.replay, actions);
                ui.separator();
                toolbar::seed(ui, &mut form, &mut draft.run, actions);
                snapshot.inspect(|snapshot| toolbar::headline(ui, snapshot, 0));
            });
        });
        Panel::bottom("status")
            .show(ui, |ui| status::show(ui, snapshot, 0, runner.problem.as_ref(), self.files.news.as_deref()));
        Panel::left("inspector").resizable(false).exact_size(292.0).show(ui, |ui| {
            ScrollArea::vertical().show(ui, |ui| self.inspector.show(ui, &mut form, draft, runner.plan.as_deref()));
        });
        Panel::top("network").resizable(true).default_size(0.29 * ui.available_height()).min_size(120.0).show(
            ui,
            |ui| {
                Panel::right("notes").resizable(true).default_size(0.23 * ui.available_width()).show(ui, |ui| {
                    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                        ui.heading(&draft.title);
                        CommonMarkViewer::new().show(ui, &mut self.notes, &draft.notes);
                    });
                });
                if let Some(plan) = snapshot.map(|snapshot| &snapshot.plan).or(runner.plan.as_ref()) {
                    let moment = snapshot.and_then(|snapshot| self.replay.moment(snapshot));
                    self.diagram.show(ui, plan, moment.as_ref(), &mut self.inspector.selection);
                }
            },
        );
        CentralPanel::default().show(ui, |ui| match &self.runner.snapshot {
            Some(snapshot) => self.plots(ui, snapshot, actions),
            None => drop(ui.centered_and_justified(|ui| ui.label("Starting…"))),
        });
    }

    fn plots(&self, ui: &mut Ui, snapshot: &Snapshot, actions: &mut Vec<Action>) {
        let playhead = self.replay.playhead(snapshot);
        let figures: [&dyn Fn(Playhead) -> Figure; 4] = [
            &|playhead| figure::queue(snapshot, playhead),
            &|_| figure::convergence(snapshot, 0, self.runner.ghost.first()),
            &|playhead| figure::likelihood_ratio(snapshot, playhead),
            &|_| figure::weights(snapshot, 0),
        ];
        let (area, gap) = (ui.available_rect_before_wrap(), vec2(16.0, 6.0));
        let size = (area.size() - gap) / 2.0;
        for (index, figure) in figures.into_iter().enumerate() {
            let corner = area.min + (size + gap) * vec2((index % 2) as f32, (index / 2) as f32);
            let cell = Rect::from_min_size(corner, size);
            let mut ui = ui.new_child(UiBuilder::new().id_salt(index).max_rect(cell));
            ui.shrink_clip_rect(cell.expand(6.0));
            plot::show(
                &mut ui,
                &figure(playhead),
                AXIS_WIDTHS[index % 2],
                || figure(Playhead { time: f64::INFINITY, ..playhead }),
                actions,
            );
        }
    }

    fn carry_out(&mut self, context: &egui::Context, action: Action) {
        self.files.news = None;
        match action {
            Action::Control(command) => self.control(command),
            Action::Reset => {
                self.runner.restart(Command::Pause);
                self.replay.rewind();
            }
            Action::NewSeed => self.document.draft.run.seed = another_seed(self.document.draft.run.seed),
            Action::UseImportanceSampling => self.document.draft.method.kind = MethodKind::Importance,
            action => self.files.handle(context, action, &mut self.document),
        }
        context.request_repaint();
    }

    fn control(&mut self, command: Command) {
        self.runner.send(command);
        match (command, &self.runner.snapshot) {
            (Command::Run, _) => self.replay.tour(),
            (Command::Step, Some(snapshot)) if snapshot.status == Status::Finished => self.replay.show_next(snapshot),
            (Command::Pause | Command::Step, _) => self.replay.pause(),
        }
    }

    fn follow_document(&mut self, context: &egui::Context) {
        if let Some(document) = self.files.opened.take() {
            (self.document, self.inspector, self.typing) = (document, Inspector::default(), Typing::default());
            self.runner.clear();
            self.replay.rewind();
        }
        if self.runner.follow(&self.document.draft) {
            self.files.news = None;
            self.replay.forget_cycles();
            self.replay.tour();
        }
        let edited = if self.document.has_unsaved_edits() { " (edited)" } else { "" };
        let title = format!("{}{edited} - rarelab", self.document.stem());
        if title != self.window_title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.window_title = title;
        }
    }
}

/// A seed that is short enough to read out.
fn another_seed(seed: u64) -> u64 {
    const SEEDS: u64 = 1_000_000;
    (seed % SEEDS + 1 + RandomState::new().hash_one(seed) % (SEEDS - 1)) % SEEDS
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _frame: &mut eframe::Frame) {
        let context = ui.ctx().clone();
        self.follow_document(&context);
        let seconds = context.input(|input| input.stable_dt).min(0.25);
        if self.runner.snapshot.as_ref().is_some_and(|snapshot| self.replay.advance(snapshot, seconds.into())) {
            context.request_repaint();
        }
        let mut actions = Vec::new();
        self.panels(ui, &mut actions);
        self.files.show(&context, &mut self.document);
        actions.into_iter().for_each(|action| self.carry_out(&context, action));
    }
}
