//! A long list of measured values.

use std::sync::Arc;

pub const MAX_SAMPLES: usize = 100_000;

/// The window copies and compares its scenario in every frame, so copies share their values.
#[derive(Clone, Debug)]
pub struct Samples {
    sorted: Arc<[f64]>,
    mean: f64,
}

impl Samples {
    pub fn new(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        Self { mean: values.iter().sum::<f64>() / values.len() as f64, sorted: values.into() }
    }

    pub fn sorted(&self) -> &[f64] {
        &self.sorted
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }
}

impl PartialEq for Samples {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.sorted, &other.sorted) || self.sorted == other.sorted
    }
}
