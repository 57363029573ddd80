//! How paths move between bins of states, and from it how important each bin is.
//!
//! Each bin counts where paths go from it, with weights that are relative to its own aim. So every visit counts,
//! however light the path, and a way to the event shows once its parts have been seen, each by itself.
//!
//! The inflow of each bin follows from those counts. Then let x be the mean number of times that a path which gains
//! has entered a bin. It solves a linear system in the shares of each bin's inflow, and h = x / inflow. Paths of
//! weight inflow / x enter each bin x times for each excursion, so the window neither explodes nor starves.

use sim::engine::StateFeatures;

use super::HashMap;

pub const MAX_AIMS: usize = 4;
/// Bins beyond this many are not told apart, and have no window.
const MAX_BINS: usize = 40_000;
/// If less than this share of the weight that set out from a bin has come out, the rest is yet to be seen.
const MIN_SEEN: f64 = 0.4;
/// A weight that is taken to end in every bin, so that a loop of barely known bins has a way out.
const LEAK: f64 = 0.01;
/// A bin's aim is at most this multiple of that of the bin below it, and that multiple of its ceiling.
const CEILING: (f64, f64) = (4.0, 1.5);
/// Beside a bin, as a little later in a horizon, it may be this many times more than above it.
const SIDEWAYS: f64 = 2.5;
const FAIR_SHARE: f64 = 1e-3;
const FEWEST_SWEEPS: u64 = 12;
const SETTLED: f64 = 1e-3;

#[derive(Default)]
pub struct Bins {
    numbers: HashMap<StateFeatures, u32>,
    pub all: Vec<Bin>,
    /// The excursions that `arrived` and `starts` were gathered from.
    pub roots: f64,
    /// By aim: the reward of an excursion, as of the last solution.
    pub rewards: [f64; MAX_AIMS],
}

pub struct Bin {
    pub features: StateFeatures,
    pub entries: u32,
    /// The excursions that came before its first entry, and the round of that.
    pub born: (f64, u32),
    /// The weight that has come in, and the part of it that began here.
    pub arrived: f64,
    pub starts: f64,
    /// As of the last solution: the weight that comes in for each excursion, x, and h in units of the result.
    pub inflow: f64,
    pub visits: f64,
    pub importance: f64,
    /// The entries for each excursion that it is meant to get.
    pub quota: f64,
    /// The most that a path's weight is aimed at here.
    pub ceiling: f64,
    /// These are in relative weights: of the paths that have left, as they came and as they went.
    came: f64,
    went: f64,
    pub rewards: [f64; MAX_AIMS],
    outflows: Vec<(u32, f64)>,
}

/// The moves between bins, by the bin at one end. Those of bin i are `links[ends[i]..ends[i + 1]]`.
struct Links {
    ends: Vec<u32>,
    links: Vec<(u32, f64)>,
}

impl Bin {
    /// In this order, each bin comes after those below it.
    fn place(&self) -> (u8, u8, u8, u32) {
        let StateFeatures { level, prospect, side, marks, .. } = self.features;
        (level, prospect, side, marks)
    }

    /// What its relative weights are a share of.
    fn whole(&self) -> f64 {
        self.went.max(MIN_SEEN * self.came) + LEAK
    }
}

impl Bins {
    #[inline]
    pub fn number(&self, features: StateFeatures) -> Option<u32> {
        self.numbers.get(&features).copied()
    }

    #[inline]
    pub fn importance(&self, features: StateFeatures) -> Option<f64> {
        self.number(features).map(|bin| self.all[bin as usize].importance)
    }

    #[inline]
    pub fn number_or_new(&mut self, features: StateFeatures, round: u32) -> Option<u32> {
        self.number(features).or_else(|| {
            let number = (self.all.len() < MAX_BINS).then_some(self.all.len() as u32)?;
            self.numbers.insert(features, number);
            self.all.push(Bin {
                features,
                entries: 0,
                born: (self.roots - 1.0, round),
                arrived: 0.0,
                starts: 0.0,
                inflow: 0.0,
                visits: 0.0,
                importance: 0.0,
                quota: 0.0,
                ceiling: f64::INFINITY,
                came: 0.0,
                went: 0.0,
                rewards: [0.0; MAX_AIMS],
                outflows: Vec::new(),
            });
            Some(number)
        })
    }

    /// It has the same window, and has counted no move yet.
    pub fn blank_copy(&self) -> Self {
        let blank = |bin: &Bin| Bin {
            entries: 0,
            starts: 0.0,
            came: 0.0,
            went: 0.0,
            rewards: [0.0; MAX_AIMS],
            outflows: Vec::new(),
            ..*bin
        };
        Self { numbers: self.numbers.clone(), all: self.all.iter().map(blank).collect(), ..*self }
    }

