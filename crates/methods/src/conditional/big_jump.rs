//! What conditioning on one big jump can miss: a sum that gets there by many moderate terms.

use model::distribution::log_difference;

use crate::doubts::{Doubts, Evidence};
use crate::stats::LogSum;

pub const ADVICE: &str =
    "Run for longer. If the tail stays heavy, more than one large term matters: try another method.";

const CELLS: i32 = 400;
/// Samples that the way must have been likely to give, for the run to have seen it.
const ENOUGH_MEETINGS: f64 = 10.0;

/// The largest term that counts as moderate, on the way to a threshold.
pub fn moderate(threshold: f64) -> f64 {
    threshold / 4.0
}

/// An upper bound on t ↦ ln E(e^(tX); X ≤ most), for t ≥ 0 and a positive X of about this scale.
pub fn log_truncated_mgf(log_survival: impl Fn(f64) -> f64, scale: f64, most: f64) -> impl Fn(f64) -> f64 {
    let least = 0.01 * scale.min(most);
    let edges = (0..=CELLS).map(|cell| least * (most / least).powf(f64::from(cell) / f64::from(CELLS)));
    let mut log_above = 0.0;
    let cell = |edge: f64| (log_difference(std::mem::replace(&mut log_above, log_survival(edge)), log_above), edge);
    let cells: Vec<(f64, f64)> = edges.filter(|_| most > 0.0).map(cell).filter(|cell| cell.0.is_finite()).collect();
    move |t| {
        let mut sum = LogSum::default();
        for &(log_mass, edge) in &cells {
            sum.add(log_mass + t * edge);
        }
        sum.ln()
    }
}

/// For each result, `log_bounds` bounds the probability of getting there by moderate terms alone.
pub fn doubts(log_bounds: Vec<f64>) -> Doubts {
    Doubts::default().and(move |evidence: &Evidence| {
        let log_bound = log_bounds[evidence.result];
        let may_matter = log_bound > evidence.log_estimate + evidence.tolerance().ln();
        (may_matter && evidence.hits * log_bound.exp() < ENOUGH_MEETINGS).then(|| {
            "Many moderate terms together may be a main way to the event, and conditioning brings about only one \
             large term."
                .into()
        })
    })
}
