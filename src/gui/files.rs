//! Opening, saving and exporting, and the questions that they raise.

use std::path::{Path, PathBuf};

use eframe::egui::{self, Id, Modal, ViewportCommand};

use super::Action;
use super::document::Document;
use super::file_dialog::{Answer, FileDialog, Request};
use crate::figure::Figure;
use crate::scenario::ScenarioFile;

#[derive(Default)]
pub struct Files {
    dialog: Option<(FileDialog, Purpose)>,
    /// An action that would drop unsaved edits, until the user decides.
    held: Option<Action>,
    error: Option<String>,
    last_folder: Option<PathBuf>,
    may_close: bool,
    /// What was last written, for the status bar.
    pub news: Option<String>,
    /// A document that is to replace the present one.
    pub opened: Option<Document>,
}

enum Purpose {
    Open,
    Save,
    Export(Box<Figure>),
}

impl Files {
    /// Carries out an action of the File or Scenarios menu, or an export.
    pub fn handle(&mut self, context: &egui::Context, action: Action, document: &mut Document) {
        if matches!(action, Action::Open | Action::OpenBuiltIn(_) | Action::Quit) && document.has_unsaved_edits() {
            self.held = Some(action);
        } else {
            self.carry_out(context, action, document);
        }
    }

    fn carry_out(&mut self, context: &egui::Context, action: Action, document: &mut Document) {
        let (purpose, title, extension, new_name) = match (action, document.path().map(Path::to_owned)) {
            (Action::OpenBuiltIn(name), _) => {
                return ScenarioFile::built_in(name).into_iter().for_each(|file| self.open(Ok(file)));
            }
            (Action::Save, Some(path)) => return self.save(document, &path),
            (Action::Quit, _) => {
                self.may_close = true;
                return context.send_viewport_cmd(ViewportCommand::Close);
            }
            (Action::Open, _) => (Purpose::Open, "Open a scenario", "toml", None),
            (Action::Save | Action::SaveAs, _) => (Purpose::Save, "Save the scenario", "toml", Some(document.stem())),
            (Action::Export(figure), _) => {
                let name = format!("{}-{}", document.stem(), figure.name);
                (Purpose::Export(figure), "Export the plot's data", "csv", Some(name))
            }
            _ => return,
        };
        let beside_document =
            document.path().and_then(|path| Some(std::path::absolute(path).ok()?.parent()?.to_owned()));
        let folder =
            self.last_folder.clone().or(beside_document).or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let request =
            Request { title, extension, folder, new_name: new_name.map(|stem| format!("{stem}.{extension}")) };
        self.dialog.get_or_insert_with(|| (FileDialog::ask(context, request), purpose));
    }

    fn open(&mut self, file: Result<ScenarioFile, crate::ScenarioError>) {
        match file.and_then(Document::open) {
            Ok(document) => (self.opened, self.news) = (Some(document), None),
            Err(error) => self.error = Some(error.to_string()),
        }
    }

    fn save(&mut self, document: &mut Document, path: &Path) {
        let outcome = document.save_as(path);
        self.report_writing(path, outcome);
    }

    fn export(&mut self, figure: &Figure, path: &Path) {
        let written = figure.to_csv().and_then(|table| Ok(crate::atomic_file::write(path, &table)?));
        self.report_writing(path, written.map_err(|error| format!("Cannot write {}: {error}", path.display())));
    }

    fn report_writing(&mut self, path: &Path, outcome: Result<(), String>) {
        self.news = outcome.is_ok().then(|| format!("Wrote {}", path.display()));
        self.error = outcome.err();
    }

    /// Draws whichever dialog is open.
    pub fn show(&mut self, context: &egui::Context, document: &mut Document) {
        if context.input(|input| input.viewport().close_requested()) && document.has_unsaved_edits() && !self.may_close
        {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            self.held = Some(Action::Quit);
        }
        self.show_dialog(context, document);
        self.ask_about_edits(context, document);
        if let Some(error) = &self.error {
            let modal = Modal::new(Id::unique("error")).show(context, |ui| {
                ui.set_max_width(520.0);
                ui.label(error);
                ui.button("OK").clicked()
            });
            self.error.take_if(|_| modal.inner || modal.should_close());
        }
    }

    fn show_dialog(&mut self, context: &egui::Context, document: &mut Document) {
        let Some((mut dialog, purpose)) = self.dialog.take() else { return };
        match dialog.show(context) {
            Answer::Waiting => self.dialog = Some((dialog, purpose)),
            Answer::Cancelled => {}
            Answer::Chosen(path) => {
                self.last_folder = path.parent().filter(|folder| folder.is_dir()).map(Path::to_owned);
                match purpose {
                    Purpose::Open => self.open(ScenarioFile::open(&path)),
                    Purpose::Save => self.save(document, &path),
                    Purpose::Export(figure) => self.export(&figure, &path),
                }
            }
        }
    }

    fn ask_about_edits(&mut self, context: &egui::Context, document: &mut Document) {
        let Some(action) = self.held.take() else { return };
        let modal = Modal::new(Id::unique("unsaved")).show(context, |ui| {
            ui.label(format!("{} has edits that are not saved.", document.stem()));
            ui.horizontal(|ui| ["Save", "Discard", "Cancel"].map(|label| ui.button(label).clicked())).inner
        });
        match modal.inner {
            [true, ..] => {
                self.carry_out(context, Action::Save, document);
                if !document.has_unsaved_edits() {
                    self.carry_out(context, action, document);
                }
            }
            [_, true, _] => self.carry_out(context, action, document),
            [.., false] if !modal.should_close() => self.held = Some(action),
            _ => {}
        }
    }
}