    /// Adds the moves that a blank copy has counted in so many excursions.
    pub fn absorb(&mut self, other: &Self, roots: f64, round: u32) {
        self.roots += roots;
        let numbers: Vec<Option<u32>> = other.all.iter().map(|bin| self.number_or_new(bin.features, round)).collect();
        for (part, &number) in other.all.iter().zip(&numbers) {
            let Some(number) = number else { continue };
            let bin = &mut self.all[number as usize];
            (bin.entries, bin.starts) = (bin.entries.saturating_add(part.entries), bin.starts + part.starts);
            (bin.came, bin.went) = (bin.came + part.came, bin.went + part.went);
            bin.rewards.iter_mut().zip(part.rewards).for_each(|(sum, reward)| *sum += reward);
            for &(to, flow) in &part.outflows {
                numbers[to as usize].into_iter().for_each(|to| self.add_flow(number, to, flow));
            }
        }
    }

    /// A path has left a bin, for another or for good.
    #[inline]
    pub fn add_move(&mut self, from: u32, to: Option<u32>, [came, went]: [f64; 2]) {
        let bin = &mut self.all[from as usize];
        (bin.came, bin.went) = (bin.came + came, bin.went + went);
        to.into_iter().for_each(|to| self.add_flow(from, to, went));
    }

    #[inline]
    pub fn add_flow(&mut self, from: u32, to: u32, weight: f64) {
        let outflows = &mut self.all[from as usize].outflows;
        match outflows.iter_mut().find(|(own, _)| *own == to) {
            Some((_, flow)) => *flow += weight,
            None => outflows.push((to, weight)),
        }
    }

    /// Begins a round from the last solution, which counts for a share of the excursions behind it.
    pub fn begin_round(&mut self, share: f64, fading: f64) {
        self.roots *= share;
        for bin in &mut self.all {
            (bin.arrived, bin.starts, bin.born.0) = (self.roots * bin.inflow, share * bin.starts, 0.0);
            // Few visits are too precious to forget.
            let factor = if bin.came > 30.0 { fading } else { 1.0 };
            let flows = bin.outflows.iter_mut().map(|(_, flow)| flow);
            flows.chain(&mut bin.rewards).chain([&mut bin.came, &mut bin.went]).for_each(|sum| *sum *= factor);
        }
    }

    /// A state with more customers is worth no less. Without this bound, a few unlucky visits can make a bin on the
    /// main way look worthless. Roulette then ends nearly every path there, so the error is never put right.
    pub fn set_ceilings(&mut self, entries_per_visit: f64) {
        let mut order: Vec<&mut Bin> = self.all.iter_mut().collect();
        order.sort_by_key(|bin| bin.place());
        let mut allowed_above: HashMap<(u8, u8, u8, u32), f64> = HashMap::default();
        for bin in order {
            let (level, prospect, side, marks) = bin.place();
            let lower = (1..=2)
                .flat_map(|by| [(level.checked_sub(by), Some(prospect)), (Some(level), prospect.checked_sub(by))]);
            let allowed = lower.filter_map(|(level, prospect)| allowed_above.get(&(level?, prospect?, side, marks)));
            let beside = side.checked_sub(1).and_then(|side| allowed_above.get(&(level, prospect, side, marks)));
            bin.ceiling =
                allowed.fold(beside.map_or(f64::INFINITY, |own| SIDEWAYS * own), |least, &own| own.min(least));
            // Its own quota may be far more than it is worth, as below the usual length of a line with many servers.
            let aim = (entries_per_visit * bin.importance).recip();
            allowed_above.insert(bin.place(), (CEILING.0 * aim).min(CEILING.1 * bin.ceiling));
        }
    }

    /// The weight that has come into a bin for each excursion.
    #[inline]
    pub fn seen_inflow(&self, bin: &Bin) -> f64 {
        bin.arrived / (self.roots - bin.born.0)
    }

    /// The bins that a fair share of the paths to the event come through.
    pub fn on_the_way(&self) -> usize {
        self.all.iter().filter(|bin| bin.visits > FAIR_SHARE).count()
    }

    /// The highest level that has been entered so many times.
    pub fn highest_level(&self, entries: u32) -> u8 {
        let mut counts = [0_u32; 256];
        self.all.iter().for_each(|bin| counts[usize::from(bin.features.progress)] += bin.entries.min(entries));
        counts.iter().rposition(|&count| count >= entries).unwrap_or(0) as u8
    }

    /// The probability that a path rises from a bin to a level or above.
    fn rise(&self, bin: &Bin, level: u8) -> f64 {
        let is_rise = |to: u32| bin.features.progress < level && self.all[to as usize].features.progress >= level;
        bin.outflows.iter().filter(|(to, _)| is_rise(*to)).map(|(_, flow)| flow).sum::<f64>() / bin.whole()
    }

