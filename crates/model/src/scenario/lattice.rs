//! The lattice on which fixed times lie. Sums of floats would break their ties at random.

/// Beyond this, a time is taken to be no simple fraction.
const MAX_DENOMINATOR: u128 = 1 << 40;

/// The longest time of which each of `times` is a whole multiple, as 0.05 is for 0.7, 2.1 and 1.25.
pub fn common_unit(times: &[f64]) -> Option<f64> {
    let shortest = times.iter().copied().reduce(f64::min)?;
    let parts = times.iter().try_fold(1, |parts, time| {
        let needed = denominator(time / shortest)?;
        Some(parts / gcd(parts, needed) * needed).filter(|&parts| parts <= MAX_DENOMINATOR)
    })?;
    Some(shortest / parts as f64)
}

/// The denominator of the first continued fraction that matches `ratio` to rounding.
fn denominator(ratio: f64) -> Option<u128> {
    let (mut rest, mut before, mut denominator) = (ratio.fract(), 0, 1);
    while denominator <= MAX_DENOMINATOR {
        let multiple = ratio * denominator as f64;
        if (multiple - multiple.round()).abs() <= 4.0 * f64::EPSILON * multiple {
            return Some(denominator);
        }
        let inverse = rest.recip();
        (before, denominator) = (denominator, (inverse as u128).checked_mul(denominator)?.checked_add(before)?);
        rest = inverse.fract();
    }
    None
}

pub fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_unit_of_decimals_and_fractions() {
        let cases: [(&[f64], f64); 5] = [
            (&[2.1, 0.7, 1.25], 0.05),
            (&[1.0 / 3.0, 0.5], 1.0 / 6.0),
            (&[1.0, 100.0], 1.0),
            (&[0.3, 0.9], 0.3),
            (&[2.123e-6, 7e-7, 1.001e-3], 1e-9),
        ];
        for (times, unit) in cases {
            assert!((common_unit(times).unwrap() / unit - 1.0).abs() < 1e-12, "{times:?}");
        }
        assert_eq!(common_unit(&[]), None);
    }
}
