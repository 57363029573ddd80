//! Queues with no practical limit are cut short, and the cut is moved out until the answer stands still.

use super::long_run::{self, LongRun};
use super::phase_network::PhaseNetwork;
use super::space::Space;
use super::tagged::Span;
use super::trial::Trials;
use crate::declined::Declined;
use crate::markov::{Miniature, Number, Wide};
use crate::question::{Average, Question};

/// How much the answer may still move, and the share of time that may be spent at the cut.
const TOLERANCE: f64 = 1e-6;

fn grown(truncation: u64) -> u64 {
    truncation.saturating_add((truncation / 3).max(8))
}

impl PhaseNetwork<'_> {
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
                usual += busy as u64;
                slack = slack.max(tail);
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
}

/// Moves the cut out, and leaves it where the answer stood still.
pub async fn settle(
    network: &mut PhaseNetwork<'_>,
    question: &Question,
    miniature: Option<&Miniature>,
) -> Result<Vec<Wide>, Declined> {
    let (mut rough, _) = attempt(network, question, miniature).await?;
    while network.truncation < u64::MAX {
        network.truncation = grown(network.truncation);
        network.check_size(question)?;
        let (fine, is_rarely_cut) = attempt(network, question, miniature).await?;
        // A value of 0 may only mean that the cut is still too near.
        let stands_still = |(&rough, &fine): (&Wide, &Wide)| {
            (rough == fine && network.truncation > 100) || (rough / fine).ln().abs() < TOLERANCE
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

/// Solves the chain with the truncation that the network has now. Gives the values, and whether the cut was rarely met.
async fn attempt(
    network: &PhaseNetwork<'_>,
    question: &Question,
    miniature: Option<&Miniature>,
) -> Result<(Vec<Wide>, bool), Declined> {
    let space = &mut Space::new(network);
    match *question {
        Question::LossRuns { losses } => {
            return Ok((long_run::loss_runs(space, losses as u32, miniature).await?, true));
        }
        Question::Overflow { level, within } => {
            let trials = Trials::new(space, level, within.is_none()).await?;
            let probability = match within {
                Some(time) => trials.probability_within(time).await?,
                None => trials.probability(space, miniature).await?,
            };
            return Ok((vec![probability], true));
        }
        _ => {}
    }
    let long_run = LongRun::new(space, miniature).await?;
    let mut values = match question {
        Question::WaitTail(thresholds) => Span::Wait.chain(space, &long_run).await?.success_after(thresholds).await?,
        Question::DelayTail(thresholds) => Span::Delay.chain(space, &long_run).await?.success_after(thresholds).await?,
        _ => long_run.averages(space, question.averages()).await,
    };
    // Little's law counts those that give up, and the mean delay does not.
    let mean_delay = question.averages().iter().position(|&average| average == Average::MeanDelay);
    if let Some(place) = mean_delay.filter(|_| network.target().patience.is_some()) {
        let service = network.lanes.node(network.lanes.target).service.mean_rate().recip();
        values[place] = Span::Wait.chain(space, &long_run).await?.mean_time().await? + service.into();
    }
    Ok((values, long_run.at_truncation(space) < TOLERANCE))
}
