//! Guided lessons: steps that each set a scenario and a view, ask for a prediction, and reveal the answer.

mod claims;

use std::path::Path;

use serde::Deserialize;

use crate::scenario::{Choice, Scenario, ScenarioError, ScenarioFile};
use crate::study::Kind;

const FORMAT: u64 = 1;

macro_rules! lessons {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../lessons/", $name, ".toml")))),*]
    };
}

/// Names and texts, in teaching order.
pub(crate) const BUILT_IN: &[(&str, &str)] = lessons![
    "1-crude",
    "2-tilting",
    "3-choosing-theta",
    "4-static-and-dynamic",
    "5-effective-bandwidth",
    "6-consecutive-loss",
    "7-splitting",
    "8-delay",
    "9-two-queues",
];

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lesson {
    format: u64,
    pub title: String,
    /// Markdown, as are a step's texts.
    #[serde(default)]
    pub exercises: String,
    #[serde(rename = "step")]
    pub steps: Vec<Step>,
    /// By step.
    #[serde(skip)]
    pub scenarios: Vec<Scenario>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Step {
    pub title: String,
    /// A built-in name, or a path from the lesson's folder.
    scenario: String,
    #[serde(default)]
    set: Vec<String>,
    #[serde(default)]
    pub view: View,
    /// The name of the only figure to show.
    pub figure: Option<String>,
    pub text: String,
    pub question: String,
    pub answer: String,
    #[serde(default)]
    claims: Vec<claims::Claim>,
}

/// What the middle of the window shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) enum View {
    #[default]
    Live,
    Network,
    Verdict,
    StaticAndDynamic,
    Study(Kind),
}

impl TryFrom<String> for View {
    type Error = String;

    fn try_from(word: String) -> Result<Self, String> {
        let own = [
            ("live", Self::Live),
            ("draw", Self::Network),
            ("verdict", Self::Verdict),
            ("static", Self::StaticAndDynamic),
        ];
        let all = own.into_iter().chain(Kind::ALL.iter().map(|&kind| (kind.word(), Self::Study(kind))));
        let unknown = || {
            format!(
                "there is no view \"{word}\": use {}",
                all.clone().map(|(word, _)| word).collect::<Vec<_>>().join(", ")
            )
        };
        all.clone().find(|(own, _)| *own == word).map(|(_, view)| view).ok_or_else(unknown)
    }
}

impl Lesson {
    /// Opens the file at `path`, or else the built-in lesson of that name. Every step's scenario must be valid.
    pub fn open(path: &Path) -> Result<Self, ScenarioError> {
        let file = match BUILT_IN.iter().find(|(name, _)| path == Path::new(name)) {
            Some((name, text)) => ScenarioFile::from_text(name, text),
            None if !path.exists() => {
                return Err(ScenarioError::new(path.display().to_string(), "there is no such file or built-in lesson"));
            }
            None => ScenarioFile::open(path)?,
        };
        let mut lesson: Self = toml_edit::de::from_str(&file.text).map_err(|error| {
            let line = file.line_at(error.span().map_or(0, |span| span.start)).0;
            ScenarioError::new(format!("{}:{line}", file.name), error.message())
        })?;
        if lesson.format != FORMAT {
            return Err(ScenarioError::new(
                file.name,
                format!("format is {}, but this rarelab reads lessons of format {FORMAT}", lesson.format),
            ));
        } else if lesson.steps.is_empty() {
            return Err(ScenarioError::new(file.name, "a lesson needs at least one [[step]]"));
        }
        let load = |(step, number): (&Step, usize)| {
            let beside = path.parent().unwrap_or(path).join(&step.scenario);
            let own = ScenarioFile::built_in(&step.scenario).map_or_else(|| ScenarioFile::open(&beside), Ok);
            let scenario = own.and_then(|own| own.parse(&step.set));
            scenario.map_err(|error| ScenarioError::new(format!("{}, step {number}", file.name), error))
        };
        lesson.scenarios = lesson.steps.iter().zip(1..).map(load).collect::<Result<_, _>>()?;
        Ok(lesson)
    }
}

/// The name and title of each built-in lesson.
pub(crate) fn titles() -> Vec<(&'static str, String)> {
    BUILT_IN
        .iter()
        .filter_map(|&(name, text)| Some((name, toml_edit::de::from_str::<Lesson>(text).ok()?.title)))
        .collect()
}
