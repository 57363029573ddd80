//! The verdict in words: each diagnostic, and what to try next.

use eframe::egui::{RichText, Ui};
use methods::run::{Snapshot, Verdict, verdict};

use super::theme;
use super::words::without_keys;

pub fn show(ui: &mut Ui, snapshot: &Snapshot, result: usize) {
    let report = &snapshot.report;
    let own_verdict = report.results[result].verdict;
    let heading = match own_verdict {
        Verdict::Trusted => "Trusted: no diagnostic speaks against the interval",
        Verdict::Doubtful => "Doubtful: the interval may be wrong",
        _ => "No hits: there is no estimate",
    };
    ui.add_space(4.0);
    ui.heading(RichText::new(heading).color(theme::verdict_colour(ui, own_verdict)));
    let checks = verdict::checks(&snapshot.plan, &report.results[result]);
    let notices = snapshot.plan.problem.notices();
    let is_new =
        |warning: &&String| !notices.contains(warning) && !checks.iter().any(|check| warning.ends_with(&check.words));
    let others =
        report.warnings.iter().filter(is_new).take(4).map(|warning| (report.verdict == Verdict::Trusted, warning));
    for (passes, words) in checks.iter().map(|check| (check.passes, &check.words)).chain(others) {
        ui.horizontal_wrapped(|ui| {
            let (sign, verdict) = if passes { ("✔", Verdict::Trusted) } else { ("✘", Verdict::Doubtful) };
            ui.colored_label(theme::verdict_colour(ui, verdict), sign);
            ui.label(without_keys(words));
        });
    }
    for notice in notices {
        ui.horizontal_wrapped(|ui| {
            ui.colored_label(theme::verdict_colour(ui, Verdict::Doubtful), "⚠");
            ui.label(without_keys(notice));
        });
    }
    if let Some(advice) = report.advice {
        ui.label(theme::bold(format!("Next: {}", without_keys(advice))));
    }
    ui.add_space(4.0);
}
