//! Small dense linear systems.

/// Solves `matrix` x = `right`, where no entry off the diagonal is above 0, by elimination without pivoting.
/// There is no answer unless it is an invertible M-matrix, as I − P is for a routing P that lets everyone out.
pub fn solve_m_matrix(mut matrix: Vec<Vec<f64>>, mut right: Vec<f64>) -> Option<Vec<f64>> {
    for step in 0..right.len() {
        let (above, below) = matrix.split_at_mut(step + 1);
        let pivot_row = Some(&above[step]).filter(|row| row[step] > 0.0)?;
        for (row, index) in below.iter_mut().zip(step + 1..).filter(|(row, _)| row[step] != 0.0) {
            let factor = row[step] / pivot_row[step];
            row.iter_mut().zip(pivot_row).skip(step).for_each(|(entry, above)| *entry -= factor * above);
            right[index] -= factor * right[step];
        }
    }
    for (step, row) in matrix.iter().enumerate().rev() {
        let known: f64 = row.iter().zip(&right).skip(step + 1).map(|(entry, value)| entry * value).sum();
        right[step] = (right[step] - known) / row[step];
    }
    Some(right)
}
