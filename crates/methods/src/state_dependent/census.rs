//! The census: rounds of excursions that give every bin its share of the effort, whatever it seems to be worth.

use std::ops::Range;
use std::sync::Arc;

use model::platform::threads;
use model::stream::{Stream, numbers};
use sim::engine::{Focus, StateFeatures};

use super::bin::{Bin, GLIMPSED, Outcome};
use super::chain::Chain;
use super::change_of_measure::Hedge;
use super::completeness::{has_open_edge, knows_every_level};
use super::excursion::{Context, Excursions, History, Move, Place, Player, WINDOW};
use super::space::{ByAim, Space};
use crate::problem::NetworkProblem;
use crate::replication::{Effort, Halt, Halted};

const HEDGE: Hedge = Hedge { even: 4.0, is_tilted: true };
/// In steps: the shortest round, and all rounds together.
pub const MIN_ROUND: u64 = 4000;
pub const MAX_STEPS: u64 = 12_000_000;
/// The multipliers of all bins together. States beyond that are not told apart.
const MAX_MULTIPLIERS: usize = 1 << 21;
/// A long round is shared out among so many copies of the census, however many threads there are.
const LANES: u64 = 4;
/// The factors by which a last round may move a result. A rise is a way that is being found. A fall is only the luck
/// of the first paths wearing off, which can take long. If the count suffers by it, the census is resumed.
const STEADY: Range<f64> = 0.3..1.65;

#[derive(Clone)]
pub struct Census {
    pub space: Arc<Space>,
    pub chain: Chain,
    stream: Stream,
    steps: u64,
    /// The steps that it is to take in the round in hand.
    budget: u64,
    /// It goes on to so many steps, however complete it seems.
    min_steps: u64,
    pub moves: u64,
    /// Of the round in hand.
    effort: Effort,
    pub rounds: u32,
    is_steady: bool,
}

impl Census {
    pub fn new(problem: &NetworkProblem, seed: u64, halt: &Halt, effort: &mut Effort) -> Result<Self, Halted> {
        let (mut space, mut stream) = (Space::new(problem), Stream::new(seed, numbers::LEARNING));
        space.survey(problem, &mut stream, halt, effort)?;
        Ok(Self {
            chain: Chain { even_quota: 1.0, ..Chain::default() },
            space: space.into(),
            stream,
            min_steps: 0,
            moves: 0,
            effort: Effort::default(),
            steps: 0,
            budget: 0,
            rounds: 0,
            is_steady: false,
        })
    }

    /// The same census, which is to go on until it is three times as long.
    pub fn resumed(mut self) -> Self {
        self.chain.set_measure(&self.space, HEDGE);
        Self { min_steps: 3 * self.steps, ..self }
    }

    /// Plays excursions or trials, and learns from all rounds so far.
    pub fn play_round(&mut self, halt: &Halt, effort: &mut Effort) -> Result<(), Halted> {
        let (space, excursions_before) = (&*Arc::clone(&self.space), self.chain.excursions);
        // Each round adds two fifths to the steps so far.
        let round_steps = MIN_ROUND.max(2 * self.steps / 5);
        let lanes = if round_steps < 10 * MIN_ROUND { 1 } else { LANES };
        self.budget = round_steps / lanes;
        let mut copies: Vec<Self> = (1..lanes).map(|_| self.emptied()).collect();
        let played = threads::try_map([&mut *self].into_iter().chain(&mut copies), |lane| lane.play(halt))?;
        copies.into_iter().for_each(|copy| self.absorb(copy, excursions_before));
        let steps = played.into_iter().sum::<u64>() + self.follow_edge(round_steps / 2, halt)?;
        self.steps += steps;
        self.rounds += 1;

        // A move takes about as long as sixteen operations, so the solution costs less than the round.
        let before = self.chain.totals;
        self.effort.moves += self.chain.solve(space, 40 * steps) / 16;
        self.moves += self.effort.moves;
        *effort = [*effort, std::mem::take(&mut self.effort)].into_iter().sum();
        let is_steady = |aim: usize| STEADY.contains(&(self.chain.totals[aim] / before[aim]));
        self.is_steady = (0..space.aims.len()).all(is_steady);
        self.chain.set_measure(space, HEDGE);
        // The solved occupancies count as if they had been seen in a fiftieth of a round.
        let prior = 0.02 * (self.chain.excursions - excursions_before);
        for bin in &mut self.chain.bins {
            bin.sample.take_if(|_| bin.visits >= GLIMPSED);
            (bin.entered, bin.entered_since) = (prior * bin.occupancy(), self.chain.excursions - prior);
        }
        Ok(())
    }

