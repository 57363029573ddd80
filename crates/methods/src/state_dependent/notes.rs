//! What a pilot gathers while its excursions are played, and the guide that follows from it.
//!
//! Every bin that could matter gets some paths, whatever it is thought to be worth, and new ones get many, as in
//! flat-histogram sampling.

use model::measure::Reward;
use sim::engine::{State, StateFeatures, Step};

use super::HashMap;
use super::bins::{Bin, Bins, MAX_AIMS};
use super::excursion::{Origin, Path, Player, Then};
use super::guide::{Floors, Guide, Terrain};
use super::lures::Lures;
use super::steering::Taken;
use super::tilts::{Context, Tilts};

/// The entries for each excursion that a bin gets: for each that a path which gains makes, and while it is unknown.
const ENTRIES_PER_VISIT: f64 = 0.3;
const DIGGING: f64 = 0.3;
/// A bin is near the ways to the event by this power of its visits.
const NEARNESS_POWER: f64 = 0.35;
const FRONTIER_ENTRIES: u32 = 4;
const ROUNDS_AT_A_DEAD_END: u32 = 4;
/// The steps that a path takes by the floor, on its whole way.
const FLOOR_STEPS: f64 = 0.2;
/// Of a reward that is credited to earlier draws, this share is real at each bin, and the rest is taken from h.
const REAL_SHARE: f64 = 0.96;
/// No step is credited with more than this multiple of what was foreseen.
const MAX_CREDIT: f64 = 20.0;
/// A bin is out of reach if the most that any is worth, times its inflow, is below this share of the result.
const NEGLIGIBLE: f64 = 1e-3;
/// A rare mark may be worth this much more than any bin that has been seen.
const SURPRISE: f64 = 1e8;

pub const LEARNING: Shares = Shares { near: 0.7, even: 0.25 };
pub const COUNTING: Shares = Shares { near: 0.2, even: 0.05 };

/// Entries beside those that the bins are worth, as shares of them.
#[derive(Clone, Copy)]
pub struct Shares {
    /// For the bins near the ways to the event.
    near: f64,
    /// Evenly for those that could matter.
    even: f64,
}

impl Shares {
    pub fn total(self) -> f64 {
        1.0 + self.near + self.even
    }
}

pub struct Notes {
    pub guide: Guide,
    /// By aim: its reward for each excursion, as the last round had it.
    pub scales: [f64; MAX_AIMS],
    /// The largest gain of one step of the last aim, and the largest worth of a bin.
    max_gained: f64,
    max_importance: f64,
    pub last_aim: usize,
    /// Until there is a hit: the level whose reaching counts as one, and its weight for each excursion.
    pub frontier: Option<(u8, f64)>,
    /// The highest level that has been reached, and the rounds since.
    highest: (u8, u32),
    /// Every bin with the usual marks gets at least so many times the entries that a nominal excursion makes.
    /// Those are cheap, and a rare step mostly comes where the network mostly is.
    pub nominal_copies: f64,
    pub round: u32,
    pub steps_allowed: u64,
    /// The path in hand, back to the start of its excursion.
    lineage: Vec<Record>,
    draws: Vec<Taken>,
    /// For each split: the length of the lineage there, and the reward of its copies so far.
    forks: Vec<(usize, f64)>,
    /// What the copies that have ended bring to the end of the lineage.
    carried: f64,
    pub sums: [f64; MAX_AIMS],
    /// Sums over gains, weighted by them: of 1, and of the steps that led there.
    lengths: [f64; 2],
}

struct Record {
    context: u32,
    draws_end: usize,
    reward: f64,
    /// Weight times h, if the step came into another bin.
    foreseen: Option<f64>,
    /// The h after the step over that before it, and at most 1.
    share_left: f32,
    /// Weight times h before the step, and what makes its credit comparable with that of other bins.
    before: f64,
    scale: f64,
}

