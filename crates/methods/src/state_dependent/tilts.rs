//! The multipliers of each option, by context, from cross-entropy.
//!
//! A multiplier is how often the paths that gain took its option, over how often the nominal distribution would
//! have. A context with few such paths leans on a coarser one, and that on what it was before.

use super::HashMap;
use super::steering::Taken;

/// A fit that is √(this) standard errors from the last round's multiplier is followed half of the way.
const PRIOR: f64 = 4.0;
/// A fit that is within √(this) standard errors of the coarser context's multiplier is not followed at all.
const NOISE: f64 = 8.0;
/// What a round has credited counts for this much in the next.
const FADING: f64 = 0.5;
/// However well the rewards were foreseen, they are taken to vary by the root of this share.
const MIN_SURPRISE: f64 = 0.03;
/// An option may be made as rare as the bins say that it deserves, once it has been taken far more often than this.
const TRIES: f64 = 10.0;
/// The most by which each effective take can raise the log of a multiplier above that of the coarser context.
const RISE_PER_TAKE: f64 = 0.4;
const LIMITS: (f64, f64) = (1e-12, 1e15);
/// The multipliers that all contexts together may have. Later contexts use the coarsest.
const MAX_MULTIPLIERS: usize = 1 << 20;

/// The rare marks, the busy nodes, and which parts of the way, of the prospect and of the side a state is in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Context {
    pub marks: u32,
    pub busy: u8,
    pub zones: [u8; 3],
}

/// The number of the context whose multipliers are all 1.
pub const UNTILTED: u32 = 0;

/// For a zone: every one.
const ANY: u8 = u8::MAX;

impl Context {
    pub const START: Self = Self { marks: u32::MAX, busy: 0, zones: [ANY; 3] };

    fn coarser(self) -> Option<Self> {
        match self.zones {
            [ANY, ..] if self.busy == ANY || self == Self::START => None,
            [ANY, ..] => Some(Self { busy: ANY, ..self }),
            [_, ANY, _] => Some(Self { zones: [ANY; 3], ..self }),
            [level, ..] => Some(Self { zones: [level, ANY, ANY], ..self }),
        }
    }
}

/// Of one option in one context. Weighted by the reward that followed: how often it was taken, and how often the network
/// would have. Weighted by the reward that was foreseen: how often it was taken, and how often the tilt would have.
/// Then the variance of the first, as it is and as it is beside the third.
type Counts = [f64; 6];

/// How one option is tilted in one context.
#[derive(Clone, Copy)]
pub struct Pull {
    pub multiplier: f64,
    /// It keeps this share of its nominal probability, which bounds the weight that one draw can add.
    pub least: f64,
}

pub struct Tilts {
    options: usize,
    numbers: HashMap<Context, u32>,
    /// By context. Each comes after the one that it leans on.
    parents: Vec<u32>,
    pulls: Vec<Pull>,
    /// In all rounds: how often each option has been taken, and the sum of the shares of h that were left after it.
    takes: Vec<[f32; 2]>,
    counts: Vec<Counts>,
    /// By context: the rewards that followed its steps, and their squares.
    rewards: Vec<[f64; 2]>,
}

impl Tilts {
    pub fn new(options: usize) -> Self {
        Self {
            options,
            numbers: HashMap::default(),
            parents: vec![0],
            pulls: vec![Pull { multiplier: 1.0, least: 0.0 }; options],
            takes: vec![[0.0; 2]; options],
            counts: vec![Counts::default(); options],
            rewards: vec![[0.0; 2]],
        }
    }

    /// It has the same pulls, and nothing credited yet.
    pub fn blank_copy(&self) -> Self {
        Self {
            options: self.options,
            numbers: self.numbers.clone(),
            parents: self.parents.clone(),
            pulls: self.pulls.clone(),
            takes: vec![[0.0; 2]; self.takes.len()],
            counts: vec![Counts::default(); self.counts.len()],
            rewards: vec![[0.0; 2]; self.rewards.len()],
        }
    }

    /// Adds what has been credited to a blank copy.
    pub fn absorb(&mut self, other: &Self) {
        let mut contexts: Vec<(u32, Context)> = other.numbers.iter().map(|(&context, &own)| (own, context)).collect();
        contexts.sort_unstable_by_key(|&(number, _)| number);
        for (from, context) in contexts {
            let (from, to) = (from as usize, self.number_or_new(context) as usize);
            self.rewards[to] = sum(self.rewards[to], other.rewards[from]);
            for (to, from) in (to * self.options..).zip(from * self.options..).take(self.options) {
                (self.counts[to], self.takes[to]) =
                    (sum(self.counts[to], other.counts[from]), sum(self.takes[to], other.takes[from]));
            }
        }
    }

    /// That of the context, or of the nearest coarser one that is known.
    #[inline]
    pub fn number(&self, context: Context) -> u32 {
        self.numbers
            .get(&context)
            .copied()
            .unwrap_or_else(|| context.coarser().map_or(0, |coarser| self.number(coarser)))
    }

