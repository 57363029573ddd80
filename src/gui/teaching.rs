//! The lesson in progress: its panel, and moving through it.

use std::sync::Arc;

use eframe::egui::{self, Align, Button, Key, Layout, Modifiers, Panel, RichText, ScrollArea, Ui};
use egui_commonmark::{CommonMarkCache, CommonMarkViewer};

use super::Action;
use super::app::App;
use super::files::FileAction;
use crate::lesson::{Lesson, Step};
use crate::run::Command;

/// A place in a lesson. The page after the last step has the exercises.
#[derive(Clone, Debug)]
pub struct Teaching {
    pub lesson: Arc<Lesson>,
    pub page: usize,
    pub is_revealed: bool,
}

impl Teaching {
    pub fn new(lesson: Lesson) -> Self {
        Self { lesson: lesson.into(), page: 0, is_revealed: false }
    }

    pub fn step(&self) -> Option<&Step> {
        self.lesson.steps.get(self.page)
    }

    fn next(&self) -> Option<Self> {
        let (page, is_revealed) = if self.is_revealed {
            (self.page + 1, self.page + 1 == self.lesson.steps.len())
        } else {
            (self.page, true)
        };
        self.step().map(|_| Self { page, is_revealed, ..self.clone() })
    }

    fn previous(&self) -> Option<Self> {
        let page = if self.is_revealed && self.step().is_some() { self.page } else { self.page.checked_sub(1)? };
        Some(Self { page, is_revealed: false, ..self.clone() })
    }

    /// Arrows are left to whatever has the keyboard. A presenter's remote sends the page keys.
    pub fn keys(&self, context: &egui::Context) -> Option<Action> {
        let has_arrows = context.memory(|memory| memory.focused().is_none());
        let pressed = |page, arrow| {
            super::keys_are_free(context)
                && context.input_mut(|input| {
                    input.consume_key(Modifiers::NONE, page)
                        || (has_arrows && input.consume_key(Modifiers::NONE, arrow))
                })
        };
        let wanted = if pressed(Key::PageDown, Key::ArrowRight) {
            self.next()
        } else {
            self.previous().filter(|_| pressed(Key::PageUp, Key::ArrowLeft))
        };
        wanted.map(|place| Action::Teach(Some(place)))
    }

    pub fn show(&self, ui: &mut Ui, markdown: &mut CommonMarkCache, actions: &mut Vec<Action>) {
        Panel::bottom("lesson buttons")
            .frame(egui::Frame::NONE.inner_margin(4.0))
            .show(ui, |ui| ui.horizontal(|ui| self.buttons(ui, actions)));
        ScrollArea::vertical()
            .id_salt(self.page)
            .auto_shrink(false)
            .stick_to_bottom(self.is_revealed && self.step().is_some())
            .show(ui, |ui| {
                let mut text = |ui: &mut Ui, text: &str| drop(CommonMarkViewer::new().show(ui, markdown, text));
                ui.add_space(4.0);
                ui.small(&self.lesson.title);
                let Some(step) = self.step() else {
                    ui.heading("Exercises");
                    return text(ui, &self.lesson.exercises);
                };
                ui.heading(format!("{} of {}: {}", self.page + 1, self.lesson.steps.len(), step.title));
                text(ui, &step.text);
                for (label, words) in [("Predict", &step.question), ("Answer", &step.answer)]
                    .into_iter()
                    .take(1 + usize::from(self.is_revealed))
                {
                    ui.separator();
                    ui.label(RichText::new(label).color(super::theme::colour(ui, crate::figure::Role::Tilted)));
                    text(ui, words);
                }
            });
    }

    fn buttons(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let forward = if self.is_revealed { "Next" } else { "Reveal" };
        for (label, place, help) in
            [("Back", self.previous(), "← or Page Up"), (forward, self.next(), "→ or Page Down")]
        {
            if ui
                .add_enabled(place.is_some(), Button::new(label).min_size(egui::vec2(62.0, 0.0)))
                .on_hover_text(help)
                .clicked()
            {
                actions.push(Action::Teach(place));
            }
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            actions.extend(ui.button("End").clicked().then_some(Action::Teach(None)))
        });
    }
}

impl App {
    pub(super) fn awaits_prediction(&self) -> bool {
        self.teaching.as_ref().is_some_and(|teaching| !teaching.is_revealed)
    }

    pub(super) fn teach(&mut self, context: &egui::Context, place: Option<Teaching>) {
        if let Some(place) = place.as_ref().filter(|place| !place.is_revealed) {
            let scenario = place.lesson.scenarios[place.page].clone();
            self.next_step = Some(place.clone());
            return self.files.handle(context, FileAction::New(scenario.into()), &mut self.document);
        }
        if self.awaits_prediction() {
            self.runner.restart(Command::Run);
        }
        self.featured.take_if(|_| place.is_none());
        self.teaching = place;
    }
}
