//! Sparse linear systems with positive solutions, whose values may differ by hundreds of decades.

use crate::doubts::NEGLIGIBLE;

/// For each row: diagonal × value = source + Σ entry × other value.
pub struct System {
    pub diagonal: Vec<f64>,
    pub rows: Vec<Vec<(usize, f64)>>,
    /// The rows, in the order in which values mostly spread.
    pub order: Vec<usize>,
}

impl System {
    pub fn transposed(&self) -> Self {
        let mut rows = vec![Vec::new(); self.rows.len()];
        for (row, entries) in self.rows.iter().enumerate() {
            for &(column, entry) in entries {
                rows[column].push((row, entry));
            }
        }
        Self { diagonal: self.diagonal.clone(), rows, order: self.order.clone() }
    }

    /// Improves `values` by sweeps to and fro, for about so many operations at most. Returns those that it took.
    pub fn settle(&self, sources: &[f64], values: &mut [f64], operations: u64) -> u64 {
        let sweep: u64 = self.rows.iter().map(|row| row.len() as u64 + 1).sum();
        let mut used = 0;
        loop {
            let mut is_settled = true;
            for &row in self.order.iter().chain(self.order.iter().rev()) {
                let others: f64 = self.rows[row].iter().map(|&(other, entry)| entry * values[other]).sum();
                let value = (sources[row] + others) / self.diagonal[row];
                is_settled &= (value - values[row]).abs() <= NEGLIGIBLE * value;
                values[row] = value;
            }
            used += 2 * sweep;
            if is_settled || used >= operations {
                return used;
            }
        }
    }
}
