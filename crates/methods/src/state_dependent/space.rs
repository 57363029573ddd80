//! The network as the census sees it: its states in bins, its draws as options, and its regeneration set.

use model::measure::Reward;
use model::stream::Stream;
use sim::engine::{FeatureMap, Paces, RARE, Simulation, State, StateFeatures, Step};

use super::census::{MAX_STEPS, MIN_ROUND};
use super::strata::Strata;
use crate::problem::NetworkProblem;
use crate::replication::{Cuts, Effort, Halt, Halted, LONGEST_ADVANCE};

const MAX_AIMS: usize = 4;
/// The regeneration set reaches up to this quantile of the prospect and of the side, and half of it of the level.
const QUANTILE: f64 = 0.6;

pub type ByAim = [f64; MAX_AIMS];

pub struct Space {
    pub simulation: Simulation,
    pub feature_map: FeatureMap,
    pub strata: Strata,
    pub cuts: Cuts,
    pub results: usize,
    /// The time that a trial covers, if its results are averages over that, and not a share of the trials.
    pub averaged_time: Option<f64>,
    /// Whether the denominators are arrivals of which a nominal path sees few. The excursions then count them.
    pub has_scarce_arrivals: bool,
    /// The results that the tilt aims at, with the rarest last.
    pub aims: Vec<usize>,
    /// The upper corner of the regeneration set. An excursion starts in that set, and ends on coming back to it.
    /// Trials have none.
    corner: Option<StateFeatures>,
    /// Some states of a nominal path in that set, and the share of its steps that are from there.
    pub starts: Vec<State>,
    pub regenerative_share: f64,
}

impl Space {
    /// The bin from which a trial draws its first state.
    pub const BEFORE_TRIAL: StateFeatures = StateFeatures { level: 0, prospect: 0, side: 0, clock: 0, marks: u64::MAX };

    pub fn new(problem: &NetworkProblem) -> Self {
        let names = problem.quantity.results();
        let mut open: Vec<usize> = (0..names.len()).filter(|&result| !problem.zeros[result]).collect();
        open.sort_by(|&a, &b| names[a].at.unwrap_or(0.0).total_cmp(&names[b].at.unwrap_or(0.0)));
        let count = open.len().min(MAX_AIMS);
        let aims = (0..count).map(|aim| open[aim * (open.len() - 1) / (count - 1).max(1)]).collect();
        let simulation = problem.simulation(true);
        let feature_map = FeatureMap::new(&simulation, &problem.resolved);
        Self {
            strata: Strata::new(&simulation, problem.quantity.horizon()),
            cuts: problem.cuts(),
            results: names.len(),
            averaged_time: problem.quantity.horizon().filter(|_| !problem.quantity.is_share_of_trials()),
            has_scarce_arrivals: problem.quantity.is_loss()
                && !problem.has_trials()
                && problem.traffic() * simulation.grain() < RARE,
            corner: None,
            starts: Vec::new(),
            regenerative_share: 1.0,
            simulation,
            feature_map,
            aims,
        }
    }

    #[inline]
    pub fn features(&self, state: &State) -> StateFeatures {
        self.feature_map.features(&self.simulation, state)
    }

    /// Of an excursion from `start`, or of a trial if there is none.
    pub fn features_at_start(&self, start: Option<&State>) -> StateFeatures {
        start.map_or(Self::BEFORE_TRIAL, |state| self.features(state))
    }

    /// One step of a nominal path.
    #[inline]
    pub fn step(
        &self,
        state: &mut State,
        stream: &mut Stream,
        effort: &mut Effort,
        halt: &Halt,
    ) -> Result<Step, Halted> {
        halt.count_move(&mut effort.moves)?;
        let step = self.simulation.step(state, LONGEST_ADVANCE * self.simulation.grain(), stream);
        effort.steps = effort.steps.saturating_add(step.steps);
        effort.dropped += state.take_dropped();
        Ok(step)
    }

    pub fn paces(&self, multipliers: &[f64]) -> Paces {
        self.simulation.paces(multipliers, |site| self.strata.sites[site].stretch(multipliers))
    }

    /// The rarest result that can happen.
    pub fn last_aim(&self) -> usize {
        self.aims[self.aims.len() - 1]
    }

    #[inline]
    pub fn is_regenerative(&self, features: StateFeatures) -> bool {
        self.corner.is_some_and(|corner| {
            features.marks == corner.marks
                && features.level <= corner.level
                && features.prospect <= corner.prospect
                && features.side <= corner.side
        })
    }

    /// What the step that led to a state has added to the numerator of one result.
    #[inline]
    pub fn gain(&self, state: &State, result: usize) -> f64 {
        let amount = |reward: &Reward| match *reward {
            Reward::Tail { value, amount } if self.cuts.passes(result, value) => amount,
            Reward::Numerator { result: rewarded, amount } if rewarded == result => amount,
            _ => 0.0,
        };
        state.rewards.iter().map(amount).sum()
    }

    /// Sets the regeneration set, from a nominal path that is as long as the first round of the census.
    pub fn survey(
        &mut self,
        problem: &NetworkProblem,
        stream: &mut Stream,
        halt: &Halt,
        effort: &mut Effort,
    ) -> Result<(), Halted> {
        if self.simulation.has_trials() {
            return Ok(());
        }
        let (mut state, mut time) = (self.simulation.start(stream), 0.0);
        for _ in 0..MAX_STEPS {
            if time >= problem.warm_up {
                break;
            }
            time += self.step(&mut state, stream, effort, halt)?.duration;
        }
        let kept_share = (problem.room_for_states() as f64 / MIN_ROUND as f64).min(0.2);
        let mut kept = vec![state.clone()];
        for _ in 0..MIN_ROUND {
            self.step(&mut state, stream, effort, halt)?;
            kept.extend(stream.bernoulli(kept_share).then(|| state.clone()));
        }
        self.corner = Some(corner(kept.iter().map(|state| self.features(state)).collect()));
        let all = kept.len() as f64;
        kept.retain(|state| self.is_regenerative(self.features(state)));
        (self.regenerative_share, self.starts) = (kept.len() as f64 / all, kept);
        Ok(())
    }
}

/// The commonest marks, and then each bound among the states that the ones before have left.
fn corner(mut seen: Vec<StateFeatures>) -> StateFeatures {
    seen.sort_by_key(|features| features.marks);
    let commonest = seen.chunk_by(|a, b| a.marks == b.marks).max_by_key(|same| same.len());
    let marks = commonest.map_or(0, |same| same[0].marks);
    seen.retain(|features| features.marks == marks);
    let mut bound = |read: fn(&StateFeatures) -> u16, quantile: f64| {
        seen.sort_by_key(read);
        let max = read(&seen[((seen.len() - 1) as f64 * quantile) as usize]);
        seen.retain(|features| read(features) <= max);
        max
    };
    let level = bound(|features| features.level, 0.5 * QUANTILE);
    let prospect = bound(|features| features.prospect, QUANTILE);
    let side = bound(|features| features.side, QUANTILE);
    StateFeatures { level, prospect, side, clock: u8::MAX, marks }
}
