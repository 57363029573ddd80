//! The scenario being edited, and the file that it came from.

use std::path::Path;

use crate::scenario::{Scenario, ScenarioError, ScenarioFile};

pub struct Document {
    file: ScenarioFile,
    /// What the file says.
    saved: Option<Scenario>,
    /// What the inspector shows. It may be invalid.
    pub draft: Scenario,
}

impl Document {
    pub fn new(file: ScenarioFile, draft: Scenario) -> Self {
        Self { saved: file.parse(&[]).ok(), file, draft }
    }

    pub fn open(file: ScenarioFile) -> Result<Self, ScenarioError> {
        let draft = file.parse(&[])?;
        Ok(Self { saved: Some(draft.clone()), file, draft })
    }

    /// Absent for a built-in scenario.
    pub fn path(&self) -> Option<&Path> {
        self.file.path.as_deref()
    }

    /// The file's name without its folder or extension.
    pub fn stem(&self) -> String {
        self.path().and_then(Path::file_stem).map_or(self.file.name.clone(), |stem| stem.to_string_lossy().into())
    }

    /// Changes to a built-in scenario are experiments, and do not count.
    pub fn has_unsaved_edits(&self) -> bool {
        self.path().is_some() && self.saved.as_ref() != Some(&self.draft)
    }

    pub fn save_as(&mut self, path: &Path) -> Result<(), String> {
        self.draft.resolve().map_err(|problem| format!("Not saved, because it would not open again. {problem}"))?;
        self.file =
            self.file.save_as(&self.draft, path).map_err(|error| format!("Cannot save {}: {error}", path.display()))?;
        self.saved = Some(self.draft.clone());
        Ok(())
    }
}
