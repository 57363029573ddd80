//! What a run can say for itself: its results, its doubts, and how long it has yet to go.

use std::sync::Arc;

use super::Experiment;
use crate::doubts::{Doubts, Evidence};
use crate::replication::Effort;
use crate::run::report::{Estimate, Report, StoppedBy, Verdict};
use crate::run::{SpeedUp, verdict};
use crate::stats::{REPLICATIONS, RatioEstimate};

/// A run that is still far from its precision after so many moves is unlikely to get there.
const HOPELESS_MOVES: u64 = 1 << 28;
/// For forecasts: a heavy tail often goes with more hits, and a hidden cause with a run up to 4^(this) times as long.
const HEAVY_TAIL_PENALTY: f64 = 3.0;
const MAX_QUADRUPLINGS: usize = 8;
/// The widest relative half-width that may stand in for a doubt.
const MAX_ALLOWED: f64 = 0.1;

impl Experiment {
    /// What the run has done for a result, or would have if it were `growth` times as long.
    fn evidence(&self, result: usize, at: Option<f64>, growth: f64) -> Option<Evidence> {
        let (plan, RatioEstimate { log_value, relative_error }) = (&self.plan, self.estimates[result]?);
        let network = plan.problem.network().ok();
        let nominal_time = match network.filter(|network| network.has_trials()) {
            Some(network) => {
                self.denominator(0) * plan.prepared.traits().trials_per_sample as f64 * network.trial_time()
            }
            None => REPLICATIONS as f64 * self.schedule.grains_counted() * self.schedule.grain(),
        };
        Some(Evidence {
            result,
            nominal_time: nominal_time * growth,
            hits: self.hits[result].count() as f64 * growth,
            log_estimate: log_value,
            relative_error: if growth == 1.0 {
                relative_error
            } else {
                (relative_error / growth.sqrt()).max(self.widest_allowance())
            },
            distance: network.map_or(0.0, |network| network.quantity.distance(at, &network.reach)),
        })
    }

    fn model_doubts(&self) -> &Doubts {
        self.model_doubts.get_or_init(|| Arc::clone(&self.plan.prepared).doubts())
    }

    /// The most that a relative error is raised to, for ways to the event that the run has not met.
    fn widest_allowance(&self) -> f64 {
        0.99 * self.plan.launch.precision.min(MAX_ALLOWED) / self.quantile
    }

    /// A way that can add only a little is no reason to doubt a result, if its interval allows for that much.
    pub fn widen_for_what_is_unseen(&mut self) {
        let (names, widest) = (self.plan.scenario.measure.quantity.results(), self.widest_allowance());
        for (result, name) in names.iter().enumerate() {
            let Some(evidence) = self.evidence(result, name.at, 1.0) else { continue };
            let allows =
                |relative_error| self.model_doubts().warnings(&Evidence { relative_error, ..evidence }).is_empty();
            if evidence.relative_error < widest && !allows(evidence.relative_error) {
                let errors = std::iter::successors(Some(widest), |error| Some(error / 1.5));
                let enough = errors.take_while(|&error| error > evidence.relative_error && allows(error)).last();
                self.estimates[result]
                    .iter_mut()
                    .for_each(|own| own.relative_error = enough.unwrap_or(own.relative_error));
            }
        }
    }

    /// The doubts that the model raises, and those of any pilot that disagrees.
    /// `growth` asks how they would stand if the run were so many times as long.
    fn doubts(&self, results: &[Estimate], growth: f64) -> Vec<String> {
        let mut doubts: Vec<String> = Vec::new();
        for evidence in
            results.iter().enumerate().filter_map(|(index, own)| self.evidence(index, own.threshold, growth))
        {
            for doubt in self.model_doubts().warnings(&evidence) {
                doubts.extend((!doubts.contains(&doubt)).then_some(doubt));
            }
        }
        let refuter = self
            .pilot_selection
            .as_ref()
            .zip(self.last_estimate())
            .and_then(|(pilot_selection, own)| pilot_selection.refuter(own));
        doubts
            .extend(refuter.map(|method| format!("A pilot by {method} has found far more than this estimate allows.")));
        doubts.extend(self.contradicted.then(|| {
            "The nominal path has lost more than the estimate allows, so the tilt misses a way to overflow.".into()
        }));
        doubts
    }

