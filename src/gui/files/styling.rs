//! The export dialog's fields for the looks of a figure: its sizes, words, limits and series.

use eframe::egui::{DragValue, Grid, Response, TextEdit, Ui};
use figures::export::Options;
use figures::figure::{Axis, Figure, Sheet};
use model::parameter::number;
use model::scenario::{FigureStyle, KeyPath};

use crate::gui::name_for_screen_readers;

const FIELD_WIDTH: f32 = 250.0;
const LIMIT_WIDTH: f32 = 96.0;

/// The name, the width and height in millimetres, and the type in points.
const PRESETS: [(&str, [f32; 2], f32); 3] =
    [("Journal column", [85.0, 64.0], 7.5), ("Page width", [160.0, 100.0], 8.0), ("Slide", [254.0, 143.0], 18.0)];

pub struct Styling {
    pub style: FigureStyle,
    /// By axis: its lower and upper limit, as they are typed.
    limits: [[String; 2]; 2],
    /// By axis: why those cannot be used.
    faults: [Option<String>; 2],
}

/// The presets, and the fields that they set.
pub fn sizes(ui: &mut Ui, options: &mut Options) {
    ui.horizontal(|ui| {
        for (name, millimetres @ [width, height], font_size) in PRESETS {
            let preset = Options { millimetres, font_size, ..*options };
            ui.selectable_value(options, preset, name)
                .on_hover_text(format!("{width} × {height} mm, with type of {font_size} points"));
        }
    });
    let [width, height] = &mut options.millimetres;
    let rows = [
        [("Width", DragValue::new(width), " mm"), ("Height", DragValue::new(height), " mm")],
        [
            ("Type", DragValue::new(&mut options.font_size).speed(0.1), " pt"),
            ("Pixels", DragValue::new(&mut options.dpi), " dpi"),
        ],
    ];
    Grid::new("sizes").min_col_width(48.0).show(ui, |ui| {
        for row in rows {
            for (label, field, unit) in row {
                let label = ui.label(label);
                ui.add(field.suffix(unit).custom_parser(|text| number::parse(text).ok())).labelled_by(label.id);
            }
            ui.end_row();
        }
    });
}

impl Styling {
    pub fn new(style: FigureStyle) -> Self {
        let limits =
            [style.x_range, style.y_range].map(|range| range.map(|ends| ends.map(number::plain)).unwrap_or_default());
        Self { style, limits, faults: Default::default() }
    }

    pub fn fault(&self) -> Option<&String> {
        self.faults.iter().flatten().next()
    }

    /// The sizes become the figure's own once they are edited. The resolution is the user's, for every figure.
    pub fn sizes(&mut self, ui: &mut Ui, options: &mut Options) {
        let before = options.styled(&self.style);
        let mut after = before;
        sizes(ui, &mut after);
        options.dpi = after.dpi;
        if (after.millimetres, after.font_size) != (before.millimetres, before.font_size) {
            after.write_sizes_to(&mut self.style);
        }
    }

    pub fn contents(&mut self, ui: &mut Ui, sheet: &Sheet) {
        Grid::new("words").num_columns(2).show(ui, |ui| {
            let Sheet::Plot(figure) = sheet else { return labelled(ui, "Title", &mut self.style.title, "") };
            labelled(ui, "Title", &mut self.style.title, &figure.title);
            labelled(ui, "X label", &mut self.style.x_label, &figure.x.label);
            labelled(ui, "Y label", &mut self.style.y_label, &figure.y.label);
            let axes = [("X", &figure.x, &mut self.style.x_range), ("Y", &figure.y, &mut self.style.y_range)];
            for (((name, axis, range), typed), fault) in axes.into_iter().zip(&mut self.limits).zip(&mut self.faults) {
                if axis.names.is_empty() && limit_fields(ui, name, axis, typed) {
                    *fault = read_limits(axis, typed)
                        .map(|limits| *range = limits)
                        .err()
                        .map(|cause| format!("{name} limits: {cause}"));
                }
            }
        });
        if let Sheet::Plot(figure) = sheet {
            ui.separator();
            self.series(ui, figure);
        }
    }

