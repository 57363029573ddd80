//! Queues with no practical limit are cut short, and the cut is moved out until the answer stands still.

use super::model::Model;
use crate::markov::{Number, Wide};
use crate::question::{Average, Question};
use crate::{Budget, Declined};

/// How much the answer may still move, and the share of time that may be spent at the cut.
pub const TOLERANCE: f64 = 1e-6;

/// The values, and whether the cut was rarely met.
pub type Attempt = (Vec<Wide>, bool);

fn grown(truncation: u64) -> u64 {
    truncation.saturating_add((truncation / 3).max(8))
}

impl Model<'_> {
    /// Chooses the nodes to cut short, and the first cut.
    pub fn truncate(&mut self, question: &Question) {
        if self.is_closed() {
            return;
        }
        let (resolved, target) = (self.lanes.resolved, self.lanes.target);
        let offered = resolved.routing.offered_loads(&resolved.network);
        let loses_at_target =
            question.averages().contains(&Average::LossRatio) || matches!(question, Question::LossRuns { .. });
        let crowd = self.target().room().min(self.target().servers.max(20));
        let to_lose = if loses_at_target && crowd < u64::MAX { crowd } else { 0 };
        let placed: u64 = self.placed().iter().map(|(_, count)| count).sum();
        let needed = question.levels().into_iter().chain([to_lose]).max().unwrap_or(0) + placed;
        let (mut usual, mut slack) = (0, 8);
        for (index, facility) in self.nodes.iter_mut().enumerate() {
            let (node, offered) = (self.lanes.node(index), offered[self.lanes.positions[index]]);
            let (load, busy) =
                (offered / node.service_rate(), (offered / node.service.mean_rate()).min(node.servers.as_real()));
            let is_stable = load < 1.0 && facility.patience.is_none();
            let tail = if is_stable { (TOLERANCE.ln() / load.ln()) as u64 } else { 0 } + (5.0 * busy.sqrt()) as u64;
            let is_roomy = is_stable
                && facility.capacity / 4 > needed + tail + busy as u64 + 8
                && !(index == target && loses_at_target);
            let is_bounded = facility.is_watched && matches!(question, Question::Overflow { .. });
            facility.is_open_ended = !is_bounded && (facility.capacity == u64::MAX || is_roomy);
            if facility.is_open_ended {
                (usual, slack) = (usual + busy as u64, slack.max(tail));
            }
        }
        if self.nodes.iter().any(|node| node.is_open_ended) {
            self.truncation = needed + usual + slack;
        }
    }

    /// The first cut is always followed by a second.
    pub fn check_truncated_size(&self, question: &Question) -> Result<(), Declined> {
        Self { truncation: grown(self.truncation), ..self.clone() }.check_size(question)
    }

    /// Leaves the cut where the answer stood still.
    pub fn settle(
        &mut self,
        question: &Question,
        budget: Budget<'_>,
        attempt: impl Fn(&Self) -> Result<Attempt, Declined>,
    ) -> Result<Vec<Wide>, Declined> {
        let (mut rough, _) = attempt(self)?;
        while self.truncation < u64::MAX {
            budget.check()?;
            self.truncation = grown(self.truncation);
            self.check_size(question)?;
            let (fine, is_rarely_cut) = attempt(self)?;
            // A value of 0 may only mean that the cut is still too near.
            let stands_still = |(&rough, &fine): (&Wide, &Wide)| {
                (rough == fine && self.truncation > 100) || (rough / fine).ln().abs() < TOLERANCE
            };
            if is_rarely_cut && rough.iter().zip(&fine).all(stands_still) {
                return Ok(fine);
            }
            if fine.iter().any(|value| value.ln().is_nan()) {
                return Ok(fine);
            }
            rough = fine;
        }
        Ok(rough)
    }
}
