//! Numbers that are never negative, with a float's digits and an exponent that does not run out.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul};

/// What the solvers compute with: a float where it is enough, since it is faster, and otherwise a [`Wide`].
pub trait Number:
    Copy + PartialOrd + From<f64> + Add<Output = Self> + AddAssign + Mul<Output = Self> + Div<Output = Self> + Sum
{
    const ZERO: Self;
    const ONE: Self;

    fn ln(self) -> f64;
    fn from_ln(log: f64) -> Self;
    fn widened(self) -> Wide;
}

/// `digits` × 2^(512 × `scale`). Each value has one form, so the derived order is that of the values.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Wide {
    scale: i64,
    digits: f64,
}

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const STEP: f64 = power_of_two(512);
const LOG_STEP: f64 = 512.0 * std::f64::consts::LN_2;
const DIGITS: std::ops::Range<f64> = power_of_two(-256)..power_of_two(256);

impl Wide {
    #[inline(always)]
    fn new(scale: i64, digits: f64) -> Self {
        if DIGITS.contains(&digits) { Self { scale, digits } } else { Self::rescaled(scale, digits) }
    }

    fn rescaled(scale: i64, digits: f64) -> Self {
        if digits == 0.0 {
            Self::ZERO
        } else if !digits.is_finite() || digits < 0.0 {
            Self { scale: 0, digits: f64::NAN }
        } else if digits < DIGITS.start {
            Self::new(scale - 1, digits * STEP)
        } else {
            Self::new(scale + 1, digits / STEP)
        }
    }
}

impl Number for Wide {
    const ZERO: Self = Self { scale: i64::MIN / 4, digits: 0.0 };
    const ONE: Self = Self { scale: 0, digits: 1.0 };

    fn ln(self) -> f64 {
        self.digits.ln() + self.scale as f64 * LOG_STEP
    }

    fn from_ln(log: f64) -> Self {
        let scale = (log / LOG_STEP).round();
        if scale < -1e15 {
            Self::ZERO
        } else {
            Self::new(scale as i64, (log - scale * LOG_STEP).clamp(-400.0, 400.0).exp())
        }
    }

    fn widened(self) -> Wide {
        self
    }
}

impl Number for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    fn ln(self) -> f64 {
        self.ln()
    }

    fn from_ln(log: f64) -> Self {
        log.exp()
    }

    fn widened(self) -> Wide {
        self.into()
    }
}

impl From<f64> for Wide {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::new(0, value)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        match self.scale - other.scale {
            0 => Self::new(self.scale, self.digits + other.digits),
            1 => Self::new(self.scale, self.digits + other.digits / STEP),
            -1 => Self::new(other.scale, other.digits + self.digits / STEP),
            2.. => self,
            _ => other,
        }
    }
}

impl AddAssign for Wide {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.scale + other.scale, self.digits * other.digits)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self::new(self.scale - other.scale, self.digits / other.digits)
    }
}

impl Sum for Wide {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_logarithms_far_outside_the_range_of_floats() {
        for (first, second) in [(-1e5, -1e5 - 3.0), (-177.0, -178.0), (5000.0, 4990.0), (0.0, -900.0)] {
            let [a, b] = [first, second].map(Wide::from_ln);
            let sum = first + f64::exp(second - first).ln_1p();
            for (found, expected) in [(a * b, first + second), (a / b, first - second), (a + b, sum), (b + a, sum)] {
                assert!((found.ln() - expected).abs() < 1e-10);
            }
            assert!(Wide::ZERO < b && b < a && a * Wide::ZERO == Wide::ZERO && a + Wide::ZERO == a);
        }
    }
}
