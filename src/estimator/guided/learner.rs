//! Rounds of pilot excursions, each under the guide that the ones before have given.
//!
//! Until there is a hit, the highest level reached stands in for the event. Every bin that could matter gets some
//! paths, whatever it is thought to be worth, and new ones get many, as in flat-histogram sampling.

use std::sync::Arc;

use super::HashMap;

use super::bins::{Bin, Bins, MOST_AIMS};
use super::excursion::{Excursion, Path, Player, Then};
use super::guide::{Guide, Terrain};
use super::steering::Taken;
use super::tilts::{Context, Tilts};
use crate::engine::{Features, State, Step};
use crate::estimator::{Effort, Halt, Halted, LONGEST_ADVANCE};
use crate::measure::Gain;
use crate::stats::LogSum;
use crate::stream::Stream;

/// Steps of the nominal path that show which states are usual, and the states that are kept from it.
const SURVEY_STEPS: usize = 6000;
const POOL: usize = 200;
const USUAL_SHARE: f64 = 0.6;
/// In steps: the first rounds, and all rounds together. They grow once there has been a hit.
const FIRST_ROUND: f64 = 8000.0;
const FEWEST_ROOTS: f64 = 20.0;
const GROWTH: f64 = 1.5;
const MOST_STEPS: u64 = 6_000_000;
/// Learning ends once a round has so many effective hits, and agrees with the one before. As the steps near
/// `PATIENCE`, fewer hits will do.
const FEWEST_ROUNDS: u32 = 3;
const ENOUGH_HITS: f64 = 30.0;
const PATIENCE: f64 = 1.2e6;
const AGREEMENT: f64 = 1.6;
/// The entries for each excursion that a bin gets while nothing is known of it.
const DIGGING: f64 = 0.3;
const FRONTIER_ENTRIES: u32 = 4;
const FADING: f64 = 0.4;
/// The steps that a path takes by the floor, on its whole way.
const FLOOR_STEPS: f64 = 0.2;
/// Of a gain that is credited to earlier draws, this share is real at each bin, and the rest is taken from h.
const REAL_SHARE: f64 = 0.95;
/// A bin is out of reach if the most that any is worth, times its inflow, is below this share of the result.
const NEGLIGIBLE: f64 = 1e-3;
/// A rare mark may be worth this much more than any bin that has been seen.
const SURPRISE: f64 = 1e8;
/// The shares of the final work that keep all bins in view, and that go to the nominal path.
const DEFENSIVE_SHARE: f64 = 0.06;
const NOMINAL_SHARE: f64 = 0.25;

pub struct Learner {
    terrain: Arc<Terrain>,
    notes: Notes,
    excursion: Excursion,
    /// Usual states of a nominal path.
    pool: Vec<State>,
    stream: Stream,
    /// Of the nominal steps.
    usual_share: f64,
    warm_up: f64,
    room: usize,
    /// Those since the first hit.
    rounds: u32,
    steps: u64,
    steps_per_root: f64,
    last_estimates: [f64; MOST_AIMS],
}

/// What is gathered while excursions are played.
struct Notes {
    guide: Guide,
    /// By aim: its gain for each excursion, as the last round had it.
    scales: [f64; MOST_AIMS],
    /// The largest gain of one step of the last aim, and the largest worth of a bin.
    most_gained: f64,
    most_importance: f64,
    last_aim: usize,
    /// Until there is a hit: the level whose reaching counts as one, and its weight for each excursion.
    frontier: Option<(u8, f64)>,
    round: u32,
    steps_allowed: u64,
    /// The path in hand, back to the start of its excursion.
    lineage: Vec<Record>,
    draws: Vec<Taken>,
    /// For each split: the length of the lineage there, and the gain of its copies so far.
    forks: Vec<(usize, f64)>,
    /// What the copies that have ended bring to the end of the lineage.
    carried: f64,
    sums: [f64; MOST_AIMS],
    /// Sums over gains, weighted by them: of 1, and of the steps that led there.
    lengths: [f64; 2],
}

struct Record {
    context: u32,
    draws_end: usize,
    gain: f64,
    /// Weight times h, if the step came into another bin.
    foreseen: Option<f64>,
}

