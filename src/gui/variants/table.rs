//! The table of variants: each one's estimate, and its ratio to the scenario's own.

use eframe::egui::containers::menu::MenuButton;
use eframe::egui::{Align, Button, Label, Layout, RichText, Sense, Ui, vec2};
use figures::figure::{self, Role};
use methods::run::{Estimate, Quotient, Report, Snapshot, Verdict};
use model::notation;
use model::scenario::{Scenario, Variant, number};

use super::{VariantAction, Variants};
use crate::gui::inspector::Form;
use crate::gui::{Action, name_for_screen_readers, theme, words};

const ROW_HEIGHT: f32 = 20.0;
const SWATCH_WIDTH: f32 = 14.0;
const NAME_WIDTH: f32 = 100.0;
const ESTIMATE_WIDTH: f32 = 140.0;
const MENU_WIDTH: f32 = 28.0;
const FULL_WIDTH: f32 = 530.0;
/// Each ratio then stands under its estimate.
const FOLDED_WIDTH: f32 = 310.0;
/// A change that holds a whole network is cut to so many letters.
const MAX_CHANGE_LENGTH: usize = 70;
const MAX_CHANGES_SHOWN: usize = 12;
const RATIO_HELP: &str = "A variant's estimate over that of the base";

impl Variants {
    pub fn table_width(room: f32) -> f32 {
        if room < FULL_WIDTH { FOLDED_WIDTH } else { FULL_WIDTH }
    }

    /// `base` is the run of the scenario itself, and `result` the one of its results that is compared.
    pub fn table(
        &mut self,
        ui: &mut Ui,
        form: &mut Form<'_>,
        draft: &mut Scenario,
        (base, result): (Option<&Snapshot>, usize),
        actions: &mut Vec<Action>,
    ) {
        ui.spacing_mut().item_spacing.y = 1.0;
        let is_folded = ui.available_width() < FULL_WIDTH.midpoint(FOLDED_WIDTH);
        let level = format!("{}% interval", number::rounded(100.0 * draft.run.confidence, 6));
        heading(ui, &level, is_folded);
        ui.horizontal(|ui| {
            swatch(ui, base.map_or(Role::Nominal, figure::method_role));
            cell(ui, NAME_WIDTH, "Base".into(), "The scenario as it is now, which your edits change");
            if let Some(Snapshot { report, .. }) = base {
                estimate(ui, &report.results[result], report);
            }
        });
        for index in 0..draft.variants.len() {
            let mut quotient = None;
            ui.horizontal(|ui| {
                swatch(ui, Role::Variant(index as u8));
                self.name(ui, form, draft, index);
                quotient = self.result(ui, index, base.map(|snapshot| &snapshot.report), result);
                if let Some(quotient) = quotient.filter(|_| !is_folded) {
                    ratio(ui, quotient, &level);
                }
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    ui.add_space(4.0);
                    menu(ui, &mut draft.variants[index], index, actions);
                });
            });
            if is_folded {
                ui.horizontal(|ui| {
                    ui.add_space(SWATCH_WIDTH + ui.spacing().item_spacing.x);
                    ui.weak("Ratio").on_hover_text(RATIO_HELP);
                    match quotient {
                        Some(quotient) => ratio(ui, quotient, &level),
                        None => cell(ui, room_left(ui), RichText::new("–").weak(), "It needs both estimates"),
                    }
                });
            }
            form.complain(ui, &draft.variant_key(index).key("name"));
        }
    }

    fn name(&mut self, ui: &mut Ui, form: &mut Form<'_>, draft: &mut Scenario, index: usize) {
        let (path, name) = (draft.variant_key(index).key("name"), draft.variants[index].name.clone());
        if self.to_name.take_if(|wanted| *wanted == index).is_some() {
            form.focus(ui, &path, &name);
        }
        let field = form.field(ui, &path, name, NAME_WIDTH, |typed| {
            draft.variant_name_fault(index, typed.trim()).map_or(Ok(()), |fault| Err(format!("The name {fault}")))?;
            draft.variants[index].name = typed.trim().into();
            Ok(())
        });
        name_for_screen_readers(&field, format!("Name of variant {}", index + 1));
        field.on_hover_ui(|ui| changes(ui, &draft.variants[index]));
    }

    /// Shows a variant's estimate, or why it has none. Returns its ratio to `base`.
    fn result(&self, ui: &mut Ui, index: usize, base: Option<&Report>, result: usize) -> Option<Quotient> {
        let (words, help) = match (self.outcome(index), base) {
            (Some(Err(cause)), _) => (RichText::new(cause).color(theme::error_colour(ui)), cause),
            (Some(Ok(outcome)), Some(base)) => match outcome.result_like(&base.results[result]) {
                Some((own, _)) => {
                    estimate(ui, own, &outcome.report);
                    return Quotient::of(own, &outcome.report, base);
                }
                None => (RichText::new("No such result").weak(), "It has another measure, or other thresholds"),
            },
            _ => (RichText::new("Starting…").weak(), "It runs in the background"),
        };
        cell(ui, room_left(ui), words, help);
        None
    }
}