impl Notes {
    pub fn new(terrain: &Terrain) -> Self {
        let (bins, tilts) = (Bins::default(), Tilts::new(terrain.strata.options));
        let lures = Lures::new(terrain.strata.options);
        let guide = Guide { usual: None, bins, tilts, lures, floors: Floors::new(0.05), launch_share: 1.0 };
        Self {
            guide,
            scales: [0.0; MAX_AIMS],
            max_gained: 0.0,
            max_importance: 0.0,
            last_aim: terrain.aims.len() - 1,
            frontier: None,
            highest: (0, 0),
            nominal_copies: 0.0,
            round: 0,
            steps_allowed: 0,
            lineage: Vec::new(),
            draws: Vec::new(),
            forks: Vec::new(),
            carried: 0.0,
            sums: [0.0; MAX_AIMS],
            lengths: [0.0; 2],
        }
    }

    /// With the same guide, and nothing noted yet.
    pub fn blank_copy(&self) -> Self {
        let Guide { bins, tilts, lures, .. } = &self.guide;
        let guide =
            Guide { bins: bins.blank_copy(), tilts: tilts.blank_copy(), lures: lures.blank_copy(), ..self.guide };
        Self { guide, lineage: Vec::new(), draws: Vec::new(), forks: Vec::new(), lengths: [0.0; 2], ..*self }
    }

    /// Adds what a blank copy has noted in so many excursions.
    pub fn absorb(&mut self, other: &Self, roots: usize) {
        self.guide.bins.absorb(&other.guide.bins, roots as f64, self.round);
        self.guide.tilts.absorb(&other.guide.tilts);
        self.guide.lures.absorb(&other.guide.lures);
        self.max_gained = self.max_gained.max(other.max_gained);
        self.lengths = [0, 1].map(|sum| self.lengths[sum] + other.lengths[sum]);
    }

    pub fn began_trial(&mut self, context: u32) {
        let draws_end = self.draws.len();
        self.lineage.push(Record {
            context,
            draws_end,
            reward: 0.0,
            foreseen: None,
            share_left: 1.0,
            before: 1.0,
            scale: 1.0,
        });
    }

    /// Turns a round's notes into the next guide. Returns the operations that it took.
    pub fn digest(&mut self, operations: u64) -> u64 {
        self.round += 1;
        let Guide { bins, lures, floors, .. } = &mut self.guide;
        lures.update();
        let has_hit = bins.all.iter().any(|bin| bin.rewards[self.last_aim] > 0.0);
        let level = (!has_hit).then(|| bins.highest_level(FRONTIER_ENTRIES));
        self.highest = match level {
            Some(level) if level <= self.highest.0 => (self.highest.0, self.highest.1 + 1),
            _ => (level.unwrap_or(0), 0),
        };
        // The highest level may be a dead end, so rounds that stay there take turns with rounds that prefer no bin.
        let level = level.filter(|_| (self.highest.1 / ROUNDS_AT_A_DEAD_END).is_multiple_of(2));
        let (operations, risen) = bins.solve(level, operations);
        (self.scales, self.frontier) = (bins.rewards, level.filter(|_| risen > 0.0).map(|level| (level, risen)));
        self.max_importance =
            bins.all.iter().filter(|bin| bin.visits > 0.01).map(|bin| bin.importance).fold(0.0, f64::max);
        if self.lengths[0] > 0.0 {
            let wanted = FLOOR_STEPS * self.lengths[0] / self.lengths[1];
            floors.later = floors.later.min(wanted).max(floors.later / 4.0).max(1e-6);
        }
        self.lengths = [0.0; 2];
        self.set_quotas(LEARNING);
        operations
    }

    pub fn set_quotas(&mut self, shares: Shares) {
        let matter: Vec<bool> = self.guide.bins.all.iter().map(|bin| self.could_matter(bin, bin.inflow)).collect();
        let (usual_marks, bins) = (self.guide.usual_marks(), &mut self.guide.bins.all);
        let nearness: Vec<f64> = bins.iter().map(|bin| bin.visits.powf(NEARNESS_POWER)).collect();
        let (visits, near) = (bins.iter().map(|bin| bin.visits).sum::<f64>(), nearness.iter().sum::<f64>());
        let count = matter.iter().filter(|&&matters| matters).count().max(1) as f64;
        let even = if visits > 0.0 { (shares.even * visits / count).min(DIGGING) } else { DIGGING };
        for ((bin, matters), nearness) in bins.iter_mut().zip(matter).zip(nearness) {
            let own = if nearness > 0.0 { shares.near * visits * nearness / near } else { 0.0 };
            bin.quota = ENTRIES_PER_VISIT * (bin.visits + own + if matters { even } else { 0.01 * even });
            if bin.features.marks == usual_marks {
                bin.quota = bin.quota.max(self.nominal_copies * bin.inflow);
            }
        }
        self.guide.bins.set_ceilings(ENTRIES_PER_VISIT);
    }

