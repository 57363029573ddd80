//! The number of identical sources that are on, as a Markov chain with tabulated rows.

use model::process::OnOff;
use model::stream::Stream;

use super::NEVER;

pub struct Row {
    /// One over the hazard of a change in each slot.
    mean_stay: f64,
    /// The count after a change and its cumulative probability, likeliest first.
    next: Vec<(i64, f64)>,
}

/// The same chain with one draw in every slot, for sources that change often.
pub struct CountTable {
    /// By count: the next count for each top byte of a draw, or `UNDECIDED`.
    guides: Vec<[u8; 256]>,
    /// By count, and last for the stationary start: the draws below which the next count is at most each number.
    bounds: Vec<Vec<u64>>,
}

const UNDECIDED: u8 = u8::MAX;

/// The distribution of the number that are on in the next slot.
fn next_counts(distribution: OnOff, on: u32, size: u32) -> Vec<f64> {
    let mut probabilities = vec![1.0];
    for source in 0..size {
        let [stays_off, is_on] = if source < on {
            [distribution.stop, 1.0 - distribution.stop]
        } else {
            [1.0 - distribution.start, distribution.start]
        };
        let without = probabilities.iter().map(|probability| probability * stays_off).chain([0.0]);
        let with = [0.0].into_iter().chain(probabilities.iter().map(|probability| probability * is_on));
        probabilities = without.zip(with).map(|(without, with)| without + with).collect();
    }
    probabilities
}

impl CountTable {
    pub fn new(distribution: OnOff, size: u32) -> Self {
        let stationary = next_counts(OnOff::bernoulli(distribution.share_on()), 0, size);
        let rows = (0..=size).map(|on| next_counts(distribution, on, size)).chain([stationary]);
        let cumulative = |row: Vec<f64>| {
            let sums = row.into_iter().take(size as usize).scan(0.0, |sum, probability| {
                *sum += probability;
                Some((*sum * 2_f64.powi(32)).round() as u64)
            });
            sums.collect()
        };
        let mut table = Self { guides: Vec::new(), bounds: rows.map(cumulative).collect() };
        let guide = |on: usize| {
            std::array::from_fn(|byte| {
                let [least, most] = [0, (1 << 24) - 1].map(|rest| table.search(on, (byte as u32) << 24 | rest));
                if least == most { least } else { UNDECIDED }
            })
        };
        table.guides = (0..=size as usize).map(guide).collect();
        table
    }

    fn search(&self, row: usize, draw: u32) -> u8 {
        self.bounds[row].partition_point(|&bound| bound <= draw.into()) as u8
    }

    pub fn stationary(&self, stream: &mut Stream) -> u8 {
        self.search(self.guides.len(), stream.bits())
    }

    #[inline(always)]
    pub fn next(&self, on: u8, stream: &mut Stream) -> u8 {
        let draw = stream.bits();
        match self.guides[usize::from(on)][(draw >> 24) as usize] {
            UNDECIDED => self.search(on.into(), draw),
            count => count,
        }
    }

    /// The same, given the top byte of the draw. The rest of it is seldom needed.
    #[inline(always)]
    pub fn next_by(&self, on: u8, byte: u8, stream: &mut Stream) -> u8 {
        match self.guides[usize::from(on)][usize::from(byte)] {
            UNDECIDED => self.search(on.into(), u32::from(byte) << 24 | stream.bits() >> 8),
            count => count,
        }
    }
}

impl Row {
    pub fn new(distribution: OnOff, on: u32, size: u32) -> Self {
        let probabilities = next_counts(distribution, on, size);
        let mut next: Vec<(i64, f64)> = (0..)
            .zip(probabilities)
            .filter(|&(count, probability)| count != i64::from(on) && probability > 0.0)
            .collect();
        next.sort_by(|a, b| b.1.total_cmp(&a.1));
        let change: f64 = next.iter().map(|(_, probability)| probability).sum();
        let mut so_far = 0.0;
        for (_, probability) in &mut next {
            so_far += *probability;
            *probability = so_far / change;
        }
        Self { mean_stay: -(-change.min(1.0)).ln_1p().recip(), next }
    }

    /// Draws the slots that pass before the one in which the count changes.
    #[inline(always)]
    pub fn stay(&self, stream: &mut Stream) -> i64 {
        ((stream.exponential() * self.mean_stay) as i64).min(NEVER)
    }

    /// Draws the count after a change, if one is possible.
    #[inline(always)]
    pub fn next(&self, stream: &mut Stream) -> Option<i64> {
        let draw = stream.uniform();
        // The first two are one more and one fewer. Choosing between them is a coin toss, so it is not a branch.
        let skipped = usize::from(draw >= self.next.first()?.1);
        self.next[skipped..].iter().find(|(_, so_far)| draw < *so_far).map(|&(count, _)| count)
    }
}
