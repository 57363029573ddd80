//! Opening and saving lessons.

use std::collections::BTreeMap;
use std::path::Path;

use figures::study::Variation;
use model::platform::files;
use model::scenario::{Scenario, ScenarioError, ScenarioFile};
use toml_edit::Item;

use super::{BUILT_IN, Lesson, Readings, Step, text};

/// The newest format that this version reads, and the one that it writes.
const FORMAT: u64 = 2;

impl Lesson {
    pub fn empty() -> Self {
        let (steps, exercises, scenarios) = Default::default();
        Self { format: FORMAT, title: "My lesson".into(), open_questions: String::new(), steps, exercises, scenarios }
    }

    /// Opens the file at `path`, or else the built-in lesson of that name.
    pub fn open(path: &Path) -> Result<Self, ScenarioError> {
        match BUILT_IN.iter().find(|(name, _)| path == Path::new(name)) {
            Some((name, text)) => Self::read(&ScenarioFile::from_text(name, text)),
            None if !files::exists(path) => {
                Err(ScenarioError::new(path.display().to_string(), "there is no such file or built-in lesson"))
            }
            None => Self::read(&crate::built_in::open(path)?),
        }
    }

    /// Every scenario and every formula must be valid.
    pub(super) fn read(file: &ScenarioFile) -> Result<Self, ScenarioError> {
        let fail = |cause: String| ScenarioError::new(&file.name, cause);
        // A later format may have keys that would be refused first, and less helpfully.
        let format = file.document()?.get("format").and_then(Item::as_integer);
        if let Some(format) = format.filter(|&format| !(1..=FORMAT as i64).contains(&format)) {
            return Err(fail(format!("format is {format}, but this rarelab reads lessons of formats 1 to {FORMAT}")));
        }
        let mut lesson: Self = toml_edit::de::from_str(&file.text).map_err(|error| {
            let line = file.line_at(error.span().map_or(0, |span| span.start)).0;
            ScenarioError::new(format!("{}:{line}", file.name), error.message())
        })?;
        if lesson.steps.is_empty() {
            return Err(fail("a lesson needs at least one [[step]]".into()));
        } else if lesson.format == 1 {
            lesson.migrate();
        }
        text::check(&lesson.open_questions, &Readings::default())
            .map_err(|cause| fail(format!("exercises: {cause}")))?;
        let load = |(index, (name, step)): (usize, (String, &Step))| {
            let loaded = lesson.scenario_of(step, file.folder()).and_then(|scenario| match scenario {
                None if index < lesson.steps.len() => Err("it needs a scenario".into()),
                scenario => step.validate(scenario.as_ref()).map(|()| scenario),
            });
            loaded.map_err(|cause| ScenarioError::new(format!("{}, {name}", file.name), cause))
        };
        let scenarios: Vec<_> = lesson.parts().enumerate().map(load).collect::<Result<_, _>>()?;
        for (step, scenario) in lesson.steps.iter_mut().chain(&mut lesson.exercises).zip(scenarios) {
            step.scenario = scenario;
        }
        Ok(lesson)
    }

    /// From what `to_toml` wrote of a lesson that was being written, which need not be valid yet.
    pub fn from_draft(text: &str) -> Option<Self> {
        let mut lesson: Self = toml_edit::de::from_str(text).ok()?;
        let scenarios: Vec<_> = lesson.parts().map(|(_, step)| lesson.scenario_of(step, Path::new(""))).collect();
        for (step, scenario) in lesson.steps.iter_mut().chain(&mut lesson.exercises).zip(scenarios) {
            step.scenario = scenario.ok()?;
        }
        Some(lesson)
    }

    /// Format 1 has no formulas, so its dollar signs are dollar signs.
    fn migrate(&mut self) {
        let steps = self.steps.iter_mut().chain(&mut self.exercises);
        let texts = steps.flat_map(|step| [&mut step.text, &mut step.question, &mut step.answer]);
        texts.chain([&mut self.open_questions]).for_each(|words| *words = text::with_dollars_escaped(words));
        self.format = FORMAT;
    }

    fn scenario_of(&self, step: &Step, folder: &Path) -> Result<Option<Scenario>, String> {
        let Some(name) = &step.scenario_name else { return Ok(None) };
        let carried = self.scenarios.get(name).map(|text| ScenarioFile::from_text(name, text));
        let file = carried
            .or_else(|| crate::built_in::file(name))
            .map_or_else(|| crate::built_in::open(&folder.join(name)), Ok);
        file.and_then(|file| file.parse(&step.set)).map(Some).map_err(|error| error.to_string())
    }

    /// It carries every scenario that is not built in, so that it stands alone.
    pub fn to_toml(&self) -> Result<String, String> {
        let mut alone = Self { scenarios: BTreeMap::new(), ..self.clone() };
        for step in alone.steps.iter_mut().chain(&mut alone.exercises) {
            let is_built_in =
                |name: &String| !self.scenarios.contains_key(name) && crate::built_in::file(name).is_some();
            let Some(scenario) =
                step.scenario.as_ref().filter(|_| !step.scenario_name.as_ref().is_some_and(is_built_in))
            else {
                continue;
            };
            let text = scenario.to_toml();
            let known = alone.scenarios.iter().find(|(_, known)| **known == text).map(|(name, _)| name.clone());
            let name = known.unwrap_or_else(|| format!("scenario-{}", alone.scenarios.len() + 1));
            alone.scenarios.insert(name.clone(), text);
            (step.scenario_name, step.set) = (Some(name), Vec::new());
        }
        let mut document = toml_edit::ser::to_document(&alone).map_err(|error| error.to_string())?;
        for (mut key, item) in document.iter_mut() {
            let value = std::mem::take(item).into_table().map_or_else(|value| value, Item::Table);
            *item = value.into_array_of_tables().map_or_else(|value| value, Item::ArrayOfTables);
            key.fmt();
        }
        Ok(document.to_string())
    }

    /// The lesson as it would open once saved, or why it would not.
    pub fn reopened(&self) -> Result<Self, String> {
        Self::read(&ScenarioFile::from_text(&self.title, &self.to_toml()?)).map_err(|error| error.to_string())
    }

    pub fn save(&self, path: &Path) -> Result<(), String> {
        let text = self.to_toml()?;
        Self::read(&ScenarioFile::from_text(&self.title, &text))
            .map_err(|cause| format!("Not saved, because it would not open again. {cause}"))?;
        files::write(path, text.as_bytes()).map_err(|error| format!("Cannot save {}: {error}", path.display()))
    }
}

impl Step {
    pub(super) fn varied(&self) -> Result<Vec<Variation>, String> {
        Variation::list(self.vary.as_deref().unwrap_or_default())
    }

    fn validate(&self, scenario: Option<&Scenario>) -> Result<(), String> {
        if self.point.as_ref().is_some_and(|point| !(0.0..=1.0).contains(&point.along)) {
            return Err("point.along must be between 0 and 1".into());
        }
        self.varied().map_err(|cause| format!("vary: {cause}"))?;
        let readings = Readings { scenario, ..Readings::default() };
        self.claims.iter().try_for_each(|claim| claim.validate(&readings))?;
        self.texts().into_iter().try_for_each(|words| text::check(words, &readings))
    }
}
