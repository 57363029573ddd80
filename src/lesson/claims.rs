//! Checking what a lesson's text says against a run of its step.

use serde::Deserialize;

use super::{Lesson, Step, View};
use crate::notation;
use crate::run::Report;
use crate::scenario::{Scenario, number};
use crate::study::{Lab, Settings, Stop};

const SECONDS_TO_SOLVE: f64 = 60.0;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    /// Words or a number that stand in the step's text or answer.
    says: String,
    of: Subject,
    #[serde(default)]
    is: Relation,
    /// For `near`: the share by which the value may differ.
    #[serde(default = "usual_tolerance")]
    within: f64,
}

/// Numbers are of the measure's last result.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Subject {
    Estimate,
    Exact,
    Hits,
    ThetaStar,
    Verdict,
    Warnings,
    /// Of the step's study.
    Summary,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Relation {
    #[default]
    Near,
    Below,
    Above,
}

fn usual_tolerance() -> f64 {
    0.05
}

impl Lesson {
    /// Runs every step, and returns a line for each claim that fails.
    pub fn check(&self, lab: &Lab<'_>) -> Result<Vec<String>, Stop> {
        let mut faults = Vec::new();
        for ((step, scenario), number) in self.steps.iter().zip(&self.scenarios).zip(1..) {
            let report = lab.run(scenario)?;
            let summary = match step.view {
                View::Study(kind) => kind.conduct(scenario, &Settings::for_watching(), lab)?.summary,
                _ => String::new(),
            };
            let fault = |claim: &Claim| {
                Some(format!(
                    "step {number}, \"{}\": {}",
                    claim.says,
                    claim.fault(step, scenario, &report, &summary, lab)?
                ))
            };
            faults.extend(step.claims.iter().filter_map(fault));
        }
        Ok(faults)
    }
}

impl Claim {
    fn fault(&self, step: &Step, scenario: &Scenario, report: &Report, summary: &str, lab: &Lab<'_>) -> Option<String> {
        if ![&step.text, &step.question, &step.answer].iter().any(|text| text.contains(&self.says)) {
            return Some("the step does not say this".into());
        }
        let (result, words) = (report.results.last()?, |found: &str| {
            (!found.contains(&self.says)).then(|| format!("the run says \"{found}\""))
        });
        let found = match self.of {
            Subject::Verdict => return words(report.verdict.words()),
            Subject::Warnings => return words(&report.warnings.join(" ")),
            Subject::Summary => return words(summary),
            Subject::Estimate => result.estimate,
            Subject::Exact => lab.exact(scenario, SECONDS_TO_SOLVE).last().map(|&log10| 10_f64.powf(log10)),
            Subject::Hits => Some(result.hits as f64),
            Subject::ThetaStar => report.theta_star,
        };
        let (Ok(said), Some(found)) = (number::parse(&notation::untypeset(&self.says)), found) else {
            return Some("it is not a number, or the run has no such value".into());
        };
        let holds = match self.is {
            Relation::Near => (found / said - 1.0).abs() <= self.within,
            Relation::Below => found < said,
            Relation::Above => found > said,
        };
        (!holds).then(|| format!("the run gives {}", number::rounded(found, 4)))
    }
}
