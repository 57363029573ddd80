//! The parts of a distribution's form that are not plain fields: its density, and the file behind its samples.

use std::path::Path;

use eframe::egui::{Id, RichText, Sense, TextEdit, Ui, vec2};
use figures::figure::drawing::{Drawing, Pen};
use figures::figure::{self, Role};
use model::distribution::Distribution;
use model::parameter::{Samples, number};
use model::scenario::read_samples;

use super::form::{TEXT_WIDTH, row};
use crate::gui::{paint, theme};

pub fn density(ui: &mut Ui, distribution: &Distribution) {
    if !distribution.is_valid() {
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

/// A file and a column that are being typed, and why they could not be read.
#[derive(Clone, Default)]
struct TypedFile {
    file: String,
    column: String,
    fault: Option<String>,
}

/// `folder` is the scenario's, from which a relative path starts.
pub fn sample_file(ui: &mut Ui, id: Id, folder: &Path, samples: &mut Samples) {
    let origin = samples.origin();
    let id = id.with(origin.map(|origin| (&origin.file, &origin.column)));
    let mut typed = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| TypedFile {
        file: origin.map(|origin| origin.file_from(folder).display().to_string()).unwrap_or_default(),
        column: origin.and_then(|origin| origin.column.clone()).unwrap_or_default(),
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
    if !typed.file.trim().is_empty() && ui.button("Read the samples").clicked() {
        let column = Some(typed.column.trim().to_owned()).filter(|column| !column.is_empty());
        typed.fault = read_samples(&folder.join(typed.file.trim()), column).map(|read| *samples = read).err();
    }
    if let Some(fault) = &typed.fault {
        ui.label(RichText::new(fault).small().color(theme::error_colour(ui)));
    }
    ui.data_mut(|data| data.insert_temp(id, typed));
}
