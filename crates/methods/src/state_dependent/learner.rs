//! Rounds of pilot excursions, each under the guide that the ones before have given.
//!
//! Until there is a hit, the highest level reached stands in for the event.

use std::sync::Arc;

use model::stream::Stream;
use sim::engine::{State, StateFeatures};

use super::bins::MAX_AIMS;
use super::excursion::Excursion;
use super::guide::{Floors, Guide, Terrain};
use super::lane::Lane;
use super::notes::{COUNTING, LEARNING, Notes};
use super::tilts::Tilts;
use crate::replication::{Effort, Halt, Halted, LONGEST_ADVANCE};
use crate::stats::LogSum;

/// Steps of the nominal path that show which states are usual, and the states that are kept from it.
const SURVEY_STEPS: usize = 6000;
const POOL: usize = 200;
const USUAL_SHARE: f64 = 0.6;
/// In steps: the first rounds, and all rounds together. They grow once there has been a hit.
const FIRST_ROUND: f64 = 8000.0;
const MIN_SHARED: u64 = 16_000;
const FEWEST_ROOTS: f64 = 20.0;
const CLIMBING: f64 = 4.0;
const GROWTH: f64 = 1.5;
const MAX_STEPS: u64 = 6_000_000;
/// Learning ends once a round has so many effective hits, and agrees with the one before. As the steps near
/// `PATIENCE`, fewer hits will do.
const FEWEST_ROUNDS: u32 = 3;
const ENOUGH_HITS: (f64, f64) = (30.0, 150.0);
const SHARE_OF_HITS: f64 = 0.07;
const PATIENCE_PER_HIT: f64 = 6e4;
/// With fewer, a way to the event can hide in bins that are barely known, however well two rounds agree.
const STEPS_PER_BIN: f64 = 400.0;
const AGREEMENT: f64 = 1.6;
/// What a round has seen counts for this much in the next: its inflows, and its moves between bins.
const SHARE_KEPT: f64 = 0.2;
const FADING: f64 = 0.6;
/// The share of its probability that an untried option keeps, as a multiple of the event's decay for each customer.
const KEPT_PER_RISE: f64 = 1.3;
const MIN_KEPT: (f64, f64) = (0.1, 0.5);
/// The share of the work that goes to copies of nominal excursions, and the most copies.
const COPIES_SHARE: f64 = 0.1;
const MAX_NOMINAL_COPIES: f64 = 10.0;
/// The nominal path's steps for each of the excursions': the least, and the most where its own variance asks for it.
const NOMINAL_SHARE: (f64, f64) = (0.15, 1.0);
const SURVEY_BATCHES: usize = 30;

pub struct Learner {
    terrain: Arc<Terrain>,
    notes: Notes,
    /// Always two, so that the digits do not depend on the threads.
    lanes: [Lane; 2],
    /// Usual states of a nominal path.
    pool: Vec<State>,
    /// Every state of that path, in order.
    surveyed: Vec<StateFeatures>,
    /// Of the nominal steps: those from a usual state, or that begin a trial.
    usual_share: f64,
    warm_up: f64,
    room: usize,
    enough_hits: f64,
    /// Those that have had hits, and found no far likelier way.
    rounds: u32,
    steps: u64,
    steps_per_root: f64,
    last_estimates: [f64; MAX_AIMS],
}

impl Learner {
    /// `room` is the number of states that memory allows in a pool.
    pub fn new(terrain: Arc<Terrain>, warm_up: f64, room: usize, hits_wanted: f64, mut stream: Stream) -> Self {
        let notes = Notes::new(&terrain);
        let lanes = [stream.fork(), stream].map(|stream| Lane::new(&terrain, stream));
        let (pool, surveyed, last_estimates) = Default::default();
        Self {
            terrain,
            notes,
            lanes,
            pool,
            surveyed,
            usual_share: 1.0,
            warm_up,
            room: room.min(POOL),
            enough_hits: (SHARE_OF_HITS * hits_wanted).clamp(ENOUGH_HITS.0, ENOUGH_HITS.1),
            rounds: 0,
            steps: 0,
            steps_per_root: 0.0,
            last_estimates,
        }
    }

    pub fn rounds(&self) -> u32 {
        self.notes.round
    }

