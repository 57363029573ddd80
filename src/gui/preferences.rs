//! What the window remembers from one start to the next.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::export::Options;

const MOST_RECENT: usize = 10;
const FILE: &str = "preferences.json";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub recent: Vec<PathBuf>,
    pub export: Options,
}

/// Where preferences and unsaved edits are kept.
pub fn folder() -> Option<PathBuf> {
    directories::ProjectDirs::from("", "", "rarelab").map(|folders| folders.data_local_dir().into())
}

impl Preferences {
    /// A missing or damaged file holds nothing worth stopping for.
    pub fn load(folder: &Path) -> Self {
        std::fs::read(folder.join(FILE)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
    }

    pub fn store(&self, folder: &Path) -> std::io::Result<()> {
        std::fs::create_dir_all(folder)?;
        crate::atomic_file::write(&folder.join(FILE), &serde_json::to_vec_pretty(self)?)
    }

    pub fn note_recent(&mut self, path: &Path) {
        // JSON cannot hold a name that is not Unicode.
        let Some(path) = std::path::absolute(path).ok().filter(|path| path.to_str().is_some()) else { return };
        self.recent.retain(|other| *other != path);
        self.recent.insert(0, path);
        self.recent.truncate(MOST_RECENT);
    }
}
