//! Saving a lesson that is being written, and writing a handout.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;

use eframe::egui;
use figures::study::{Lab, Stop};
use methods::run::thread_pool;

use super::dialog::{Answer, FileDialog, Request};
use super::{Messages, ask, folder_of};
use crate::gui::authoring::Authoring;
use crate::gui::background::Background;
use crate::lesson::Lesson;

#[derive(Default)]
pub struct LessonFiles {
    dialog: Option<(FileDialog, Purpose)>,
    /// Each gives its news, or why it failed.
    writing: Vec<Background<Result<String, String>>>,
    /// Whether the user has asked to stop writing the lesson.
    pub is_closing: bool,
}

enum Purpose {
    Save,
    Handout(Box<Lesson>, Option<NonZeroUsize>),
}

impl LessonFiles {
    pub fn ask_to_save(&mut self, context: &egui::Context, authoring: &Authoring) {
        let path = authoring.path.as_deref();
        let name = path.and_then(Path::file_name).map_or("lesson.toml".into(), |name| name.to_string_lossy().into());
        let request =
            Request { title: "Save the lesson", extension: "toml", folder: folder_of(path), new_name: Some(name) };
        self.dialog.get_or_insert_with(|| (FileDialog::ask(context, request), Purpose::Save));
    }

    pub fn ask_for_handout(&mut self, context: &egui::Context, lesson: Lesson, threads: Option<NonZeroUsize>) {
        let request = Request {
            title: "Choose a folder for the handout",
            extension: "",
            folder: folder_of(None),
            new_name: None,
        };
        self.dialog
            .get_or_insert_with(|| (FileDialog::ask(context, request), Purpose::Handout(lesson.into(), threads)));
    }

    pub fn show(&mut self, context: &egui::Context, authoring: &mut Option<Authoring>, messages: &mut Messages) {
        self.writing.retain_mut(|writing| {
            writing.poll();
            match writing.outcome().cloned() {
                None => return !writing.has_ended(),
                Some(Ok(news)) => messages.news = Some(news),
                Some(Err(cause)) => messages.error = Some(format!("The handout failed: {cause}")),
            }
            false
        });
        if let Some((mut dialog, purpose)) = self.dialog.take() {
            match (dialog.show(context), purpose, authoring.as_mut()) {
                (Answer::Waiting, purpose, _) => self.dialog = Some((dialog, purpose)),
                (Answer::Chosen(path), Purpose::Save, Some(own)) => match own.lesson.save(&path) {
                    Ok(()) => {
                        messages.news = Some(format!("Saved {}", path.display()));
                        (own.saved, own.path) = (own.lesson.clone(), Some(path));
                    }
                    Err(cause) => (messages.error, self.is_closing) = (Some(cause), false),
                },
                (Answer::Chosen(folder), Purpose::Handout(lesson, threads), _) => {
                    messages.news = Some("Running the lesson for its handout…".into());
                    let folder = super::exporting::vacant(&folder, "lesson");
                    self.writing.push(Background::start(context, move |cancelled| {
                        write_handout(
                            &lesson,
                            &folder,
                            threads,
                            &Lab::new(crate::built_in::LIBRARY, Arc::clone(cancelled), &|_| {}),
                        )
                    }));
                }
                _ => self.is_closing = false,
            }
        } else if self.is_closing {
            self.close(context, authoring);
        }
    }

    fn close(&mut self, context: &egui::Context, authoring: &mut Option<Authoring>) {
        let answer = match authoring.as_ref().filter(|own| own.has_unsaved_edits()) {
            Some(_) => ask(context, "The lesson has edits that are not saved.", &["Save", "Discard", "Cancel"]),
            None => Some("Discard"),
        };
        match (answer, &*authoring) {
            (None, _) => {}
            (Some("Save"), Some(own)) => self.ask_to_save(context, own),
            (Some("Discard"), _) => (*authoring, self.is_closing) = (None, false),
            _ => self.is_closing = false,
        }
    }
}

fn write_handout(
    lesson: &Lesson,
    folder: &Path,
    threads: Option<NonZeroUsize>,
    lab: &Lab<'_>,
) -> Result<String, String> {
    match thread_pool(threads).map_err(|error| error.to_string())?.install(|| lesson.write_handout(folder, lab)) {
        Ok(written) => written.map(|_| format!("Wrote the handout and its solutions in {}", folder.display())),
        Err(Stop::Unfit(blank)) => Err(blank.reason),
        Err(Stop::Cancelled) => Err("it was cancelled".into()),
    }
}
