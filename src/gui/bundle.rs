//! What an export from the window holds.

use super::app::App;
use crate::export::Bundle;
use crate::figure::{self, Playhead, Sheet};

impl App {
    /// One figure by its name, or else all, with the scenario that repeats them.
    pub(super) fn bundle(&mut self, name: Option<&str>) -> Bundle {
        let (draft, snapshot) = (&self.document.draft, self.runner.snapshot.as_ref());
        let mut sheets: Vec<Sheet> = self
            .editor
            .diagram(draft)
            .map(|diagram| Sheet::network((*diagram).clone(), snapshot))
            .into_iter()
            .collect();
        let (mut scenario, study) = (draft.clone(), self.studies.bundle());
        let is_of_study = |sheet: &Sheet| name.is_none_or(|name| sheet.name() == name);
        let provenance = study.study.filter(|_| study.sheets.iter().any(is_of_study));
        sheets.extend(study.sheets);
        if let Some(snapshot) = snapshot {
            let playhead = Playhead { time: f64::INFINITY, ..self.replay.playhead(snapshot) };
            let shown = self.figures(snapshot, playhead).into_iter().map(|(figure, _)| figure);
            let of_run = figure::of_run(snapshot, playhead.cycle, &self.companions.exact_log10s());
            let portraits = if name.is_none() { figure::portraits_of_run(&snapshot.plan) } else { Vec::new() };
            for figure in shown.chain(of_run).chain(portraits) {
                let is_new = sheets.iter().all(|sheet| sheet.name() != figure.name);
                sheets.extend(is_new.then(|| figure.into()));
            }
            // A study starts from the scenario as it was asked for, and not from what one run made of it.
            scenario =
                if provenance.is_some() { snapshot.asked.scenario.clone() } else { snapshot.scenario_to_repeat() };
            if draft.runs_like(&snapshot.asked.scenario) {
                scenario.take_looks_of(draft);
            }
        }
        sheets.retain(|sheet| name.is_none_or(|name| sheet.name() == name));
        Bundle {
            scenario: Some(scenario),
            report: snapshot.map(|snapshot| snapshot.report.clone()),
            tables: if name.is_none() { study.tables } else { Vec::new() },
            study: provenance,
            sheets,
            input: self.document.file.path.clone(),
        }
    }
}
