//! A thumbnail of a distribution's density.

use emath::Rect;
use model::distribution::Distribution;

use super::drawing::{Drawing, Pen};

const BINS: usize = 48;

/// Draws from time 0 to a little past all but 2% of the mass, and returns that time.
/// Each point is the probability of a bin, so that atoms show as spikes, and a pole stays finite.
pub fn density(drawing: &mut Drawing, rect: Rect, distribution: &Distribution, pen: Pen) -> Option<f64> {
    let end = distribution.is_valid().then(|| 1.25 * distribution.inverse_survival(0.02).max(distribution.mean()))?;
    let survival = |edge: usize| if edge == 0 { 1.0 } else { distribution.survival(end * edge as f64 / BINS as f64) };
    let survivals: Vec<f64> = (0..=BINS).map(survival).collect();
    let masses = survivals.windows(2).map(|pair| pair[0] - pair[1]);
    let highest = masses.clone().fold(f64::MIN_POSITIVE, f64::max);
    let point =
        |(bin, mass): (usize, f64)| rect.lerp_inside([(bin as f32 + 0.5) / BINS as f32, 1.0 - (mass / highest) as f32]);
    let axis = Pen::new(0.6 * pen.width, pen.colour.gamma_multiply(0.5));
    drawing.line([rect.left_top(), rect.left_bottom(), rect.right_bottom()], axis);
    drawing.line(masses.enumerate().map(point).collect::<Vec<_>>(), pen);
    Some(end)
}
