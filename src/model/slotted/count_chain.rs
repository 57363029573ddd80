//! The number of identical sources that are on, as a Markov chain with tabulated rows.

use super::NEVER;
use crate::model::Stream;
use crate::model::on_off::OnOff;

pub struct Row {
    /// One over the hazard of a change in each slot.
    mean_stay: f64,
    /// The count after a change and its cumulative probability, likeliest first.
    next: Vec<(i64, f64)>,
}

impl Row {
    pub fn new(distribution: OnOff, on: u32, size: u32) -> Self {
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
