//! Markov-modulated Poisson arrivals as a counting process.

use super::CountingDistribution;
use crate::linear::solve_m_matrix;
use crate::scenario::Modulated;
use crate::search::bisect;

/// −Q, for the generator Q of the phases, with `extra` added along its diagonal.
fn negated_generator(switching: &[Vec<f64>], extra: impl Fn(usize) -> f64) -> Vec<Vec<f64>> {
    let row = |(phase, rates): (usize, &Vec<f64>)| {
        let mut row: Vec<f64> = rates.iter().map(|rate| -rate).collect();
        row[phase] = rates.iter().sum::<f64>() + extra(phase);
        row
    };
    switching.iter().enumerate().map(row).collect()
}

impl Modulated {
    /// The Perron eigenvector f of Q + (e^θ − 1) diag(rates). A tilt by θ favours each phase by its entry.
    pub fn eigenvector(&self, theta: f64) -> Vec<f64> {
        let (rates, cumulant) = (self.rates(), self.cumulant(theta));
        let mut matrix = negated_generator(&self.switching(), |phase| cumulant - theta.exp_m1() * rates[phase]);
        // With the entry of the phase that is best at lasting set to 1, the others' equations are far from singular.
        let home = (0..rates.len()).min_by(|&a, &b| matrix[a][a].total_cmp(&matrix[b][b])).unwrap_or(0);
        let unit: Vec<f64> = (0..rates.len()).map(|phase| f64::from(phase == home)).collect();
        matrix[home].clone_from(&unit);
        solve_m_matrix(matrix, unit).unwrap_or_else(|| vec![1.0; rates.len()])
    }

    /// From each phase, the mean of what accrues at these rates until the likeliest phase is reached.
    fn accrued(&self, mut rates: Vec<f64>) -> Vec<f64> {
        let shares = self.stationary();
        let home = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(0);
        let mut matrix = negated_generator(&self.switching(), |_| 0.0);
        matrix[home].fill(0.0);
        (matrix[home][home], rates[home]) = (1.0, 0.0);
        solve_m_matrix(matrix, rates).unwrap_or_else(|| vec![f64::INFINITY; shares.len()])
    }
}

impl CountingDistribution for Modulated {
    /// The largest eigenvalue of Q + (e^θ − 1) diag(rates). Above it, and only there, elimination succeeds.
    fn cumulant(&self, theta: f64) -> f64 {
        let (rates, switching, growth) = (self.rates(), self.switching(), theta.exp_m1());
        let is_above = |value: f64| {
            let matrix = negated_generator(&switching, |phase| value - growth * rates[phase]);
            solve_m_matrix(matrix, vec![0.0; rates.len()]).is_some()
        };
        let low = growth * self.mean_rate();
        let high = rates.iter().map(|rate| growth * rate).fold(low, f64::max);
        bisect([low, high], 64, is_above).low
    }

    fn tilted_rate(&self, theta: f64) -> f64 {
        if theta == 0.0 {
            return self.mean_rate();
        }
        let step = 1e-4 * theta.abs().min(1.0);
        (self.cumulant(theta + step) - self.cumulant(theta - step)) / (2.0 * step)
    }

    fn variance_rate(&self) -> f64 {
        let mean = self.mean_rate();
        let excesses: Vec<f64> = self.rates().iter().map(|rate| rate - mean).collect();
        let phases = self.stationary().into_iter().zip(&excesses).zip(self.accrued(excesses.clone()));
        mean + 2.0 * phases.map(|((share, excess), ahead)| share * excess * ahead).sum::<f64>()
    }

    fn memory(&self) -> f64 {
        self.accrued(vec![1.0; self.rates().len()]).into_iter().fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_off_arrivals_have_the_root_of_a_quadratic_for_their_cumulant() {
        let distribution = Modulated::OnOff { rate: 2.0, mean_on: 2.0, mean_off: 10.0 };
        for theta in [-0.5_f64, 0.2, 3.0] {
            let growth = 2.0 * theta.exp_m1();
            let root = (growth - 0.6 + ((growth - 0.6).powi(2) + 0.4 * growth).sqrt()) / 2.0;
            assert!((distribution.cumulant(theta) / root - 1.0).abs() < 1e-12, "{theta}");
        }
    }

    #[test]
    fn rate_and_variance_are_derivatives_of_the_cumulant() {
        let switching = vec![vec![0.0, 0.2, 0.1], vec![0.7, 0.0, 0.3], vec![0.2, 0.1, 0.0]];
        let distribution = Modulated::Mmpp { rates: vec![0.2, 1.5, 0.6], switching };
        let [above, below] = [1e-3, -1e-3].map(|theta| distribution.cumulant(theta));
        assert!(((above - below) / 2e-3 / distribution.mean_rate() - 1.0).abs() < 1e-4);
        assert!(((above + below) / 1e-6 / distribution.variance_rate() - 1.0).abs() < 1e-4);
    }
}
