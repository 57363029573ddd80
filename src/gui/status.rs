//! The bottom bar: how the run stands, and anything that the user should know.

use eframe::egui::{Label, RichText, Ui};

use super::theme;
use crate::notation;
use crate::run::{Snapshot, Status};
use crate::scenario::Problem;

pub fn show(ui: &mut Ui, snapshot: Option<&Snapshot>, result: usize, problem: Option<&Problem>, news: Option<&str>) {
    ui.horizontal(|ui| {
        if let Some(snapshot) = snapshot {
            ui.label(progress(snapshot, result)).on_hover_text(
                "A hit is a cycle or tree with the rare event. Uneven weights make the hits worth as much as a smaller number of equal ones.",
            );
        }
        let message = match (problem, news, snapshot.map(|snapshot| &snapshot.report)) {
            (_, Some(news), _) => RichText::new(news),
            (Some(problem), ..) => RichText::new(format!("This cannot run yet. {problem}")).color(theme::error_colour(ui)),
            (None, None, Some(report)) if !report.warnings.is_empty() && (report.steps > 0 || report.stopped_by.is_some()) => {
                RichText::new(report.warnings.join(" ")).color(theme::verdict_colour(ui, report.verdict))
            }
            _ => return,
        };
        ui.separator();
        ui.add(Label::new(message).truncate());
    });
}

fn progress(snapshot: &Snapshot, result: usize) -> String {
    let (report, result) = (&snapshot.report, &snapshot.report.results[result]);
    let state = match (snapshot.status, report.stopped_by) {
        (_, Some(cause)) => format!("Finished, {}", cause.words()),
        (Status::Finished, None) => "Stopped by a fault".into(),
        (Status::Paused, None) => "Paused".into(),
        (_, None) => snapshot.preparation.clone().unwrap_or("Running".into()),
    };
    let steps = if report.steps < 100_000 {
        report.steps.to_string()
    } else {
        notation::typeset((report.steps as f64).log10(), 2)
    };
    format!(
        "{state} · {steps} steps in {:.1} s · {} hits, worth {:.0}",
        report.seconds, result.hits, result.effective_hits
    )
}
