//! The logarithm of a function of a delay and a backlog. It is linear between its knots, and level beyond them.

use crate::stats::LogSum;

/// A knot with fewer samples near it follows the nearest one that has enough.
const FEWEST_SAMPLES: f64 = 20.0;
const SCALINGS: usize = 4;
const LARGEST_LOG_SCALE: f64 = 50.0;

/// The step between knots, and the value that they must reach.
type Axis = (f64, f64);

pub struct Surface {
    axes: [Axis; 2],
    /// Knots for each unit.
    densities: [f32; 2],
    /// By delay, and then by backlog.
    rows: Vec<Vec<f32>>,
}

pub fn log_sum(terms: impl Iterator<Item = f32>) -> f32 {
    let mut sum = LogSum::default();
    terms.for_each(|term| _ = sum.add(term.into()));
    sum.ln() as f32
}

/// The knot before a place, and the share of the way to the next.
fn between(place: f32, knots: usize) -> (usize, f32) {
    let place = place.clamp(0.0, (knots - 1) as f32);
    let knot = (place as usize).min(knots - 2);
    (knot, place - knot as f32)
}

fn along(row: &[f32], (knot, share): (usize, f32)) -> f32 {
    row[knot] + share * (row[knot + 1] - row[knot])
}

impl Surface {
    pub fn new(axes: [Axis; 2], value: impl Fn(f32, f32) -> f32) -> Self {
        let knots = |(step, top): Axis| (0..=(top / step) as u32 + 1).map(move |knot| knot as f32 * step as f32);
        let rows = knots(axes[0]).map(|delay| knots(axes[1]).map(|backlog| value(delay, backlog)).collect()).collect();
        Self { axes, densities: axes.map(|(step, _)| step.recip() as f32), rows }
    }

    pub fn backlogs(&self) -> Axis {
        self.axes[1]
    }

    #[inline(always)]
    pub fn at(&self, delay: f32, backlog: f32) -> f32 {
        let (row, share) = between(delay * self.densities[0], self.rows.len());
        let column = between(backlog * self.densities[1], self.rows[row].len());
        along(&[along(&self.rows[row], column), along(&self.rows[row + 1], column)], (0, share))
    }

    /// Scales each row of a probability until the samples near each knot are as large as it says, on average.
    /// `log_outcome` is of a row's delay and of a place among the `backlogs`.
    pub fn fit(&mut self, backlogs: &[f32], log_outcome: impl Fn(f32, usize) -> f32) {
        let knots = self.rows[0].len();
        let places: Vec<_> = backlogs.iter().map(|backlog| between(backlog * self.densities[1], knots)).collect();
        let near_each_knot = |amount: &dyn Fn(usize) -> f64| {
            let mut sums = vec![0.0; knots];
            for (index, &(knot, share)) in places.iter().enumerate() {
                let amount = amount(index);
                sums[knot] += f64::from(1.0 - share) * amount;
                sums[knot + 1] += f64::from(share) * amount;
            }
            sums
        };
        let counts = near_each_knot(&|_| 1.0);
        let known = || (0..knots).filter(|&knot| counts[knot] >= FEWEST_SAMPLES);
        let leaders: Vec<_> = (0..knots).map(|knot| known().min_by_key(|known| known.abs_diff(knot))).collect();
        for (index, row) in self.rows.iter_mut().enumerate() {
            let delay = index as f32 / self.densities[0];
            let outcomes: Vec<f32> = (0..places.len()).map(|sample| log_outcome(delay, sample)).collect();
            for _ in 0..SCALINGS {
                let ratios = near_each_knot(&|sample| f64::from(outcomes[sample] - along(row, places[sample])).exp());
                for (value, leader) in row.iter_mut().zip(&leaders) {
                    let log_scale = leader.map_or(0.0, |knot| (ratios[knot] / counts[knot]).ln());
                    *value = (*value + log_scale.clamp(-LARGEST_LOG_SCALE, LARGEST_LOG_SCALE) as f32).min(0.0);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fit_finds_a_slope_from_a_level_guess() {
        let truth = |delay: f32, backlog: f32| 0.1 * backlog - 0.2 * delay - 5.0;
        let backlogs: Vec<f32> = (0..400).map(|index| index as f32 / 10.0).collect();
        let mut surface = Surface::new([(10.0, 25.0), (10.0, 35.0)], |_, _| -8.0);
        for _ in 0..3 {
            surface.fit(&backlogs, |delay, index| truth(delay, backlogs[index]));
        }
        assert!((surface.at(14.0, 23.0) - truth(14.0, 23.0)).abs() < 0.02);
    }
}
