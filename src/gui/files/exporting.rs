//! The export dialog, and the writing that follows it.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{self, ColorImage, DragValue, Id, Key, Modal, Ui};
use figures::export::{Bundle, Format, Options};
use figures::figure::{self, Sheet};
use methods::plan::Plan;
use model::parameter::{Choice, number};
use model::platform::files;

use super::dialog::{Answer, FileDialog, Request};
use super::{Messages, folder_of};
use crate::gui::background::Background;
use crate::gui::document::Document;
use crate::gui::theme;

#[derive(Default)]
pub struct Exporter {
    export: Option<Export>,
    format: Format,
    omits_scenario: bool,
    last_path: Option<PathBuf>,
    writing: Vec<Background<Outcome>>,
}

/// The news and any warnings, or why it failed.
type Outcome = Result<(String, Vec<String>), String>;

struct Export {
    bundle: Bundle,
    /// A folder of everything, and not the bundle's first sheet alone.
    is_whole: bool,
    /// The run whose static and dynamic sample paths are still to be simulated, off the window's thread.
    sample_paths_of: Option<Arc<Plan>>,
    dialog: Option<FileDialog>,
}

impl Exporter {
    pub fn begin(&mut self, bundle: Bundle, is_whole: bool, sample_paths_of: Option<Arc<Plan>>) {
        self.export = Some(Export { bundle, is_whole, sample_paths_of, dialog: None });
    }

    pub fn copy_picture(&mut self, context: &egui::Context, sheet: Sheet, options: Options) {
        let clipboard = context.clone();
        self.writing.push(Background::start(context, move |_| {
            options.check()?;
            let (size, pixels) = sheet.picture(&options)?;
            clipboard.copy_image(ColorImage::from_rgba_unmultiplied(size, &pixels));
            Ok(("Copied the picture".into(), sheet.font_warnings(&options)))
        }));
    }

    pub fn show(
        &mut self,
        context: &egui::Context,
        threads: Option<NonZeroUsize>,
        document: &Document,
        options: &mut Options,
        messages: &mut Messages,
    ) {
        for outcome in Background::take_ended(&mut self.writing) {
            match outcome {
                Ok((news, warnings)) => {
                    if !warnings.is_empty() {
                        messages.error = Some(format!("{news}, but {}.", warnings.join("; and ")));
                    }
                    messages.news = Some(news);
                }
                Err(cause) => messages.error = Some(format!("The export failed: {cause}")),
            }
        }
        let Some(mut export) = self.export.take() else { return };
        let answer = match &mut export.dialog {
            Some(dialog) => dialog.show(context),
            None => self.ask_for_options(context, &mut export, document, options),
        };
        match answer {
            Answer::Waiting => self.export = Some(export),
            Answer::Cancelled => {}
            Answer::Chosen(path) => {
                (self.last_path, messages.news) = (Some(path.clone()), Some("Exporting…".into()));
                export.bundle.scenario.take_if(|_| self.omits_scenario && !export.is_whole);
                let path = if export.is_whole { vacant(&path, &document.stem()) } else { path };
                let (format, options) = (self.format, *options);
                let write = move |_: &_| {
                    if let Some(animation) = export.bundle.animations.first() {
                        animation.write(&path, &options)?;
                        return Ok((format!("Wrote {}", path.display()), Vec::new()));
                    }
                    for figure in export.sample_paths_of.iter().flat_map(|plan| figure::sample_paths_of_run(plan)) {
                        let is_new = export.bundle.sheets.iter().all(|sheet| sheet.name() != figure.name);
                        export.bundle.sheets.extend(is_new.then(|| figure.into()));
                    }
                    let warnings = match export.bundle.sheets.first().filter(|_| !export.is_whole) {
                        Some(sheet) => {
                            export.bundle.write_sheet(sheet, &path, format_of(&path).unwrap_or(format), &options)
                        }
                        None => export.bundle.write(&path, &options, threads),
                    };
                    Ok((format!("Wrote {}", path.display()), warnings?))
                };
                self.writing.push(Background::start(context, write));
            }
        }
    }