/// What is left of a row before its menu.
fn room_left(ui: &Ui) -> f32 {
    ui.available_width() - MENU_WIDTH - ui.spacing().item_spacing.x
}

fn heading(ui: &mut Ui, level: &str, is_folded: bool) {
    ui.horizontal(|ui| {
        let first = SWATCH_WIDTH + ui.spacing().item_spacing.x + NAME_WIDTH;
        cell(ui, first, theme::bold("Variants"), "Other designs, which are saved with the scenario");
        cell(ui, ESTIMATE_WIDTH, theme::bold("Estimate"), "With the half-width of its interval");
        if !is_folded {
            cell(ui, ui.available_width(), theme::bold(format!("Ratio ({level})")), RATIO_HELP);
        }
    });
}

/// It keeps its width, so that nothing moves as the numbers change.
fn cell(ui: &mut Ui, width: f32, text: RichText, help: &str) {
    let size = vec2(width.max(0.0), ROW_HEIGHT);
    ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
        ui.set_min_size(size);
        ui.add(Label::new(text).truncate().show_tooltip_when_elided(false)).on_hover_text(help);
    });
}

fn swatch(ui: &mut Ui, role: Role) {
    let (place, _) = ui.allocate_exact_size(vec2(SWATCH_WIDTH, ROW_HEIGHT), Sense::hover());
    ui.painter().hline(place.x_range(), place.center().y, (4.0, theme::colour(ui, role)));
}

fn toned(ui: &Ui, text: String, is_trusted: bool) -> RichText {
    let text = RichText::new(text);
    if is_trusted { text } else { text.color(theme::verdict_colour(ui, Verdict::Doubtful)) }
}

fn estimate(ui: &mut Ui, result: &Estimate, report: &Report) {
    let text = match result.log10_estimate.zip(result.relative_half_width) {
        Some((log10, half_width)) => format!("{} ± {}", notation::typeset(log10, 3), notation::percent(half_width)),
        None if result.estimate == Some(0.0) => "0".into(),
        None => "No hits".into(),
    };
    let state = report.stopped_by.map_or("still running", |cause| cause.words());
    let help =
        format!("Verdict: {}; {state}. {}", result.verdict.words(), words::without_keys(&report.warnings.join(" ")));
    cell(ui, ESTIMATE_WIDTH, toned(ui, text, result.verdict == Verdict::Trusted), help.trim_end());
}

/// A doubtful one says so in place of its interval.
fn ratio(ui: &mut Ui, Quotient { value, low, high, verdict }: Quotient, level: &str) {
    let [value, low, high] = [value, low, high].map(factor);
    let is_trusted = verdict == Verdict::Trusted;
    let text = if is_trusted { format!("× {value} ({low} to {high})") } else { format!("× {value}, doubtful") };
    let doubt = if is_trusted { "" } else { " It cannot be relied on, because one of the two runs is not trusted." };
    let help = format!("{RATIO_HELP}. Its {level} is {low} to {high}.{doubt}");
    cell(ui, room_left(ui), toned(ui, text, is_trusted), &help);
}

/// In few letters, since three of them share a cell.
fn factor(log10: f64) -> String {
    match log10 {
        f64::NEG_INFINITY | -3.0..5.0 => number::rounded(10_f64.powf(log10), 3),
        _ => notation::scientific(log10, 2),
    }
}

fn menu(ui: &mut Ui, variant: &mut Variant, index: usize, actions: &mut Vec<Action>) {
    let (button, _) = MenuButton::from_button(Button::new("☰").small()).ui(ui, |ui| {
        changes(ui, variant);
        ui.separator();
        ui.checkbox(&mut variant.is_frozen, "Frozen").on_hover_text(
            "A frozen variant keeps its model and method while you edit the scenario. \
             Any other follows your edits, except in the keys that it changes.",
        );
        let adopt = ui.button("Go back to this design").on_hover_text("Replace the scenario's design with this one");
        actions.extend(adopt.clicked().then_some(Action::Variant(VariantAction::Adopt(index))));
        actions.extend(ui.button("Remove").clicked().then_some(Action::Variant(VariantAction::Remove(index))));
    });
    name_for_screen_readers(
        &button.on_hover_text("Its changes, and what can be done with it"),
        format!("Menu of {}", variant.name),
    );
}

fn changes(ui: &mut Ui, Variant { set, unset, .. }: &Variant) {
    let count = set.len() + unset.len();
    ui.weak(if count == 0 { "The same as the base" } else { "The base, but with:" });
    let set = set.iter().map(|assignment| assignment.replacen('=', " = ", 1));
    for change in set.chain(unset.iter().map(|path| format!("no {path}"))).take(MAX_CHANGES_SHOWN) {
        let shown: String = change.chars().take(MAX_CHANGE_LENGTH).collect();
        ui.label(if shown == change { shown } else { shown + "…" });
    }
    if count > MAX_CHANGES_SHOWN {
        ui.weak(format!("and {} more", count - MAX_CHANGES_SHOWN));
    }
}