    fn series(&mut self, ui: &mut Ui, figure: &Figure) {
        let FigureStyle { hide, legend, .. } = &mut self.style;
        for name in figure.parts() {
            let Some(series) = figure.series.iter().rfind(|series| series.name == name && !series.faint) else {
                continue;
            };
            ui.horizontal(|ui| {
                let mut is_shown = !hide.iter().any(|hidden| series.goes_with(hidden));
                let tick = ui.checkbox(&mut is_shown, "").on_hover_text("Draw this series");
                name_for_screen_readers(&tick, format!("Draw {name}"));
                if tick.changed() {
                    hide.retain(|hidden| !series.goes_with(hidden));
                    hide.extend((!is_shown).then(|| name.to_owned()));
                }
                let mut words =
                    legend.iter().find(|(known, _)| series.is_called(known)).map(|(_, words)| words.clone());
                let field =
                    ui.add_enabled_ui(is_shown, |ui| words_field(ui, &mut words, series.label(), f32::INFINITY)).inner;
                name_for_screen_readers(&field, format!("Legend of {name}"));
                if field.changed() {
                    legend.retain(|known, _| !series.is_called(known));
                    legend.extend(words.map(|words| (name.to_owned(), words)));
                }
            });
        }
    }
}

fn labelled(ui: &mut Ui, label: &str, words: &mut Option<String>, usual: &str) {
    ui.label(label);
    name_for_screen_readers(&words_field(ui, words, usual, FIELD_WIDTH), format!("{label} of the figure"));
    ui.end_row();
}

/// `words` are absent while they are the `usual` ones, so that they follow the figure.
fn words_field(ui: &mut Ui, words: &mut Option<String>, usual: &str, width: f32) -> Response {
    let mut text = words.as_deref().unwrap_or(usual).to_owned();
    let field =
        TextEdit::singleline(&mut text).char_limit(FigureStyle::MAX_LETTERS).hint_text("none").desired_width(width);
    let response = ui.add(field).on_hover_text("Type other words, or delete these to have none");
    if response.changed() {
        *words = (text != usual).then_some(text);
    }
    response
}

/// Returns whether either was edited.
fn limit_fields(ui: &mut Ui, name: &str, axis: &Axis, typed: &mut [String; 2]) -> bool {
    ui.label(format!("{name} limits"));
    let mut has_changed = false;
    ui.horizontal(|ui| {
        for ((end, text), automatic) in ["from", "to"].into_iter().zip(typed).zip(axis.limits()) {
            ui.weak(end);
            let field = TextEdit::singleline(text).hint_text(number::rounded(automatic, 3)).desired_width(LIMIT_WIDTH);
            let response = ui.add(field).on_hover_text("A value, such as 1e-9. Empty is automatic");
            name_for_screen_readers(&response, format!("{name} {end}"));
            has_changed |= response.changed();
        }
    });
    ui.end_row();
    has_changed
}

/// Beside one that is typed, an empty limit stays where the axis has it.
fn read_limits(axis: &Axis, typed: &[String; 2]) -> Result<Option<[f64; 2]>, String> {
    if typed.iter().all(|text| text.trim().is_empty()) {
        return Ok(None);
    }
    let mut limits = axis.limits().map(|automatic| number::to_digits(automatic, 4));
    for (limit, text) in limits.iter_mut().zip(typed).filter(|(_, text)| !text.trim().is_empty()) {
        *limit = number::parse(text)?;
    }
    let alone = FigureStyle { x_range: Some(limits), ..FigureStyle::default() };
    alone.check(&KeyPath::default()).map_err(|refusal| format!("they {}", refusal.cause))?;
    axis.clone().set_limits(limits)?;
    Ok(Some(limits))
}