    /// Finds each bin's inflow, x and h, within about so many operations. Returns those that it took, and the weight
    /// that rises to the `frontier`, which counts as a reward too.
    pub fn solve(&mut self, frontier: Option<u8>, operations: u64) -> (u64, f64) {
        let mut order: Vec<usize> = (0..self.all.len()).collect();
        order.sort_by_key(|&bin| self.all[bin].place());
        let mut ranks = vec![0; order.len()];
        (0..).zip(&order).for_each(|(rank, &bin)| ranks[bin] = rank);
        let bins = || order.iter().map(|&bin| &self.all[bin]);
        let mut moves = Links::of(bins().map(|bin| {
            let whole = bin.whole();
            let ranks = &ranks;
            bin.outflows.iter().map(move |&(to, flow)| (ranks[to as usize], flow / whole))
        }));

        let starts: Vec<f64> = bins().map(|bin| bin.starts / self.roots).collect();
        let mut old: Vec<f64> = bins().map(|bin| bin.inflow).collect();
        let backwards = moves.reversed();
        let mut used = backwards.settle(&starts, &mut old, true, operations / 2);
        // One more step from the same values makes the shares of each inflow add up to 1.
        let inflows: Vec<f64> = (0..old.len()).map(|rank| starts[rank] + backwards.sum(rank, &old)).collect();
        for (rank, flow) in old.iter().enumerate() {
            for (to, share) in &mut moves.links[moves.ends[rank] as usize..moves.ends[rank + 1] as usize] {
                *share = if inflows[*to as usize] > 0.0 { *share * flow / inflows[*to as usize] } else { 0.0 };
            }
        }

        let gained =
            |aim: usize| bins().zip(&old).map(move |(bin, flow)| flow * bin.rewards[aim] / bin.whole()).collect();
        let risen = frontier.map(|level| bins().zip(&old).map(|(bin, flow)| flow * self.rise(bin, level)).collect());
        let (mut own, mut totals) = (vec![0.0; order.len()], [0.0; MAX_AIMS + 1]);
        for (parts, total) in (0..MAX_AIMS).map(gained).chain::<Option<Vec<f64>>>(risen).zip(&mut totals) {
            *total = parts.iter().sum();
            own.iter_mut().zip(parts).filter(|_| *total > 0.0).for_each(|(own, part)| *own += part / *total);
        }
        let has_reward = totals.iter().any(|&total| total > 0.0);
        let mut visits: Vec<f64> = bins().map(|bin| if has_reward { bin.visits } else { 0.0 }).collect();
        used += moves.settle(&own, &mut visits, false, operations / 2);

        self.rewards.copy_from_slice(&totals[..MAX_AIMS]);
        for ((&bin, inflow), visits) in order.iter().zip(inflows).zip(visits) {
            let bin = &mut self.all[bin];
            (bin.inflow, bin.visits, bin.importance) =
                (inflow, visits, if inflow > 0.0 { visits / inflow } else { 0.0 });
        }
        (used, totals[MAX_AIMS])
    }
}

impl Links {
    fn of(rows: impl Iterator<Item = impl Iterator<Item = (u32, f64)>>) -> Self {
        let (mut ends, mut links) = (vec![0], Vec::new());
        for row in rows {
            links.extend(row);
            ends.push(links.len() as u32);
        }
        Self { ends, links }
    }

    fn row(&self, row: usize) -> &[(u32, f64)] {
        &self.links[self.ends[row] as usize..self.ends[row + 1] as usize]
    }

    fn reversed(&self) -> Self {
        let mut ends = vec![0; self.ends.len()];
        self.links.iter().for_each(|&(to, _)| ends[to as usize + 1] += 1);
        (1..ends.len()).for_each(|row| ends[row] += ends[row - 1]);
        let (mut next, mut links) = (ends.clone(), self.links.clone());
        for from in 0..ends.len() - 1 {
            for &(to, share) in self.row(from) {
                links[next[to as usize] as usize] = (from as u32, share);
                next[to as usize] += 1;
            }
        }
        Self { ends, links }
    }

    #[inline]
    fn sum(&self, row: usize, values: &[f64]) -> f64 {
        self.row(row).iter().map(|&(other, share)| share * values[other as usize]).sum()
    }

    /// Gauss–Seidel sweeps for values = own + links × values, two in three of them `upwards` or else downwards.
    /// Upwards each value must settle by itself, and downwards their sum. Returns the operations that it took.
    fn settle(&self, own: &[f64], values: &mut [f64], upwards: bool, operations: u64) -> u64 {
        let (cost, mut sweeps) = ((self.links.len() + own.len()) as u64 + 1, 0);
        loop {
            let mut is_settled = true;
            for step in 0..own.len() {
                let row = if (sweeps % 3 < 2) == upwards { step } else { own.len() - 1 - step };
                let new = own[row] + self.sum(row, values);
                let slack = SETTLED * if upwards { new } else { new + SETTLED };
                is_settled &= (new - std::mem::replace(&mut values[row], new)).abs() <= slack;
            }
            sweeps += 1;
            if is_settled || (sweeps >= FEWEST_SWEEPS && sweeps * cost > operations) {
                return sweeps * cost;
            }
        }
    }
}
