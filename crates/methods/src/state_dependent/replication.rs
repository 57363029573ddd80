//! One replication under a finished guide.
//!
//! A nominal path gives the denominators. From a share of its usual states, an excursion takes the next step and
//! goes on until it is in a usual state again, and its rewards stand in for the nominal ones. A trial is one excursion.

use std::sync::Arc;

use model::measure::Reward;
use model::stream::Stream;
use sim::engine::{State, StateFeatures, Step};

use super::excursion::{Excursion, Origin, Path, Player, Then};
use super::guide::{Guide, Terrain};
use super::sketch::Sketch;
use super::steering::Taken;
use super::tilts::Context;
use crate::replication::{Accumulator, Goal, Halt, Halted, LONGEST_ADVANCE, Replication, book};

/// In steps. Beyond it an excursion's copies are thinned more and more.
const EXCURSION_BUDGET: u64 = 1 << 23;
/// A usual state starts at least and at most these multiples of the mean share of excursions.
const LAUNCHES: (f64, f64) = (0.2, 20.0);

/// A gain that is drawn ahead shows as a hit if it is this share of what an excursion gains on average.
const SLIGHT: f64 = 0.02;

pub struct GuidedPaths {
    terrain: Arc<Terrain>,
    counter: Counter,
    stream: Stream,
    nominal: State,
    /// The part of an excursion that is owed. It starts uniform, so each state starts its due on average, and
    /// carrying it over spares the variance of a draw at each.
    launches_due: f64,
    to_horizon: f64,
    counting: bool,
    wants_recording: bool,
    /// What the nominal path has gained in the last result, to check the excursions by.
    nominal_reward: f64,
    accumulator: Accumulator,
}

/// Adds up the rewards of excursions.
struct Counter {
    guide: Arc<Guide>,
    /// By bin, and with the pilots' own. A window that follows them cannot explode where the pilots saw too little.
    inflows: Vec<f64>,
    roots: f64,
    /// What the excursion in hand stands for.
    scale: f64,
    sums: Vec<f64>,
    curve: Vec<f64>,
    sketch: Option<Sketch>,
}

impl GuidedPaths {
    pub fn new(terrain: Arc<Terrain>, guide: Arc<Guide>, mut stream: Stream) -> Self {
        let accumulator = terrain.cuts.accumulator(0);
        let counter = Counter {
            inflows: guide.bins.all.iter().map(|bin| bin.arrived).collect(),
            roots: guide.bins.roots,
            guide,
            scale: 1.0,
            sums: terrain.cuts.sums(),
            curve: Vec::new(),
            sketch: None,
        };
        let (nominal, launches_due) = (terrain.simulation.start(&mut stream), stream.uniform());
        Self {
            terrain,
            counter,
            stream,
            nominal,
            launches_due,
            to_horizon: 0.0,
            counting: false,
            wants_recording: false,
            nominal_reward: 0.0,
            accumulator,
        }
    }

    fn play_trial(&mut self, excursion: &mut Excursion, halt: &Halt) -> Result<(), Halted> {
        let (weight, _) = excursion.begin_trial(&self.terrain, &mut self.counter, &mut self.stream);
        self.to_horizon -= 1.0;
        self.counter.roots += 1.0;
        self.accumulator.ratios.iter_mut().for_each(|ratio| ratio.denominator += 1.0);
        self.play(excursion, weight, halt)?;
        book(&mut self.counter.sums, &mut self.accumulator);
        Ok(())
    }

    fn play(&mut self, excursion: &mut Excursion, weight: f64, halt: &Halt) -> Result<(), Halted> {
        let Self { terrain, counter, stream, accumulator, .. } = self;
        counter.sketch = self.wants_recording.then(|| Sketch::new(&terrain.simulation, &excursion.state, weight));
        let first = counter.sketch.as_ref().map(|_| (excursion.state.clone(), stream.clone()));
        let entered =
            counter.enter(Origin::Start, terrain.feature_map.features(&terrain.simulation, &excursion.state), weight);
        let (start, before) =
            ((weight, entered.map(|own| own.0), entered.map_or(weight, |own| own.1)), accumulator.effort.steps);
        std::mem::swap(&mut counter.curve, &mut accumulator.curve);
        let outcome = excursion.play(terrain, counter, start, stream, halt, &mut accumulator.effort);
        std::mem::swap(&mut counter.curve, &mut accumulator.curve);
        (accumulator.effort.cycles, accumulator.effort.steps_in_copies) =
            (accumulator.effort.cycles + 1, accumulator.effort.steps_in_copies + accumulator.effort.steps - before);
        if let Some((sketch, (state, stream))) =
            counter.sketch.take().zip(first).filter(|(sketch, _)| sketch.is_worth_showing(accumulator.effort.cycles))
        {
            (accumulator.recorded, self.wants_recording) =
                (Some(sketch.beside_nominal(&terrain.simulation, state, stream)), false);
        }
        outcome
    }

