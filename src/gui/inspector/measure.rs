//! The fields of the measure, and its exact value.

use eframe::egui::{RichText, Ui};

use super::form::{Form, picker, row};
use crate::exact::Declined;
use crate::figure::Role;
use crate::gui::companions::Companions;
use crate::gui::theme;
use crate::notation;
use crate::run::Plan;
use crate::scenario::{KeyPath, Measure};

/// `shown` is the result that the plots and the headline follow.
pub fn measure(ui: &mut Ui, form: &mut Form<'_>, measure: &mut Measure, plan: Option<&Plan>, shown: &mut usize) {
    let path = KeyPath::of("measure");
    let help = "The loss ratio is the share of cells that find the target full. Consecutive loss counts the \
                full-buffer periods that lose several cells in a row.";
    form.kinded(ui, "Quantity", help, &path, &mut measure.quantity);
    let nodes = plan.map_or(&[][..], |plan| &plan.resolved.network.nodes);
    if nodes.len() > 1
        && let Some(index) = picker(
            ui,
            "Target",
            "The node that is measured.",
            &measure.node,
            nodes.iter().map(|node| node.name.as_str()),
        )
    {
        measure.node.clone_from(&nodes[index].name);
    }
    form.complain(ui, &path.key("node"));

    let results = measure.quantity.results();
    *shown = (*shown).min(results.len() - 1);
    if results.len() > 1 {
        let help = "γₙ is the chance that a busy cycle has such a period, E(Oₙ) their mean number in a cycle, \
                    and Fₙ their number for each arriving cell.";
        *shown = picker(ui, "Result shown", help, results[*shown].label, results.iter().map(|result| result.label))
            .unwrap_or(*shown);
    }
}

pub fn exact(ui: &mut Ui, companions: &mut Companions, shown: usize) {
    let help = "From the Markov chain, solved without subtraction. The simulation never sees it.";
    row(ui, "Exact value", help, |ui, _| match (companions.exact().cloned(), companions.exact_log10(shown)) {
        (_, Some(log10)) => {
            let text = if log10.is_finite() { notation::typeset(log10, 6) } else { "0".into() };
            ui.label(RichText::new(text).color(theme::colour(ui, Role::Exact)));
        }
        (Some(Err(Declined::Cancelled)), _) => {
            if ui.small_button("Solve").clicked() {
                companions.retry_exact();
            }
        }
        (Some(Err(reason)), _) => {
            let brief = if matches!(reason, Declined::TooLarge { .. }) {
                "none: chain too large"
            } else {
                "none for this model"
            };
            ui.weak(brief).on_hover_text(format!("There is no exact value, because {reason}."));
        }
        _ => {
            if ui.small_button("Cancel").clicked() {
                companions.cancel_exact();
            }
            ui.weak("solving…");
        }
    });
}
