//! The multipliers of each option, by context, from cross-entropy.
//!
//! A multiplier is how often the paths that gain took its option, over how often the nominal distribution would
//! have. A context with few such paths leans on a coarser one, and that on what it was before.

use super::HashMap;
use super::steering::Taken;

/// A fit that is √(this) standard errors from the last round's multiplier is followed half of the way.
const PRIOR: f64 = 4.0;
/// A fit that is within √(this) standard errors of the coarser context's multiplier is not followed at all.
const NOISE: f64 = 3.0;
/// What a round has credited counts for this much in the next.
const FADING: f64 = 0.5;
/// However well the gains were foreseen, they are taken to vary by the root of this share.
const LEAST_SURPRISE: f64 = 0.03;
const LIMITS: (f64, f64) = (1e-12, 1e15);
/// The multipliers that all contexts together may have. Later contexts use the coarsest.
const MOST_MULTIPLIERS: usize = 1 << 20;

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

/// Of one option in one context. Weighted by the gain that followed: how often it was taken, and how often the network
/// would have. Weighted by the gain that was foreseen: how often it was taken, and how often the tilt would have.
/// Then the variance of the first, as it is and as it is beside the third.
type Counts = [f64; 6];

pub struct Tilts {
    options: usize,
    numbers: HashMap<Context, u32>,
    /// By context. Each comes after the one that it leans on.
    parents: Vec<u32>,
    multipliers: Vec<f64>,
    counts: Vec<Counts>,
    /// By context: the gains that followed its steps, and their squares.
    gains: Vec<[f64; 2]>,
}

impl Tilts {
    pub fn new(options: usize) -> Self {
        let (multipliers, counts) = (vec![1.0; options], vec![Counts::default(); options]);
        Self { options, numbers: HashMap::default(), parents: vec![0], multipliers, counts, gains: vec![[0.0; 2]] }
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
        if self.multipliers.len() >= MOST_MULTIPLIERS {
            return parent;
        }
        let (number, first) = (self.parents.len() as u32, parent as usize * self.options);
        self.numbers.insert(context, number);
        self.parents.push(parent);
        self.gains.push([0.0; 2]);
        self.multipliers.extend_from_within(first..first + self.options);
        self.counts.resize(self.multipliers.len(), Counts::default());
        number
    }

    #[inline]
    pub fn multipliers(&self, context: u32) -> &[f64] {
        &self.multipliers[context as usize * self.options..][..self.options]
    }

    #[inline]
    pub fn credit(&mut self, context: u32, draws: &[Taken], gain: f64, foreseen: f64) {
        let counts = &mut self.counts[context as usize * self.options..];
        let surprise = (gain - foreseen).powi(2) + LEAST_SURPRISE * foreseen * foreseen;
        for draw in draws {
            let (times, tilted) = (f64::from(draw.times), f64::from(draw.tilted));
            let (own, excess) = (gain * times, times - tilted);
            let parts = [
                own,
                gain * draw.expected,
                foreseen * times,
                foreseen * tilted,
                gain * own,
                surprise * excess * excess,
            ];
            counts[draw.option as usize].iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
        }
        let [sum, squares] = &mut self.gains[context as usize];
        (*sum, *squares) = (*sum + gain, *squares + gain * gain);
    }

    /// Sets the multipliers from what has been credited.
    pub fn update(&mut self) {
        let options = self.options;
        let kept = (faded(&self.counts), faded(&self.gains));
        for context in (1..self.parents.len()).rev() {
            let parent = self.parents[context] as usize;
            (0..options)
                .for_each(|option| add(&mut self.counts, parent * options + option, context * options + option));
            add(&mut self.gains, parent, context);
        }
        for context in 1..self.parents.len() {
            let ([sum, squares], parent) = (self.gains[context], self.parents[context] as usize);
            let leans_on = if parent == 0 { context } else { parent };
            for option in 0..options {
                let prior = self.multipliers[leans_on * options + option];
                let fitted = if squares > 0.0 {
                    fit(self.counts[context * options + option], squares / sum, prior, parent == 0)
                } else {
                    prior
                };
                self.multipliers[context * options + option] = fitted.clamp(LIMITS.0, LIMITS.1);
            }
        }
        (self.counts, self.gains) = kept;
    }
}

/// `usual_gain` is that of one step in the context.
fn fit([taken, expected, drawn, due, squares, surprises]: Counts, usual_gain: f64, prior: f64, is_root: bool) -> f64 {
    if squares == 0.0 {
        // Never taken: that says something only if the prior would have had it taken.
        return prior / (1.0 + prior * expected / (PRIOR * usual_gain));
    }
    // An option that was drawn more often than was due would seem the better for it.
    let luck = if drawn > 0.0 && due > 0.0 { drawn / due } else { 1.0 };
    let change = (taken / (luck * expected * prior)).ln();
    let evidence = change * change * taken * taken / squares.min(surprises + 1e-6 * squares);
    let followed = if is_root { evidence / (evidence + PRIOR) } else { (1.0 - NOISE / evidence).max(0.0) };
    prior * (change * followed).exp()
}

fn faded<const N: usize>(sums: &[[f64; N]]) -> Vec<[f64; N]> {
    sums.iter().map(|own| own.map(|sum| FADING * sum)).collect()
}

fn add<const N: usize>(sums: &mut [[f64; N]], to: usize, from: usize) {
    sums[to] = std::array::from_fn(|index| sums[to][index] + sums[from][index]);
}