    /// Starts any excursions from the nominal state, and then moves that on.
    #[inline]
    fn step_nominal(&mut self, excursion: &mut Option<Excursion>, halt: &Halt) -> Result<(), Halted> {
        let (terrain, guide) = (&*self.terrain, &*self.counter.guide);
        let features = self.counting.then(|| terrain.feature_map.features(&terrain.simulation, &self.nominal));
        if let Some(features) = features.filter(|&features| guide.is_usual(features)) {
            let importance = guide.bins.importance(features).map_or(1.0, |own| own / terrain.aims.len() as f64);
            let (share, relative) = (guide.launch_share, importance.clamp(LAUNCHES.0, LAUNCHES.1));
            self.counter.roots += share;
            self.counter.scale = share.recip();
            self.launches_due += share * relative;
            while self.launches_due >= 1.0 {
                self.launches_due -= 1.0;
                let excursion = excursion.get_or_insert_with(|| Excursion::new(self.nominal.clone()));
                excursion.state.clone_from(&self.nominal);
                self.play(excursion, relative.recip(), halt)?;
                book(&mut self.counter.sums, &mut self.accumulator);
            }
        }
        let Self { terrain: own, nominal, stream, accumulator, .. } = self;
        halt.count_move(&mut accumulator.effort.moves)?;
        // The step must be the same as an excursion's, so it may pass the horizon.
        let step = own.simulation.step(nominal, LONGEST_ADVANCE * own.simulation.grain(), stream);
        (self.to_horizon, accumulator.effort.steps) =
            (self.to_horizon - step.duration, accumulator.effort.steps.saturating_add(step.steps));
        accumulator.effort.dropped += nominal.take_dropped();
        for &reward in nominal.rewards.iter().filter(|_| self.counting) {
            match reward {
                Reward::EveryDenominator(amount) => {
                    accumulator.ratios.iter_mut().for_each(|ratio| ratio.denominator += amount)
                }
                Reward::Denominator { result, amount } => accumulator.ratios[result].denominator += amount,
                Reward::Tail { value, amount } if own.cuts.passes(own.results - 1, value) => {
                    self.nominal_reward += amount
                }
                Reward::Numerator { result, amount } if result == own.results - 1 => self.nominal_reward += amount,
                _ => {}
            }
        }
        Ok(())
    }
}

impl Replication for GuidedPaths {
    fn extend(&mut self, duration: f64) {
        let is_idle = self.terrain.simulation.has_trials() && !self.counting;
        self.to_horizon = if is_idle { 0.0 } else { self.to_horizon + duration };
    }

    fn start_counting(&mut self) {
        (self.counting, self.to_horizon) = (true, 0.0);
        self.accumulator.effort.steps_in_warm_up = self.accumulator.effort.steps;
    }

    fn start_afresh(&mut self) {
        (self.counting, self.to_horizon) = (false, 0.0);
        self.terrain.simulation.restart(&mut self.nominal, &mut self.stream);
    }

    fn resume_counting(&mut self) {
        (self.counting, self.to_horizon) = (true, 0.0);
    }

    fn record_next_cycle(&mut self) {
        self.wants_recording = true;
    }

    fn advance(&mut self, goal: Goal, halt: &Halt) -> Result<(), Halted> {
        let mut excursion = None;
        while !(self.at_horizon() || (goal == Goal::RecordedCycle && self.accumulator.recorded.is_some())) {
            if self.terrain.simulation.has_trials() {
                halt.count_move(&mut self.accumulator.effort.moves)?;
                self.play_trial(excursion.get_or_insert_with(|| Excursion::new(self.nominal.clone())), halt)?;
            } else {
                self.step_nominal(&mut excursion, halt)?;
            }
        }
        if self.at_horizon() {
            let (nominal, reward) = (&mut self.accumulator.nominal_ratio, std::mem::take(&mut self.nominal_reward));
            (reward > 0.0).then(|| nominal.numerator.add(reward.ln()));
            nominal.denominator = self.accumulator.ratios[self.terrain.results - 1].denominator;
        }
        Ok(())
    }

    fn at_horizon(&self) -> bool {
        self.to_horizon <= 0.0
    }

    fn accumulator(&mut self) -> &mut Accumulator {
        &mut self.accumulator
    }
}

impl Player for Counter {
    fn guide(&self) -> &Guide {
        &self.guide
    }

    fn for_step(&mut self) -> (&Guide, Option<&mut Vec<Taken>>) {
        (&self.guide, None)
    }

    #[inline]
    fn context(&mut self, context: Context) -> u32 {
        self.guide.tilts.number(context)
    }

    #[inline]
    fn stepped(&mut self, terrain: &Terrain, state: &State, step: Step, path: &Path, _: u32, _: f64) {
        let (weight, mut hits) = (path.weight * self.scale, 0.0);
        for &reward in &state.rewards {
            match reward {
                Reward::Tail { value, amount } => {
                    terrain.cuts.add(value, weight * amount, &mut self.sums, &mut self.curve);
                    let is_slight = amount < 1.0
                        && weight * amount < SLIGHT * self.scale * self.guide.bins.rewards[terrain.aims.len() - 1];
                    hits +=
                        f64::from(value >= terrain.cuts.highest && !(is_slight && terrain.simulation.draws_ahead()));
                }
                Reward::Numerator { result, amount } => {
                    self.sums[result] += weight * amount;
                    hits = 1.0;
                }
                _ => {}
            }
        }
        self.sketch
            .iter_mut()
            .for_each(|sketch| sketch.see(&terrain.simulation, state, step.duration, path.weight, hits));
    }

    #[inline]
    fn enter(&mut self, _: Origin, features: StateFeatures, weight: f64) -> Option<(u32, f64)> {
        let number = self.guide.bins.number(features)?;
        let inflow = &mut self.inflows[number as usize];
        *inflow += weight;
        let bin = &self.guide.bins.all[number as usize];
        Some((number, bin.ceiling.min(*inflow / (self.roots * bin.quota))))
    }

    fn split(&mut self) {
        self.sketch.iter_mut().for_each(Sketch::split);
    }

    fn ended(&mut self, then: Then) {
        self.sketch.iter_mut().for_each(|sketch| sketch.ended(then));
    }

    /// It doubles with each eighth of the budget that the excursion is over.
    fn thinning(&self, steps: u64) -> f64 {
        let excess = steps.saturating_sub(EXCURSION_BUDGET);
        if excess == 0 { 1.0 } else { (8.0 * excess as f64 / EXCURSION_BUDGET as f64).min(200.0).exp2() }
    }
}
