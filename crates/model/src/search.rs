//! Roots and minima of a function of one variable.

/// Doublings from the first guess: enough for any ratio of two times in a scenario.
const MAX_DOUBLINGS: usize = 120;
/// The share of a bracket that a step of the golden section keeps.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// The two sides of the point at which a condition starts to hold.
#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    /// The condition fails here, unless this is still the start of the range.
    pub low: f64,
    /// The condition holds here, unless this is still the end of the range.
    pub high: f64,
}

/// Brackets the point at which `holds` turns true, to 2^(−steps) of the range or to the last bit.
pub fn bisect(range: [f64; 2], steps: usize, holds: impl FnMut(f64) -> bool) -> Bracket {
    narrow(range, steps, f64::midpoint, holds)
}

/// Bisects on a logarithmic scale, for a positive point whose order of magnitude is unknown.
pub fn bisect_log(range: [f64; 2], steps: usize, holds: impl FnMut(f64) -> bool) -> Bracket {
    narrow(range, steps, |low, high| (low * high).sqrt(), holds)
}

fn narrow(
    [mut low, mut high]: [f64; 2],
    steps: usize,
    middle_of: impl Fn(f64, f64) -> f64,
    mut holds: impl FnMut(f64) -> bool,
) -> Bracket {
    for _ in 0..steps {
        let middle = middle_of(low, high);
        if middle == low || middle == high {
            break;
        }
        if holds(middle) { high = middle } else { low = middle }
    }
    Bracket { low, high }
}

/// The root of a rising function that is costly to evaluate, by the Illinois form of false position. `low` and `high`
/// are points with their values. A value within `tolerance` of 0 ends it. At a jump, it gives the side below.
pub fn false_position(mut low: (f64, f64), mut high: (f64, f64), tolerance: f64, function: impl Fn(f64) -> f64) -> f64 {
    let mut last_was_high = None;
    for _ in 0..60 {
        if low.1 >= 0.0 || high.1 <= 0.0 || high.0 - low.0 <= 1e-13 * low.0.abs() {
            break;
        }
        let share = if high.1.is_finite() { low.1 / (low.1 - high.1) } else { 0.5 };
        let point = low.0 + share * (high.0 - low.0);
        let value = function(point);
        if value.abs() <= tolerance {
            return point;
        }
        let (moved, kept) = if value > 0.0 { (&mut high, &mut low) } else { (&mut low, &mut high) };
        *moved = (point, value);
        if last_was_high.replace(value > 0.0) == Some(value > 0.0) {
            kept.1 /= 2.0;
        }
    }
    if high.1 <= 0.0 { high.0 } else { low.0 }
}

/// Where a function with one dip is least, by golden section. The function may be infinite towards the range's end.
pub fn minimum([mut low, mut high]: [f64; 2], steps: usize, mut function: impl FnMut(f64) -> f64) -> f64 {
    let mut best = low + GOLDEN * (high - low);
    let mut best_value = function(best);
    for _ in 0..steps {
        let probes_left = best - low > high - best;
        let probe = if probes_left { low + GOLDEN * (best - low) } else { high - GOLDEN * (high - best) };
        let value = function(probe);
        // A tie goes to the left, away from where the function is infinite.
        let is_better = if probes_left { value <= best_value } else { value < best_value };
        let worse = if is_better { best } else { probe };
        if is_better {
            best = probe;
            best_value = value;
        }
        if worse < best { low = worse } else { high = worse }
    }
    if best_value.is_finite() { best } else { low }
}

/// Where a convex function of t ≥ 0, such as a cumulant, is least. Where it has no value, it is infinite.
/// `guess` is of about the size of the answer.
pub fn convex_minimum(function: impl Fn(f64) -> Option<f64>, guess: f64) -> f64 {
    let at = |t: f64| function(t).unwrap_or(f64::INFINITY);
    let end = doublings(guess).find(|&end| at(end) >= at(0.5 * end)).unwrap_or(guess);
    minimum([0.0, end], 60, at)
}

/// The last t at which such a function is negative, as it is just after 0. There is none if it stays negative.
pub fn convex_root(function: impl Fn(f64) -> Option<f64>, guess: f64) -> Option<f64> {
    let is_negative = |t: f64| function(t).is_some_and(|value| value < 0.0);
    let end = doublings(guess).find(|&end| !is_negative(end))?;
    Some(bisect([0.0, end], 60, |t| !is_negative(t)).low)
}

fn doublings(first: f64) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(first), |end| Some(2.0 * end)).take(MAX_DOUBLINGS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_minimum_and_the_root_of_a_cumulant_with_a_pole() {
        // A service of rate 3 minus a gap of rate 1.
        let cumulant = |t: f64| (t < 3.0).then(|| (3.0 / (3.0 - t) / (1.0 + t)).ln());
        for guess in [1e-3, 1.0, 50.0] {
            assert!((convex_minimum(cumulant, guess) - 1.0).abs() < 1e-6);
            assert!((convex_root(cumulant, guess).unwrap() - 2.0).abs() < 1e-12);
        }
    }

    #[test]
    fn brackets_a_point_to_the_last_bit_on_either_scale() {
        let Bracket { low, high } = bisect([0.0, 50.0], 200, |x| x >= 0.3);
        assert_eq!([low.next_up(), high], [0.3; 2]);
        let Bracket { low, high } = bisect_log([1e-150, 1.0], 64, |x| x >= 1e-90);
        assert!(low < 1e-90 && 1e-90 <= high && high / low < 1.0 + 1e-15);
    }
}
