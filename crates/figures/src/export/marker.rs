//! A note that stands in a folder while an export is unfinished, so that a mix of two exports cannot pass for one.

use std::path::PathBuf;

use model::platform::files;

use super::write;

/// The name of the note, without its extension.
pub const INCOMPLETE: &str = "export-incomplete";
const WARNING: &str =
    "An export to this folder has not finished. Some of its files may be missing, or be those of an earlier one.\n";

/// The note stays unless `finish` removes it, also if the process is killed.
pub struct Marker(PathBuf);

impl Marker {
    pub fn place(path: PathBuf) -> Result<Self, String> {
        write(&path, WARNING.as_bytes()).map(|()| Self(path))
    }

    /// `failures` has the cause of each file that could not be written.
    pub fn finish(self, failures: &[String]) -> Result<(), String> {
        let path = self.0.display();
        let Some(first) = failures.first() else {
            return files::remove(&self.0).map_err(|error| format!("cannot remove {path}: {error}"));
        };
        // If this fails too, the warning is still there.
        let _ = write(&self.0, format!("{WARNING}\n{}\n", failures.join("\n")).as_bytes());
        Err(format!("{first}. The export is incomplete: {path} names each file that was not written"))
    }
}
