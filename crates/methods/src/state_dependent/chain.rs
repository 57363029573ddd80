//! The steps that the census has seen, as a Markov chain on the bins.

use std::collections::BTreeMap;
use std::iter::repeat;

use sim::engine::{Mode, StateFeatures};

use super::HashMap;
use super::bin::{Bin, Link};
use super::space::{ByAim, Space};
use crate::doubts::NEGLIGIBLE;

/// By bin: other bins, each with the probability of a step between the two.
type Flows = Vec<Vec<(usize, f64)>>;

#[derive(Clone, Default)]
pub struct Chain {
    pub bins: Vec<Bin>,
    pub numbers: HashMap<StateFeatures, usize>,
    pub excursions: f64,
    /// The largest reward of one step.
    pub max_rewards: ByAim,
    /// These are as of the last solution. First, the reward of an excursion.
    pub totals: ByAim,
    /// Whether every aim has one.
    pub has_hits: bool,
    /// What a unit of reward is worth, so that the aims count alike and an excursion gains 1.
    pub scales: ByAim,
    /// A bin whose occupancy is below this cannot matter, even with the greatest h.
    pub negligible: f64,
    /// The quota of a new bin.
    pub even_quota: f64,
}

impl Chain {
    #[inline]
    pub fn note_rewards(&mut self, rewards: ByAim) {
        self.max_rewards.iter_mut().zip(rewards).for_each(|(max, reward)| *max = max.max(reward));
    }

    /// Reward + h after a step.
    pub fn value(&self, link: &Link) -> f64 {
        self.scaled(link.rewards()) + link.next().map(|bin| self.bins[bin].importance).sum::<f64>()
    }

    fn scaled(&self, rewards: ByAim) -> f64 {
        rewards.iter().zip(&self.scales).map(|(reward, scale)| reward * scale).sum()
    }

    /// The numbers of the bins, by their marks and their level.
    pub fn levels(&self) -> BTreeMap<(u64, u16), Vec<usize>> {
        let mut levels = BTreeMap::<_, Vec<usize>>::new();
        for (number, bin) in self.bins.iter().enumerate() {
            levels.entry((bin.features.marks, bin.features.level)).or_default().push(number);
        }
        levels
    }

    /// The share of an aim that is gained in each mode.
    pub fn shares_by_mode(&self, aim: usize) -> BTreeMap<Mode, f64> {
        let mut shares = BTreeMap::new();
        for bin in self.bins.iter().filter(|bin| bin.reward(aim) > 0.0) {
            *shares.entry(bin.features.mode()).or_default() += bin.reward(aim) / self.totals[aim];
        }
        shares
    }

    /// Finds each bin's steps ν = starts + Pᵀν and importance h = r + P h, within about so many operations.
    /// Returns those that it took.
    pub fn solve(&mut self, space: &Space, operations: u64) -> u64 {
        for (number, bin) in self.bins.iter_mut().enumerate() {
            bin.set_probabilities(number);
        }
        let [inflows, outflows] = self.flows();
        let starts: Vec<f64> = self.bins.iter().map(|bin| bin.starts / self.excursions).collect();
        let mut steps: Vec<f64> = self.bins.iter().map(|bin| bin.steps).collect();
        let mut used = self.settle(&inflows, &starts, &mut steps, operations / 2);
        for (bin, steps) in self.bins.iter_mut().zip(steps) {
            bin.steps = steps;
        }

        self.totals = std::array::from_fn(|aim| self.bins.iter().map(|bin| bin.reward(aim)).sum());
        let aims_hit = self.totals.iter().filter(|total| total.is_normal()).count();
        self.has_hits = aims_hit == space.aims.len();
        self.scales = self.totals.map(|total| if total.is_normal() { (aims_hit as f64 * total).recip() } else { 0.0 });
        let reward = |bin: &Bin| bin.links.iter().map(|link| link.probability * self.scaled(link.rewards())).sum();
        let rewards: Vec<f64> = self.bins.iter().map(reward).collect();
        let mut importances: Vec<f64> = self.bins.iter().map(|bin| bin.importance).collect();
        used += self.settle(&outflows, &rewards, &mut importances, operations / 2);
        // An excursion gains 1. More is left over from the last solution, where the sweeps have not settled.
        let excess = starts.iter().zip(&importances).map(|(starts, h)| starts * h).sum::<f64>().max(1.0);
        importances.iter_mut().chain(&mut self.scales).for_each(|value| *value /= excess);

        // A mark that has not been followed to its end may gain in every step for as long as it lasts.
        let of_a_mark = self.scaled(self.max_rewards) * space.feature_map.modes.longest();
        let max_importance = importances.iter().copied().fold(of_a_mark, f64::max);
        self.negligible = if self.has_hits { NEGLIGIBLE / max_importance } else { 0.0 };
        for (bin, importance) in self.bins.iter_mut().zip(importances) {
            bin.importance = importance;
        }
        used
    }

    /// Into each bin, and out of it.
    fn flows(&self) -> [Flows; 2] {
        let [mut inflows, mut outflows] = [(); 2].map(|()| vec![Vec::new(); self.bins.len()]);
        for (from, link) in self.bins.iter().enumerate().flat_map(|(from, bin)| repeat(from).zip(&bin.links)) {
            for to in link.next().filter(|&to| to != from) {
                inflows[to].push((from, link.probability));
                outflows[from].push((to, link.probability));
            }
        }
        [inflows, outflows]
    }

    /// Improves a solution of value = source + Σ probability × other value, by Gauss–Seidel sweeps up and down the
    /// levels. These only add, so values may differ by hundreds of decades. Returns the operations that it took.
    fn settle(&self, flows: &Flows, sources: &[f64], values: &mut [f64], max_operations: u64) -> u64 {
        let mut order: Vec<(usize, f64)> = self.bins.iter().map(|bin| bin.leaving).enumerate().collect();
        order.sort_by_key(|&(bin, _)| self.bins[bin].features);
        let (mut operations, mut is_settled) = (0, false);
        while !is_settled && operations < max_operations {
            is_settled = true;
            for &(bin, leaving) in order.iter().chain(order.iter().rev()) {
                let others: f64 = flows[bin].iter().map(|&(other, probability)| probability * values[other]).sum();
                let value = (sources[bin] + others) / leaving;
                is_settled &= (value - values[bin]).abs() <= NEGLIGIBLE * value;
                values[bin] = value;
                operations += flows[bin].len() as u64 + 1;
            }
        }
        operations
    }
}
