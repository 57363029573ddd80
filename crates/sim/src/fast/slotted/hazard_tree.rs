//! Non-negative weights laid end to end, with logarithmic search and update.

#[derive(Clone)]
pub struct HazardTree {
    /// A binary heap of sums. The root is at 1, and the leaves fill the second half.
    sums: Vec<f64>,
}

impl HazardTree {
    pub fn new(leaves: usize) -> Self {
        Self { sums: vec![0.0; 2 * leaves.next_power_of_two()] }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.sums.copy_from_slice(&other.sums);
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.sums[1]
    }

    /// The leaf that covers `position`, and how far into it that is.
    #[inline]
    pub fn find(&self, mut position: f64) -> (usize, f64) {
        let first_leaf = self.sums.len() / 2;
        let mut index = 1;
        while index < first_leaf {
            let (left, right) = (self.sums[2 * index], self.sums[2 * index + 1]);
            // Rounding must not lead into the padding. The turn is a coin toss, so it is not a branch.
            let goes_right = (position >= left) & (right > 0.0);
            position -= [0.0, left][usize::from(goes_right)];
            index = 2 * index + usize::from(goes_right);
        }
        (index - first_leaf, position)
    }

    /// Changes a leaf, and returns the position at which it now ends.
    #[inline]
    pub fn set(&mut self, leaf: usize, weight: f64) -> f64 {
        let mut index = self.sums.len() / 2 + leaf;
        let mut sum = weight;
        let mut end = weight;
        self.sums[index] = weight;
        while index > 1 {
            let sibling = self.sums[index ^ 1];
            end += sibling * (index & 1) as f64;
            sum += sibling;
            index /= 2;
            self.sums[index] = sum;
        }
        end
    }
}
