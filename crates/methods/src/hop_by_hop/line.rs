//! A line of like switches, and what the theory of large deviations says about it.

use model::process::{CountingDistribution, OnOff};
use model::search;

use super::past::Sources;
use crate::replication::Effort;

/// The tilts to choose from, as multiples of the usual one.
const BACKGROUND_TILTS: [f64; 9] = [0.15, 0.3, 0.45, 0.6, 0.8, 1.0, 1.2, 1.45, 1.75];
const TAGGED_TILTS: [f64; 8] = [0.4, 0.55, 0.7, 0.85, 1.0, 1.15, 1.35, 1.6];
/// Levels go on past the event, until they are e^(this) times rarer.
const BEYOND: f64 = 3.5;
/// The first window allows a queue to build this many standard deviations slower than usual.
const SLOWEST: f64 = 2.5;
/// The work of a past, in the moves of other simulators.
const SLOTS_IN_A_MOVE: u64 = 4;
const MOVES_TO_CHOOSE_A_WAY: u64 = 100;

/// Each switch serves one cell in a slot.
#[derive(Clone, Copy)]
pub struct Design {
    pub hops: usize,
    pub capacity: u32,
    pub tagged: OnOff,
    pub background: OnOff,
    pub background_count: u32,
    pub longest_delay: f64,
}

#[derive(Clone, Copy)]
pub struct Theory {
    /// Each slot more of delay is e^(this) times rarer, at one switch and over them all.
    pub hop_decay: f64,
    pub decay: f64,
    /// The slots in which one queue builds, if it is slow about it.
    pub first_window: f64,
}

pub struct Line {
    pub design: Design,
    pub theory: Theory,
    pub tagged: Sources,
    pub background: Sources,
    /// Of the train that enters each hop.
    pub worths: Vec<Worth>,
    /// The slots of the past that are played.
    pub window: usize,
}

/// How a train of tagged cells just ahead of the marked one helps to delay it at the hops that remain.
#[derive(Clone, Copy)]
pub struct Worth {
    /// The train's *backlog* is what it would leave at a server of this rate.
    pub rate: f32,
    /// Each cell of that makes a long delay e^(this) times likelier.
    pub slope: f64,
}

impl Design {
    fn background_cumulant(&self, theta: f64) -> f64 {
        f64::from(self.background_count) * self.background.cumulant(theta)
    }

    /// For 1, 2, … hops. The background, of cumulant Λ, fills the gaps in a train. So a tilt θ of the train's length
    /// as it leaves is a tilt Λ(θ) of its length as it came, and a tagged cell gains the tilts of all the hops.
    fn worths(&self, decay: f64) -> impl Iterator<Item = Worth> {
        let before = |&(theta, slope): &(f64, f64)| Some((self.background_cumulant(theta), slope + theta));
        let tilts = std::iter::successors(Some((decay, 0.0)), before).skip(1);
        tilts.map(move |(theta, slope)| Worth { rate: ((decay - theta) / slope) as f32, slope })
    }

    /// Where a longer train gains just what it costs.
    fn decay(&self, hops: usize) -> Option<f64> {
        let cumulant = |decay: f64| {
            let Worth { rate, slope } = self.worths(decay).nth(hops - 1)?;
            (self.background_cumulant(decay) < decay).then(|| self.tagged.cumulant(slope) - f64::from(rate) * slope)
        };
        search::convex_root(cumulant, 1e-3).filter(|&decay| decay > 1e-6)
    }

    fn highest_queue(&self) -> f64 {
        self.longest_delay.min(self.capacity.into())
    }

    /// There is none unless the load is below 1, and bursts can exceed it.
    pub fn theory(&self) -> Option<Theory> {
        let total =
            |each: &dyn Fn(OnOff) -> f64| each(self.tagged) + f64::from(self.background_count) * each(self.background);
        let (hop_decay, decay) = (self.decay(1)?, self.decay(self.hops)?);
        let drift = total(&|own| own.tilted_rate(hop_decay)) - 1.0;
        let spread = SLOWEST * total(&|own| own.tilted(hop_decay).distribution.variance_rate()).sqrt();
        let root = (spread + (spread * spread + 4.0 * drift * self.highest_queue()).sqrt()) / (2.0 * drift);
        (drift > 0.0).then_some(Theory { hop_decay, decay, first_window: root * root })
    }
}

impl Line {
    pub fn new(design: Design, theory: Theory) -> Self {
        let Theory { hop_decay, decay, first_window } = theory;
        // Full buffers put a limit to what a train can do, and leave more to single hops.
        let mut worths: Vec<Worth> = design.worths(decay.midpoint(hop_decay)).take(design.hops).collect();
        worths.reverse();
        let (Design { tagged, background, background_count, .. }, slope) = (design, worths[0].slope);
        let (share_on, top) = (background.share_on(), design.highest_queue() + BEYOND / hop_decay);
        Self {
            tagged: Sources::new(tagged, 1, 1.0, slope, &TAGGED_TILTS, (design.longest_delay * decay + BEYOND) / slope),
            background: Sources::new(background, background_count, share_on, hop_decay, &BACKGROUND_TILTS, top),
            window: first_window as usize + 2,
            design,
            theory,
            worths,
        }
    }

    /// That of the backlog of a train which has left a hop. After the last, no backlog matters.
    pub fn rate_after(&self, hop: usize) -> f32 {
        self.worths.get(hop + 1).map_or(1.0, |worth| worth.rate)
    }

    /// The rarity of its longest delay, at most, as a natural logarithm.
    pub fn depth(&self) -> f64 {
        self.theory.hop_decay * self.design.longest_delay
    }

    /// A slot of the whole line is one of the tagged source and one of each hop.
    pub fn count(&self, pasts: u64, effort: &mut Effort) {
        let slots = pasts * self.window as u64;
        effort.steps += slots.div_ceil(self.design.hops as u64 + 1);
        effort.moves += slots / SLOTS_IN_A_MOVE + pasts * MOVES_TO_CHOOSE_A_WAY;
    }
}
