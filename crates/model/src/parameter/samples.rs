//! A long list of measured values.

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub const MAX_SAMPLES: usize = 100_000;

/// The window copies and compares its scenario in every frame, so copies share their values.
#[derive(Clone, Debug)]
pub struct Samples {
    sorted: Arc<[f64]>,
    mean: f64,
    origin: Option<SampleFile>,
}

/// Where samples were read from.
#[derive(Clone, Debug)]
pub struct SampleFile {
    /// It is absolute, so that the scenario can be saved anywhere.
    pub file: PathBuf,
    pub column: Option<String>,
}

impl SampleFile {
    /// Its path as a scenario in `folder` gives it: relative, if it is in or under that folder.
    pub fn file_from(&self, folder: &Path) -> &Path {
        let folder = crate::platform::files::absolute(&folder.join(".")).ok();
        folder.and_then(|folder| self.file.strip_prefix(folder).ok()).unwrap_or(&self.file)
    }
}

impl Samples {
    pub fn new(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        Self { mean: values.iter().sum::<f64>() / values.len() as f64, sorted: values.into(), origin: None }
    }

    pub fn read_from(self, origin: SampleFile) -> Self {
        Self { origin: Some(origin), ..self }
    }

    pub fn origin(&self) -> Option<&SampleFile> {
        self.origin.as_ref()
    }

    pub fn sorted(&self) -> &[f64] {
        &self.sorted
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }
}

/// By their values, wherever they came from.
impl PartialEq for Samples {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.sorted, &other.sorted) || self.sorted == other.sorted
    }
}
