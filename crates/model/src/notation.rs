//! Very large and very small numbers as text. They come as log₁₀, so none is out of range.

use std::ops::RangeInclusive;

use crate::parameter::number;

/// With these powers of ten, a number is shorter and clearer without one.
const PLAIN_EXPONENTS: RangeInclusive<i64> = -2..=3;
const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// The digits and the power of ten, as in `("7.29", -10)`.
fn split(log10: f64, digits: usize) -> (String, i64) {
    let exponent = log10.floor();
    let rounded = format!("{:.*e}", digits - 1, 10_f64.powf(log10 - exponent));
    let (mantissa, carry) = rounded.split_once('e').unwrap_or((&rounded, "0"));
    (mantissa.into(), exponent as i64 + carry.parse::<i64>().unwrap_or(0))
}

/// `7.29e-10`.
pub fn scientific(log10: f64, digits: usize) -> String {
    let (mantissa, exponent) = split(log10, digits);
    format!("{mantissa}e{exponent}")
}

/// `7.29 × 10⁻¹⁰`, or near 1 a plain `0.162`.
pub fn typeset(log10: f64, digits: usize) -> String {
    let (mantissa, exponent) = split(log10, digits);
    if !PLAIN_EXPONENTS.contains(&exponent) {
        return format!("{mantissa} × {}", power_of_ten(exponent));
    }
    let decimals = (digits as i64 - 1 - exponent).max(0) as usize;
    format!("{:.decimals$}", number::to_digits(10_f64.powf(log10), digits))
}

/// As [`typeset`], without trailing zeros or a factor of 1.
pub fn typeset_briefly(log10: f64, digits: usize) -> String {
    if PLAIN_EXPONENTS.contains(&split(log10, digits).1) {
        number::rounded(10_f64.powf(log10), digits)
    } else {
        as_power(log10, digits)
    }
}

/// The same, with a power of ten also near 1.
pub fn as_power(log10: f64, digits: usize) -> String {
    let (mantissa, exponent) = split(log10, digits.max(2));
    match (mantissa.trim_end_matches('0').trim_end_matches('.'), exponent) {
        (mantissa, 0) => mantissa.into(),
        ("1", exponent) => power_of_ten(exponent),
        (mantissa, exponent) => format!("{mantissa} × {}", power_of_ten(exponent)),
    }
}

/// A number of either sign, rounded and set for print: `−0.25` or `2 × 10⁻⁵`.
pub fn number(value: f64, digits: usize) -> String {
    let size = number::rounded(value.abs(), digits);
    let size = if size.contains('e') { as_power(value.abs().log10(), digits) } else { size };
    if value < 0.0 { format!("−{size}") } else { size }
}

/// `1 hit` or `3 hits`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `10⁻¹⁰`.
fn power_of_ten(exponent: i64) -> String {
    let raise = |sign: char| sign.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

/// From `7.29 × 10⁻¹⁰` to `7.29e-10`.
pub fn untypeset(text: &str) -> String {
    let lower =
        |sign: char| RAISED.iter().zip('0'..).find(|(raised, _)| **raised == sign).map_or(sign, |(_, digit)| digit);
    text.replace(" × 10", "e").replace('⁻', "-").chars().map(lower).collect()
}

/// A time in the unit that suits it, as in `3.2 years`.
pub fn duration(log10_seconds: f64) -> String {
    let units = [(3.156e7_f64, "years"), (86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    let (seconds, unit) =
        units.into_iter().find(|(unit, _)| log10_seconds > (2.0 * unit).log10()).unwrap_or((1.0, "seconds"));
    let log10 = log10_seconds - seconds.log10();
    let amount = if log10.abs() < 3.5 { number::rounded(10_f64.powf(log10), 2) } else { typeset(log10, 2) };
    format!("{amount} {unit}")
}

/// A share with two significant digits, or more if it is above 100%.
pub fn percent(share: f64) -> String {
    let decimals = (1.0 - (100.0 * share).log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{:.decimals$}%", 100.0 * share)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_near_one_has_no_power_of_ten() {
        let texts =
            [0.162, 0.016, 0.00162, 9.9996e-3, 16.2, 1624.0, 16240.0].map(|value: f64| typeset(value.log10(), 3));
        assert_eq!(texts, ["0.162", "0.0160", "1.62 × 10⁻³", "0.0100", "16.2", "1620", "1.62 × 10⁴"]);
        assert_eq!([number(-0.25, 3), number(2e-5, 3), number(0.0, 3)], ["−0.25", "2 × 10⁻⁵", "0"]);
    }

    #[test]
    fn rounding_carries_into_the_exponent() {
        assert_eq!(scientific(9.9996e-11_f64.log10(), 3), "1.00e-10");
        assert_eq!(scientific(-499.5, 3), "3.16e-500");
        assert_eq!([percent(0.0213), percent(0.5), percent(0.00456)], ["2.1%", "50%", "0.46%"]);
    }
}
