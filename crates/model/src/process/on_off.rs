//! The two-state Markov source of slotted time, and its exponential tilt.

use super::CountingDistribution;
use crate::scenario::{Activity, Arrivals, Source};
use crate::search::bisect_log;

/// In each slot the source first changes state, and then, if on, sends a cell with probability `emit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OnOff {
    /// r₀₁, the probability of turning on.
    pub start: f64,
    /// r₁₀, the probability of turning off.
    pub stop: f64,
    pub emit: f64,
    /// If present, `emit` is drawn once for a whole burst, and a burst that does not send stops with this probability.
    pub silent_stop: Option<f64>,
}

/// A tilt in the eigenvector form of L'Ecuyer and Champoux (1996): r̃ᵢⱼ = rᵢⱼ e^(jθ) fⱼ / (λ fᵢ).
///
/// A path's likelihood ratio telescopes to λ^slots · e^(−θ cells) · f(first state) / f(last state).
#[derive(Clone, Copy, Debug)]
pub struct TiltedOnOff {
    pub distribution: OnOff,
    /// ln λ(θ).
    pub log_radius: f64,
    /// ln(f₁ / f₀).
    pub log_on_advantage: f64,
    /// What sending adds to that, if it lasts for the burst.
    pub log_sending_advantage: f64,
}

impl OnOff {
    /// A source that forgets its state in every slot.
    pub fn bernoulli(probability: f64) -> Self {
        Self { start: probability, stop: 1.0 - probability, emit: 1.0, silent_stop: None }
    }

    pub fn share_on(&self) -> f64 {
        self.start / (self.start + self.stop)
    }

    pub fn tilted(&self, theta: f64) -> TiltedOnOff {
        if theta == 0.0 {
            return TiltedOnOff {
                distribution: *self,
                log_radius: 0.0,
                log_on_advantage: 0.0,
                log_sending_advantage: 0.0,
            };
        } else if self.silent_stop.is_some() {
            return self.tilted_by_burst(theta);
        }
        let Self { start, stop, emit, .. } = *self;
        let gain = emit * theta.exp_m1();
        let boost = 1.0 - emit + emit * theta.exp();
        // Rare changes and small θ put λ within rounding of 1 or r₀₀, so solve for those differences.
        let excess = larger_root(start + stop - (1.0 - stop) * gain, start * gain);
        let above_stay_off = larger_root(stop - start - (1.0 - stop) * gain, start * stop * boost);
        let radius = 1.0 - start + above_stay_off;
        let advantage = above_stay_off / (start * boost);
        let distribution = Self {
            start: above_stay_off / radius,
            stop: (stop / (radius * advantage)).min(1.0),
            emit: emit * theta.exp() / boost,
            silent_stop: None,
        };
        let log_radius = if excess > -0.5 { excess.ln_1p() } else { radius.ln() };
        TiltedOnOff { distribution, log_radius, log_on_advantage: advantage.ln(), log_sending_advantage: 0.0 }
    }

    /// The same form over three states: off, in a burst that sends, and in one that does not.
    fn tilted_by_burst(&self, theta: f64) -> TiltedOnOff {
        let (Self { start, stop, emit, .. }, boost) = (*self, theta.exp());
        // λ lies above both probabilities of staying, and may be within rounding of the larger. So solve for the gap.
        let top = boost.max(1.0);
        let advantages = |gap: f64| [boost, 1.0].map(|factor| stop / (gap + (1.0 - stop) * (top - factor)));
        let starts = |[sending, silent]: [f64; 2]| [start * emit * boost * sending, start * (1.0 - emit) * silent];
        let is_low = |gap: f64| starts(advantages(gap)).iter().sum::<f64>() > gap + (1.0 - stop) * top - (1.0 - start);
        let gap = bisect_log([1e-150, top], 64, |gap| !is_low(gap)).high;
        let radius = gap + (1.0 - stop) * top;
        let [sending, silent] = advantages(gap);
        let [to_sending, to_silent] = starts([sending, silent]);
        let distribution = Self {
            start: ((to_sending + to_silent) / radius).min(1.0),
            stop: (stop / (radius * sending)).min(1.0),
            emit: to_sending / (to_sending + to_silent),
            silent_stop: Some((stop / (radius * silent)).min(1.0)),
        };
        TiltedOnOff {
            distribution,
            log_radius: radius.ln(),
            log_on_advantage: silent.ln(),
            log_sending_advantage: (sending / silent).ln(),
        }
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
            Arrivals::OnOff { mean_on, activity, emit } => Self {
                start: activity.mean_off(mean_on, emit).recip().min(1.0),
                stop: mean_on.recip(),
                emit,
                silent_stop: None,
            },
            // The model plays it from the clock.
            Arrivals::Periodic(_) => Self::bernoulli(0.0),
            _ => Self::bernoulli(arrivals.mean_rate()),
        }
    }
}

