//! The weight that flows between bins of states, and from it what each bin is worth.
//!
//! Let x be the mean number of times that a path which gains has entered a bin. It solves a linear system in the
//! shares of each bin's inflow, all between 0 and 1. Then h = x / inflow, and paths of weight inflow / x enter
//! each bin x times for each excursion, so the window neither explodes nor starves.

use super::HashMap;

use crate::engine::Features;

pub const MOST_AIMS: usize = 4;
/// Bins beyond this many are not told apart, and have no window.
const MOST_BINS: usize = 40_000;

#[derive(Default)]
pub struct Bins {
    numbers: HashMap<Features, u32>,
    pub all: Vec<Bin>,
    /// The excursions that the flows were gathered from.
    pub roots: f64,
    /// By aim: the gains of all bins.
    pub gains: [f64; MOST_AIMS],
}

pub struct Bin {
    pub features: Features,
    pub inflow: f64,
    pub entries: u32,
    /// The excursions that came before its first entry, and the round of that.
    pub born: (f64, u32),
    /// x, for each unit of the result.
    pub visits: f64,
    /// h, in units of the result, as of the last solution.
    pub importance: f64,
    pub gains: [f64; MOST_AIMS],
    outflows: Vec<(u32, f64)>,
}

impl Bins {
    #[inline]
    pub fn number(&self, features: Features) -> Option<u32> {
        self.numbers.get(&features).copied()
    }

    pub fn number_or_new(&mut self, features: Features, round: u32) -> Option<u32> {
        self.number(features).or_else(|| {
            let number = (self.all.len() < MOST_BINS).then_some(self.all.len() as u32)?;
            self.numbers.insert(features, number);
            self.all.push(Bin {
                features,
                inflow: 0.0,
                entries: 0,
                born: (self.roots - 1.0, round),
                visits: 0.0,
                importance: 0.0,
                gains: [0.0; MOST_AIMS],
                outflows: Vec::new(),
            });
            Some(number)
        })
    }

    #[inline]
    pub fn add_flow(&mut self, from: Option<u32>, to: u32, weight: f64) {
        let bin = &mut self.all[to as usize];
        (bin.inflow, bin.entries) = (bin.inflow + weight, bin.entries.saturating_add(1));
        let Some(outflows) = from.map(|from| &mut self.all[from as usize].outflows) else { return };
        match outflows.iter_mut().find(|(own, _)| *own == to) {
            Some((_, flow)) => *flow += weight,
            None => outflows.push((to, weight)),
        }
    }

    /// Lets what has been gathered count for less, beside what will be.
    pub fn fade(&mut self, factor: f64) {
        self.roots *= factor;
        self.gains.iter_mut().for_each(|gain| *gain *= factor);
        for bin in &mut self.all {
            (bin.inflow, bin.born.0) = (factor * bin.inflow, factor * bin.born.0);
            bin.gains.iter_mut().chain(bin.outflows.iter_mut().map(|(_, flow)| flow)).for_each(|sum| *sum *= factor);
        }
    }

    /// The excursions that a bin's inflow has been gathered from.
    #[inline]
    pub fn exposure(&self, bin: &Bin) -> f64 {
        self.roots - bin.born.0
    }

    /// The highest level that has been entered so many times.
    pub fn highest_level(&self, entries: u32) -> u8 {
        let mut counts = [0_u32; 256];
        self.all.iter().for_each(|bin| counts[usize::from(bin.features.level)] += bin.entries.min(entries));
        counts.iter().rposition(|&count| count >= entries).unwrap_or(0) as u8
    }

    /// The weight that has risen from a bin to a level or above.
    pub fn rise(&self, bin: &Bin, level: u8) -> f64 {
        let is_rise = |to: u32| bin.features.level < level && self.all[to as usize].features.level >= level;
        bin.outflows.iter().filter(|(to, _)| is_rise(*to)).map(|(_, flow)| flow).sum()
    }

    /// Sweeps down and up the levels, within about so many operations. Returns those that it took.
    /// A rise to `frontier` counts as a gain too, as a share of the total that comes with it.
    pub fn solve(&mut self, frontier: Option<(u8, f64)>, operations: u64) -> u64 {
        let mut order: Vec<usize> = (0..self.all.len()).collect();
        order.sort_by_key(|&bin| {
            let Features { level, prospect, side, marks } = self.all[bin].features;
            std::cmp::Reverse((level, prospect, side, marks))
        });
        let (mut shares, mut rows) = (Vec::new(), Vec::new());
        for &number in &order {
            let (bin, first) = (&self.all[number], shares.len());
            let own: f64 =
                bin.gains.iter().zip(self.gains).filter(|(_, all)| *all > 0.0).map(|(own, all)| own / all).sum();
            let outflows = bin.outflows.iter().filter(|(_, flow)| *flow > 0.0);
            shares.extend(outflows.map(|&(to, flow)| (to as usize, flow / self.all[to as usize].inflow)));
            rows.push((
                number,
                own + frontier.map_or(0.0, |(level, total)| self.rise(bin, level) / total),
                first..shares.len(),
            ));
        }
        let mut visits: Vec<f64> = self.all.iter().map(|bin| bin.visits).collect();
        let (cost, mut sweeps) = ((shares.len() + rows.len()) as u64 + 1, 0);
        loop {
            let mut change = 0.0;
            for step in 0..rows.len() {
                let (number, own, range) = &rows[if sweeps % 3 == 2 { rows.len() - 1 - step } else { step }];
                let new = own + shares[range.clone()].iter().map(|&(to, share)| share * visits[to]).sum::<f64>();
                change += (new - std::mem::replace(&mut visits[*number], new)).abs();
            }
            sweeps += 1;
            if change < 1e-3 || (sweeps >= 30 && sweeps * cost > operations) {
                break;
            }
        }
        for (bin, visits) in self.all.iter_mut().zip(visits) {
            (bin.visits, bin.importance) =
                (visits, if bin.inflow > 0.0 { visits * self.roots / bin.inflow } else { 0.0 });
        }
        sweeps * cost
    }
}
