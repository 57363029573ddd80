//! Adding up the rewards of excursions, under a finished census.

use std::sync::Arc;

use model::measure::Reward;
use sim::engine::{Mode, State, StateFeatures};

use super::Findings;
use super::bin::KNOWN;
use super::excursion::{History, Move, PROBED_SHARE, Place, Player};
use super::sketch::{Sketch, Sketched};
use super::space::Space;
use crate::replication::{TREE_BUDGET, WayGains};

/// A reward that is drawn ahead shows as a hit if it is this share of what an excursion gains on average.
const SLIGHT: f64 = 0.02;
/// The census's occupancies count for so many of a replication's own excursions.
const PRIOR_EXCURSIONS: f64 = 1000.0;

pub struct Counter {
    findings: Arc<Findings>,
    /// By bin: the weight that has entered it in so many excursions. As in the census, a target weight follows it, or
    /// an occupancy that was put too low would make a tree explode.
    entered: Vec<f64>,
    pub excursions: f64,
    /// What the excursion in hand has gained: by result, by value, and for the last result by way.
    pub sums: Vec<f64>,
    pub curve: Vec<f64>,
    pub ways: WayGains,
    /// By result, over all excursions or the whole nominal path.
    pub denominators: Vec<f64>,
    pub sketch: Option<Sketch>,
    /// If it is set, the sketch shows only a hit by this way.
    pub wanted_way: Option<Mode>,
}

impl Counter {
    pub fn new(findings: Arc<Findings>) -> Self {
        let sums = findings.space.cuts.sums();
        Self {
            entered: findings.census.chain.bins.iter().map(|bin| PRIOR_EXCURSIONS * bin.occupancy()).collect(),
            excursions: PRIOR_EXCURSIONS,
            findings,
            denominators: sums.clone(),
            sums,
            curve: Vec::new(),
            ways: WayGains::default(),
            sketch: None,
            wanted_way: None,
        }
    }

    /// Those of the step that has led to a state.
    #[inline]
    pub fn add_denominators(&mut self, state: &State, weight: f64) {
        for &reward in &state.rewards {
            match reward {
                Reward::EveryDenominator(each) => self.denominators.iter_mut().for_each(|sum| *sum += weight * each),
                Reward::Denominator { result, amount } => self.denominators[result] += weight * amount,
                _ => {}
            }
        }
    }
}

impl Player for Counter {
    #[inline]
    fn multipliers(&self, bin: Option<u32>) -> &[f64] {
        self.findings.measure.multipliers(bin)
    }

    /// A first step always has one. It costs little, and the tilt is at its most lopsided there.
    #[inline]
    fn probed_share(&self, bin: Option<u32>) -> f64 {
        let is_first = bin.is_some_and(|bin| self.findings.census.chain.bins[bin as usize].starts > 0.0);
        if is_first { 1.0 } else { PROBED_SHARE }
    }

    #[inline]
    fn enter(&mut self, features: StateFeatures, weight: f64, from: Place) -> Place {
        let measure = &self.findings.measure;
        let bin = measure.numbers.get(&features).copied().filter(|&bin| measure.quotas[bin as usize] > 0.0);
        let Some(number) = bin.map(|bin| bin as usize) else { return Place { features, bin, ..from } };
        self.entered[number] += weight;
        let target = self.entered[number] / self.excursions / measure.quotas[number];
        // The census may have misjudged a bin that it hardly knows, so there is no roulette on coming to one.
        let is_known = self.findings.census.chain.bins[number].visits >= KNOWN;
        Place { features, bin, target: if is_known { target } else { target.min(from.target) } }
    }

    #[inline]
    fn see(&mut self, space: &Space, step: &Move, history: &mut History) {
        history.way |= step.to.map_or(0, |place| place.features.mode());
        let weight = step.weight / self.findings.launch_share;
        if space.has_scarce_arrivals {
            self.add_denominators(step.state, weight);
        }
        let mut hits = 0.0;
        for &reward in &step.state.rewards {
            match reward {
                Reward::Tail { value, amount } => {
                    space.cuts.add(value, weight * amount, &mut self.sums, &mut self.curve);
                    let of_an_excursion = self.findings.census.chain.totals[space.aims.len() - 1];
                    let is_slight = amount < 1.0 && step.weight * amount < SLIGHT * of_an_excursion;
                    hits += f64::from(value >= space.cuts.highest && !(is_slight && space.simulation.draws_ahead()));
                }
                Reward::Numerator { result, amount } => {
                    self.sums[result] += weight * amount;
                    hits = 1.0;
                }
                _ => {}
            }
        }
        let gain = space.gain(step.state, space.last_aim());
        if gain > 0.0 {
            self.ways.add(history.way, step.from.features.mode(), weight * gain);
        }
        if let Some(sketch) = &mut self.sketch {
            let hits = if self.wanted_way.is_none_or(|way| way == history.way) { hits } else { 0.0 };
            let bin = step.to.unwrap_or(step.from).bin;
            let sketched = Sketched { duration: step.duration, weight: step.weight, hits, bin };
            history.moment = sketch.add(&space.simulation, step.state, history.moment, sketched);
        }
    }

    /// It doubles with each eighth of the budget that the excursion is over.
    #[inline]
    fn thinning(&self, steps: u64) -> f64 {
        let excess = steps.saturating_sub(TREE_BUDGET);
        if excess == 0 { 1.0 } else { (8.0 * excess as f64 / TREE_BUDGET as f64).min(200.0).exp2() }
    }
}
