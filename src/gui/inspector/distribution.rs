//! The parts of a distribution's form that are not plain fields: its density, and the file behind its samples.

use std::path::Path;

use eframe::egui::{Id, RichText, Sense, TextEdit, Ui, vec2};
use figures::figure::drawing::{Drawing, Pen};
use figures::figure::{self, Role};
use methods::run::Verdict;
use model::distribution::Distribution;
use model::parameter::{Holds, Samples, number, path_from};
use model::scenario::read_samples;

use super::form::{TEXT_WIDTH, row};
use crate::gui::{paint, theme};

pub fn density(ui: &mut Ui, distribution: &Distribution) {
    // Samples have a histogram.
    if !distribution.is_valid() || distribution.samples().is_some() {
        return;
    }
    let (mean, deviation) = (distribution.mean(), distribution.variance().sqrt());
    let spread = if deviation.is_finite() { number::rounded(deviation, 3) } else { "∞".into() };
    ui.horizontal(|ui| {
        ui.weak(format!("mean {}\nsd {spread}", number::rounded(mean, 3)));
        ui.add_space((ui.available_width() - TEXT_WIDTH).max(0.0));
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width().min(TEXT_WIDTH), 32.0), Sense::hover());
        let (mut drawing, pen) = (Drawing::default(), Pen::new(1.5, theme::colour(ui, Role::Nominal)));
        let end = figure::density(&mut drawing, rect.shrink(2.0), distribution, pen).unwrap_or(0.0);
        paint::paint(ui.painter(), drawing);
        response.on_hover_text(format!("The density, from time 0 to {}.", number::rounded(end, 3)));
    });
}

/// What was read, in words and as a histogram.
pub fn sample_summary(ui: &mut Ui, samples: &Samples) {
    ui.label(RichText::new(samples.summary()).small().weak());
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 72.0), Sense::hover());
    let mut drawing = Drawing::default();
    let (fill, ink) = (theme::colour(ui, Role::Nominal), ui.visuals().weak_text_color());
    figure::histogram(&mut drawing, rect.shrink(2.0), samples, fill, ink);
    paint::paint(ui.painter(), drawing);
    let help = "How many samples fall in each stretch of time. A paler last bar gathers all the longer ones.";
    crate::gui::name_for_screen_readers(&response.on_hover_text(help), "Histogram of the samples");
}

pub fn warn_of_instants(ui: &mut Ui, gap: &Distribution) {
    if gap.may_hold_instants() {
        let warning = "These values are in order. Are they the instants of arrivals, and not gaps?";
        ui.label(RichText::new(warning).small().color(theme::verdict_colour(ui, Verdict::Doubtful)));
    }
}

/// A file and a column that are being typed, and why they could not be read.
#[derive(Clone, Default)]
struct TypedFile {
    file: String,
    column: String,
    holds: Option<Holds>,
    fault: Option<String>,
}

/// `folder` is the scenario's, from which a relative path starts.
pub fn sample_file(ui: &mut Ui, id: Id, folder: &Path, samples: &mut Samples) {
    let origin = samples.origin();
    let id = id.with(origin.map(|origin| (&origin.file, &origin.column, origin.holds == Some(Holds::Instants))));
    let mut typed = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| TypedFile {
        file: origin.map(|origin| path_from(folder, &origin.file).display().to_string()).unwrap_or_default(),
        column: origin.and_then(|origin| origin.column.clone()).unwrap_or_default(),
        holds: origin.and_then(|origin| origin.holds),
        fault: None,
    });
    for (label, help, text) in [
        ("CSV file", "Its path, from the scenario's folder.", &mut typed.file),
        ("Column", "Its heading, or its position from 1. A file of one column needs none.", &mut typed.column),
    ] {
        row(ui, label, help, |ui, label| {
            ui.add(TextEdit::singleline(text).desired_width(TEXT_WIDTH - 8.0)).labelled_by(label).on_hover_text(help)
        });
    }
    let has_file = !typed.file.trim().is_empty();
    let mut are_instants = typed.holds == Some(Holds::Instants);
    let help = "The column has the instants at which things happened, and the samples are the gaps between them.";
    let is_toggled = has_file && ui.checkbox(&mut are_instants, "It holds instants").on_hover_text(help).changed();
    if is_toggled {
        typed.holds = are_instants.then_some(Holds::Instants);
    }
    if has_file && (ui.button("Read the samples").clicked() || is_toggled) {
        let column = Some(typed.column.trim().to_owned()).filter(|column| !column.is_empty());
        match read_samples(&folder.join(typed.file.trim()), column, typed.holds) {
            Ok(read) => {
                *samples = read;
                // The fields now follow the samples again, also through an undo.
                ui.data_mut(|data| data.remove::<TypedFile>(id));
                return;
            }
            Err(fault) => typed.fault = Some(fault),
        }
    }
    if let Some(fault) = &typed.fault {
        ui.label(RichText::new(fault).small().color(theme::error_colour(ui)));
    }
    ui.data_mut(|data| data.insert_temp(id, typed));
}
