//! One formula, two precisions: a single `f64` for what is reported, and a SIMD block of `f32` for searching.

use std::ops::{Add, Mul, Sub};

use wide::{f32x4, i32x16};

/// How many beliefs are processed side by side.
pub const LANES: usize = 16;

/// One number from each of [`LANES`] beliefs.
pub type Lanes = wide::f32x16;

/// The arithmetic that the belief formulas need.
pub trait Real: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// The constant `value`.
    fn of(value: f64) -> Self;

    /// The natural logarithm, finite at 0 so that a product that underflowed cannot turn 0 · ln 0 into NaN.
    fn log(self) -> Self;
}

impl Real for f64 {
    #[inline]
    fn of(value: f64) -> Self {
        value
    }

    #[inline]
    fn log(self) -> Self {
        self.max(f64::MIN_POSITIVE).ln()
    }
}

impl Real for Lanes {
    #[inline]
    fn of(value: f64) -> Self {
        Self::splat(value as f32)
    }

    #[inline]
    fn log(self) -> Self {
        self.fast_max(Self::splat(f32::MIN_POSITIVE)).ln()
    }
}

/// The natural logarithm to within a few millionths, for steering a search. It is finite at 0.
#[inline]
pub fn quick_log(masses: Lanes) -> Lanes {
    // With x = 2^e · m and m between √½ and √2, ln m = 2 artanh((m − 1) / (m + 1)), whose series falls fast.
    let bits: i32x16 = bytemuck::cast(masses);
    let exponent = (bits - i32x16::splat(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32)) >> 23;
    let mantissa: Lanes = bytemuck::cast::<i32x16, _>(bits - (exponent << 23));
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    Lanes::from_i32x16(exponent) * std::f32::consts::LN_2 + ratio * (2.0 + square * (2.0 / 3.0 + square * 0.4))
}

/// The greatest lane, or 0 if that is greater.
#[inline]
pub fn greatest(lanes: &Lanes) -> f32 {
    let [a, b, c, d]: [f32x4; 4] = bytemuck::cast(*lanes);
    a.fast_max(b)
        .fast_max(c.fast_max(d))
        .to_array()
        .into_iter()
        .fold(0.0, |most, lane| if lane > most { lane } else { most })
}

/// The inner product.
#[inline]
pub fn dot<T: Real>(left: &[T], right: &[T]) -> T {
    // Four running sums, because one would make every addition wait for the last.
    let mut sums = [T::of(0.0); 4];
    let (left_chunks, left_rest) = left.as_chunks::<4>();
    let (right_chunks, right_rest) = right.as_chunks::<4>();
    for (a, b) in left_chunks.iter().zip(right_chunks) {
        for i in 0..4 {
            sums[i] = sums[i] + a[i] * b[i];
        }
    }
    left_rest.iter().zip(right_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (&a, &b)| sum + a * b)
}

/// The sum of a `term` for each of `items`, taken as [`dot`] takes its own.
#[inline]
pub fn sum_of<T>(items: &[T], term: impl Fn(&T) -> f64) -> f64 {
    let ((chunks, rest), mut sums) = (items.as_chunks::<4>(), [0.0; 4]);
    for chunk in chunks {
        sums.iter_mut().zip(chunk).for_each(|(sum, item)| *sum += term(item));
    }
    rest.iter().fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, item| sum + term(item))
}

/// The position and value of the first lowest item, or `(0, ∞)` if there is none.
pub fn lowest(values: impl IntoIterator<Item = f64>) -> (usize, f64) {
    values.into_iter().enumerate().fold((0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_logarithm_is_close_to_the_true_one_and_finite_at_zero() {
        for mass in (0..2000).map(|power| 1.5 * 0.99_f32.powi(power)) {
            let error = f64::from(quick_log(Lanes::splat(mass)).as_array()[7]) - f64::from(mass).ln();
            assert!(error.abs() < 4e-6, "{mass}: {error}");
        }
        assert!(quick_log(Lanes::ZERO).as_array()[0].is_finite());
    }
}