/// Of a source with drawn destinations, the cells that go on count as sent, and the others as silence.
impl From<&Source> for OnOff {
    fn from(source: &Source) -> Self {
        let distribution = Self::from(&source.arrivals);
        source.destination.draw().map_or(distribution, |draw| Self {
            emit: draw.share,
            silent_stop: draw.per_burst.then_some(distribution.stop),
            ..distribution
        })
    }
}

/// An on-off or Bernoulli distribution with its bursts and silences tilted by θ.
pub fn tilted_arrivals(arrivals: &Arrivals, theta: f64) -> Arrivals {
    let OnOff { start, stop, emit, .. } = OnOff::from(arrivals).tilted(theta).distribution;
    Arrivals::OnOff { mean_on: stop.recip(), activity: Activity::MeanOff(start.recip()), emit }
}

impl CountingDistribution for OnOff {
    fn cumulant(&self, theta: f64) -> f64 {
        self.tilted(theta).log_radius
    }

    fn tilted_rate(&self, theta: f64) -> f64 {
        let distribution = self.tilted(theta).distribution;
        let Some(silent_stop) = distribution.silent_stop else { return distribution.share_on() * distribution.emit };
        let sending = distribution.start * distribution.emit / distribution.stop;
        sending / (1.0 + sending + distribution.start * (1.0 - distribution.emit) / silent_stop)
    }

    fn variance_rate(&self) -> f64 {
        let (on, emit) = (self.share_on(), self.emit);
        emit * emit * on * (1.0 - on) * (2.0 * self.memory() - 1.0) + on * emit * (1.0 - emit)
    }

    fn momentum(&self, theta: f64) -> f64 {
        let tilted = self.tilted(theta);
        ((tilted.log_on_advantage + tilted.log_sending_advantage) / theta).max(0.0)
    }

    fn memory(&self) -> f64 {
        (self.start + self.stop).recip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DISTRIBUTIONS: [OnOff; 4] = [
        OnOff { start: 1.0 / 225.0, stop: 1.0 / 25.0, emit: 1.0, silent_stop: None },
        OnOff { start: 0.02, stop: 0.1, emit: 0.4, silent_stop: None },
        OnOff { start: 0.3, stop: 0.7, emit: 1.0, silent_stop: None },
        OnOff { start: 0.2, stop: 1.0, emit: 1.0, silent_stop: None },
    ];

    #[test]
    fn each_transitions_likelihood_ratio_has_the_telescoping_form() {
        let probabilities = |distribution: OnOff, on: bool| {
            let next_on = if on { 1.0 - distribution.stop } else { distribution.start };
            [1.0 - next_on, next_on * (1.0 - distribution.emit), next_on * distribution.emit]
        };
        for (distribution, theta) in DISTRIBUTIONS
            .into_iter()
            .flat_map(|distribution| [-2.0, -0.01, 0.04, 3.0].map(|theta| (distribution, theta)))
        {
            let tilt = distribution.tilted(theta);
            for (on, outcome) in [false, true].into_iter().flat_map(|on| [0, 1, 2].map(|outcome| (on, outcome))) {
                let turned_on = f64::from(outcome > 0) - f64::from(on);
                let log_ratio = tilt.log_radius - theta * f64::from(outcome == 2) - tilt.log_on_advantage * turned_on;
                let recovered = probabilities(tilt.distribution, on)[outcome] * log_ratio.exp();
                assert!(
                    (recovered - probabilities(distribution, on)[outcome]).abs() < 1e-10,
                    "{distribution:?} at {theta}"
                );
            }
        }
    }

    #[test]
    fn a_draw_for_each_burst_is_tilted_consistently() {
        let distribution = OnOff { start: 0.01, stop: 0.1, emit: 0.125, silent_stop: Some(0.1) };
        let slope = (distribution.cumulant(0.08 + 1e-6) - distribution.cumulant(0.08 - 1e-6)) / 2e-6;
        assert!((slope / distribution.tilted_rate(0.08) - 1.0).abs() < 1e-6);
        let (always, nominal) =
            (OnOff { emit: 1.0, ..distribution }, OnOff { emit: 1.0, silent_stop: None, ..distribution });
        assert!((always.cumulant(0.08) - nominal.cumulant(0.08)).abs() < 1e-12);
    }

    #[test]
    fn rate_and_variance_are_derivatives_of_the_cumulant() {
        for distribution in DISTRIBUTIONS {
            let slope = (distribution.cumulant(0.1 + 1e-6) - distribution.cumulant(0.1 - 1e-6)) / 2e-6;
            assert!((slope / distribution.tilted_rate(0.1) - 1.0).abs() < 1e-6);
            let curvature = (distribution.tilted_rate(1e-6) - distribution.tilted_rate(-1e-6)) / 2e-6;
            assert!((curvature / distribution.variance_rate() - 1.0).abs() < 1e-5);
        }
    }
}
