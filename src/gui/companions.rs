//! What is worked out beside a run: the exact answer, and the portraits of static and dynamic tilting.

use std::sync::Arc;

use eframe::egui;

use super::background::Background;
use crate::exact::{self, Declined};
use crate::run::{Curve, Plan, Portraits};
use crate::scenario::Indicator;

pub type Exact = Result<Vec<f64>, Declined>;

#[derive(Default)]
pub struct Companions {
    plan: Option<Arc<Plan>>,
    exact: Option<Background<Exact>>,
    portraits: Option<Background<Option<Portraits>>>,
    /// One run for each of the paper's indicators, at equal steps.
    rivals: Vec<(Indicator, Background<Curve>)>,
}

impl Companions {
    /// Keeps up with the plan that is on screen.
    pub fn follow(&mut self, context: &egui::Context, plan: &Arc<Plan>, wants_portraits: bool) {
        if let Some(old) = self.plan.replace(Arc::clone(plan)).filter(|old| !Arc::ptr_eq(old, plan)) {
            let (old, new) = (&old.scenario, &plan.scenario);
            let same_question = old.topology == new.topology && old.measure == new.measure;
            self.exact.take_if(|_| !same_question);
            self.rivals.retain(|_| same_question && old.run.seed == new.run.seed);
            self.portraits.take_if(|_| !same_question || old.run.seed != new.run.seed);
        }
        let (for_exact, for_portraits) = (Arc::clone(plan), Arc::clone(plan));
        let solve = move |cancelled: &Arc<_>| {
            exact::solve(&for_exact.resolved, &for_exact.scenario.measure.quantity, cancelled)
        };
        self.exact.get_or_insert_with(|| Background::start(context, solve)).poll();
        self.rivals.iter_mut().for_each(|(_, rival)| _ = rival.poll());
        if wants_portraits {
            self.portraits
                .get_or_insert_with(|| Background::start(context, move |_| Portraits::of(&for_portraits)))
                .poll();
        }
    }

    /// Absent while it is being worked out.
    pub fn exact(&self) -> Option<&Exact> {
        self.exact.as_ref()?.outcome()
    }

    /// Of each result, or empty.
    pub fn exact_log10s(&self) -> Vec<f64> {
        self.exact().into_iter().flatten().flatten().map(|log| log / std::f64::consts::LN_10).collect()
    }

    pub fn compare_indicators(&mut self, context: &egui::Context, steps: u64) {
        let Some(plan) = &self.plan else { return };
        let start = |indicator| {
            let plan = Arc::clone(plan);
            (
                indicator,
                Background::start(context, move |cancelled| {
                    Curve::by_indicator(&plan, indicator, steps, f64::INFINITY, cancelled)
                }),
            )
        };
        self.rivals = [Indicator::Psif, Indicator::Eif1, Indicator::Eif2].map(start).into();
    }

    pub fn forget_rivals(&mut self) {
        self.rivals.clear();
    }

    /// Each indicator of the comparison, with its curve once that is ready.
    pub fn rivals(&self) -> Vec<(Indicator, Option<&Curve>)> {
        self.rivals.iter().map(|(indicator, rival)| (*indicator, rival.outcome())).collect()
    }

    pub fn cancel_exact(&self) {
        self.exact.iter().for_each(Background::cancel);
    }

    pub fn retry_exact(&mut self) {
        self.exact = None;
    }

    pub fn portraits(&self) -> Option<&Portraits> {
        self.portraits.as_ref()?.outcome()?.as_ref()
    }
}
