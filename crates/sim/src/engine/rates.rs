//! The rates of the exponential jumps, with logarithmic search and update.

/// A binary heap of sums. The root is at 1, and the leaves fill the second half.
#[derive(Clone)]
pub struct Rates {
    sums: Vec<f64>,
    jumps: usize,
}

impl Rates {
    pub fn new(jumps: usize) -> Self {
        Self { sums: vec![0.0; 2 * jumps.next_power_of_two()], jumps }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.sums.copy_from_slice(&other.sums);
    }

    pub fn clear(&mut self) {
        self.sums.fill(0.0);
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.sums[1]
    }

    #[inline]
    pub fn each(&self) -> &[f64] {
        &self.sums[self.sums.len() / 2..][..self.jumps]
    }

    /// The jump that covers `mark`, when all are laid end to end.
    #[inline]
    pub fn find(&self, mut mark: f64) -> usize {
        let (first_leaf, mut index) = (self.sums.len() / 2, 1);
        while index < first_leaf {
            let (left, right) = (self.sums[2 * index], self.sums[2 * index + 1]);
            // Rounding must not lead to a jump with no rate.
            let goes_right = (mark >= left) & (right > 0.0);
            mark -= [0.0, left][usize::from(goes_right)];
            index = 2 * index + usize::from(goes_right);
        }
        index - first_leaf
    }

    #[inline]
    pub fn set(&mut self, jump: usize, mut rate: f64) {
        let mut index = self.sums.len() / 2 + jump;
        self.sums[index] = rate;
        while index > 1 {
            rate += self.sums[index ^ 1];
            index /= 2;
            self.sums[index] = rate;
        }
    }
}