    /// Follows a nominal path, to find the usual states and how long a path stays in a bin.
    fn survey(&mut self, halt: &Halt, effort: &mut Effort) -> Result<(), Halted> {
        let Terrain { simulation, feature_map, .. } = &*self.terrain;
        let Lane { excursion: Excursion { state, .. }, stream, .. } = &mut self.lanes[0];
        let (mut left, mut seen, mut states) = (self.warm_up, Vec::new(), Vec::new());
        let (began, spacing, mut trials) = (effort.moves, SURVEY_STEPS / self.room / 2 + 1, 0_u32);
        while seen.len() < SURVEY_STEPS {
            halt.count_move(&mut effort.moves)?;
            let step = simulation.step(state, LONGEST_ADVANCE * simulation.grain(), stream);
            (left, effort.steps) = (left - step.duration, effort.steps.saturating_add(step.steps));
            if step.ends_trial {
                simulation.restart(state, stream);
                trials += 1;
            }
            if left <= 0.0 || simulation.has_trials() || effort.moves - began > MAX_STEPS {
                seen.push(feature_map.features(simulation, state));
                // Regular spacing could fall in with the period of the path.
                states.extend((stream.below(spacing as u32) == 0).then(|| state.clone()));
            }
        }
        let changes = seen.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let width = (simulation.goal() / f64::from(feature_map.top.max(1))).max(1.0);
        let stay = (SURVEY_STEPS as f64 / (changes + 1) as f64).min(8.0 * width * width).max(width);
        self.notes.guide.floors = Floors::new(0.08 / stay.clamp(1.0, 100.0));
        if simulation.has_trials() {
            self.usual_share = f64::from(trials) / SURVEY_STEPS as f64;
            return Ok(());
        }
        self.surveyed.clone_from(&seen);
        let mut marks: Vec<u32> = seen.iter().map(|features| features.marks).collect();
        marks.sort_unstable();
        let marks = marks.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map_or(0, |same| same[0]);
        seen.retain(|features| features.marks == marks);
        // Each bound is taken among the states that the ones before have left.
        let mut bound = |read: fn(&StateFeatures) -> u8, share: f64| {
            seen.sort_by_key(read);
            let most = read(&seen[((seen.len() - 1) as f64 * share) as usize]);
            seen.retain(|features| read(features) <= most);
            most
        };
        let level = bound(|own| own.level, 0.5 * USUAL_SHARE);
        let (prospect, side) = (bound(|own| own.prospect, USUAL_SHARE), bound(|own| own.side, USUAL_SHARE));
        self.usual_share = seen.len() as f64 / SURVEY_STEPS as f64;
        self.notes.guide.usual = Some(StateFeatures { level, progress: level, prospect, side, marks });
        states.retain(|state| self.notes.guide.is_usual(feature_map.features(simulation, state)));
        while states.is_empty() && effort.moves - began < 2 * MAX_STEPS {
            halt.count_move(&mut effort.moves)?;
            simulation.step(state, LONGEST_ADVANCE * simulation.grain(), stream);
            states.extend(self.notes.guide.is_usual(feature_map.features(simulation, state)).then(|| state.clone()));
        }
        self.pool = if states.is_empty() { vec![state.clone()] } else { states };
        Ok(())
    }

