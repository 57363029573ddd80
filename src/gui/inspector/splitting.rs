//! The fields of splitting, and the options of its plots.

use eframe::egui::{Button, Ui};
use methods::run::Snapshot;
use model::measure::Quantity;
use model::parameter::{Described, Slot, number};
use model::scenario::{KeyPath, Scenario, Splitting};

use super::Inspector;
use super::form::{Form, choice};
use crate::gui::companions::Companions;
use crate::gui::thresholds::take_over;

pub fn settings(ui: &mut Ui, form: &mut Form<'_>, draft: &mut Scenario, snapshot: &Snapshot, selected: &mut usize) {
    let (splitting, path) = (&mut draft.method.splitting, KeyPath::of("method"));
    let applies = |key| {
        matches!(
            (key, &draft.measure.quantity),
            ("effort", Quantity::Overflow(_))
                | ("particles", Quantity::Overflow(_) | Quantity::SumTail(_))
                | ("count_early", Quantity::DelayTail(_))
        )
    };
    for parameter in splitting.parameters().into_iter().filter(|parameter| applies(parameter.key)) {
        form.parameter(ui, &path, parameter);
    }
    if !snapshot.plan.view.has_thresholds() {
        return;
    }
    let refit = ui.add_enabled(!splitting.factors.is_empty(), Button::new("Refit factors"));
    if refit.on_hover_text("Keep the thresholds, and explore their factors.").clicked() {
        splitting.factors.clear();
    }

    // The fields show the automatic choices, which become the user's own only if one is edited.
    let mut shown = splitting.clone();
    take_over(&mut shown, &snapshot.splitting.levels);
    let mut edited = shown.clone();
    let help = "How many times more often than in crude simulation the subset above each threshold is visited.";
    form.parameter(ui, &path, Slot::Reals(&mut edited.factors, 0.0..=f64::MAX).named("factors", "Factors μ", help));
    one_factor(ui, form, &mut edited, selected, &path);
    if edited != shown {
        *splitting = edited;
    }
}

/// The selected threshold's factor over the one below. The factors above it keep their own ratios.
fn one_factor(ui: &mut Ui, form: &mut Form<'_>, splitting: &mut Splitting, selected: &mut usize, path: &KeyPath) {
    *selected = (*selected).min(splitting.factors.len().saturating_sub(1));
    let (Some(at), Some(factor)) = (splitting.thresholds.get(*selected), splitting.factors.get(*selected)) else {
        return;
    };
    let below = selected.checked_sub(1).map_or(1.0, |below| splitting.factors[below]);
    let before = number::to_digits(factor / below, 3);
    let (mut ratio, label) = (before, format!("Copies made at {}", number::brief(*at)));
    let help =
        "How many paths go on for each one that crosses this threshold. Click a threshold in the tree to pick it.";
    form.labelled(ui, &label, path, Slot::Real(&mut ratio, 1.0..=f64::MAX).named("ratio", "", help));
    if ratio != before && ratio >= 1.0 {
        let scale = ratio * below / factor;
        for factor in &mut splitting.factors[*selected..] {
            *factor = number::to_digits(*factor * scale, 5).max(below);
        }
    }
}

pub fn plot_options(ui: &mut Ui, inspector: &mut Inspector, snapshot: &Snapshot, companions: &mut Companions) {
    let help = "The curve, its relative half-width, or its gain over crude simulation.";
    choice(ui, "Tail plot shows", help, &mut inspector.tail_view);
    if !snapshot.plan.has_tagged_source() {
        return;
    }
    if figures::figure::shows_tree(snapshot) {
        ui.checkbox(&mut inspector.shows_potential, "Show queue and potential").on_hover_text(
            "Along the way up the tree: the queues on the route, the largest potential, and the importance function.",
        );
    }
    let rivals = companions.rivals();
    let (mut compares, waiting) = (!rivals.is_empty(), rivals.iter().any(|(_, curve)| curve.is_none()));
    let label = if waiting { "Compare forecasts (running…)" } else { "Compare forecasts" };
    let help = "Overlay the curves of PSIF, EIF-1 and EIF-2, each from as many slots as this run has taken so far.";
    if ui.checkbox(&mut compares, label).on_hover_text(help).changed() {
        if compares {
            companions.compare_importance_functions(ui.ctx(), snapshot.report.steps)
        } else {
            companions.forget_rivals()
        }
    }
}
