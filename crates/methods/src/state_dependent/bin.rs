//! What the census knows of one bin: where the steps from it have led, and by which options.
//!
//! Weights are relative to the bin's target. So every step counts, however light its path, and a way to the event shows
//! once each of its parts has been seen.

use sim::engine::{State, StateFeatures};

use super::draws::{Log, PROBED_SHARE, Taken};
use super::space::ByAim;

/// The visits that make a part of the state space known. Fewer show where it leads, and the levels of a way need more,
/// since their errors multiply.
pub const KNOWN: u32 = 30;
pub const GLIMPSED: u32 = 8;
pub const WELL_KNOWN: u32 = 400;
/// The weight that is taken to end in every bin, so that a loop of barely known bins has a way out.
const LEAK: f64 = 0.01;
/// The factor by which a link is reweighted at most.
const MAX_REWEIGHTING: f64 = 10.0;

#[derive(Clone, Default)]
pub struct Bin {
    pub features: StateFeatures,
    /// The excursions that began here, and the steps that paths have taken from here.
    pub starts: f64,
    pub visits: u32,
    /// In a copy for a lane: the visits that the original has had.
    inherited_visits: u32,
    /// The weight that has entered it since the census had played so many excursions.
    pub entered: f64,
    pub entered_since: f64,
    pub links: Vec<Link>,
    /// By option.
    pub tries: Vec<Tries>,
    /// Until it has been glimpsed: a state that has come here, and the weight of its path.
    pub sample: Option<Box<(State, f64)>>,
    /// The queues of that state, for the plots.
    pub example: Vec<u32>,
    /// These are as of the last solution. First, the weight of the steps from it, for each excursion.
    pub steps: f64,
    /// The probability that a step ends in another bin, or in none.
    pub leaving: f64,
    /// h: what a path of weight 1 gains from here on.
    pub importance: f64,
    /// The paths that are to enter it for each excursion. It is 0 in a new bin.
    pub quota: f64,
    /// By option.
    pub multipliers: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
pub struct Tries {
    /// The draws that took an option, and the weighted times that the network would have taken it on average.
    pub count: u32,
    expected: f64,
}

/// The steps from one bin that had the same outcome.
#[derive(Clone, Default)]
pub struct Link {
    pub outcome: Outcome,
    /// The sum of the weights after them. The next two are weighted sums too.
    weight: f64,
    rewards: ByAim,
    draws: Vec<Taken>,
    /// As of the last solution.
    pub probability: f64,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Outcome {
    /// The bins in which the path and its branch go on.
    pub next: [Option<usize>; 2],
    pub is_rewarded: bool,
}

impl Link {
    pub fn next(&self) -> impl Iterator<Item = usize> {
        self.outcome.next.into_iter().flatten()
    }

    /// Each option that was taken, with its times in one step.
    pub fn draws(&self) -> impl Iterator<Item = (usize, f64)> {
        self.draws.iter().map(|taken| (taken.option, taken.times / self.weight))
    }

    /// Of one step.
    pub fn rewards(&self) -> ByAim {
        self.rewards.map(|reward| reward / self.weight)
    }

    #[inline]
    fn add(&mut self, weight: f64, rewards: ByAim, draws: impl Iterator<Item = (usize, f64)>) {
        self.weight += weight;
        self.rewards.iter_mut().zip(rewards).for_each(|(sum, reward)| *sum += weight * reward);
        for (option, times) in draws {
            match self.draws.iter_mut().find(|sum| sum.option == option) {
                Some(sum) => sum.times += weight * times,
                None => self.draws.push(Taken { option, times: weight * times }),
            }
        }
    }
}

impl Bin {
    pub fn new(features: StateFeatures, multipliers: Vec<f64>) -> Self {
        Self {
            features,
            tries: vec![Tries::default(); multipliers.len()],
            multipliers,
            leaving: 1.0,
            ..Self::default()
        }
    }

    /// The same bin, for adding up the steps of a lane.
    pub fn emptied(&self) -> Self {
        let Self { features, visits, entered, entered_since, quota, .. } = *self;
        let empty = Self::new(features, self.multipliers.clone());
        Self { visits, inherited_visits: visits, entered, entered_since, quota, ..empty }
    }