    /// Plays excursions until the budget is spent. Returns their steps.
    fn play(&mut self, halt: &Halt) -> Result<u64, Halted> {
        let (space, stream) = (&*Arc::clone(&self.space), &mut self.stream.fork());
        let mut steps = 0;
        let mut excursions = Excursions::new(&space.simulation.start(stream));
        while steps < self.budget {
            halt.check()?;
            let start = space.starts.get(stream.below(space.starts.len() as u32) as usize);
            self.chain.excursions += 1.0;
            if let Some(bin) = self.number(space.features_at_start(start), None) {
                self.chain.bins[bin].starts += 1.0;
            }
            steps += 1 + excursions.play(start, 1.0, &mut Context { space, player: self, stream }, halt)?;
        }
        Ok(steps)
    }

    /// Plays on from each bin that could well matter and has hardly been entered, and from those that this finds.
    /// Excursions may never come back to one, and a way through it looks worthless until it is followed to its end.
    fn follow_edge(&mut self, max_steps: u64, halt: &Halt) -> Result<u64, Halted> {
        let (space, stream) = (&*Arc::clone(&self.space), &mut self.stream.fork());
        let mut excursions = Excursions::new(&space.simulation.start(stream));
        let (mut number, mut steps) = (0, 0);
        while let Some(bin) = self.chain.bins.get(number).filter(|_| steps < max_steps) {
            number += 1;
            let Some((state, first_weight)) = bin.sample.as_deref().filter(|_| bin.visits < GLIMPSED) else { continue };
            let weight = if bin.steps > 0.0 { bin.occupancy() } else { *first_weight } / f64::from(GLIMPSED);
            let Some(state) = (weight > self.chain.negligible).then(|| state.clone()) else { continue };
            for _ in bin.visits..GLIMPSED {
                steps += excursions.play(Some(&state), weight, &mut Context { space, player: self, stream }, halt)?;
            }
        }
        Ok(steps)
    }

    /// A copy that plays as this one would, with numbers and sums of its own.
    fn emptied(&mut self) -> Self {
        let bins = self.chain.bins.iter().map(Bin::emptied).collect();
        let chain = Chain { bins, numbers: self.chain.numbers.clone(), ..self.chain };
        Self { space: Arc::clone(&self.space), chain, stream: self.stream.fork(), ..*self }
    }

    fn absorb(&mut self, copy: Self, excursions_before: f64) {
        let numbers: Vec<Option<usize>> = copy.chain.bins.iter().map(|bin| self.number(bin.features, None)).collect();
        for (bin, number) in copy.chain.bins.into_iter().zip(&numbers) {
            if let Some(number) = *number {
                self.chain.bins[number].absorb(bin, &numbers);
            }
        }
        self.chain.excursions += copy.chain.excursions - excursions_before;
        self.chain.note_rewards(copy.chain.max_rewards);
        self.effort = [self.effort, copy.effort].into_iter().sum();
    }

    pub fn is_over(&self) -> bool {
        self.steps >= self.min_steps && (self.steps >= MAX_STEPS || self.is_complete())
    }

    /// Whether the results have settled, and all that could add to them is known.
    pub fn is_complete(&self) -> bool {
        self.rounds >= 3 && self.is_steady && knows_every_level(&self.chain) && !has_open_edge(&self.chain)
    }

