//! Opening and saving scenario files.

use std::io;
use std::path::{Path, PathBuf};

use super::tree::{Entry, Origin};
use super::{decode, merge, overrides, read};
use crate::platform::files;
use crate::scenario::Scenario;
use crate::scenario::refusal::{self, Refusal, ScenarioError};

/// It has room for the most samples that a scenario may carry.
const MAX_FILE_BYTES: u64 = 32 << 20;

/// The names and texts of the scenarios that a program carries with it.
pub type BuiltIns = &'static [(&'static str, &'static str)];

/// A scenario's text, and where it came from.
#[derive(Clone, Debug)]
pub struct ScenarioFile {
    /// Absent for a built-in scenario.
    pub path: Option<PathBuf>,
    pub name: String,
    pub text: String,
    /// A guess that reading it took, which the user should check.
    pub notice: Option<String>,
}

impl ScenarioFile {
    /// Opens the file at `path`, or else the built-in scenario of that name.
    pub fn open(path: &Path, built_ins: BuiltIns) -> Result<Self, ScenarioError> {
        let name = path.display().to_string();
        if !files::is_file(path)
            && let Some(built_in) = Self::built_in(&name, built_ins)
        {
            return Ok(built_in);
        }
        let cause = match files::read_within(path, MAX_FILE_BYTES) {
            Ok(Some(bytes)) => {
                let notice = decode::stray_byte(&bytes).map(|(line, byte)| {
                    format!("{name}:{line}: the byte {byte:#04x} is not UTF-8, so it and any like it are read as Windows-1252")
                });
                return Ok(Self { path: Some(path.into()), name, text: decode::text(&bytes), notice });
            }
            Ok(None) => format!("is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let hint = refusal::hint(&name, built_ins.iter().map(|(name, _)| *name));
                format!("there is no such file or built-in scenario{hint}")
            }
            Err(error) => format!("cannot be read: {error}"),
        };
        Err(ScenarioError::new(name, cause))
    }

    pub fn built_in(name: &str, built_ins: BuiltIns) -> Option<Self> {
        let (_, text) = built_ins.iter().find(|(candidate, _)| *candidate == name)?;
        Some(Self::from_text(name, text))
    }

    pub fn from_text(name: &str, text: &str) -> Self {
        Self { path: None, name: name.into(), text: decode::straightened(text), notice: None }
    }

    /// The scenario that this text describes, after `PATH=VALUE` overrides.
    pub fn parse(&self, assignments: &[String]) -> Result<Scenario, ScenarioError> {
        self.parse_varied(assignments, 0)
    }

    /// As [`Self::parse`], but the last `varied` overrides label a result, so none of them may undo another.
    pub fn parse_varied(&self, assignments: &[String], varied: usize) -> Result<Scenario, ScenarioError> {
        self.parse_with(assignments, varied, Scenario::check)
    }

    /// As [`Self::parse`], but the drawing may be unfinished: routes may be empty or circular, and the target out of reach.
    pub fn parse_unfinished(&self, assignments: &[String]) -> Result<Scenario, ScenarioError> {
        self.parse_with(assignments, 0, Scenario::validate)
    }

    /// With no check on the values.
    pub fn parse_unchecked(&self) -> Result<Scenario, ScenarioError> {
        self.parse_with(&[], 0, |_| Ok(()))
    }

    /// With a check of the caller's own, whose problem is then placed in the file.
    pub fn parse_with(
        &self,
        assignments: &[String],
        varied: usize,
        check: fn(&Scenario) -> Result<(), Refusal>,
    ) -> Result<Scenario, ScenarioError> {
        let fail = |origin: Origin, message: String| {
            let place = match origin {
                Origin::File(offset) => format!("{}:{}", self.name, self.line_at(offset).0),
                Origin::Override(index) => format!("{}, --set {}", self.name, assignments[index]),
            };
            ScenarioError::new(place, message)
        };
        let document = self.document()?;
        let mut root = Entry::from_table(document.as_table(), Origin::File(0));
        for (index, assignment) in assignments.iter().enumerate() {
            let origin = Origin::Override(index);
            let labels = assignments.len() - varied..index;
            let before: Vec<usize> = labels.clone().map(|label| overrides::values_left(&root, label)).collect();
            overrides::apply(&mut root, assignment, origin).map_err(|cause| fail(origin, cause))?;
            if let Some((undone, _)) =
                labels.zip(before).find(|&(label, had)| overrides::values_left(&root, label) < had)
            {
                let cause = format!("{assignment} replaces {}, so they cannot be varied together", assignments[undone]);
                return Err(ScenarioError::new(&self.name, cause));
            }
        }
        read::scenario(&root, self.folder())
            .and_then(|scenario| check(&scenario).map(|()| scenario))
            .map_err(|refusal| fail(root.locate(&refusal.key), refusal.to_string()))
    }

    /// Its text as TOML, whatever the keys are.
    pub fn document(&self) -> Result<toml_edit::Document<&str>, ScenarioError> {
        toml_edit::Document::parse(self.text.as_str()).map_err(|error| {
            let (number, line) = self.line_at(error.span().map_or(0, |span| span.start));
            ScenarioError::new(format!("{}:{number}", self.name), syntax_message(error.message(), line))
        })
    }

    /// Where the paths in it start. Without a file, that is the working folder.
    pub fn folder(&self) -> &Path {
        self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    /// The number and text of the line that holds a byte offset.
    pub fn line_at(&self, offset: usize) -> (usize, &str) {
        let breaks = self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        (breaks + 1, self.text.lines().nth(breaks).unwrap_or(""))
    }

    /// Writes `scenario` to `path`, keeping this file's comments and spelling where values are unchanged.
    pub fn save_as(&self, scenario: &Scenario, path: &Path) -> io::Result<Self> {
        let text = merge::updated_at(self, scenario, path);
        files::write(path, text.as_bytes())?;
        Ok(Self { path: Some(path.into()), name: path.display().to_string(), text, notice: None })
    }
}

fn syntax_message(cause: &str, line: &str) -> String {
    let shown: String = line.trim().chars().filter(|letter| !letter.is_control()).take(80).collect();
    let advice = if shown.starts_with("```") {
        "; delete the lines of backticks that were copied with the text"
    } else if line.contains(['“', '”', '‘', '’']) {
        "; use straight quotes (\") in place of curly ones"
    } else if cause.contains("escape") && !line.is_ascii() {
        "; if the file is in a legacy code page, save it as UTF-8"
    } else if line.as_bytes().windows(3).any(|three| matches!(three, [b'0'..=b'9', b',' | b'/', b'0'..=b'9'])) {
        "; a fraction or a decimal comma needs quotes, as in \"1/21\" or \"0,5\""
    } else {
        ""
    };
    format!("not valid TOML in `{shown}`: {cause}{advice}")
}

impl Scenario {
    /// It lists any samples, so that it stands alone.
    pub fn to_toml(&self) -> String {
        super::write::document(self).to_string()
    }

    /// Reads a file, with overrides in the form of `--set`.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, ScenarioError> {
        let overrides: Vec<String> = overrides.iter().map(|&text| text.into()).collect();
        ScenarioFile::open(path.as_ref(), &[])?.parse(&overrides)
    }
}
