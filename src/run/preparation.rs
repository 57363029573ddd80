//! What a run may have to settle before it counts anything. Its samples stay out of the estimate.

use super::Plan;
use super::contest::Contest;
use super::search::Search;
use crate::estimator::splitting::Levels;
use crate::estimator::{Effort, Halt, Halted};
use crate::scenario::{Choice, Scenario, number};
use crate::tuning::Explorer;

pub enum Preparation {
    Choosing(Contest),
    Tuning(Box<Search>),
    Exploring(Box<dyn Explorer>),
}

pub enum Settled {
    /// The method to go on with, and a sentence on how it was found.
    Method(Box<Scenario>, String),
    Levels,
}

impl Preparation {
    pub fn of(plan: &Plan) -> Option<Self> {
        let method = &plan.scenario.method;
        if plan.is_surely_zero {
            None
        } else if plan.is_undecided {
            Some(Self::Choosing(Contest::new(plan)))
        } else if plan.splits {
            plan.splitter()
                .filter(|_| method.splitting.factors.is_empty())
                .map(|splitter| Self::Exploring(splitter.explorer(plan)))
        } else {
            plan.bias
                .as_ref()
                .and_then(|_| Search::new(plan, method.tuner, method.tilt))
                .map(|search| Self::Tuning(search.into()))
        }
    }

    pub fn advance(
        &mut self,
        plan: &Plan,
        halt: &Halt,
        effort: &mut Effort,
        levels: &mut Levels,
    ) -> Result<Option<Settled>, Halted> {
        let with_method =
            |method: Scenario, how| Settled::Method(Scenario { run: plan.scenario.run.clone(), ..method }.into(), how);
        Ok(match self {
            Self::Choosing(contest) => {
                contest.advance(halt, effort)?.map(|(scenario, reason)| with_method(scenario, reason))
            }
            Self::Tuning(search) => (!search.update(halt, effort)?).then(|| {
                let found = search
                    .dials
                    .dials
                    .iter()
                    .zip(search.best())
                    .map(|(dial, &value)| format!("{} {}", dial.label, number::rounded(value, 5)));
                let how = format!(
                    "The {} tuner found: {}.",
                    plan.scenario.method.tuner.word(),
                    found.collect::<Vec<_>>().join(", ")
                );
                with_method(search.dials.scenario_at(search.best()), how)
            }),
            Self::Exploring(explorer) => {
                let has_more = explorer.explore(halt, effort)?;
                levels.clone_from(explorer.levels());
                (!has_more).then_some(Settled::Levels)
            }
        })
    }

    pub fn words(&self) -> String {
        match self {
            Self::Choosing(_) => "Running pilots".into(),
            Self::Tuning(search) => format!("Tuning, update {}", search.path.len()),
            Self::Exploring(explorer) => format!("Exploring, round {}", explorer.levels().thresholds.len() + 1),
        }
    }
}