    fn ask_for_options(
        &mut self,
        context: &egui::Context,
        export: &mut Export,
        document: &Document,
        options: &mut Options,
    ) -> Answer {
        let sheet = export.bundle.sheets.first().filter(|_| !export.is_whole);
        let animation = export.bundle.animations.first();
        // Enter belongs to the control that has the focus, if one has.
        let is_entered =
            context.memory(|memory| memory.focused().is_none()) && context.input(|input| input.key_pressed(Key::Enter));
        let modal = Modal::new(Id::unique("export")).show(context, |ui| {
            ui.set_width(380.0);
            let usual = if animation.is_some() { "Export the replay" } else { "Export all" };
            ui.heading(sheet.map_or(usual.into(), |sheet| format!("Export: {}", sheet.title())));
            if animation.is_some() {
                ui.label("The path in front becomes a GIF that loops, at no more than 150 dpi.");
            } else if sheet.is_some() {
                ui.horizontal(|ui| {
                    for &format in Format::ALL {
                        ui.radio_value(&mut self.format, format, format.word().to_uppercase());
                    }
                });
                let mut with_scenario = !self.omits_scenario;
                ui.checkbox(&mut with_scenario, "Write the scenario beside it")
                    .on_hover_text("Running that file gives the same numbers.");
                self.omits_scenario = !with_scenario;
            } else {
                ui.label(
                    "Choose a folder for every figure in each format, the results, and the scenario that repeats \
                     them. If it is not empty, they go into a new folder inside it.",
                );
            }
            let is_valid = fields(ui, options, animation.is_none());
            ui.horizontal(|ui| {
                let is_clicked = ui.add_enabled(is_valid, egui::Button::new("Export…")).clicked();
                [is_clicked || (is_valid && is_entered), ui.button("Cancel").clicked()]
            })
            .inner
        });
        if modal.inner[0] {
            let named = |name: &str, extension| (extension, Some(format!("{}-{name}.{extension}", document.stem())));
            let (title, (extension, new_name)) = match (sheet, animation) {
                (_, Some(animation)) => ("Export the replay", named(animation.name, "gif")),
                (Some(sheet), _) => ("Export the figure", named(sheet.name(), self.format.word())),
                (None, None) => ("Choose a folder", ("", None)),
            };
            let folder = folder_of(self.last_path.as_deref().or(document.path()));
            export.dialog = Some(FileDialog::ask(context, Request { title, extension, folder, new_name }));
        }
        if modal.inner[1] || modal.should_close() { Answer::Cancelled } else { Answer::Waiting }
    }
}

/// The folder itself if nothing in it could be overwritten, or else a new one inside it.
pub(super) fn vacant(folder: &Path, stem: &str) -> PathBuf {
    if files::list(folder).unwrap_or_default().is_empty() {
        return folder.into();
    }
    let names = [format!("{stem}-export")].into_iter().chain((2..).map(|number| format!("{stem}-export-{number}")));
    names.map(|name| folder.join(name)).find(|path| !files::exists(path)).unwrap_or_default()
}

/// Closing the window waits for the files that are being written.
impl Drop for Exporter {
    fn drop(&mut self) {
        self.writing.iter().for_each(Background::wait);
    }
}

/// Returns whether they are valid.
fn fields(ui: &mut Ui, options: &mut Options, has_tables: bool) -> bool {
    ui.horizontal(|ui| {
        let [width, height] = &mut options.millimetres;
        let fields = [
            ("Width", DragValue::new(width), " mm"),
            ("Height", DragValue::new(height), " mm"),
            ("Pixels", DragValue::new(&mut options.dpi), " dpi"),
        ];
        for (label, field, unit) in fields {
            let label = ui.label(label);
            ui.add(field.suffix(unit).custom_parser(|text| number::parse(text).ok())).labelled_by(label.id);
        }
    });
    if has_tables {
        ui.checkbox(&mut options.decimal_comma, "CSV with decimal commas and semicolons");
        ui.checkbox(&mut options.byte_order_mark, "CSV with a byte-order mark")
            .on_hover_text("Excel needs one to read names that are not ASCII. Some other programs do not expect it.");
    }
    options.check().inspect_err(|cause| drop(ui.colored_label(theme::error_colour(ui), cause))).is_ok()
}

/// A typed extension says what the user wants more recently than the dialog did.
fn format_of(path: &Path) -> Option<Format> {
    let extension = path.extension()?;
    Format::ALL.iter().copied().find(|format| extension.eq_ignore_ascii_case(format.word()))
}
