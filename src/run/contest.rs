//! `method.kind = "auto"`: pilots of each method get equal work, and the best one is chosen.

use rayon::prelude::*;

use super::{Experiment, Plan, Verdict};
use crate::estimator::{Effort, Halt, Halted};
use crate::scenario::{MethodKind, RunSettings, number};
use crate::stats::RatioEstimate;

/// Moves for each pilot: at first, before a network with upstream nodes is decided, and at most.
const FIRST_BUDGET: u64 = 1 << 15;
const THOROUGH_BUDGET: u64 = 1 << 20;
const LAST_BUDGET: u64 = 1 << 23;
/// The pilots keep to a small part of a short time limit, by counted work.
const MOVES_PER_SECOND_ALLOWED: f64 = 2e6;
const SHARE_OF_STEP_LIMIT: u64 = 8;
/// A crude pilot that has had no hit gets only one part in so many of the work.
const HOPELESS_SHARE: u64 = 8;
/// An estimate that is this many standard errors below another has missed something.
const CONTRADICTION: f64 = 4.0;
/// Moves that the chosen method gets to earn trust, as a multiple of its pilot's, before the others go on.
const GRACE: u64 = 2;

pub struct Contest {
    pilots: Vec<Experiment>,
    chosen: Option<usize>,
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
    /// Of the last result.
    estimate: Option<RatioEstimate>,
}

impl Contest {
    pub fn new(plan: &Plan) -> Self {
        let run = &plan.scenario.run;
        let max_steps = run.max_steps.map(|most| (most / SHARE_OF_STEP_LIMIT).max(1));
        let pilots = plan.methods().into_iter().zip(1..).map(|(method, number)| {
            let mut own = plan.by(method).on_streams_from(number << 10);
            own.scenario.run = RunSettings { precision: 0.0, max_steps, max_rounds: None, ..*run };
            Experiment::new(own.into(), Default::default())
        });
        let is_alone = plan.resolved.influences().into_iter().filter(|&matters| matters).count() == 1;
        Self {
            pilots: pilots.collect(),
            chosen: None,
            budget: FIRST_BUDGET,
            least_budget: if is_alone { 0 } else { THOROUGH_BUDGET },
            most_budget: LAST_BUDGET.min((run.max_seconds * MOVES_PER_SECOND_ALLOWED) as u64),
        }
    }

    pub fn effort(&self) -> Effort {
        self.pilots.iter().map(Experiment::total_effort).sum()
    }

    fn is_behind(pilot: &Experiment, due: u64) -> bool {
        let is_hopeless = pilot.plan.kind() == MethodKind::Crude
            && pilot.effort().moves > FIRST_BUDGET
            && pilot.precision().is_none();
        pilot.stopped_by().is_none()
            && pilot.total_effort().moves < if is_hopeless { due / HOPELESS_SHARE } else { due }
    }

    /// Brings each pilot up to the budget. Once it is decided, returns the plan to run and the reason.
    pub fn advance(&mut self, plan: &Plan, halt: &Halt) -> Result<Option<(Plan, String)>, Halted> {
        if let [only] = &self.pilots[..] {
            let why = format!("Auto chose {}, because no other method suits this measure.", only.plan.method.words());
            return Ok(Some((self.choose(0, plan), why)));
        }
        // If nothing has worked so far, a pilot that has spent its work on getting ready still gets a turn.
        let (budget, is_last) = (self.budget, self.budget >= self.most_budget);
        let is_cut_short =
            |pilot: &Experiment| is_last && pilot.effort().moves < budget / 4 && Self::is_behind(pilot, 2 * budget);
        self.pilots.par_iter_mut().with_max_len(1).for_each(|pilot| {
            while (Self::is_behind(pilot, budget) || is_cut_short(pilot)) && halt.check().is_ok() {
                pilot.run_round_within(halt);
            }
        });
        halt.check()?;
        let standings: Vec<Standing> = self.pilots.iter().map(Standing::of).collect();
        let is_clear = |(pilot, standing): (&Experiment, &Standing)| {
            standing.is_trusted && (budget >= self.least_budget || pilot.plan.method.is_conclusive())
        };
        if !self.pilots.iter().zip(&standings).any(is_clear) && !is_last {
            self.budget += budget / 2;
            return Ok(None);
        }
        Ok(Some(self.decide(&standings, plan)))
    }

