//! A duration as a choice among strata of its distribution, which the tilt can bias, and a nominal time within one.

use model::distribution::Distribution;
use model::stream::Stream;
use sim::engine::Engine;

/// The survivals that cut a distribution into strata.
const SURVIVALS: [f64; 18] =
    [1.0, 0.98, 0.9, 0.7, 0.5, 0.3, 0.15, 0.06, 0.02, 5e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10, 1e-13, 0.0];

pub struct Strata {
    /// A multiplier of 1 for each of the engine's options, then for those of the strata, and last for [`Self::waiting`].
    pub untilted: Vec<f64>,
    /// By the site of a duration.
    pub sites: Vec<Site>,
}

#[derive(Default)]
pub struct Site {
    pub first_option: usize,
    pub probabilities: Vec<f64>,
    survivals: Vec<f64>,
    /// A time in the middle of each stratum.
    middles: Vec<f64>,
}

impl Strata {
    pub fn new(engine: &Engine, horizon: Option<f64>) -> Self {
        let (mut options, mut sites) = (engine.options(), Vec::new());
        for interval in engine.intervals() {
            let site = interval.map(|own| Site::new(&own.distribution, options, horizon)).unwrap_or_default();
            options += site.probabilities.len();
            sites.push(site);
        }
        Self { untilted: vec![1.0; options + 1], sites }
    }

    /// The option that stands for the passing of time while jumps race.
    #[inline]
    pub fn waiting(&self) -> usize {
        self.untilted.len() - 1
    }
}

impl Site {
    /// If a time seldom ends within the horizon, as a unit seldom fails in a mission, that is the first stratum.
    fn new(of: &Distribution, first_option: usize, horizon: Option<f64>) -> Self {
        let mut survivals = SURVIVALS.to_vec();
        survivals[1] = horizon.map_or(0.0, |time| of.survival(time)).clamp(SURVIVALS[1], 1.0 - 1e-9);
        Self {
            first_option,
            probabilities: survivals.windows(2).map(|pair| pair[0] - pair[1]).collect(),
            middles: survivals.windows(2).map(|pair| of.inverse_survival(f64::midpoint(pair[0], pair[1]))).collect(),
            survivals,
        }
    }

    /// About the factor by which multipliers change the mean of the duration.
    pub fn stretch(&self, multipliers: &[f64]) -> f64 {
        let mean = |by: &dyn Fn(usize) -> f64| {
            let weights = self.probabilities.iter().enumerate().map(|(stratum, probability)| probability * by(stratum));
            let total: f64 = weights.clone().sum();
            weights.zip(&self.middles).map(|(weight, time)| weight * time).sum::<f64>() / total
        };
        mean(&|stratum| multipliers[self.first_option + stratum]) / mean(&|_| 1.0)
    }

    pub fn draw_within(&self, stratum: usize, of: &Distribution, stream: &mut Stream) -> f64 {
        let survival = self.survivals[stratum] - self.probabilities[stratum] * stream.uniform();
        of.inverse_survival(survival.max(1e-300))
    }
}
