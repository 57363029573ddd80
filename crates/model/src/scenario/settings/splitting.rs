//! The settings of splitting.

use crate::choice;
use crate::parameter::{Conflict, Described, Parameter, Slot, number};

pub const MAX_THRESHOLDS: usize = 1000;

#[derive(Clone, Debug, PartialEq)]
pub struct Splitting {
    pub importance_function: ImportanceFunction,
    pub count_early: bool,
    /// Empty lists are chosen automatically.
    pub thresholds: Vec<f64>,
    /// How many times more often than in crude simulation the subset above each threshold is visited.
    pub factors: Vec<f64>,
    /// By node name. If there are any, the importance function is the weighted sum of the queues.
    pub weights: Vec<(String, f64)>,
    /// Present for fixed-effort splitting: the trials in each stage.
    pub effort: Option<u64>,
    /// Present for adaptive multilevel splitting.
    pub particles: Option<u64>,
}

impl Default for Splitting {
    fn default() -> Self {
        Self {
            importance_function: ImportanceFunction::default(),
            count_early: true,
            thresholds: Vec::new(),
            factors: Vec::new(),
            weights: Vec::new(),
            effort: None,
            particles: None,
        }
    }
}

choice! {
    /// How a tagged cell's delay is foreseen.
    #[derive(Default)]
    pub enum ImportanceFunction {
        Psif = "psif",
        Eif1 = "eif-1",
        Eif2 = "eif-2",
        #[default]
        Live = "live",
    }
}

impl ImportanceFunction {
    /// Whether it looks at the queues ahead of a cell again, after the cell has entered.
    pub fn foresees_anew(self) -> bool {
        matches!(self, Self::Eif2 | Self::Live)
    }
}

impl Splitting {
    /// Moves a threshold, but not past its neighbours.
    pub fn move_threshold(&mut self, index: usize, to: f64) {
        let below = index.checked_sub(1).map_or(0.0, |below| self.thresholds[below]);
        if below < to && self.thresholds.get(index + 1).is_none_or(|&above| to < above) {
            self.thresholds[index] = to;
        }
    }

    /// Adds a threshold, with a factor midway between those of its neighbours.
    pub fn add_threshold(&mut self, at: f64) {
        if at > 0.0 && !self.thresholds.contains(&at) {
            let index = self.thresholds.partition_point(|&threshold| threshold < at);
            let below = index.checked_sub(1).map_or(1.0, |below| self.factors[below]);
            let factor =
                self.factors.get(index).map_or(3.0 * below, |above| (below * (above / below).sqrt()).min(*above));
            self.thresholds.insert(index, at);
            self.factors.insert(index, factor);
        }
    }

    pub fn remove_threshold(&mut self, index: usize) {
        self.thresholds.remove(index);
        self.factors.remove(index);
    }
}

impl Described for Splitting {
    fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let help = "Fixed-effort splitting runs so many trials from each threshold, and has no use for factors. \
                    Empty means direct probability redistribution.";
        let effort = Slot::Limit(&mut self.effort, 2..=10_000).named("effort", "Fixed effort", help);
        let help = "A cell that joins a last hop of constant rate has a certain delay. Count it then, and spend no \
                    copies on it. Without this it is followed until it leaves, as in the paper. \
                    It applies to eif-2 and live.";
        let early = Slot::Flag(&mut self.count_early).named("count_early", "Count delays early", help);
        let help = "Adaptive multilevel splitting keeps so many paths, and replaces the lowest by copies of the others. \
                    It finds its own levels. Empty means splitting at thresholds.";
        let particles = Slot::Limit(&mut self.particles, 2..=100_000).named("particles", "Particles", help);
        vec![effort.optional(), particles.optional(), early.optional()]
    }

    fn conflict(&self) -> Conflict {
        let Self { thresholds, factors, weights, .. } = self;
        let out_of_order = |values: &[f64], min: f64, strictly: bool| {
            let befores = [min].into_iter().chain(values.iter().copied());
            befores
                .zip(values)
                .find(|&(before, &value)| value < before || (strictly && value == before))
                .map(|(before, &value)| [before, value].map(number::plain))
        };
        if thresholds.len() > MAX_THRESHOLDS {
            Some(("thresholds", format!("lists {}, and the limit is {MAX_THRESHOLDS}", thresholds.len())))
        } else if let Some([before, value]) = out_of_order(thresholds, 0.0, true) {
            Some(("thresholds", format!("must rise from above 0, but {value} follows {before}")))
        } else if !factors.is_empty() && factors.len() != thresholds.len() {
            Some((
                "factors",
                format!("must list one factor for each of the {} thresholds, not {}", thresholds.len(), factors.len()),
            ))
        } else if let Some([before, value]) = out_of_order(factors, 1.0, false) {
            Some((
                "factors",
                format!(
                    "are totals over all lower thresholds, so they start from 1 and never fall, but {value} follows {before}"
                ),
            ))
        } else {
            let (name, _) = weights.iter().find(|(_, weight)| !(0.0..=1e6).contains(weight))?;
            Some(("weights", format!("must be between 0 and 1e6, and that of \"{name}\" is not")))
        }
    }
}
