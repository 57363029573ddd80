//! Guided lessons: steps that each set a scenario and a view, ask for a prediction, and reveal the answer.

mod claims;
mod file;
mod handout;
mod readings;
mod rehearsal;
mod stage;
mod text;

use std::collections::BTreeMap;

use model::scenario::Scenario;
use serde::{Deserialize, Serialize};

pub use self::readings::Readings;
pub use self::stage::{Cue, Pointer, View};

macro_rules! lessons {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../lessons/", $name, ".toml")))),*]
    };
}

/// Names and texts, in teaching order.
pub const BUILT_IN: &[(&str, &str)] = lessons![
    "0-tail-of-a-sum",
    "1-crude",
    "2-tilting",
    "3-choosing-theta",
    "4-static-and-dynamic",
    "5-effective-bandwidth",
    "6-consecutive-loss",
    "7-splitting",
    "8-delay",
    "9-two-queues",
    "10-state-dependent",
    "11-zero-variance",
    "12-relative-error",
    "13-heavy-tails",
    "14-adaptive-splitting",
    "15-hidden-cause",
    "16-call-centre",
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lesson {
    format: u64,
    pub title: String,
    /// Exercises that have no solution. It is Markdown, as are a step's texts.
    #[serde(rename = "exercises", default, skip_serializing_if = "String::is_empty")]
    pub open_questions: String,
    #[serde(rename = "step")]
    pub steps: Vec<Step>,
    /// Each has a question and its answer, and may have a scenario that shows it.
    #[serde(rename = "exercise", default, skip_serializing_if = "Vec::is_empty")]
    pub exercises: Vec<Step>,
    /// The texts of the scenarios that the lesson carries, by name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    scenarios: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub title: String,
    /// One that the lesson carries, a built-in name, or a path from the lesson's folder.
    #[serde(rename = "scenario")]
    scenario_name: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    set: Vec<String>,
    #[serde(default)]
    pub view: View,
    /// What a sweep or a reweighting varies.
    pub vary: Option<String>,
    /// The name of the only figure to show.
    pub figure: Option<String>,
    pub at: Option<Cue>,
    pub point: Option<Pointer>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub text: String,
    pub question: String,
    pub answer: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    claims: Vec<claims::Claim>,
    /// Only an exercise may be without one.
    #[serde(skip)]
    pub scenario: Option<Scenario>,
}

impl Lesson {
    /// The steps and then the exercises, each with what a message calls it.
    fn parts(&self) -> impl Iterator<Item = (String, &Step)> {
        let steps = self.steps.iter().zip(1..).map(|(step, number)| (format!("step {number}"), step));
        steps.chain(self.exercises.iter().zip(1..).map(|(exercise, number)| (format!("exercise {number}"), exercise)))
    }
}

impl Step {
    pub fn titled(title: &str) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    fn texts(&self) -> [&str; 3] {
        [&self.text, &self.question, &self.answer]
    }

    /// Puts another scenario in place of its own. The claims were about the old one, so they go.
    pub fn stage(&mut self, scenario: Scenario) {
        if self.scenario.as_ref() != Some(&scenario) {
            (self.scenario, self.scenario_name, self.set, self.claims) = (Some(scenario), None, Vec::new(), Vec::new());
        }
    }
}

/// The name and title of each built-in lesson.
pub fn titles() -> Vec<(&'static str, String)> {
    BUILT_IN
        .iter()
        .filter_map(|&(name, text)| Some((name, toml_edit::de::from_str::<Lesson>(text).ok()?.title)))
        .collect()
}

#[cfg(test)]
mod tests;
