//! The run controls and the headline result.

use eframe::egui::{self, Align, Button, Key, Layout, RichText, Ui};

use super::inspector::Form;
use super::plots::View;
use super::replay::Replay;
use super::{Action, editor, theme};
use crate::notation;
use crate::run::{Command, Snapshot, Status};
use crate::scenario::{Described, KeyPath, RunSettings};

pub fn controls(ui: &mut Ui, status: Status, has_begun: bool, replay: &Replay, actions: &mut Vec<Action>) {
    let (label, command, help) = match status {
        Status::Running => ("Pause", Command::Pause, "Hold the run and the replay (space)"),
        Status::Finished if replay.is_touring() => ("Pause", Command::Pause, "Hold the replay (space)"),
        Status::Finished => ("Replay", Command::Run, "The run is over: play its recorded cycles on (space)"),
        Status::Paused if has_begun => ("Resume", Command::Run, "Carry on from here (space)"),
        Status::Paused => ("Run", Command::Run, "Start the run (space)"),
    };
    let space = ui.memory(|memory| memory.focused().is_none_or(|focused| focused == editor::canvas_id()))
        && ui.input(|input| input.key_pressed(Key::Space));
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
}

pub fn replay_speed(ui: &mut Ui, replay: &mut Replay) {
    ui.spacing_mut().slider_width = 70.0;
    let label = ui.label("Replay").on_hover_text("How fast recorded cycles play. The estimate always runs flat out.");
    ui.add(egui::Slider::new(&mut replay.speed, 0.1..=10.0).logarithmic(true).suffix("×").max_decimals(1))
        .labelled_by(label.id);
}

pub fn tabs(ui: &mut Ui, shown: View, has_pins: bool, actions: &mut Vec<Action>) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for (view, label, help) in View::ALL {
            if ui.selectable_label(view == shown, label).on_hover_text(help).clicked() {
                actions.push(Action::Show(view));
            }
        }
        ui.separator();
        if ui.button("Pin").on_hover_text("Keep this run's estimate on the plot, to compare later ones with").clicked()
        {
            actions.push(Action::Pin);
        }
        if has_pins && ui.button("Unpin").clicked() {
            actions.push(Action::Unpin);
        }
    });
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
