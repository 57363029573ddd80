//! `method.kind = "auto"`: pilots of each method get equal work, and the best one is chosen.

use super::{Experiment, Plan, Verdict};
use crate::estimator::{Effort, Halt, Halted};
use crate::scenario::{MethodKind, RunSettings, Scenario, number};

/// Moves for each pilot: at first, before a network with upstream nodes is decided, and at most.
const FIRST_BUDGET: u64 = 1 << 16;
const THOROUGH_BUDGET: u64 = 1 << 22;
const LAST_BUDGET: u64 = 1 << 24;
/// The pilots keep to a small part of a short time limit, by counted work.
const MOVES_PER_SECOND_ALLOWED: f64 = 1e6;
const SHARE_OF_STEP_LIMIT: u64 = 8;
/// An estimate that is this many standard errors below another has missed something.
const CONTRADICTION: f64 = 4.0;

pub struct Contest {
    pilots: Vec<(MethodKind, Experiment)>,
    budget: u64,
    /// At a lone node, no overflow can come by a way that the tilt does not know.
    least_budget: u64,
    most_budget: u64,
}

/// How a pilot has done on its worst result.
#[derive(Clone, Copy)]
struct Standing {
    is_trusted: bool,
    /// Effective hits, or the like from the interval if that is less, for each move.
    efficiency: f64,
    /// Of the last result: its logarithm and relative error.
    estimate: Option<(f64, f64)>,
}

impl MethodKind {
    pub fn words(self) -> &'static str {
        match self {
            Self::Auto => "the automatic choice",
            Self::Crude => "crude simulation",
            Self::Importance => "importance sampling",
            Self::Splitting => "splitting",
        }
    }
}

impl Contest {
    pub fn new(plan: &Plan) -> Self {
        let run = &plan.scenario.run;
        let max_steps = run.max_steps.map(|most| (most / SHARE_OF_STEP_LIMIT).max(1));
        let pilots = plan.methods().into_iter().zip(1..).filter_map(|(kind, number)| {
            let mut scenario = plan.scenario.clone();
            (scenario.method.kind, scenario.run) =
                (kind, RunSettings { precision: 0.0, max_steps, max_rounds: None, ..*run });
            Some((
                kind,
                Experiment::new(Plan::new(&scenario).ok()?.on_streams_from(number << 10).into(), Default::default()),
            ))
        });
        let is_alone =
            plan.resolved.routing.influences(&plan.resolved.watched).into_iter().filter(|&matters| matters).count()
                == 1;
        let most_budget = LAST_BUDGET.min((run.max_seconds * MOVES_PER_SECOND_ALLOWED) as u64);
        Self {
            pilots: pilots.collect(),
            budget: FIRST_BUDGET,
            least_budget: if is_alone { 0 } else { THOROUGH_BUDGET },
            most_budget,
        }
    }

    /// Runs one round of one pilot. Once it is decided, returns the scenario to run and the reason.
    pub fn advance(&mut self, halt: &Halt, effort: &mut Effort) -> Result<Option<(Scenario, String)>, Halted> {
        let is_behind = |pilot: &Experiment| pilot.stopped_by().is_none() && pilot.total_effort().moves < self.budget;
        if let Some((_, pilot)) = self.pilots.iter_mut().find(|(_, pilot)| is_behind(pilot)) {
            pilot.run_round_within(halt);
            *effort = self.pilots.iter().map(|(_, pilot)| pilot.total_effort()).sum();
            return halt.check().map(|()| None);
        }
        let standings: Vec<Standing> = self.pilots.iter().map(|(_, pilot)| Standing::of(pilot)).collect();
        // Crude simulation can miss nothing, so it needs no second opinion.
        let is_clear = |(index, standing): (usize, &Standing)| {
            standing.is_trusted && (self.budget >= self.least_budget || self.pilots[index].0 == MethodKind::Crude)
        };
        if !standings.iter().enumerate().any(is_clear) && self.budget < self.most_budget {
            self.budget *= 2;
            return Ok(None);
        }
        Ok(Some(self.decide(&standings)))
    }

    fn decide(&self, standings: &[Standing]) -> (Scenario, String) {
        let is_refuted = |standing: &Standing| standings.iter().any(|other| other.refutes(standing));
        let mut ranking: Vec<usize> = (0..standings.len()).collect();
        let merit =
            |&index: &usize| (!is_refuted(&standings[index]), standings[index].is_trusted, standings[index].efficiency);
        ranking.sort_by(|a, b| merit(b).partial_cmp(&merit(a)).unwrap_or(std::cmp::Ordering::Equal));
        let ((kind, winner), best) = (&self.pilots[ranking[0]], standings[ranking[0]]);
        let refuted = ranking.iter().find(|&&index| is_refuted(&standings[index]));
        let why = match (refuted, ranking.get(1).map(|&second| (self.pilots[second].0.words(), standings[second]))) {
            (Some(&low), _) => format!("the pilot of {} came out too low", self.pilots[low].0.words()),
            _ if best.estimate.is_none() => "no pilot had a hit, and it is the likeliest to get one".into(),
            (_, Some((name, second)))
                if best.is_trusted && !second.is_trusted && second.efficiency > best.efficiency =>
            {
                format!("its pilot could be trusted, and that of {name} could not")
            }
            (_, Some((name, second))) if second.efficiency > 0.0 => {
                format!(
                    "its pilot was {} times as efficient as that of {name}",
                    number::rounded(best.efficiency / second.efficiency, 2)
                )
            }
            _ => "only its pilot had hits".into(),
        };
        let mut scenario = winner.plan.scenario.clone();
        if !winner.is_exploring() && !winner.levels.factors.is_empty() {
            (scenario.method.splitting.thresholds, scenario.method.splitting.factors) =
                (winner.levels.thresholds.clone(), winner.levels.factors.clone());
        }
        (scenario, format!("Auto chose {}, because {why}.", kind.words()))
    }
}

impl Standing {
    fn of(pilot: &Experiment) -> Self {
        let (report, errors) = (pilot.report(), pilot.ratio_estimates());
        let worth = (0..errors.len()).map(|result| pilot.worth(result));
        let last =
            errors.last().copied().flatten().filter(|_| report.results.last().is_some_and(|result| result.hits > 0));
        Self {
            is_trusted: report.verdict == Verdict::Trusted,
            efficiency: worth.fold(f64::INFINITY, f64::min) / pilot.effort().moves.max(1) as f64,
            estimate: last.map(|ratio| (ratio.log_value, ratio.relative_error)),
        }
    }

    /// Errors of these methods run low, so only a higher estimate can refute.
    fn refutes(&self, other: &Self) -> bool {
        let (Some((high, high_error)), Some((low, low_error))) = (self.estimate, other.estimate) else { return false };
        let share = (low - high).exp();
        1.0 - share > CONTRADICTION * high_error.hypot(share * low_error) || (share < 1e-4 && high_error < 0.5)
    }
}
