//! Adding up weighted events by their value, for every result at once and for the whole tail curve.

use crate::estimator::Ledger;

const MOST_BINS: u64 = 4096;

/// Result k counts the events whose value is at least `cuts[k]`.
#[derive(Clone, Debug)]
pub struct Cuts {
    cuts: Vec<u64>,
    lowest: u64,
    pub highest: u64,
    /// Each bin of the curve spans 2^this values.
    pub bin_shift: u32,
    bins: usize,
}

impl Cuts {
    pub fn new(cuts: Vec<u64>) -> Self {
        let (lowest, highest) = (cuts.iter().copied().min().unwrap_or(0), cuts.iter().copied().max().unwrap_or(0));
        let span = highest + highest / 4;
        let bin_shift = (span / MOST_BINS + 1).next_power_of_two().ilog2();
        Self { cuts, lowest, highest, bin_shift, bins: (span >> bin_shift) as usize + 1 }
    }

    pub fn ledger(&self, subsets: usize) -> Ledger {
        Ledger { curve: vec![0.0; self.bins], visits: vec![0; subsets], ..Ledger::new(self.cuts.len()) }
    }

    /// What the tree in progress has added to each result.
    pub fn sums(&self) -> Vec<f64> {
        vec![0.0; self.cuts.len()]
    }

    #[inline(always)]
    pub fn add(&self, value: u64, amount: f64, sums: &mut [f64], curve: &mut [f64]) {
        curve[((value >> self.bin_shift) as usize).min(self.bins - 1)] += amount;
        if value >= self.lowest {
            sums.iter_mut().zip(&self.cuts).for_each(|(sum, &cut)| *sum += if value >= cut { amount } else { 0.0 });
        }
    }
}

/// Books a finished tree as one hit for each result that it added to.
pub fn book(sums: &mut [f64], ledger: &mut Ledger) {
    for (result, sum) in sums.iter_mut().enumerate().filter(|(_, sum)| **sum > 0.0) {
        ledger.add_hit(result, std::mem::take(sum).ln());
    }
}