    /// The weight that enters it, for each excursion.
    pub fn occupancy(&self) -> f64 {
        self.steps * self.leaving
    }

    /// The share of its steps that have a probe. Probes alone find the worth of a seldom option, and in a first step
    /// most options end the excursion unless such a one follows.
    #[inline]
    pub fn probed_share(&self) -> f64 {
        if self.visits < KNOWN || self.starts > 0.0 { 1.0 } else { PROBED_SHARE }
    }

    pub fn worth(&self) -> f64 {
        self.occupancy() * self.importance
    }

    /// Its share of entries, for the steps to go where few have been. So many visits cannot show a longer stay.
    pub fn need(&self) -> f64 {
        let visits = f64::from(self.visits);
        self.leaving.max((visits + 1.0).recip()) / (1.0 + visits / f64::from(KNOWN)).sqrt()
    }

    /// What its steps add to an aim, for each excursion.
    pub fn reward(&self, aim: usize) -> f64 {
        self.steps * self.links.iter().map(|link| link.probability * link.rewards()[aim]).sum::<f64>()
    }

    /// A step, with the weight after it.
    #[inline]
    pub fn add(&mut self, outcome: Outcome, weight: f64, rewards: ByAim, draws: &Log) {
        draws.taken.iter().for_each(|taken| self.tries[taken.option].count += 1);
        draws.expected.iter().for_each(|expected| self.tries[expected.option].expected += weight * expected.times);
        self.link(outcome).add(weight, rewards, draws.taken.iter().map(|taken| (taken.option, taken.times)));
    }

    /// Adds the steps of a copy, whose bin k is bin `numbers[k]` here.
    pub fn absorb(&mut self, other: Self, numbers: &[Option<usize>]) {
        self.starts += other.starts;
        self.visits += other.visits - other.inherited_visits;
        for (tries, other) in self.tries.iter_mut().zip(other.tries) {
            tries.count += other.count;
            tries.expected += other.expected;
        }
        for link in other.links {
            let next = link.outcome.next.map(|bin| numbers[bin?]);
            self.link(Outcome { next, ..link.outcome }).add(link.weight, link.rewards(), link.draws());
        }
        if self.example.is_empty() {
            (self.sample, self.example) = (other.sample, other.example);
        }
    }

    #[inline]
    fn link(&mut self, outcome: Outcome) -> &mut Link {
        let place = self.links.iter().position(|link| link.outcome == outcome).unwrap_or_else(|| {
            self.links.push(Link { outcome, ..Link::default() });
            self.links.len() - 1
        });
        &mut self.links[place]
    }

    /// How often each option is due is known, so the luck of the draws can be taken out: each link is reweighted by the
    /// likelihood ratio of those frequencies over the ones that were seen. Where the options decide the next bin, that
    /// leaves no noise once each has been tried.
    pub fn set_probabilities(&mut self, number: usize) {
        let mut seen = vec![0.0; self.tries.len()];
        self.links.iter().flat_map(|link| &link.draws).for_each(|sum| seen[sum.option] += sum.times);
        let waiting = seen.len() - 1;
        let surplus: f64 = seen[..waiting].iter().zip(&self.tries).map(|(seen, tries)| seen - tries.expected).sum();
        let log_ratio = |(option, times): (usize, f64)| {
            let ratio = self.tries[option].expected / seen[option];
            match times {
                _ if option == waiting => times * surplus / seen[waiting],
                // Only some of the link's steps have taken it, or a power would blow up.
                _ if times < 1.0 || ratio > 1.0 => (times * (ratio - 1.0)).ln_1p(),
                _ => times * ratio.ln(),
            }
        };
        for link in &mut self.links {
            let ratio = link.draws().map(log_ratio).sum::<f64>().exp();
            link.probability = link.weight * ratio.clamp(MAX_REWEIGHTING.recip(), MAX_REWEIGHTING);
        }
        let total = self.links.iter().map(|link| link.probability).sum::<f64>() + LEAK;
        self.links.iter_mut().for_each(|link| link.probability /= total);
        let leaving = self.links.iter().filter(|link| link.outcome.next[0] != Some(number));
        self.leaving = LEAK / total + leaving.map(|link| link.probability).sum::<f64>();
    }
}
