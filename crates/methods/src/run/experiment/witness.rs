//! The state-dependent tilt as a witness for a method that may miss a way to the event.

use std::sync::Arc;

use model::notation;
use model::stream::numbers;

use super::Experiment;
use crate::doubts::CENSUS_LEAD;
use crate::replication::{Halt, Halted};
use crate::run::{Estimate, Verdict, verdict};
use crate::state_dependent::StateDependent;
use crate::stats::RatioEstimate;

/// In standard errors of their difference. A missed way makes a result low, so agreement allows less on that side.
const AGREEMENT: f64 = 2.0;
const DISAGREEMENT: f64 = 3.0;

pub enum Witness {
    /// It is called when it is first needed.
    Uncalled,
    Called {
        run: Box<Experiment>,
        results: Vec<Estimate>,
    },
    /// The run is no answer of its own, such as a pilot, or the state-dependent tilt does not apply.
    Absent,
}

/// What the witness says of one result.
#[derive(Clone, Default)]
pub enum Testimony {
    /// It has no trusted estimate, or cannot yet tell whether the result is too low.
    #[default]
    None,
    /// With its own relative error.
    Agrees(f64),
    Disagrees(String),
}

impl Witness {
    pub fn run(&self) -> Option<&Experiment> {
        if let Self::Called { run, .. } = self { Some(run) } else { None }
    }

    fn trusted(&self, result: usize) -> Option<RatioEstimate> {
        let Self::Called { results, .. } = self else { return None };
        results.get(result).filter(|found| found.verdict == Verdict::Trusted)?.ratio()
    }

    pub fn testimony(&self, result: usize, estimate: Option<RatioEstimate>) -> Testimony {
        let Some((own, estimate)) = self.trusted(result).zip(estimate) else { return Testimony::None };
        let share = (estimate.log_value - own.log_value).exp();
        let (lack, error) = (1.0 - share, own.relative_error.hypot(share * estimate.relative_error));
        if lack.abs() <= DISAGREEMENT * error {
            return if lack <= AGREEMENT * error { Testimony::Agrees(own.relative_error) } else { Testimony::None };
        }
        let found = notation::scientific(own.log_value / std::f64::consts::LN_10, 3);
        Testimony::Disagrees(format!(
            "A census of the ways to the event finds {found}, which this estimate does not allow."
        ))
    }
}

impl Experiment {
    /// For a run that is only compared with others, and whose verdict nobody reads.
    pub fn without_witness(self) -> Self {
        Self { witness: Witness::Absent, ..self }
    }

    pub(super) fn has_testimony_against(&self) -> bool {
        self.testimonies.iter().any(|testimony| matches!(testimony, Testimony::Disagrees(_)))
    }

    /// The witness, once it has a trusted estimate of the rarest result, and else the run itself.
    pub(super) fn teller_of_ways(&self) -> &Self {
        let has_testified = self.open_results().next_back().is_some_and(|last| self.witness.trusted(last).is_some());
        self.witness.run().filter(|_| has_testified).unwrap_or(self)
    }

    /// Whether a gap is all that keeps a result from being trusted, and a longer run would not close it.
    fn waits_for_witness(&self, result: usize, found: &Estimate) -> bool {
        let Some(estimate) = self.estimates[result] else { return false };
        let error = estimate.relative_error - self.allowances[result];
        let growth = 2.0 * (self.quantile * error / self.plan.launch.precision).powi(2).max(1.0);
        let has = |doubts: fn(&Self, usize, Option<f64>, f64) -> Vec<String>, growth| {
            !doubts(self, result, found.threshold, growth).is_empty()
        };
        let needed = error.max(self.widest_allowance()) / CENSUS_LEAD;
        has(Self::gaps, 1.0)
            && has(Self::gaps, growth)
            && !has(Self::faults, 1.0)
            && verdict::checks(&self.plan, found).iter().all(|check| check.passes)
            && self.witness.trusted(result).is_none_or(|own| own.relative_error > needed)
    }

    /// Gives the witness its share of the work, for as long as any result waits for it.
    pub(super) fn consult_witness(&mut self, halt: &Halt) -> Result<(), Halted> {
        if matches!(self.witness, Witness::Absent) || !self.model_doubts().has_gaps() {
            return Ok(());
        }
        let results = self.own_report().results;
        while results.iter().enumerate().any(|(result, found)| self.waits_for_witness(result, found)) {
            if matches!(self.witness, Witness::Uncalled) {
                self.witness = self.call_witness();
            }
            let is_out_of_steps = self.steps() >= self.max_steps();
            let Witness::Called { run, results } = &mut self.witness else { break };
            // That is what a witness needs for its lead, if it is as efficient as the run.
            if run.total_effort().moves as f64 >= CENSUS_LEAD.powi(2) * self.effort.moves as f64
                || is_out_of_steps
                || run.stopped_by.is_some()
            {
                break;
            }
            run.run_round_within(halt);
            halt.check()?;
            *results = run.own_report().results;
        }
        self.read_replications();
        Ok(())
    }

    fn call_witness(&self) -> Witness {
        let Ok(mut plan) = self.plan.by(&StateDependent) else { return Witness::Absent };
        plan.launch.first_stream = numbers::WITNESS;
        plan.scenario.run = plan.scenario.run.endless();
        let run = Self::new(plan.into(), Arc::clone(&self.cancelled)).without_witness();
        Witness::Called { run: run.into(), results: Vec::new() }
    }
}
