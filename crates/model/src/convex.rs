//! Searches along a convex function of t ≥ 0, such as a cumulant. Where it has no value, it is infinite.

/// Doublings from the first guess: enough for any ratio of two times in a scenario.
const MAX_DOUBLINGS: usize = 120;
/// The share of a bracket that a step of the golden section keeps.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// Where it is least. `guess` is of about that size.
pub fn least(function: impl Fn(f64) -> Option<f64>, guess: f64) -> f64 {
    let at = |t: f64| function(t).unwrap_or(f64::INFINITY);
    let mut ends = std::iter::successors(Some(guess), |end| Some(2.0 * end)).take(MAX_DOUBLINGS);
    let (mut low, mut high) = (0.0, ends.find(|&end| at(end) >= at(0.5 * end)).unwrap_or(guess));
    let (mut inner, mut value) = (GOLDEN * high, at(GOLDEN * high));
    for _ in 0..60 {
        let probe =
            if inner - low > high - inner { low + GOLDEN * (inner - low) } else { high - GOLDEN * (high - inner) };
        let [left, right] =
            if probe < inner { [(probe, at(probe)), (inner, value)] } else { [(inner, value), (probe, at(probe))] };
        ((inner, value), low, high) = if left.1 <= right.1 { (left, low, right.0) } else { (right, left.0, high) };
    }
    if value.is_finite() { inner } else { low }
}

/// The last t at which it is below `level`, as it is just after 0. There is none if it never gets there.
pub fn last_below(function: impl Fn(f64) -> Option<f64>, level: f64, guess: f64) -> Option<f64> {
    let is_below = |t: f64| function(t).is_some_and(|value| value < level);
    let mut ends = std::iter::successors(Some(guess), |end| Some(2.0 * end)).take(MAX_DOUBLINGS);
    let halve = |(low, high): (f64, f64), _| {
        let middle = f64::midpoint(low, high);
        if is_below(middle) { (middle, high) } else { (low, middle) }
    };
    Some((0..60).fold((0.0, ends.find(|&end| !is_below(end))?), halve).0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_least_point_and_the_root_of_a_cumulant_with_a_pole() {
        // A service of rate 3 minus a gap of rate 1.
        let cumulant = |t: f64| (t < 3.0).then(|| (3.0 / (3.0 - t) / (1.0 + t)).ln());
        for guess in [1e-3, 1.0, 50.0] {
            assert!((least(cumulant, guess) - 1.0).abs() < 1e-6);
            assert!((last_below(cumulant, 0.0, guess).unwrap() - 2.0).abs() < 1e-12);
        }
    }
}
