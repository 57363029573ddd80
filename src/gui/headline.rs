//! The answer in the top bar: the quantity in words, its value, and the verdict.

use eframe::egui::{Align, CursorIcon, Label, Layout, RichText, Sense, Ui};
use methods::run::Snapshot;
use model::notation;

use super::workspace::View;
use super::{Action, theme, words};

pub fn show(ui: &mut Ui, snapshot: &Snapshot, result: usize, actions: &mut Vec<Action>) {
    let (report, estimate) = (&snapshot.report, &snapshot.report.results[result]);
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let colour = theme::verdict_colour(ui, estimate.verdict);
        let verdict = RichText::new(format!("● {}", estimate.verdict.words())).size(theme::HEADING).color(colour);
        let reasons = match report.warnings.as_slice() {
            [] => "There are enough hits, and no few of them carry the estimate.".into(),
            warnings => words::without_keys(&warnings.join("\n")),
        };
        let verdict = ui.add(Label::new(verdict).sense(Sense::click())).on_hover_cursor(CursorIcon::PointingHand);
        actions.extend(verdict.on_hover_text(reasons).clicked().then_some(Action::Show(View::Verdict)));
        if let Some((log10, half_width)) = estimate.log10_estimate.zip(estimate.relative_half_width) {
            let text = format!("{} ± {}", notation::typeset(log10, 3), notation::percent(half_width));
            let help = format!("The estimate, with its {}% confidence interval", 100.0 * report.confidence);
            ui.label(theme::bold(text).size(theme::TITLE)).on_hover_text(help);
        }
        ui.add(Label::new(RichText::new(words::quantity(&snapshot.plan, result)).size(theme::HEADING)).truncate());
    });
}
