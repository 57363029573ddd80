//! A long list of measured values.

use std::sync::Arc;

use super::{SampleFile, number};

pub const MAX_SAMPLES: usize = 100_000;

/// The window copies and compares its scenario in every frame, so copies share their values.
#[derive(Clone, Debug)]
pub struct Samples {
    sorted: Arc<[f64]>,
    mean: f64,
    origin: Option<Arc<SampleFile>>,
}

impl Samples {
    pub fn new(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        Self { mean: values.iter().sum::<f64>() / values.len() as f64, sorted: values.into(), origin: None }
    }

    pub fn read_from(self, origin: SampleFile) -> Self {
        Self { origin: Some(origin.into()), ..self }
    }

    pub fn origin(&self) -> Option<&SampleFile> {
        self.origin.as_deref()
    }

    pub fn sorted(&self) -> &[f64] {
        &self.sorted
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The least and the greatest value.
    pub fn range(&self) -> [f64; 2] {
        [self.sorted.first(), self.sorted.last()].map(|end| end.copied().unwrap_or(0.0))
    }

    pub fn zeros(&self) -> usize {
        self.sorted.partition_point(|&sample| sample <= 0.0)
    }

    /// What a user needs to see that the right values were read.
    pub fn summary(&self) -> String {
        let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let [min, max] = self.range().map(|end| number::rounded(end, 6));
        let mean = number::rounded(self.mean, 6);
        let (samples, zeros) = (counted(self.sorted.len(), "sample"), counted(self.zeros(), "zero"));
        let values = format!("{samples} with mean {mean}, from {min} to {max}, and {zeros}");
        match self.origin() {
            Some(origin) => format!("{}: {values}; skipped {}", origin.words(), origin.reading.skipped),
            None => values,
        }
    }
}

/// By their values, wherever they came from.
impl PartialEq for Samples {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.sorted, &other.sorted) || self.sorted == other.sorted
    }
}
