//! The renewal process of any distribution, from its moment generating function alone.

use super::CountingDistribution;
use crate::distribution::Distribution;
use crate::search::false_position;

pub struct GeneralRenewal(pub Distribution);

impl GeneralRenewal {
    /// The t with E e^(tX) = e^(−θ), or the largest t at which that mean is finite, if it stays below.
    pub fn exponent(&self, theta: f64) -> f64 {
        if theta == 0.0 || (theta < 0.0 && self.0.has_heavy_tail()) {
            return 0.0;
        }
        let excess = |t: f64| self.0.log_mgf(t).map_or(f64::INFINITY, |log_mgf| log_mgf + theta);
        let point = |t: f64| (t, excess(t));
        // By Jensen's inequality the root is at most this.
        let mut high = point(-theta / self.0.mean());
        let mut low = if theta < 0.0 { (0.0, theta) } else { point(2.0 * high.0) };
        // Times of 0 can hold the mean above e^(−θ) however strong the tilt is.
        for _ in 0..20 {
            if low.1 > 0.0 {
                (high, low) = (low, point(8.0 * low.0));
            }
        }
        // A quadrature may lie behind each value.
        false_position(low, high, 1e-13 * theta.abs(), excess)
    }
}

impl CountingDistribution for GeneralRenewal {
    fn cumulant(&self, theta: f64) -> f64 {
        -self.exponent(theta)
    }

    /// One over the slope of ln E e^(tX), taken from below, where it is sure to exist.
    fn tilted_rate(&self, theta: f64) -> f64 {
        let t = self.exponent(theta);
        if t == 0.0 {
            return self.0.mean().recip();
        }
        let step = 1e-5 * t.abs();
        let [here, near, far] = [t, t - step, t - 2.0 * step].map(|t| self.0.log_mgf(t).unwrap_or(f64::INFINITY));
        2.0 * step / (3.0 * here - 4.0 * near + far).max(f64::MIN_POSITIVE)
    }

    /// Infinite if the distribution's variance is, as is the memory.
    fn variance_rate(&self) -> f64 {
        self.0.variance() / self.0.mean().powi(3)
    }

    fn memory(&self) -> f64 {
        self.0.mean() + self.0.variance() / self.0.mean()
    }

    fn can_be_slowed(&self) -> bool {
        !self.0.has_heavy_tail()
    }
}

#[cfg(test)]
mod tests {
    use super::super::renewal::Renewal;
    use super::*;
    use crate::distribution::Role;

    #[test]
    fn it_agrees_with_the_tilt_of_a_mixture() {
        for member in Distribution::examples_for(Role::Gap, 1.5).into_iter().filter(|member| member.parts().is_some()) {
            let (mixture, general) = (Renewal::from(&member), GeneralRenewal(member));
            for theta in [-1.5, -0.01, 0.3, 5.0] {
                assert!((general.cumulant(theta) / mixture.cumulant(theta) - 1.0).abs() < 1e-9, "{mixture:?}");
                assert!((general.tilted_rate(theta) / mixture.tilted_rate(theta) - 1.0).abs() < 1e-6, "{mixture:?}");
            }
        }
    }

    #[test]
    fn every_member_has_a_rising_cumulant() {
        for distribution in Distribution::examples_for(Role::Gap, 1.5).into_iter().map(GeneralRenewal) {
            let cumulants = [-40.0, -1.0, 0.0, 1e-6, 1.0, 40.0].map(|theta| distribution.cumulant(theta));
            assert!(
                cumulants.is_sorted() && cumulants.iter().all(|cumulant| cumulant.is_finite()),
                "{cumulants:?} {:?}",
                distribution.0
            );
            assert_eq!(cumulants[1] < 0.0, distribution.can_be_slowed());
        }
    }
}
