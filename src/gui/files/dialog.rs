//! Asks for a path: with the system's dialog where there is one, and in the window where there is not.

use std::path::PathBuf;
use std::time::Duration;

use crossbeam_channel::{Receiver, TryRecvError};
use eframe::egui;
use model::platform::clock::Stopwatch;
use model::platform::threads;

use super::chooser::Chooser;

/// A missing system dialog looks just like Cancel, except that nobody can cancel this fast.
const TOO_QUICK: Duration = Duration::from_millis(400);

#[derive(Clone)]
pub struct Request {
    pub title: &'static str,
    /// Empty when a folder is wanted.
    pub extension: &'static str,
    pub folder: PathBuf,
    /// The suggested name of a file to write. Absent when opening.
    pub new_name: Option<String>,
}

impl Request {
    pub fn wants_folder(&self) -> bool {
        self.extension.is_empty()
    }
}

pub enum Answer {
    Waiting,
    Cancelled,
    Chosen(PathBuf),
}

pub enum FileDialog {
    System { request: Request, reply: Receiver<Reply> },
    InWindow(Chooser),
}

pub enum Reply {
    Chosen(PathBuf),
    Cancelled,
    Unavailable,
}

impl FileDialog {
    pub fn ask(context: &egui::Context, request: Request) -> Self {
        if cfg!(test) {
            return Self::InWindow(Chooser::new(request));
        }
        let dialog = rfd::AsyncFileDialog::new().set_title(request.title).set_directory(&request.folder);
        let filtered = || dialog.clone().add_filter(request.extension, &[request.extension]);
        let asked = Stopwatch::start();
        let choice: std::pin::Pin<Box<dyn Future<Output = Option<rfd::FileHandle>> + Send>> = match &request.new_name {
            _ if request.wants_folder() => Box::pin(dialog.clone().pick_folder()),
            Some(name) => Box::pin(filtered().set_file_name(name).save_file()),
            None => Box::pin(filtered().pick_file()),
        };
        let (sender, reply) = crossbeam_channel::bounded(1);
        let context = context.clone();
        // If the thread cannot start, the channel closes, which reads as no system dialog.
        let _ = threads::spawn(move || {
            let _ = sender.send(match pollster::block_on(choice) {
                Some(file) => Reply::Chosen(file.path().into()),
                None if asked.elapsed() < TOO_QUICK => Reply::Unavailable,
                None => Reply::Cancelled,
            });
            context.request_repaint();
        });
        Self::System { request, reply }
    }

    pub fn show(&mut self, context: &egui::Context) -> Answer {
        match self {
            Self::InWindow(chooser) => chooser.show(context),
            Self::System { request, reply } => match reply.try_recv() {
                Ok(Reply::Chosen(path)) => Answer::Chosen(path),
                Ok(Reply::Cancelled) => Answer::Cancelled,
                Err(TryRecvError::Empty) => Answer::Waiting,
                Ok(Reply::Unavailable) | Err(TryRecvError::Disconnected) => {
                    *self = Self::InWindow(Chooser::new(request.clone()));
                    self.show(context)
                }
            },
        }
    }
}