    /// Whether the last round has come upon new states with a rare mark that could matter.
    pub fn is_still_finding(&self) -> bool {
        let bins = &self.guide.bins;
        let is_rare = |bin: &Bin| !self.guide.has_usual_marks(bin.features);
        let mut highest: HashMap<u32, (u8, u32)> = HashMap::default();
        for bin in bins.all.iter().filter(|bin| is_rare(bin) && self.could_matter(bin, bin.inflow)) {
            let own = highest.entry(bin.features.marks).or_insert((bin.features.level, bin.born.1));
            *own =
                if (bin.features.level, own.1) > (own.0, bin.born.1) { (bin.features.level, bin.born.1) } else { *own };
        }
        highest.values().any(|&(_, round)| round + 1 == self.round)
    }

    /// Whether paths from a bin could add to the result, for all that is known.
    fn could_matter(&self, own: &Bin, inflow: f64) -> bool {
        let result = self.scales[self.last_aim];
        let most = (10.0 * self.max_gained).max(self.max_importance * self.scales[self.last_aim]);
        let surprise = if self.guide.has_usual_marks(own.features) { 1.0 } else { SURPRISE };
        inflow * most * surprise >= NEGLIGIBLE * result
    }

    fn is_lured(&self, bin: Option<u32>) -> bool {
        bin.is_some_and(|bin| self.guide.is_lured(self.guide.bins.all[bin as usize].features))
    }

    fn leave(&mut self, path: &Path, to: Option<u32>) {
        let weights = [path.nominal_weight / path.unit, path.weight / path.unit];
        path.bin.into_iter().for_each(|from| self.guide.bins.add_move(from, to, weights));
    }

