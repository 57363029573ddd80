//! Random steps so rare that a run may never take them, as listed from the model alone.
//!
//! The weights show only the paths that were drawn. So each step must have been met often, or else be unable to
//! matter even if the event were certain for as long as the network remembers it.

mod listed;

use model::parameter::number;
use sim::engine::RARE;

pub use listed::list;

use super::{ENOUGH, Evidence, NEGLIGIBLE};
use crate::problem::NetworkProblem;

const MAX_PAIRED: usize = 8;

#[derive(Clone)]
pub struct RareStep {
    /// Completes "The run has not seen".
    pub words: String,
    /// Per unit of time, under the nominal distributions.
    rate: f64,
    /// The mean of the customers that it adds.
    customers: f64,
    duration: f64,
    victims: Victims,
    /// Whether there are several of it, which can coincide.
    has_copies: bool,
    /// Whether a probe can take it at any step.
    can_be_forced: bool,
    /// Of the result, where that need not be guessed.
    known_share: Option<f64>,
}

/// Who may meet with the event because of a step.
#[derive(Clone, Copy)]
enum Victims {
    /// This share of the measured traffic, while the step lasts and the network remembers it.
    Share(f64),
    /// The one customer that takes it, of those that come at this rate.
    OneOf(f64),
}

pub fn coincidences(steps: &[RareStep]) -> Vec<RareStep> {
    let mut seldom: Vec<&RareStep> = steps.iter().filter(|step| step.is_seldom()).collect();
    seldom.sort_by(|a, b| b.customers.total_cmp(&a.customers));
    seldom.truncate(MAX_PAIRED);
    let pair = |first: &RareStep, second: &RareStep| {
        let rate = first.rate * second.rate * (first.duration + second.duration);
        let words = format!("{} during {}", first.words, second.words);
        RareStep::new(words, rate, first.customers + second.customers, first.duration.min(second.duration))
    };
    let partners = |index: usize| &seldom[index + usize::from(!seldom[index].has_copies)..];
    let pairs = (0..seldom.len()).flat_map(|index| partners(index).iter().map(move |second| (index, *second)));
    pairs.map(|(index, second)| pair(seldom[index], second)).collect()
}

impl RareStep {
    fn new(words: String, rate: f64, customers: f64, duration: f64) -> Self {
        let victims = Victims::Share(1.0);
        Self { words, rate, customers, duration, victims, has_copies: false, can_be_forced: true, known_share: None }
    }

    /// One whose share of the result is known.
    pub fn with_share(words: &str, rate: f64, share: f64) -> Self {
        Self { known_share: Some(share), ..Self::new(words.into(), rate, 0.0, 0.0) }
    }

    /// What is left of its doubt where rare steps are forced. One that is seldom in force then matters to the nominal
    /// paths only by the traffic that it brings. Trials have no such paths.
    pub fn if_forced(self, traffic: f64, has_trials: bool) -> Option<Self> {
        if !self.can_be_forced || has_trials {
            return (!self.can_be_forced).then_some(self);
        }
        let of_traffic = self.rate * self.customers / traffic;
        if self.rate * self.duration > RARE {
            return Some(self);
        }
        (of_traffic > NEGLIGIBLE).then_some(Self { known_share: Some(of_traffic + self.rate * self.duration), ..self })
    }

    /// Whether it is a burst or a stall that is seldom in force.
    pub fn is_seldom(&self) -> bool {
        self.customers >= 1.5 && self.rate * self.duration < RARE
    }

    /// Whether it is so seldom that nominal paths of any usual length miss it.
    pub fn is_out_of_sight(&self) -> bool {
        self.can_be_forced && self.is_seldom() && self.rate * self.duration < NEGLIGIBLE
    }

    /// A bound on the share of the result that comes after this step.
    fn share(&self, memory: f64, evidence: &Evidence) -> f64 {
        // A mean is no probability, and gains by the customers themselves.
        let gain = if evidence.distance > 0.0 { (-evidence.log_estimate).min(700.0).exp() } else { self.customers };
        let time_lost = match self.victims {
            Victims::Share(share) => share * (self.duration + memory),
            Victims::OneOf(traffic) => traffic.recip(),
        };
        self.known_share.unwrap_or(self.rate * time_lost * gain.max(1.0))
    }
}

/// That a run has not met these steps often enough.
pub fn unmet(steps: Vec<RareStep>, problem: &NetworkProblem) -> impl Fn(&Evidence) -> Option<String> + use<> {
    // A customer may stay in a slow node for longer than the rest of the network remembers.
    let resolved = &problem.resolved;
    let nodes = resolved.network.nodes.iter().zip(resolved.influences()).filter(|(_, matters)| *matters);
    let services = nodes.flat_map(|(node, _)| node.services()).map(|service| service.mean_rate().recip());
    let memory = services.fold(sim::relaxation::memory(problem.warm_up), f64::max);
    move |evidence| warning(&steps, memory, evidence)
}

/// Names the worst of the steps, if the run could be missing more by them than its interval allows.
///
/// A run misses steps that are worth k meetings in all with the probability e⁻ᵏ. So what it may miss is measured by
/// the one meeting that is made up of the steps that gain most.
fn warning(steps: &[RareStep], memory: f64, evidence: &Evidence) -> Option<String> {
    let meetings = |step: &RareStep| (step.rate * evidence.nominal_time).max(f64::MIN_POSITIVE);
    let share_of_a_meeting = |step: &RareStep| step.share(memory, evidence) / meetings(step);
    let mut seldom_met: Vec<&RareStep> = steps.iter().filter(|step| meetings(step) < ENOUGH).collect();
    seldom_met.sort_by(|a, b| share_of_a_meeting(b).total_cmp(&share_of_a_meeting(a)));
    let mut left = 1.0;
    let missed = |step| {
        let part = meetings(step).min(left);
        left -= part;
        (part > 0.0).then(|| (step, part * share_of_a_meeting(step)))
    };
    let missed: Vec<(&RareStep, f64)> = seldom_met.into_iter().filter_map(missed).collect();
    if missed.iter().map(|(_, share)| share).sum::<f64>() <= evidence.tolerance() {
        return None;
    }
    let (worst, _) = missed.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(format!(
        "The run is too short to see {} often enough ({} times on average, of {ENOUGH} needed), and that may \
         be a main way to the event.",
        worst.words,
        number::rounded(meetings(worst), 2)
    ))
}