impl Learner {
    /// `room` is the number of states that memory allows in a pool.
    pub fn new(terrain: Arc<Terrain>, warm_up: f64, room: usize, mut stream: Stream) -> Self {
        let (bins, tilts) = (Bins::default(), Tilts::new(terrain.simulation.options()));
        let guide = Guide { usual: None, bins, tilts, floors: [0.1, 0.05], launch_share: 1.0, least_entries: 0.5 };
        let notes = Notes {
            guide,
            scales: [0.0; MOST_AIMS],
            most_gained: 0.0,
            most_importance: 0.0,
            last_aim: terrain.aims.len() - 1,
            frontier: None,
            round: 0,
            steps_allowed: 0,
            lineage: Vec::new(),
            draws: Vec::new(),
            forks: Vec::new(),
            carried: 0.0,
            sums: [0.0; MOST_AIMS],
            lengths: [0.0; 2],
        };
        let excursion = Excursion::new(terrain.simulation.start(&mut stream));
        let (pool, last_estimates) = Default::default();
        Self {
            terrain,
            notes,
            excursion,
            pool,
            stream,
            usual_share: 1.0,
            warm_up,
            room: room.min(POOL),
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
        let (Terrain { simulation, describer, .. }, state) = (&*self.terrain, &mut self.excursion.state);
        let (mut left, mut seen, mut states) = (self.warm_up, Vec::new(), Vec::new());
        let (began, spacing) = (effort.moves, SURVEY_STEPS / self.room / 2 + 1);
        while seen.len() < SURVEY_STEPS {
            halt.count_move(&mut effort.moves)?;
            let step = simulation.step(state, LONGEST_ADVANCE * simulation.grain(), &mut self.stream);
            (left, effort.steps) = (left - step.duration, effort.steps.saturating_add(step.steps));
            if step.ends_trial {
                simulation.restart(state, &mut self.stream);
            }
            if left <= 0.0 || simulation.has_trials() || effort.moves - began > MOST_STEPS {
                seen.push(describer.features(simulation, state));
                // Regular spacing could fall in with the period of the path.
                states.extend((self.stream.below(spacing as u32) == 0).then(|| state.clone()));
            }
        }
        let changes = seen.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let width = (simulation.goal() / f64::from(describer.top.max(1))).max(1.0);
        let stay = (SURVEY_STEPS as f64 / (changes + 1) as f64).min(8.0 * width * width).max(width);
        self.notes.guide.floors[1] = 0.08 / stay.clamp(1.0, 100.0);
        if simulation.has_trials() {
            return Ok(());
        }
        let mut marks: Vec<u32> = seen.iter().map(|features| features.marks).collect();
        marks.sort_unstable();
        let marks = marks.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map_or(0, |same| same[0]);
        seen.retain(|features| features.marks == marks);
        // Each bound is taken among the states that the ones before have left.
        let mut bound = |read: fn(&Features) -> u8, share: f64| {
            seen.sort_by_key(read);
            let most = read(&seen[((seen.len() - 1) as f64 * share) as usize]);
            seen.retain(|features| read(features) <= most);
            most
        };
        let level = bound(|own| own.level, 0.5 * USUAL_SHARE);
        let (prospect, side) = (bound(|own| own.prospect, USUAL_SHARE), bound(|own| own.side, USUAL_SHARE));
        self.usual_share = seen.len() as f64 / SURVEY_STEPS as f64;
        self.notes.guide.usual = Some(Features { level, prospect, side, marks });
        states.retain(|state| self.notes.guide.is_usual(describer.features(simulation, state)));
        while states.is_empty() && effort.moves - began < 2 * MOST_STEPS {
            halt.count_move(&mut effort.moves)?;
            simulation.step(state, LONGEST_ADVANCE * simulation.grain(), &mut self.stream);
            states.extend(self.notes.guide.is_usual(describer.features(simulation, state)).then(|| state.clone()));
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
            .min(MOST_STEPS as f64 / 8.0) as u64;
        let (began, mut roots, mut hits) = (effort.moves, 0.0, [LogSum::default(); MOST_AIMS]);
        let used = |effort: &Effort| (effort.moves - began) / super::MOVES_PER_STEP;
        self.notes.guide.bins.fade(FADING);
        self.notes.lengths = [0.0; 2];
        self.notes.steps_allowed = 2 * budget;
        while used(effort) < budget {
            halt.check()?;
            roots += 1.0;
            self.play_one(halt, effort)?;
            let sums = std::mem::take(&mut self.notes.sums);
            hits.iter_mut().zip(sums).filter(|(_, sum)| *sum > 0.0).for_each(|(hits, sum)| _ = hits.add(sum.ln()));
        }
        let steps = used(effort);
        (self.rounds, self.steps) =
            (self.rounds + u32::from(self.notes.guide.bins.gains[self.notes.last_aim] > 0.0), self.steps + steps);
        self.steps_per_root =
            f64::midpoint(self.steps_per_root, steps as f64 / roots).min(2.0 * self.steps_per_root + 500.0);

        let hits = &hits[..self.terrain.aims.len()];
        let estimates: [f64; MOST_AIMS] =
            std::array::from_fn(|aim| hits.get(aim).map_or(0.0, |own| own.ln().exp() / roots));
        let before = std::mem::replace(&mut self.last_estimates, estimates);
        let agrees = (0..hits.len()).all(|aim| (estimates[aim] / before[aim]).ln().abs() < AGREEMENT.ln());
        let fewest = hits.iter().map(LogSum::effective_count).fold(f64::INFINITY, f64::min);
        effort.moves += self.notes.digest(40 * steps) / 16;

        self.notes.guide.launch_share = (NOMINAL_SHARE * self.usual_share * steps as f64 / roots).recip().min(1.0);
        Ok((self.rounds >= FEWEST_ROUNDS
            && !self.notes.is_still_finding()
            && agrees
            && fewest >= ENOUGH_HITS * (1.0 - self.steps as f64 / PATIENCE).max(0.1))
            || self.steps >= MOST_STEPS)
    }

    fn play_one(&mut self, halt: &Halt, effort: &mut Effort) -> Result<(), Halted> {
        let Self { terrain, notes, excursion, stream, pool, .. } = self;
        notes.guide.bins.roots += 1.0;
        let mut weight = 1.0;
        if pool.is_empty() {
            let context;
            (weight, context) = excursion.begin_trial(terrain, notes, stream);
            notes.lineage.push(Record { context, draws_end: notes.draws.len(), gain: 0.0, foreseen: None });
        } else {
            excursion.state.clone_from(&pool[stream.below(pool.len() as u32) as usize]);
        }
        let entered = notes.enter(None, terrain.describer.features(&terrain.simulation, &excursion.state), weight);
        let start = (weight, entered.map(|own| own.0), entered.map_or(weight, |own| own.1));
        excursion.play(terrain, notes, start, stream, halt, effort)
    }

    pub fn take_guide(&mut self) -> Guide {
        let guide = &mut self.notes.guide;

        let (bins, tilts) = (std::mem::take(&mut guide.bins), std::mem::replace(&mut guide.tilts, Tilts::new(0)));
        Guide { bins, tilts, ..*guide }
    }
}

impl Notes {
    /// Turns a round's notes into the next guide. Returns the operations that it took.
    fn digest(&mut self, operations: u64) -> u64 {
        self.round += 1;
        let Guide { bins, tilts, floors, least_entries, .. } = &mut self.guide;
        tilts.update();
        self.scales = bins.gains.map(|gain| gain / bins.roots);
        let level = bins.highest_level(FRONTIER_ENTRIES);
        let risen: f64 = bins.all.iter().map(|bin| bins.rise(bin, level)).sum();
        let frontier = (bins.gains[self.last_aim] == 0.0 && risen > 0.0).then_some((level, risen));
        self.frontier = frontier.map(|(level, risen)| (level, risen / bins.roots));
        let operations = bins.solve(frontier, operations);
        let visits: f64 = bins.all.iter().map(|bin| bin.visits).sum();
        if visits > 0.0 {
            *least_entries = (DEFENSIVE_SHARE * visits / bins.all.len() as f64).min(0.3);
        }
        self.most_importance =
            bins.all.iter().filter(|bin| bin.visits > 0.01).map(|bin| bin.importance).fold(0.0, f64::max);
        if self.lengths[0] > 0.0 {
            floors[1] = floors[1].min(FLOOR_STEPS * self.lengths[0] / self.lengths[1]).max(floors[1] / 4.0).max(1e-6);
        }
        operations
    }

    /// Whether the last round has come upon new states with a rare mark that could matter.
    fn is_still_finding(&self) -> bool {
        let Guide { bins, usual, .. } = &self.guide;
        let is_rare = |bin: &Bin| bin.features.marks != usual.map_or(0, |usual| usual.marks);
        let mut highest: HashMap<u32, (u8, u32)> = HashMap::default();
        for (_, bin) in (0..).zip(&bins.all).filter(|&(number, bin)| is_rare(bin) && self.could_matter(number)) {
            let own = highest.entry(bin.features.marks).or_insert((bin.features.level, bin.born.1));
            *own =
                if (bin.features.level, own.1) > (own.0, bin.born.1) { (bin.features.level, bin.born.1) } else { *own };
        }
        highest.values().any(|&(_, round)| round + 1 == self.round)
    }

    /// Whether paths from a bin could add to the result, for all that is known.
    fn could_matter(&self, bin: u32) -> bool {
        let Guide { bins, usual, .. } = &self.guide;
        let (own, result) = (&bins.all[bin as usize], bins.gains[self.last_aim]);
        let most = (10.0 * self.most_gained).max(self.most_importance * self.scales[self.last_aim]);
        let surprise = if own.features.marks == usual.map_or(0, |usual| usual.marks) { 1.0 } else { SURPRISE };
        own.inflow * most * surprise >= NEGLIGIBLE * result
    }

    /// Takes records off the lineage down to a length, and credits each with the gain that followed it.
    fn unwind(&mut self, length: usize) {
        while self.lineage.len() > length
            && let Some(record) = self.lineage.pop()
        {
            let later =
                record.foreseen.map_or(self.carried, |foreseen| foreseen + REAL_SHARE * (self.carried - foreseen));
            self.carried = record.gain + later;
            let first = self.lineage.last().map_or(0, |before| before.draws_end);
            if self.carried > 0.0 {
                self.guide.tilts.credit(record.context, &self.draws[first..], self.carried);
            }
            self.draws.truncate(first);
        }
    }
}

impl Player for Notes {
    fn guide(&self) -> &Guide {
        &self.guide
    }

    fn for_step(&mut self) -> (&Guide, Option<&mut Vec<Taken>>) {
        (&self.guide, (self.round > 0).then_some(&mut self.draws))
    }

    fn context(&mut self, context: Context) -> u32 {
        self.guide.tilts.number_or_new(context)
    }

    #[inline]
    fn stepped(&mut self, terrain: &Terrain, state: &State, _: Step, path: Path, context: u32) {
        let mut scaled = 0.0;
        for &gain in &state.gains {
            for (aim, &result) in terrain.aims.iter().enumerate() {
                let amount = match gain {
                    Gain::Tail { value, amount } if terrain.cuts.passes(result, value) => amount,
                    Gain::Numerator { result: own, amount } if own == result => amount,
                    _ => continue,
                };
                let (weighted, bins) = (path.weight * amount, &mut self.guide.bins);
                self.sums[aim] += weighted;
                bins.gains[aim] += weighted;
                path.bin.into_iter().for_each(|bin| bins.all[bin as usize].gains[aim] += weighted);
                scaled += if self.scales[aim] > 0.0 { weighted / self.scales[aim] } else { 0.0 };
                if aim == self.last_aim {
                    self.most_gained = self.most_gained.max(amount);
                    self.lengths =
                        [self.lengths[0] + weighted, self.lengths[1] + weighted * (self.lineage.len() + 1) as f64];
                }
            }
        }
        self.lineage.push(Record { context, draws_end: self.draws.len(), gain: scaled, foreseen: None });
    }

    #[inline]
    fn enter(&mut self, from: Option<u32>, features: Features, weight: f64) -> Option<(u32, f64)> {
        let number = self.guide.bins.number_or_new(features, self.round)?;
        self.guide.bins.add_flow(from, number, weight);
        let bins = &self.guide.bins;
        let bin = &bins.all[number as usize];
        let has_risen = |&(level, _): &(u8, f64)| {
            features.level >= level && from.is_some_and(|from| bins.all[from as usize].features.level < level)
        };
        let gain = self.frontier.filter(has_risen).map_or(0.0, |(_, scale)| weight / scale);
        self.lengths = [self.lengths[0] + gain, self.lengths[1] + gain * self.lineage.len() as f64];
        if let Some(record) = self.lineage.last_mut() {
            (record.gain, record.foreseen) = (record.gain + gain, Some(weight * bin.importance));
        }
        let is_unknown = bin.born.1 == self.round || self.frontier.is_some_and(|(level, _)| features.level >= level);
        let least = match self.could_matter(number) {
            true if is_unknown => DIGGING,
            true => self.guide.least_entries,
            false => 0.01 * self.guide.least_entries,
        };
        Some((number, bin.inflow / (bins.exposure(bin) * (bin.visits + least))))
    }

    fn split(&mut self) {
        self.forks.push((self.lineage.len(), 0.0));
    }

    fn ended(&mut self, then: Then) {
        self.unwind(self.forks.last().map_or(0, |&(length, _)| length));
        let carried = std::mem::take(&mut self.carried);
        match then {
            Then::NextCopy => self.forks.last_mut().into_iter().for_each(|(_, gain)| *gain += carried),
            Then::SplitIsOver => self.carried = carried + self.forks.pop().map_or(0.0, |(_, gain)| gain),
            Then::ExcursionIsOver => {}
        }
    }

    /// A pilot may simply give up an excursion that has grown too large.
    fn thinning(&self, steps: u64) -> f64 {
        if steps > self.steps_allowed { f64::INFINITY } else { 1.0 }
    }
}