    /// Plays one round. Returns whether the guide is as good as it will get.
    pub fn learn(&mut self, halt: &Halt, effort: &mut Effort) -> Result<bool, Halted> {
        if self.notes.round == 0 {
            self.survey(halt, effort)?;
        }
        let budget = (FIRST_ROUND.max(FEWEST_ROOTS * self.steps_per_root) * GROWTH.powi(self.rounds as i32))
            .min(MAX_STEPS as f64 / 8.0) as u64;
        let (lanes, mut hits) = (self.play_round(budget, halt, effort)?, [LogSum::default(); MAX_AIMS]);
        for &sums in lanes.iter().flat_map(|lane| &lane.rewards) {
            hits.iter_mut().zip(sums).filter(|(_, sum)| *sum > 0.0).for_each(|(hits, sum)| _ = hits.add(sum.ln()));
        }
        let roots = lanes.iter().map(|lane| lane.rewards.len()).sum::<usize>() as f64;
        let steps = lanes.iter().map(Lane::steps).sum::<u64>();
        self.steps += steps;
        self.steps_per_root =
            f64::midpoint(self.steps_per_root, steps as f64 / roots).min(2.0 * self.steps_per_root + 500.0);

        let hits = &hits[..self.terrain.aims.len()];
        let estimates: [f64; MAX_AIMS] =
            std::array::from_fn(|aim| hits.get(aim).map_or(0.0, |own| own.ln().exp() / roots));
        let before = std::mem::replace(&mut self.last_estimates, estimates);
        let agrees = (0..hits.len()).all(|aim| (estimates[aim] / before[aim]).ln().abs() < AGREEMENT.ln());
        let fewest = hits.iter().map(LogSum::effective_count).fold(f64::INFINITY, f64::min);
        self.notes.nominal_copies = (COPIES_SHARE * self.usual_share * self.steps_per_root).min(MAX_NOMINAL_COPIES);
        let known = self.notes.scales[self.notes.last_aim];
        effort.moves += self.notes.digest(40 * steps) / 16;
        // While each round finds far more than the one before, the paths are still on their way to the event.
        self.rounds += u32::from(known > 0.0 && self.notes.scales[self.notes.last_aim] < CLIMBING * known);

        let (result, levels) = match self.notes.frontier {
            Some((level, risen)) => (risen, f64::from(level) / f64::from(self.terrain.feature_map.top.max(1))),
            None => (self.notes.scales[self.notes.last_aim], 1.0),
        };
        // A step back is best made about as much rarer as each step forward makes the event likelier.
        let per_customer = result.powf((levels * self.terrain.simulation.goal()).max(1.0).recip());
        self.notes.guide.tilts.update((KEPT_PER_RISE * per_customer).clamp(MIN_KEPT.0, MIN_KEPT.1));
        // Each part gets work in proportion to the root of its variance for one step.
        let best_share = (self.nominal_variance() * fewest / steps as f64).sqrt();
        let nominal_steps = best_share.clamp(NOMINAL_SHARE.0, NOMINAL_SHARE.1) * steps as f64 / roots;
        self.notes.guide.launch_share = (self.usual_share * nominal_steps).recip().min(1.0);
        Ok((self.rounds >= FEWEST_ROUNDS
            && !self.notes.is_still_finding()
            && agrees
            && self.steps as f64 >= STEPS_PER_BIN * self.notes.guide.bins.on_the_way() as f64
            && fewest >= (self.enough_hits - self.steps as f64 / PATIENCE_PER_HIT).max(0.15 * self.enough_hits))
            || self.steps >= MAX_STEPS)
    }

    /// The relative variance, for one step, of the worth of the usual states that a nominal path meets.
    fn nominal_variance(&self) -> f64 {
        let guide = &self.notes.guide;
        let worth = |&features: &StateFeatures| guide.bins.importance(features).filter(|_| guide.is_usual(features));
        let batches = self.surveyed.chunks(SURVEY_STEPS / SURVEY_BATCHES);
        let worths: Vec<f64> = batches.map(|batch| batch.iter().filter_map(worth).sum()).collect();
        let (total, mean_share) = (worths.iter().sum::<f64>(), (SURVEY_BATCHES as f64).recip());
        let spread: f64 = worths.iter().map(|worth| (worth / total - mean_share).powi(2)).sum();
        if total > 0.0 { spread * SURVEY_STEPS as f64 } else { 0.0 }
    }

    /// The second lane takes notes of its own, which are then added to the first's. A short round is not worth that.
    fn play_round(&mut self, budget: u64, halt: &Halt, effort: &mut Effort) -> Result<&[Lane], Halted> {
        let Self { terrain, notes, lanes: [first, second], pool, .. } = self;
        notes.guide.bins.begin_round(SHARE_KEPT, FADING);
        notes.steps_allowed = 2 * budget;
        let (outcome, used) = if budget < MIN_SHARED {
            (first.play(terrain, notes, pool, budget, halt), 1)
        } else {
            let mut others = notes.blank_copy();
            let outcomes = model::platform::threads::join(
                || first.play(terrain, notes, pool, budget / 2, halt),
                || second.play(terrain, &mut others, pool, budget / 2, halt),
            );
            notes.absorb(&others, second.rewards.len());
            (outcomes.0.and(outcomes.1), 2)
        };
        *effort = self.lanes[..used].iter().map(|lane| lane.effort).chain([*effort]).sum();
        outcome.map(|()| &self.lanes[..used])
    }

    pub fn take_guide(&mut self) -> Guide {
        self.notes.set_quotas(COUNTING);
        let guide = &mut self.notes.guide;
        guide.launch_share = (guide.launch_share * LEARNING.total() / COUNTING.total()).min(1.0);
        guide.bins.begin_round(SHARE_KEPT, 1.0);
        let (bins, tilts) = (std::mem::take(&mut guide.bins), std::mem::replace(&mut guide.tilts, Tilts::new(0)));
        Guide { bins, tilts, lures: std::mem::take(&mut guide.lures), ..*guide }
    }
}
