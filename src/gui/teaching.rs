//! The lesson in progress: its panel, and moving through it.

use std::sync::Arc;

use eframe::egui::{self, Align, FontId, Key, Layout, Panel, ScrollArea, TextStyle, Ui};
use methods::run::Command;

use super::app::App;
use super::files::FileAction;
use super::prose::Prose;
use super::studies::Studies;
use super::{Action, theme};
use crate::lesson::{Lesson, Readings, Step};

/// A place in a lesson. The page after the last step has the exercises.
#[derive(Clone, Debug)]
pub struct Teaching {
    pub lesson: Arc<Lesson>,
    pub page: usize,
    pub is_revealed: bool,
    /// The exercise whose scenario is on screen.
    exercise: Option<usize>,
}

impl Teaching {
    pub fn new(lesson: Lesson) -> Self {
        Self { lesson: lesson.into(), page: 0, is_revealed: false, exercise: None }
    }

    pub fn step(&self) -> Option<&Step> {
        self.lesson.steps.get(self.page)
    }

    /// The step or exercise that has set the scenario and the view.
    pub fn staged(&self) -> Option<&Step> {
        self.step().or_else(|| self.lesson.exercises.get(self.exercise?))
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
        Some(Self { page, is_revealed: false, exercise: None, ..self.clone() })
    }

    /// Arrows are left to whatever has the keyboard. A presenter's remote sends the page keys.
    pub fn keys(&self, context: &egui::Context) -> Option<Action> {
        let has_arrows = context.memory(|memory| memory.focused().is_none());
        let pressed = |page, arrow| super::take_key(context, page) || (has_arrows && super::take_key(context, arrow));
        let wanted = if pressed(Key::PageDown, Key::ArrowRight) {
            self.next()
        } else {
            self.previous().filter(|_| pressed(Key::PageUp, Key::ArrowLeft))
        };
        wanted.map(|place| Action::Teach(Some(place)))
    }

    pub fn show(&self, ui: &mut Ui, prose: &mut Prose, readings: Readings<'_>, actions: &mut Vec<Action>) {
        Panel::bottom("lesson buttons")
            .frame(egui::Frame::NONE.inner_margin(4.0))
            .show(ui, |ui| ui.horizontal(|ui| self.buttons(ui, actions)));
        ScrollArea::vertical()
            .id_salt(self.page)
            .auto_shrink(false)
            .stick_to_bottom(self.is_revealed && self.step().is_some())
            .show(ui, |ui| {
                ui.add_space(4.0);
                ui.small(&self.lesson.title);
                let larger =
                    [(TextStyle::Body, FontId::proportional(14.5)), (TextStyle::Heading, theme::bold_font(17.0))];
                ui.style_mut().text_styles.extend(larger);
                let Some(step) = self.step() else { return self.exercises(ui, prose, readings, actions) };
                ui.heading(format!("{} of {}: {}", self.page + 1, self.lesson.steps.len(), step.title));
                prose.with_formulas(ui, &readings.fill_in(&step.text));
                let parts = [("Predict", &step.question), ("Answer", &step.answer)];
                for (label, words) in parts.into_iter().take(1 + usize::from(self.is_revealed)) {
                    subheading(ui, label);
                    prose.with_formulas(ui, &readings.fill_in(words));
                }
            });
    }

    fn exercises(&self, ui: &mut Ui, prose: &mut Prose, live: Readings<'_>, actions: &mut Vec<Action>) {
        ui.heading("Exercises");
        for (index, exercise) in self.lesson.exercises.iter().enumerate() {
            let is_staged = self.exercise == Some(index);
            let readings =
                if is_staged { live } else { Readings { scenario: exercise.scenario.as_ref(), ..Readings::default() } };
            subheading(ui, &format!("Exercise {} {}", index + 1, exercise.title));
            prose.with_formulas(ui, &readings.fill_in(format!("{}\n\n{}", exercise.text, exercise.question).trim()));
            egui::CollapsingHeader::new("Solution").id_salt((&self.lesson.title, index)).show_unindented(ui, |ui| {
                prose.with_formulas(ui, &readings.fill_in(&exercise.answer));
                if exercise.scenario.is_some() && ui.button("Show its run").clicked() {
                    actions.push(Action::Teach(Some(Self { exercise: Some(index), ..self.clone() })));
                }
            });
        }
        prose.with_formulas(ui, &self.lesson.open_questions);
    }

    fn buttons(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let forward = if self.is_revealed { "Next" } else { "Reveal" };
        for (label, place, help) in
            [("Back", self.previous(), "← or Page Up"), (forward, self.next(), "→ or Page Down")]
        {
            if ui
                .add_enabled(
                    place.is_some(),
                    theme::button(ui, label, label == forward).min_size(egui::vec2(62.0, 0.0)),
                )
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

fn subheading(ui: &mut Ui, label: &str) {
    ui.separator();
    ui.label(theme::bold(label).size(theme::HEADING).color(theme::colour(ui, figures::figure::Role::Tilted)));
}

impl App {
    /// The step whose timeline and pointer are in force: the one being given, or else the one being written.
    pub(super) fn staged(&self) -> Option<&Step> {
        match &self.teaching {
            Some(teaching) => teaching.staged(),
            None => {
                self.authoring.as_ref()?.selected().filter(|step| step.scenario.as_ref() == Some(&self.document.draft))
            }
        }
    }

    /// Sets the view that a step asks for, once its scenario is open.
    pub(super) fn set_stage(&mut self, step: &Step) {
        let pointed = step.point.as_ref().map(|point| point.figure.clone());
        (self.view, self.studies) = (step.view, Studies::varying(step.vary.as_deref()));
        self.choices.figure = step.figure.clone().or(pointed);
        // The tree's other form has a name of its own in files.
        self.inspector.shows_potential = self.choices.figure.as_deref() == Some("potential");
        self.featured = step.figure.as_ref().map(|name| name.replace("potential", "tree"));
    }

    pub(super) fn awaits_prediction(&self) -> bool {
        self.teaching.as_ref().is_some_and(|teaching| !teaching.is_revealed)
    }

    pub(super) fn teach(&mut self, context: &egui::Context, place: Option<Teaching>) {
        if let Some(place) = place.as_ref().filter(|place| !place.is_revealed || place.exercise.is_some())
            && let Some(scenario) = place.staged().and_then(|step| step.scenario.clone())
        {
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
