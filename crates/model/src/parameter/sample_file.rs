//! Where samples were read from, and what reading them found.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use crate::platform::files;

/// Of the rows that were skipped for one reason, the lines of so many are kept.
const MAX_LINES: usize = 5;

#[derive(Clone, Debug)]
pub struct SampleFile {
    /// It is absolute, so that the scenario can be saved anywhere.
    pub file: PathBuf,
    pub column: Option<String>,
    /// Gaps, if the user has not said.
    pub holds: Option<Holds>,
    pub reading: Reading,
}

crate::choice! {
    /// What the values of a column are.
    pub enum Holds {
        /// Each is a sample.
        Gaps = "gaps",
        /// The differences between neighbours are the samples.
        Instants = "instants",
    }
}

#[derive(Clone, Debug)]
pub struct Reading {
    pub heading: Option<String>,
    pub skipped: SkippedRows,
    /// Whether the samples only rise or only fall.
    pub is_in_order: bool,
}

/// Why a row gave no sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    Title,
    Remark,
    RepeatedHeader,
    EmptyCell,
}

#[derive(Clone, Debug, Default)]
pub struct SkippedRows(BTreeMap<Skip, Lines>);

#[derive(Clone, Debug, Default)]
pub struct Lines {
    pub count: usize,
    pub first: Vec<usize>,
}

impl SampleFile {
    /// Without its folder, which is no business of those who get a report.
    pub fn name(&self) -> String {
        self.file.file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub(super) fn words(&self) -> String {
        let gaps = if self.holds == Some(Holds::Instants) { "the gaps between the instants in " } else { "" };
        let column = match (&self.reading.heading, &self.column) {
            (Some(heading), _) => format!("\"{heading}\" of "),
            (None, Some(position)) => format!("column {position} of "),
            (None, None) => String::new(),
        };
        format!("{gaps}{column}{}", self.name())
    }
}

/// An absolute path as a scenario in `folder` gives it: relative, if it is in or under that folder.
pub fn path_from<'a>(folder: &Path, file: &'a Path) -> &'a Path {
    let folder = files::absolute(&folder.join(".")).ok();
    folder.and_then(|folder| file.strip_prefix(folder).ok()).unwrap_or(file)
}

impl Skip {
    pub fn words(self) -> &'static str {
        match self {
            Self::Title => "title",
            Self::Remark => "remark",
            Self::RepeatedHeader => "repeated header",
            Self::EmptyCell => "empty cell",
        }
    }
}

impl SkippedRows {
    pub fn add(&mut self, reason: Skip, line: usize) {
        let lines = self.0.entry(reason).or_default();
        lines.count += 1;
        if lines.count <= MAX_LINES {
            lines.first.push(line);
        }
    }

    pub fn by_reason(&self) -> impl Iterator<Item = (&Skip, &Lines)> {
        self.0.iter()
    }
}

impl fmt::Display for SkippedRows {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |(reason, Lines { count, first }): (&Skip, &Lines)| {
            let plural = if *count == 1 { "" } else { "s" };
            let more = (*count > first.len()).then(|| "…".into());
            let lines: Vec<String> = first.iter().map(usize::to_string).chain(more).collect();
            format!("{count} {}{plural} (line{plural} {})", reason.words(), lines.join(", "))
        };
        let reasons: Vec<String> = self.by_reason().map(describe).collect();
        formatter.write_str(&if reasons.is_empty() { "no rows".into() } else { reasons.join(", ") })
    }
}