    /// A state that is new gets a bin, if there is room. That has the tilt of the bin which has led to it, and so carries
    /// a round further into the unknown.
    #[inline]
    fn number(&mut self, features: StateFeatures, after: Option<usize>) -> Option<usize> {
        let Chain { bins, numbers, excursions, .. } = &mut self.chain;
        if let Some(&number) = numbers.get(&features) {
            return Some(number);
        }
        let multipliers = after.map_or(&self.space.strata.untilted, |bin| &bins[bin].multipliers);
        if bins.len() * multipliers.len().max(32) >= MAX_MULTIPLIERS {
            return None;
        }
        let mut bin = Bin::new(features, multipliers.clone());
        // It counts from the excursion in hand, or the first path there would split its weight to nothing.
        bin.entered_since = *excursions - 1.0;
        numbers.insert(features, bins.len());
        bins.push(bin);
        Some(bins.len() - 1)
    }
}

impl Player for Census {
    fn is_learning(&self) -> bool {
        true
    }

    fn bin(&self, number: usize) -> &Bin {
        &self.chain.bins[number]
    }

    fn effort(&mut self) -> &mut Effort {
        &mut self.effort
    }

    #[inline]
    fn enter(&mut self, features: StateFeatures, weight: f64, from: Place) -> Place {
        let after = from.bin.filter(|_| from.features.marks == features.marks);
        let Some(bin) = self.number(features, after) else { return Place { features, bin: None, ..from } };
        let Chain { bins, excursions, negligible, even_quota, .. } = &mut self.chain;
        let Bin { entered, entered_since, visits, quota, .. } = &mut bins[bin];
        // The target follows the weight that enters, so an occupancy that was put too low brings more copies.
        *entered += weight;
        let occupancy = *entered / (*excursions - *entered_since);
        let mut target = if *quota > 0.0 { occupancy / *quota } else { occupancy.max(*negligible) / *even_quota };
        // One heavy path can put a new bin's occupancy decades too high, and roulette would then keep all others out.
        if *visits < GLIMPSED && weight > *negligible {
            target = target.min(weight);
        }
        Place { features, bin: Some(bin), target }
    }

    #[inline]
    fn see(&mut self, space: &Space, step: &Move, _: &mut History) {
        let Some(from) = step.from.bin else { return };
        let gain = |aim: usize| space.aims.get(aim).map_or(0.0, |&result| space.gain(step.state, result));
        let rewards: ByAim = std::array::from_fn(gain);
        let next = [step.to, step.branch].map(|place| place.and_then(|place| place.bin));
        // The state has the focus of its branch, if there is one.
        let focuses = [step.branch.map_or(step.state.focus, |_| Focus::Nobody), step.state.focus];
        for (to, focus) in next.into_iter().zip(focuses).filter_map(|(to, focus)| Some((to?, focus))) {
            let bin = &mut self.chain.bins[to];
            if bin.visits < GLIMPSED && bin.sample.is_none() {
                let (state, _) = &mut **bin.sample.insert(Box::new((step.state.clone(), step.weight)));
                state.focus = focus;
                bin.example = space.simulation.picture(state).queues;
            }
        }
        // A path that the window has not yet split enough must not outweigh all others.
        let unit = step.from.target.max(step.weight_before / WINDOW.max);
        let outcome = Outcome { next, is_rewarded: rewards.iter().any(|&reward| reward > 0.0) };
        self.chain.note_rewards(rewards);
        let bin = &mut self.chain.bins[from];
        bin.add(outcome, step.weight / unit, rewards, step.draws);
        bin.visits += u32::from(!step.is_probe);
    }

    /// An excursion that has outgrown its round is given up.
    #[inline]
    fn thinning(&self, steps: u64) -> f64 {
        if steps > 2 * self.budget { f64::INFINITY } else { 1.0 }
    }
}