    /// Takes records off the lineage down to a length, and credits each with the reward that followed it.
    fn unwind(&mut self, length: usize) {
        while self.lineage.len() > length
            && let Some(record) = self.lineage.pop()
        {
            let later =
                record.foreseen.map_or(self.carried, |foreseen| foreseen + REAL_SHARE * (self.carried - foreseen));
            self.carried = record.reward + later;
            let first = self.lineage.last().map_or(0, |before| before.draws_end);
            if record.scale > 0.0 {
                let [reward, before] =
                    [self.carried.min(MAX_CREDIT * record.before), record.before].map(|own| own * record.scale);
                self.guide.tilts.credit(record.context, &self.draws[first..], reward, before, record.share_left);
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
    fn stepped(&mut self, terrain: &Terrain, state: &State, _: Step, path: &Path, context: u32, ratio: f64) {
        let mut scaled = 0.0;
        for &reward in &state.rewards {
            for (aim, &result) in terrain.aims.iter().enumerate() {
                let amount = match reward {
                    Reward::Tail { value, amount } if terrain.cuts.passes(result, value) => amount,
                    Reward::Numerator { result: own, amount } if own == result => amount,
                    _ => continue,
                };
                let (weighted, bins) = (path.weight * amount, &mut self.guide.bins);
                self.sums[aim] += weighted;
                path.bin.into_iter().for_each(|bin| bins.all[bin as usize].rewards[aim] += weighted / path.unit);
                scaled += if self.scales[aim] > 0.0 { weighted / self.scales[aim] } else { 0.0 };
                if aim == self.last_aim {
                    self.max_gained = self.max_gained.max(amount);
                    self.lengths =
                        [self.lengths[0] + weighted, self.lengths[1] + weighted * (self.lineage.len() + 1) as f64];
                }
            }
        }
        if self.is_lured(path.bin) {
            let first = self.lineage.last().map_or(0, |before| before.draws_end);
            self.guide.lures.see_step(&self.draws[first..], path.weight);
        }
        let bin = path.bin.map(|bin| &self.guide.bins.all[bin as usize]).filter(|bin| bin.importance > 0.0);
        let (before, scale) = bin.map_or((0.0, 0.0), |bin| {
            (
                path.weight / ratio * bin.importance,
                (ENTRIES_PER_VISIT * bin.visits / bin.quota).sqrt() / (path.unit * bin.importance),
            )
        });
        self.lineage.push(Record {
            context,
            draws_end: self.draws.len(),
            reward: scaled,
            foreseen: None,
            share_left: 1.0,
            before,
            scale,
        });
    }

    #[inline]
    fn enter(&mut self, origin: Origin, features: StateFeatures, weight: f64) -> Option<(u32, f64)> {
        let number = self.guide.bins.number_or_new(features, self.round);
        let from = match origin {
            Origin::Start => None,
            Origin::Move(path) => Some(path).inspect(|path| self.leave(path, number)),
            Origin::Branch(path) => Some(path).inspect(|path| {
                path.bin
                    .zip(number)
                    .into_iter()
                    .for_each(|(from, to)| self.guide.bins.add_flow(from, to, weight / path.unit))
            }),
        };
        if let (Origin::Move(path), Some(number)) = (origin, number)
            && self.is_lured(path.bin)
            && !self.guide.has_usual_marks(features)
        {
            let first = self.lineage.iter().nth_back(1).map_or(0, |before| before.draws_end);
            let worth = weight * self.guide.bins.all[number as usize].importance;
            self.guide.lures.see_mark(&self.draws[first..], worth);
        }
        let bin = &mut self.guide.bins.all[number? as usize];
        (bin.arrived, bin.entries) = (bin.arrived + weight, bin.entries.saturating_add(1));
        bin.starts += if from.is_none() { weight } else { 0.0 };
        let bins = &self.guide.bins;
        let bin = &bins.all[number? as usize];
        let has_risen = |&(level, _): &(u8, f64)| {
            let from = from.and_then(|path| path.bin);
            features.progress >= level && from.is_some_and(|from| bins.all[from as usize].features.progress < level)
        };
        let reward = self.frontier.filter(has_risen).map_or(0.0, |(_, scale)| weight / scale);
        self.lengths = [self.lengths[0] + reward, self.lengths[1] + reward * self.lineage.len() as f64];
        if let Some(record) = self.lineage.last_mut() {
            // Nothing is known yet of a new bin, so the real gain has to do.
            let is_foreseen = bin.born.1 < self.round && !matches!(origin, Origin::Branch(_));
            record.foreseen = is_foreseen.then_some(weight * bin.importance);
            record.reward += reward;
            if let Some(old) = from.and_then(|path| path.bin).filter(|_| is_foreseen && record.reward == 0.0) {
                record.share_left = (bin.importance / bins.all[old as usize].importance).min(1.0) as f32;
            }
        }
        let inflow = bins.seen_inflow(bin);
        let is_unknown = bin.born.1 == self.round || self.frontier.is_some_and(|(level, _)| features.progress >= level);
        let digging = match is_unknown {
            true if self.could_matter(bin, inflow) => DIGGING,
            true => 1e-4 * DIGGING,
            false => 0.0,
        };
        Some((number?, bin.ceiling.min(inflow / (bin.quota + digging))))
    }

    fn finished(&mut self, path: &Path) {
        self.leave(path, None);
        self.lineage.last_mut().filter(|last| last.reward == 0.0).into_iter().for_each(|last| last.share_left = 0.0);
    }

    fn split(&mut self) {
        self.forks.push((self.lineage.len(), 0.0));
    }

    fn ended(&mut self, then: Then) {
        self.unwind(self.forks.last().map_or(0, |&(length, _)| length));
        let carried = std::mem::take(&mut self.carried);
        match then {
            Then::NextCopy => self.forks.last_mut().into_iter().for_each(|(_, reward)| *reward += carried),
            Then::SplitIsOver => self.carried = carried + self.forks.pop().map_or(0.0, |(_, reward)| reward),
            Then::ExcursionIsOver => {}
        }
    }

    /// A pilot may simply give up an excursion that has grown too large.
    fn thinning(&self, steps: u64) -> f64 {
        if steps > self.steps_allowed { f64::INFINITY } else { 1.0 }
    }
}
