//! What is worked out beside a run: the exact answer, and the portraits of static and dynamic tilting.

use std::sync::Arc;

use eframe::egui;

use super::background::Background;
use crate::exact::{self, Declined};
use crate::run::{Plan, Portraits};

pub type Exact = Result<Vec<f64>, Declined>;

#[derive(Default)]
pub struct Companions {
    plan: Option<Arc<Plan>>,
    exact: Option<Background<Exact>>,
    portraits: Option<Background<Option<Portraits>>>,
}

impl Companions {
    /// Keeps up with the plan that is on screen.
    pub fn follow(&mut self, context: &egui::Context, plan: &Arc<Plan>, wants_portraits: bool) {
        if let Some(old) = self.plan.replace(Arc::clone(plan)).filter(|old| !Arc::ptr_eq(old, plan)) {
            let (old, new) = (&old.scenario, &plan.scenario);
            let same_question = old.topology == new.topology && old.measure == new.measure;
            self.exact.take_if(|_| !same_question);
            self.portraits.take_if(|_| !same_question || old.run.seed != new.run.seed);
        }
        let (for_exact, for_portraits) = (Arc::clone(plan), Arc::clone(plan));
        let solve =
            move |cancelled: &_| exact::solve(&for_exact.resolved, for_exact.scenario.measure.quantity, cancelled);
        self.exact.get_or_insert_with(|| Background::start(context, solve)).poll();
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

    pub fn exact_log10(&self, result: usize) -> Option<f64> {
        Some(self.exact()?.as_ref().ok()?.get(result)? / std::f64::consts::LN_10)
    }

    pub fn cancel_exact(&self) {
        self.exact.iter().for_each(Background::cancel);
    }

    pub fn retry_exact(&mut self) {
        self.exact = None;
    }

    pub fn portraits(&self) -> Option<&Option<Portraits>> {
        self.portraits.as_ref()?.outcome()
    }
}