    fn decide(&mut self, standings: &[Standing], plan: &Plan) -> (Plan, String) {
        let is_refuted = |standing: &Standing| standings.iter().any(|other| other.refutes(standing));
        let mut ranking: Vec<usize> = (0..standings.len()).collect();
        let merit =
            |&index: &usize| (!is_refuted(&standings[index]), standings[index].is_trusted, standings[index].efficiency);
        ranking.sort_by(|a, b| merit(b).partial_cmp(&merit(a)).unwrap_or(std::cmp::Ordering::Equal));
        let name = |index: usize| self.pilots[index].plan.method.words();
        let (best, second) = (standings[ranking[0]], standings[ranking[1]]);
        let why = match ranking.iter().find(|&&index| is_refuted(&standings[index])) {
            Some(&low) => format!("the pilot of {} came out too low", name(low)),
            _ if best.estimate.is_none() => "no pilot had a hit, and it is the likeliest to get one".into(),
            _ if best.is_trusted && !second.is_trusted && second.efficiency > best.efficiency => {
                format!("its pilot could be trusted, and that of {} could not", name(ranking[1]))
            }
            _ if second.efficiency > 0.0 => {
                let times = number::rounded(best.efficiency / second.efficiency, 2);
                format!("its pilot was {times} times as efficient as that of {}", name(ranking[1]))
            }
            _ => "only its pilot had hits".into(),
        };
        let why = format!("Auto chose {}, because {why}.", name(ranking[0]));
        (self.choose(ranking[0], plan), why)
    }

    /// A pilot's method, with what it has learnt, for the run that has `plan`.
    fn choose(&mut self, index: usize, plan: &Plan) -> Plan {
        let winner = &self.pilots[*self.chosen.insert(index)];
        let mut chosen = Plan::clone(&winner.plan).on_streams_from(0);
        chosen.scenario.run.clone_from(&plan.scenario.run);
        if !winner.is_exploring() && !winner.levels.factors.is_empty() {
            let own = &mut chosen.scenario.method.splitting;
            (own.thresholds, own.factors) = (winner.levels.thresholds.clone(), winner.levels.factors.clone());
        }
        chosen
    }

    /// Whether the chosen method has had the work in which it should have become trusted.
    pub fn is_open_to_review(&self, run: &Experiment) -> bool {
        self.pilots.len() > 1 && run.effort().moves > GRACE * self.budget.max(THOROUGH_BUDGET)
    }

    /// While the chosen method's `run` is not trusted, the other pilots go on, and share as much work as it has had.
    /// Returns the plan of a method that has proved better, and the reason.
    pub fn review(&mut self, run: &Experiment, halt: &Halt) -> Result<Option<(Plan, String)>, Halted> {
        let (chosen, own) = (self.chosen, Standing::of(run));
        let share = run.effort().moves / (self.pilots.len() as u64 - 2).max(1);
        let rivals = self.pilots.par_iter_mut().with_max_len(1).enumerate().filter(|(index, _)| Some(*index) != chosen);
        let better = rivals.filter_map(|(index, pilot)| {
            let was_behind = Self::is_behind(pilot, share);
            while Self::is_behind(pilot, share) && halt.check().is_ok() {
                pilot.run_round_within(halt);
            }
            let rival = was_behind.then(|| Standing::of(pilot))?;
            (rival.refutes(&own) || (rival.is_trusted && !own.refutes(&rival))).then_some((index, rival.is_trusted))
        });
        let better = better.min_by_key(|&(index, is_trusted)| (!is_trusted, index));
        halt.check()?;
        Ok(better.map(|(index, is_trusted)| {
            let (old, new) = (run.plan.method.words(), self.pilots[index].plan.method.words());
            let fault = if is_trusted { "stayed doubtful" } else { "came out too low" };
            (self.choose(index, &run.plan), format!("Auto changed to {new}, because {old} {fault}."))
        }))
    }

    /// The method of a pilot that has found far more than the chosen method's estimate.
    pub fn refuter(&self, estimate: RatioEstimate) -> Option<&'static str> {
        let mut others = self.pilots.iter().enumerate().filter(|&(index, _)| Some(index) != self.chosen);
        let (_, pilot) = others.find(|(_, pilot)| pilot.last_estimate().is_some_and(|own| refutes(own, estimate)))?;
        Some(pilot.plan.method.words())
    }
}

impl Standing {
    fn of(pilot: &Experiment) -> Self {
        let worth = pilot.open_results().map(|result| pilot.worth(result)).fold(f64::INFINITY, f64::min);
        Self {
            is_trusted: pilot.precision().is_some() && pilot.report().verdict == Verdict::Trusted,
            efficiency: worth / pilot.effort().moves.max(1) as f64,
            estimate: pilot.last_estimate(),
        }
    }

    fn refutes(&self, other: &Self) -> bool {
        self.estimate.zip(other.estimate).is_some_and(|(own, other)| refutes(own, other))
    }
}

/// Errors of these methods run low, so only a higher estimate can refute.
fn refutes(high: RatioEstimate, low: RatioEstimate) -> bool {
    let share = (low.log_value - high.log_value).exp();
    1.0 - share > CONTRADICTION * high.relative_error.hypot(share * low.relative_error)
        || (share < 1e-4 && high.relative_error < 0.5)
}
