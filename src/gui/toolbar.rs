//! The menus, the run controls and the headline result.

use eframe::egui::{self, Align, Button, Key, KeyboardShortcut, Layout, Modifiers, RichText, Ui};

use super::inspector::Form;
use super::plots::View;
use super::replay::Replay;
use super::{Action, theme};
use crate::notation;
use crate::run::{Command, Snapshot, Status};
use crate::scenario::{Described, KeyPath, RunSettings, ScenarioFile, built_in};

const fn command(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND, key)
}

/// With the longer of two overlapping shortcuts first.
fn file_items() -> [(&'static str, KeyboardShortcut, Action); 4] {
    [
        ("Open…", command(Key::O), Action::Open),
        ("Save As…", KeyboardShortcut::new(Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::S), Action::SaveAs),
        ("Save", command(Key::S), Action::Save),
        ("Quit", command(Key::Q), Action::Quit),
    ]
}

pub struct Toolbar {
    /// Names and titles.
    built_ins: Vec<(&'static str, String)>,
}

impl Default for Toolbar {
    fn default() -> Self {
        let titled = |&(name, text): &(&'static str, &str)| {
            Some((name, ScenarioFile::from_text(name, text).parse(&[]).ok()?.title))
        };
        Self { built_ins: built_in::ALL.iter().filter_map(titled).collect() }
    }
}

impl Toolbar {
    pub fn menus(&self, ui: &mut Ui, shown: View, actions: &mut Vec<Action>) {
        for (_, shortcut, action) in file_items() {
            if ui.input_mut(|input| input.consume_shortcut(&shortcut)) {
                actions.push(action);
            }
        }
        ui.menu_button("File", |ui| {
            let [open, save_as, save, quit] = file_items();
            for (label, shortcut, action) in [open, save, save_as, quit] {
                if ui.add(Button::new(label).shortcut_text(ui.ctx().format_shortcut(&shortcut))).clicked() {
                    actions.push(action);
                }
            }
        });
        ui.menu_button("Scenarios", |ui| {
            for (name, title) in &self.built_ins {
                if ui.button(title).clicked() {
                    actions.push(Action::OpenBuiltIn(name));
                }
            }
        });
        ui.menu_button("View", |ui| {
            for (view, label) in View::ALL {
                if ui.radio(view == shown, label).clicked() {
                    actions.push(Action::Show(view));
                }
            }
            ui.separator();
            for (theme, label) in [(egui::Theme::Light, "Light"), (egui::Theme::Dark, "Dark")] {
                if ui.radio(ui.ctx().theme() == theme, label).clicked() {
                    ui.ctx().set_theme(theme);
                }
            }
            ui.separator();
            egui::gui_zoom::zoom_menu_buttons(ui);
        });
    }
}

pub fn controls(ui: &mut Ui, status: Status, has_begun: bool, replay: &mut Replay, actions: &mut Vec<Action>) {
    let (label, command, help) = match status {
        Status::Running => ("Pause", Command::Pause, "Hold the run and the replay (space)"),
        Status::Finished if replay.is_touring() => ("Pause", Command::Pause, "Hold the replay (space)"),
        Status::Finished => ("Replay", Command::Run, "The run is over: play its recorded cycles on (space)"),
        Status::Paused if has_begun => ("Resume", Command::Run, "Carry on from here (space)"),
        Status::Paused => ("Run", Command::Run, "Start the run (space)"),
    };
    let space = ui.memory(|memory| memory.focused().is_none()) && ui.input(|input| input.key_pressed(Key::Space));
    let buttons = [
        (label, help, Action::Control(command), space),
        ("Step", "Pause, and show one more cycle", Action::Control(Command::Step), false),
        ("Reset", "Go back to the start of the run, and wait there", Action::Reset, false),
    ];
    for (label, help, action, by_key) in buttons {
        if ui.add(Button::new(label).min_size(egui::vec2(62.0, 0.0))).on_hover_text(help).clicked() || by_key {
            actions.push(action);
        }
    }
    ui.spacing_mut().slider_width = 70.0;
    let label =
        ui.label("Replay speed").on_hover_text("How fast recorded cycles play. The estimate always runs flat out.");
    ui.add(egui::Slider::new(&mut replay.speed, 0.1..=10.0).logarithmic(true).suffix("×").max_decimals(1))
        .labelled_by(label.id);
}

pub fn seed(ui: &mut Ui, form: &mut Form<'_>, run: &mut RunSettings, actions: &mut Vec<Action>) {
    for parameter in run.parameters().into_iter().filter(|parameter| parameter.key == "seed") {
        form.inline(ui, &KeyPath::of("run"), parameter);
    }
    if ui.button("New seed").on_hover_text("Run again with other random numbers").clicked() {
        actions.push(Action::NewSeed);
    }
}

pub fn headline(ui: &mut Ui, snapshot: &Snapshot, result: usize) {
    let (report, result) = (&snapshot.report, &snapshot.report.results[result]);
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let verdict = RichText::new(format!("● {}", report.verdict.words()))
            .size(15.0)
            .color(theme::verdict_colour(ui, report.verdict));
        let reasons = match report.warnings.as_slice() {
            [] => "There are enough hits, and no few of them carry the estimate.".into(),
            warnings => warnings.join("\n"),
        };
        ui.label(verdict).on_hover_text(reasons);
        if let Some((log10, half_width)) = result.log10_estimate.zip(result.relative_half_width) {
            let text = format!("{} ± {}", notation::typeset(log10, 3), notation::percent(half_width));
            let help = format!("{}, with its {}% confidence interval", result.title(), 100.0 * report.confidence);
            ui.label(RichText::new(text).size(19.0).strong()).on_hover_text(help);
        }
    });
}
