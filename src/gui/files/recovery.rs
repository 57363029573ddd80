//! Keeps unsaved edits on disk, so that they survive a process that is killed.
//!
//! Each window locks a file of its own. A draft whose lock is free was left by a window that died.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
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
pub struct Slot {
    path: PathBuf,
    _lock: File,
}

/// Edits that a dead window left behind.
pub struct Orphan {
    pub slot: Slot,
    pub document: Document,
}

/// Writes off the window's thread. Dropping it waits for the last write.
pub struct Keeper {
    drafts: Option<Sender<Option<(ScenarioFile, Scenario)>>>,
    writer: Option<JoinHandle<()>>,
    pub failures: Receiver<io::Error>,
}

impl Slot {
    pub fn new(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        Self::lock(folder.join(format!("{:016x}.draft", RandomState::new().hash_one(std::process::id()))))
    }

    fn lock(path: PathBuf) -> io::Result<Self> {
        let lock = File::create(path.with_extension("lock"))?;
        lock.try_lock()?;
        Ok(Self { path, _lock: lock })
    }

    pub fn clear(&self) -> io::Result<()> {
        if self.path.exists() { fs::remove_file(&self.path) } else { Ok(()) }
    }

    fn write(&self, file: ScenarioFile, draft: &Scenario) -> io::Result<()> {
        let path = file.path.and_then(|path| std::path::absolute(path).ok()).filter(|path| path.to_str().is_some());
        let stored = Stored { path, name: file.name, original: file.text, edited: draft.to_toml() };
        model::atomic_file::write(&self.path, &serde_json::to_vec(&stored)?)
    }

    fn read(&self) -> Option<Document> {
        let Stored { path, name, original, edited } = serde_json::from_slice(&fs::read(&self.path).ok()?).ok()?;
        let draft = ScenarioFile::from_text(&name, &edited).parse_unchecked().ok()?;
        Some(Document::recovered(ScenarioFile { path, name, text: original, notice: None }, draft))
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        if !self.path.exists() {
            // A lock file that stays does no harm.
            let _ = fs::remove_file(self.path.with_extension("lock"));
        }
    }
}

impl Orphan {
    /// The latest one.
    pub fn find(folder: &Path) -> Option<Self> {
        let locks = fs::read_dir(folder).ok()?.filter_map(|entry| Some(entry.ok()?.path()));
        let locks = locks.filter(|path| path.extension().is_some_and(|extension| extension == "lock"));
        let mut slots: Vec<Slot> = locks.filter_map(|lock| Slot::lock(lock.with_extension("draft")).ok()).collect();
        slots.sort_by_key(|slot| fs::metadata(&slot.path).and_then(|file| file.modified()).ok());
        slots.into_iter().rev().find_map(|slot| Some(Self { document: slot.read()?, slot }))
    }
}

impl Keeper {
    pub fn new(slot: Slot) -> Self {
        let ((drafts, inbox), (complaints, failures)) = (unbounded::<Option<(ScenarioFile, Scenario)>>(), bounded(1));
        let writer = std::thread::spawn(move || {
            while let Ok(first) = inbox.recv() {
                let latest = inbox.try_iter().last().unwrap_or(first);
                if let Err(error) = latest.map_or_else(|| slot.clear(), |(file, draft)| slot.write(file, &draft)) {
                    let _ = complaints.try_send(error);
                }
            }
        });
        Self { drafts: Some(drafts), writer: Some(writer), failures }
    }

    /// With no document, there is nothing to keep any more.
    pub fn keep(&self, document: Option<&Document>) {
        let draft = document.map(|document| (document.file.clone(), document.draft.clone()));
        self.drafts.iter().zip([draft]).for_each(|(drafts, draft)| drop(drafts.send(draft)));
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.drafts = None;
        self.writer.take().map(JoinHandle::join);
    }
}
