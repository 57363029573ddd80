//! The two-state Markov source of slotted time, and its exponential tilt.

use super::CountingLaw;
use crate::scenario::Arrivals;

/// In each slot the source first changes state, and then, if on, sends a cell with chance `emit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OnOff {
    /// r₀₁, the chance of turning on.
    pub start: f64,
    /// r₁₀, the chance of turning off.
    pub stop: f64,
    pub emit: f64,
}

/// A tilt in the eigenvector form of L'Ecuyer and Champoux (1996): r̃ᵢⱼ = rᵢⱼ e^(jθ) fⱼ / (λ fᵢ).
///
/// A path's likelihood ratio telescopes to λ^slots · e^(−θ cells) · f(first state) / f(last state).
#[derive(Clone, Copy, Debug)]
pub struct TiltedOnOff {
    pub law: OnOff,
    /// ln λ(θ).
    pub log_radius: f64,
    /// ln(f₁ / f₀).
    pub log_on_advantage: f64,
}

impl OnOff {
    /// A source that forgets its state in every slot.
    pub fn bernoulli(probability: f64) -> Self {
        Self { start: probability, stop: 1.0 - probability, emit: 1.0 }
    }

    pub fn share_on(&self) -> f64 {
        self.start / (self.start + self.stop)
    }

    pub fn tilted(&self, theta: f64) -> TiltedOnOff {
        if theta == 0.0 {
            return TiltedOnOff { law: *self, log_radius: 0.0, log_on_advantage: 0.0 };
        }
        let Self { start, stop, emit } = *self;
        let gain = emit * theta.exp_m1();
        let boost = 1.0 - emit + emit * theta.exp();
        // Rare changes and small θ put λ within rounding of 1 or r₀₀, so solve for those differences.
        let excess = larger_root(start + stop - (1.0 - stop) * gain, start * gain);
        let above_stay_off = larger_root(stop - start - (1.0 - stop) * gain, start * stop * boost);
        let radius = 1.0 - start + above_stay_off;
        let advantage = above_stay_off / (start * boost);
        let law = Self {
            start: above_stay_off / radius,
            stop: (stop / (radius * advantage)).min(1.0),
            emit: emit * theta.exp() / boost,
        };
        let log_radius = if excess > -0.5 { excess.ln_1p() } else { radius.ln() };
        TiltedOnOff { law, log_radius, log_on_advantage: advantage.ln() }
    }
}

/// The larger root of x² + bx = c, without cancellation.
fn larger_root(b: f64, c: f64) -> f64 {
    let root = (b * b + 4.0 * c).max(0.0).sqrt();
    if b > 0.0 { 2.0 * c / (b + root) } else { (root - b) / 2.0 }
}

impl From<&Arrivals> for OnOff {
    fn from(arrivals: &Arrivals) -> Self {
        match *arrivals {
            Arrivals::OnOff { mean_on, activity, emit } => {
                Self { start: activity.mean_off(mean_on, emit).recip().min(1.0), stop: mean_on.recip(), emit }
            }
            _ => Self::bernoulli(arrivals.mean_rate()),
        }
    }
}

impl CountingLaw for OnOff {
    fn cumulant(&self, theta: f64) -> f64 {
        self.tilted(theta).log_radius
    }

    fn tilted_rate(&self, theta: f64) -> f64 {
        let law = self.tilted(theta).law;
        law.share_on() * law.emit
    }

    fn variance_rate(&self) -> f64 {
        let (on, emit) = (self.share_on(), self.emit);
        emit * emit * on * (1.0 - on) * (2.0 * self.memory() - 1.0) + on * emit * (1.0 - emit)
    }

    fn momentum(&self, theta: f64) -> f64 {
        (self.tilted(theta).log_on_advantage / theta).max(0.0)
    }

    fn memory(&self) -> f64 {
        (self.start + self.stop).recip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAWS: [OnOff; 4] = [
        OnOff { start: 1.0 / 225.0, stop: 1.0 / 25.0, emit: 1.0 },
        OnOff { start: 0.02, stop: 0.1, emit: 0.4 },
        OnOff { start: 0.3, stop: 0.7, emit: 1.0 },
        OnOff { start: 0.2, stop: 1.0, emit: 1.0 },
    ];

    #[test]
    fn each_transitions_likelihood_ratio_has_the_telescoping_form() {
        let chances = |law: OnOff, on: bool| {
            let next_on = if on { 1.0 - law.stop } else { law.start };
            [1.0 - next_on, next_on * (1.0 - law.emit), next_on * law.emit]
        };
        for (law, theta) in LAWS.into_iter().flat_map(|law| [-2.0, -0.01, 0.04, 3.0].map(|theta| (law, theta))) {
            let tilt = law.tilted(theta);
            for (on, outcome) in [false, true].into_iter().flat_map(|on| [0, 1, 2].map(|outcome| (on, outcome))) {
                let turned_on = f64::from(outcome > 0) - f64::from(on);
                let log_ratio = tilt.log_radius - theta * f64::from(outcome == 2) - tilt.log_on_advantage * turned_on;
                let recovered = chances(tilt.law, on)[outcome] * log_ratio.exp();
                assert!((recovered - chances(law, on)[outcome]).abs() < 1e-10, "{law:?} at {theta}");
            }
        }
    }

    #[test]
    fn rate_and_variance_are_derivatives_of_the_cumulant() {
        for law in LAWS {
            let slope = (law.cumulant(0.1 + 1e-6) - law.cumulant(0.1 - 1e-6)) / 2e-6;
            assert!((slope / law.tilted_rate(0.1) - 1.0).abs() < 1e-6);
            let curvature = (law.tilted_rate(1e-6) - law.tilted_rate(-1e-6)) / 2e-6;
            assert!((curvature / law.variance_rate() - 1.0).abs() < 1e-5);
        }
    }
}
