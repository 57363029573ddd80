//! Lays out the window, and carries out what the user asks for.

use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroUsize;

use eframe::egui::{self, CentralPanel, Panel, ScrollArea, Ui, ViewportCommand, vec2};
use egui_commonmark::{CommonMarkCache, CommonMarkViewer};

use super::companions::Companions;
use super::diagram::Diagram;
use super::document::Document;
use super::files::Files;
use super::inspector::{Form, Inspector, Typing};
use super::plots::{Plots, View};
use super::replay::Replay;
use super::runner::Runner;
use super::toolbar::{self, Toolbar};
use super::{Action, status, theme};
use crate::run::{Command, Status};

pub struct App {
    pub(super) document: Document,
    pub(super) runner: Runner,
    pub(super) replay: Replay,
    companions: Companions,
    view: View,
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
            companions: Companions::default(),
            view: View::default(),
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
        let mut form = Form::new(&mut self.typing, runner.problem.as_ref(), draft.time);
        let result = snapshot
            .map_or(0, |snapshot| self.inspector.result.unwrap_or(usize::MAX).min(snapshot.histories.len() - 1));
        Panel::top("toolbar").show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.set_height(28.0);
                ui.allocate_ui(vec2(170.0, 20.0), |ui| {
                    egui::MenuBar::new().ui(ui, |ui| self.toolbar.menus(ui, self.view, actions))
                });
                ui.separator();
                let has_begun = snapshot.is_some_and(|snapshot| snapshot.report.steps > 0);
                toolbar::controls(ui, runner.status(), has_begun, &mut self.replay, actions);
                ui.separator();
                toolbar::seed(ui, &mut form, &mut draft.run, actions);
                snapshot.inspect(|snapshot| toolbar::headline(ui, snapshot, result));
            });
        });
        Panel::bottom("status")
            .show(ui, |ui| status::show(ui, snapshot, result, runner.problem.as_ref(), self.files.news.as_deref()));
        Panel::left("inspector").resizable(false).exact_size(292.0).show(ui, |ui| {
            ScrollArea::vertical()
                .show(ui, |ui| self.inspector.show(ui, &mut form, draft, runner, &mut self.companions));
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
            Some(snapshot) => {
                let ghost =
                    self.runner.ghost.get(result).filter(|_| self.runner.ghost.len() == snapshot.histories.len());
                let playhead = self.replay.playhead(snapshot);
                Plots {
                    snapshot,
                    companions: &self.companions,
                    ghost,
                    result,
                    playhead,
                    inspector: &self.inspector,
                    thresholds: &self.document.draft.method.splitting.thresholds,
                }
                .show(ui, self.view, actions);
            }
            None => drop(ui.centered_and_justified(|ui| ui.label("Starting…"))),
        });
    }

    fn carry_out(&mut self, context: &egui::Context, action: Action) {
        self.files.news = None;
        match action {
            Action::Control(command) => self.control(command),
            Action::Reset => {
                self.runner.restart(Command::Pause);
                self.replay.rewind();
            }
            Action::Show(view) => self.view = view,
            Action::NewSeed => self.document.draft.run.seed = another_seed(self.document.draft.run.seed),
            Action::UseMethod(kind) => self.document.draft.method.kind = kind,
            Action::EditThreshold(edit) => {
                if let Some(snapshot) = &self.runner.snapshot {
                    edit.apply(
                        &mut self.document.draft.method.splitting,
                        &snapshot.splitting.levels,
                        &mut self.inspector.threshold,
                    );
                }
            }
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
            self.companions = Companions::default();
            self.replay.rewind();
        }
        if self.runner.follow(&self.document.draft) {
            self.files.news = None;
            self.replay.forget_cycles();
            self.replay.tour();
        }
        if let Some(snapshot) = &self.runner.snapshot {
            self.companions.follow(context, &snapshot.plan, self.view == View::StaticAndDynamic);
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
