//! Adding up the rewards of excursions, under a finished census.

use std::sync::Arc;

use model::measure::Reward;
use sim::engine::{Mode, State, StateFeatures};

use super::Findings;
use super::bin::{Bin, KNOWN};
use super::excursion::{History, Move, Place, Player};
use super::sketch::{Sketch, Sketched};
use super::space::Space;
use crate::replication::{Accumulator, Effort, TREE_BUDGET, WayGains, book};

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
    /// What the excursion in hand has gained: by result, and for the last result by way.
    sums: Vec<f64>,
    ways: WayGains,
    pub accumulator: Accumulator,
    pub sketch: Option<Sketch>,
    /// If it is set, the sketch shows only a hit by this way.
    pub wanted_way: Option<Mode>,
}

impl Counter {
    pub fn new(findings: Arc<Findings>) -> Self {
        Self {
            entered: findings.census.chain.bins.iter().map(|bin| PRIOR_EXCURSIONS * bin.occupancy()).collect(),
            excursions: PRIOR_EXCURSIONS,
            sums: findings.space.cuts.sums(),
            accumulator: findings.space.cuts.accumulator(0),
            findings,
            ways: WayGains::default(),
            sketch: None,
            wanted_way: None,
        }
    }

    /// Those of the step that has led to a state.
    #[inline]
    pub fn add_denominators(&mut self, state: &State, weight: f64) {
        let ratios = &mut self.accumulator.ratios;
        for &reward in &state.rewards {
            match reward {
                Reward::EveryDenominator(each) => {
                    ratios.iter_mut().for_each(|ratio| ratio.denominator += weight * each)
                }
                Reward::Denominator { result, amount } => ratios[result].denominator += weight * amount,
                _ => {}
            }
        }
    }

    /// Books the excursion in hand as one hit of all that it has added to.
    pub fn book(&mut self) {
        self.ways.book(&mut self.accumulator.ways);
        book(&mut self.sums, &mut self.accumulator);
    }
}

impl Player for Counter {
    fn bin(&self, number: usize) -> &Bin {
        &self.findings.census.chain.bins[number]
    }

    fn effort(&mut self) -> &mut Effort {
        &mut self.accumulator.effort
    }

    #[inline]
    fn enter(&mut self, features: StateFeatures, weight: f64, from: Place) -> Place {
        let chain = &self.findings.census.chain;
        let bin = chain.numbers.get(&features).copied().filter(|&bin| chain.bins[bin].quota > 0.0);
        let Some(number) = bin else {
            // A seldom step makes a path decades lighter than the target that it had. Roulette against that one would
            // end every way through a state that the census has missed.
            let is_spared = from.bin.is_some() && weight > chain.negligible;
            return Place { features, bin, target: if is_spared { from.target.min(weight) } else { from.target } };
        };
        self.entered[number] += weight;
        let target = self.entered[number] / self.excursions / self.bin(number).quota;
        // The census may have misjudged a bin that it hardly knows, so the target does not rise on coming to one. That
        // of a spared path does, or its copies would multiply as it drains through such bins.
        let is_capped = self.bin(number).visits < KNOWN && from.bin.is_some();
        Place { features, bin, target: if is_capped { target.min(from.target) } else { target } }
    }

    #[inline]
    fn see(&mut self, space: &Space, step: &Move, history: &mut History) {
        history.way |= step.to.map_or(0, |place| place.features.mode());
        let weight = step.weight / self.findings.launch_share;
        if space.has_scarce_arrivals {
            self.add_denominators(step.state, weight);
        }
        for &reward in &step.state.rewards {
            match reward {
                Reward::Tail { value, amount } => {
                    space.cuts.add(value, weight * amount, &mut self.sums, &mut self.accumulator.curve);
                }
                Reward::Numerator { result, amount } => self.sums[result] += weight * amount,
                _ => {}
            }
        }
        let gain = space.gain(step.state, space.last_aim());
        if gain > 0.0 {
            self.ways.add(history.way, step.from.features.mode(), weight * gain);
        }
        if let Some(sketch) = &mut self.sketch {
            let of_an_excursion = self.findings.census.chain.totals[space.aims.len() - 1];
            let is_slight =
                space.simulation.draws_ahead() && gain < 1.0 && step.weight * gain < SLIGHT * of_an_excursion;
            let is_hit = gain > 0.0 && !is_slight && self.wanted_way.is_none_or(|way| way == history.way);
            let bin = step.to.unwrap_or(step.from).bin;
            let sketched = Sketched { duration: step.duration, weight: step.weight, is_hit, bin };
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