    /// Whether the run is trusted, and how many times as long it must be to be trusted at a precision.
    pub fn outlook(&self, effective_size: f64, precision: f64) -> (bool, f64) {
        let report = self.report();
        let wanted = (self.quantile / precision).powi(2).max(verdict::min_effective_hits(&self.plan, None));
        let mut growth = wanted / effective_size;
        if report.results.iter().any(verdict::has_heavy_tail) {
            growth = HEAVY_TAIL_PENALTY * growth.max(1.0);
        }
        let mut longer = std::iter::successors(Some(growth), |growth| Some(4.0 * growth)).take(MAX_QUADRUPLINGS);
        (
            report.verdict == Verdict::Trusted,
            longer.find(|&growth| self.doubts(&report.results, growth).is_empty()).unwrap_or(f64::INFINITY),
        )
    }

    /// For a run that has had its time, and is far from its precision. The solver only says whether it could answer.
    fn advice_to_solve(&self, verdict: Verdict) -> Option<&'static str> {
        let (plan, wanted) = (&self.plan, self.plan.scenario.run.precision);
        let has_had_its_time =
            self.stopped_by == Some(StoppedBy::MaxSeconds) || self.total_effort().moves > HOPELESS_MOVES;
        let is_far =
            verdict == Verdict::NoHits || (wanted > 0.0 && self.precision().is_none_or(|own| own > 4.0 * wanted));
        let is_solvable = || exact::would_answer(plan.problem.system(), &plan.scenario.measure.quantity);
        (has_had_its_time && is_far && *self.is_solvable.get_or_init(is_solvable))
        .then_some("Simulation is slow on this network, but it can be solved: use `rarelab exact`, or the exact value in the window.")
    }

    pub fn report(&self) -> Report {
        let names = self.plan.scenario.measure.quantity.results();
        let results: Vec<Estimate> = (names.iter().enumerate())
            .map(|(result, name)| {
                let found = if self.plan.problem.is_zero(result) && !self.plan.problem.is_surely_zero() {
                    Estimate::exact(name, f64::NEG_INFINITY)
                } else {
                    Estimate::new(name, self.estimates[result], self.quantile, self.hits[result].summary())
                };
                let found = Estimate { std_error_range: RatioEstimate::bootstrap(&self.ratios[result]), ..found };
                if name.is_probability { found.at_most_one() } else { found }
            })
            .collect();
        // When every replication explodes at once, it is long before any one tree is over its budget.
        let is_exploding =
            !self.levels.factors.is_empty() && !self.between_rounds() && self.schedule.is_overrun(self.effort);
        let effort = Effort { thinned: self.effort.thinned + u64::from(is_exploding), ..self.effort };
        let doubts = self.doubts(&results, 1.0);
        let has_hidden_cause = !doubts.is_empty();
        let (verdict, warnings) = verdict::judge(&self.plan, &results, effort, self.counting, doubts);
        // The last result is always one per arriving cell.
        let share = self.estimates.last().copied().flatten();
        Report {
            advice: self.advice_to_solve(verdict).or(verdict::advice(
                &self.plan,
                verdict,
                &results,
                effort,
                has_hidden_cause,
            )),
            choice: self.choice.clone(),
            verdict,
            warnings,
            stopped_by: self.stopped_by,
            steps: self.steps(),
            cycles: self.effort.cycles,
            rounds: self.rounds,
            pilot_steps: self.pilot_steps(),
            speed_up: share.and_then(|share| SpeedUp::of(share, self.denominator(names.len() - 1), self.effort)),
            ..Report::new(&self.plan, &self.levels, results, self.seconds)
        }
    }
}
