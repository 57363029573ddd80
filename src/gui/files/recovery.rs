//! Keeps unsaved edits on disk, so that they survive a process that is killed.
//!
//! Each window locks a file of its own. A draft whose lock is free was left by a window that died.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use model::platform::{files, threads};
use model::scenario::{Scenario, ScenarioFile};
use serde::{Deserialize, Serialize};

use crate::gui::document::Document;

#[derive(Serialize, Deserialize)]
struct Stored {
    path: Option<PathBuf>,
    name: String,
    original: String,
    edited: String,
}

/// The place of one window's draft.
pub struct DraftFile {
    path: PathBuf,
    _lock: files::Lock,
}

/// Edits that a dead window left behind.
pub struct Orphan {
    pub draft_file: DraftFile,
    pub document: Document,
}

/// Writes off the window's thread. Dropping it waits for the last write.
pub struct Keeper {
    drafts: Option<Sender<Option<(ScenarioFile, Scenario)>>>,
    writer: Option<JoinHandle<()>>,
    pub failures: Receiver<io::Error>,
}

impl DraftFile {
    pub fn new(folder: &Path) -> io::Result<Self> {
        files::make_folder(folder)?;
        Self::lock(folder.join(format!("{:016x}.draft", RandomState::new().hash_one(std::process::id()))))
    }

    fn lock(path: PathBuf) -> io::Result<Self> {
        let lock = files::lock(&path.with_extension("lock"))?;
        Ok(Self { path, _lock: lock })
    }

    pub fn clear(&self) -> io::Result<()> {
        if files::exists(&self.path) { files::remove(&self.path) } else { Ok(()) }
    }

    fn write(&self, file: ScenarioFile, draft: &Scenario) -> io::Result<()> {
        let path = file.path.and_then(|path| files::absolute(&path).ok()).filter(|path| path.to_str().is_some());
        let stored = Stored { path, name: file.name, original: file.text, edited: draft.to_toml() };
        files::write(&self.path, &serde_json::to_vec(&stored)?)
    }

    fn read(&self) -> Option<Document> {
        let Stored { path, name, original, edited } = serde_json::from_slice(&files::read(&self.path).ok()?).ok()?;
        let draft = ScenarioFile::from_text(&name, &edited).parse_unchecked().ok()?;
        Some(Document::recovered(ScenarioFile { path, name, text: original, notice: None }, draft))
    }
}

impl Drop for DraftFile {
    fn drop(&mut self) {
        if !files::exists(&self.path) {
            // A lock file that stays does no harm.
            let _ = files::remove(&self.path.with_extension("lock"));
        }
    }
}

impl Orphan {
    /// The latest one.
    pub fn find(folder: &Path) -> Option<Self> {
        let locks = files::list(folder)
            .ok()?
            .into_iter()
            .filter(|path| path.extension().is_some_and(|extension| extension == "lock"));
        let mut draft_files: Vec<DraftFile> =
            locks.filter_map(|lock| DraftFile::lock(lock.with_extension("draft")).ok()).collect();
        draft_files.sort_by_key(|draft_file| files::modified(&draft_file.path).ok());
        draft_files.into_iter().rev().find_map(|draft_file| Some(Self { document: draft_file.read()?, draft_file }))
    }
}

impl Keeper {
    pub fn new(draft_file: DraftFile) -> Self {
        let (drafts, inbox) = unbounded::<Option<(ScenarioFile, Scenario)>>();
        let (complaints, failures) = bounded(1);
        let writer = threads::spawn(move || {
            while let Ok(first) = inbox.recv() {
                let latest = inbox.try_iter().last().unwrap_or(first);
                if let Err(error) =
                    latest.map_or_else(|| draft_file.clear(), |(file, draft)| draft_file.write(file, &draft))
                {
                    let _ = complaints.try_send(error);
                }
            }
        });
        Self { drafts: Some(drafts), writer: writer.ok(), failures }
    }

    /// With no document, there is nothing to keep any more.
    pub fn keep(&self, document: Option<&Document>) {
        if let Some(drafts) = &self.drafts {
            let _ = drafts.send(document.map(|document| (document.file.clone(), document.draft.clone())));
        }
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.drafts = None;
        if let Some(writer) = self.writer.take() {
            let _ = writer.join();
        }
    }
}
