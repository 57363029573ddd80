//! What an export from the window holds.

use figures::export::{self, Bundle};
use figures::figure::network::Diagram;
use figures::figure::{self, Animation, Playhead, Sheet};

use super::app::App;

impl App {
    /// Absent if the run has recorded no path, or if that figure does not move.
    pub(super) fn animation(&self, name: &str) -> Option<Bundle> {
        let snapshot = self.runner.snapshot.as_ref()?;
        let scenario = &snapshot.asked.scenario;
        let drawn = if self.document.draft.runs_like(scenario) { &self.document.draft } else { scenario };
        let diagram = Diagram::of(drawn);
        let all = Animation::all(snapshot, &diagram, self.replay.playhead(snapshot).cycle, self.choices.nodes);
        Some(Bundle {
            animations: vec![all.into_iter().find(|animation| animation.name == name)?],
            ..Bundle::default()
        })
    }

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
            let playhead = Playhead::whole(self.replay.playhead(snapshot).cycle);
            let shown = self.figures(snapshot, playhead).into_iter().map(|(mut figure, _)| {
                self.lenses.frame(&mut figure);
                self.lenses.drop_hidden(&mut figure);
                figure
            });
            let of_run = figure::of_run(snapshot, playhead.cycle, &self.companions.exact_log10s());
            for figure in shown.chain(of_run) {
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
        let replications = snapshot.map(|snapshot| ("replications".into(), export::replications(snapshot)));
        Bundle {
            scenario: Some(scenario),
            report: snapshot.map(|snapshot| snapshot.report.clone()),
            tables: if name.is_none() { study.tables.into_iter().chain(replications).collect() } else { Vec::new() },
            study: provenance,
            sheets,
            animations: Vec::new(),
            input: self.document.file.path.clone(),
        }
    }
}