    pub fn number_or_new(&mut self, context: Context) -> u32 {
        if let Some(&number) = self.numbers.get(&context) {
            return number;
        }
        let parent = context.coarser().map_or(0, |coarser| self.number_or_new(coarser));
        if self.pulls.len() >= MAX_MULTIPLIERS {
            return parent;
        }
        let (number, first) = (self.parents.len() as u32, parent as usize * self.options);
        self.numbers.insert(context, number);
        self.parents.push(parent);
        self.rewards.push([0.0; 2]);
        self.pulls.extend_from_within(first..first + self.options);
        self.takes.resize(self.pulls.len(), [0.0; 2]);
        self.counts.resize(self.pulls.len(), Counts::default());
        number
    }

    #[inline]
    pub fn pulls(&self, context: u32) -> &[Pull] {
        &self.pulls[context as usize * self.options..][..self.options]
    }

    #[inline]
    pub fn credit(&mut self, context: u32, draws: &[Taken], reward: f64, foreseen: f64, share_left: f32) {
        let first = context as usize * self.options;
        let (counts, takes) = (&mut self.counts[first..], &mut self.takes[first..]);
        let surprise = (reward - foreseen).powi(2) + MIN_SURPRISE * foreseen * foreseen;
        for draw in draws {
            let (times, tilted) = (f64::from(draw.times), f64::from(draw.tilted));
            let (own, excess) = (reward * times, times - tilted);
            let parts = [
                own,
                reward * draw.expected,
                foreseen * times,
                foreseen * tilted,
                reward * own,
                surprise * excess * excess,
            ];
            counts[draw.option as usize].iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
            let [times, left] = &mut takes[draw.option as usize];
            (*times, *left) = (*times + draw.times, *left + draw.times * share_left);
        }
        let [sum, squares] = &mut self.rewards[context as usize];
        (*sum, *squares) = (*sum + reward, *squares + reward * reward);
    }

    /// Sets the pulls from what has been credited. An option that has not been tried keeps the share `min_kept`.
    pub fn update(&mut self, min_kept: f64) {
        let options = self.options;
        let kept = (faded(&self.counts), faded(&self.rewards));
        for context in (1..self.parents.len()).rev() {
            let parent = self.parents[context] as usize;
            (0..options)
                .for_each(|option| add(&mut self.counts, parent * options + option, context * options + option));
            add(&mut self.rewards, parent, context);
        }
        for context in 1..self.parents.len() {
            let ([total, squares], parent) = (self.rewards[context], self.parents[context] as usize);
            let leans_on = if parent == 0 { context } else { parent };
            for option in 0..options {
                let prior = self.pulls[leans_on * options + option].multiplier;
                let fitted = if squares > 0.0 {
                    fit(self.counts[context * options + option], squares / total, prior, parent == 0)
                } else {
                    prior
                };
                let [times, left] = self.takes[context * options + option].map(f64::from);
                let least = min_kept.min((TRIES * min_kept + left) / (TRIES + times));
                self.pulls[context * options + option] = Pull { multiplier: fitted.clamp(LIMITS.0, LIMITS.1), least };
            }
        }
        (self.counts, self.rewards) = kept;
    }
}

/// `usual_reward` is that of one step in the context.
fn fit([taken, expected, drawn, due, squares, surprises]: Counts, usual_reward: f64, prior: f64, is_root: bool) -> f64 {
    if squares == 0.0 {
        // Never taken: that says something only if the prior would have had it taken.
        return prior / (1.0 + prior * expected / (PRIOR * usual_reward));
    }
    // An option that was drawn more often than was due would seem the better for it.
    let luck = if drawn > 0.0 && due > 0.0 { drawn / due } else { 1.0 };
    let change = (taken / (luck * expected * prior)).ln();
    let evidence = change * change * taken * taken / squares.min(surprises + 1e-6 * squares);
    let followed = if is_root { evidence / (evidence + PRIOR) } else { (1.0 - NOISE / evidence).max(0.0) };
    // A jump that came at once in one path would seem to deserve any rate, and no path could then outwait it.
    let most = if is_root { f64::INFINITY } else { RISE_PER_TAKE * taken * taken / squares };
    prior * (change * followed).min(most).exp()
}

fn faded<const N: usize>(sums: &[[f64; N]]) -> Vec<[f64; N]> {
    sums.iter().map(|own| own.map(|sum| FADING * sum)).collect()
}

fn add<const N: usize>(sums: &mut [[f64; N]], to: usize, from: usize) {
    sums[to] = sum(sums[to], sums[from]);
}

fn sum<T: Copy + std::ops::Add<Output = T>, const N: usize>(first: [T; N], second: [T; N]) -> [T; N] {
    std::array::from_fn(|index| first[index] + second[index])
}
