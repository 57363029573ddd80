//! Mean field annealing: Figure 2 of Devetsikiotis and Townsend (1993).

use model::stream::Stream;

use super::tuned_parameters::TunedParameter;

/// The paper's M, T_max, T_min and γ. Its cost is a variance; this one is relative to the least in the scan.
const LEVELS: usize = 16;
const HOTTEST: f64 = 1.0;
const COLDEST: f64 = 0.08;
const COOLING: f64 = 0.75;
/// Its E, for each parameter.
const UPDATES: usize = 2;

/// What a short run at one point shows.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub log_estimate: f64,
    pub cost: f64,
}

pub struct Annealing {
    pub point: Vec<f64>,
    /// The paper's Th. Too much bias underestimates with a small sample variance, so a lower estimate is ruled out.
    pub log_threshold: f64,
    temperature: f64,
    updates_left: usize,
    stream: Stream,
}

impl Annealing {
    pub fn new(tuned_parameters: &[TunedParameter], mut stream: Stream) -> Self {
        let point = tuned_parameters.iter().map(|tuned_parameter| tuned_parameter.at(stream.uniform())).collect();
        Self {
            point,
            log_threshold: f64::NEG_INFINITY,
            temperature: HOTTEST,
            updates_left: UPDATES * tuned_parameters.len(),
            stream,
        }
    }

    pub fn is_cold(&self) -> bool {
        self.temperature < COLDEST || self.point.is_empty()
    }

    /// Scans one parameter, and sets it to the Boltzmann mean of its levels (equation 9).
    pub fn update<E>(
        &mut self,
        tuned_parameters: &[TunedParameter],
        observe: impl FnOnce(Vec<Vec<f64>>) -> Result<Vec<Option<Observation>>, E>,
    ) -> Result<(), E> {
        let chosen = (self.stream.uniform() * tuned_parameters.len() as f64) as usize;
        // The grid shifts from scan to scan, so that the result is not tied to it.
        let shift = self.stream.uniform();
        let levels: Vec<f64> =
            (0..LEVELS).map(|level| tuned_parameters[chosen].at((level as f64 + shift) / LEVELS as f64)).collect();
        let with_level = |&level: &f64| [&self.point[..chosen], &[level], &self.point[chosen + 1..]].concat();
        let allowed = |seen: Option<Observation>| {
            seen.filter(|seen| seen.log_estimate >= self.log_threshold).map_or(f64::INFINITY, |seen| seen.cost)
        };
        let costs: Vec<f64> = observe(levels.iter().map(with_level).collect())?.into_iter().map(allowed).collect();
        let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
        let weight = |cost: f64| if least.is_finite() { ((1.0 - cost / least) / self.temperature).exp() } else { 1.0 };
        let weighted: f64 = levels.iter().zip(&costs).map(|(level, &cost)| level * weight(cost)).sum();
        self.point[chosen] = weighted / costs.iter().map(|&cost| weight(cost)).sum::<f64>();

        self.updates_left -= 1;
        if self.updates_left == 0 {
            (self.temperature, self.updates_left) = (COOLING * self.temperature, UPDATES * tuned_parameters.len());
        }
        Ok(())
    }
}
