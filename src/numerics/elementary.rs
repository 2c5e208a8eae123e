//! The exponential and its relatives on vectors.

use std::f64::consts::{FRAC_1_PI, FRAC_PI_2, LOG2_E, PI};

use super::complex::{Complex, Number};
use super::simd::{Real, Simd};

/// Returns the Taylor coefficients `sign^n / (first + stride n)!`.
pub const fn factorial_series<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let mut series = [0.0; N];
    let mut term = 1.0;
    let mut order = 0;
    let mut index = 0;
    while index < N {
        while order < first + stride * index {
            order += 1;
            term /= order as f64;
        }
        series[index] = term;
        term *= sign;
        index += 1;
    }
    series
}

/// Returns `eˣ`, good to 1e-14.
///
/// Arguments beyond ±300 count as ±300, which keeps products clear of slow subnormal numbers.
#[inline(always)]
pub fn exp<S: Simd>(x: Real<S>) -> Real<S> {
    // Cody and Waite's reduction: ln 2 is split so that multiples of its first part are exact.
    const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    const MAX_EXPONENT: f64 = 300.0;

    let x = x.max(x.like(-MAX_EXPONENT)).min(x.like(MAX_EXPONENT));
    let power = (x * LOG2_E).round();
    let rest = power.scale_add(-LN_2_LOW, power.scale_add(-LN_2_HIGH, x));
    rest.horner(&const { factorial_series::<12>(0, 1, 1.0) }) * power.exp2_of_integer()
}

/// Returns `cos x + i sin x`.
#[inline(always)]
pub fn cis<S: Simd>(x: Real<S>) -> Complex<S> {
    // π is split as ln 2 is in `exp`.
    const PI_HIGH: f64 = 3.141_592_653_468_251_2;
    const PI_LOW: f64 = 1.215_420_101_301_238_4e-10;
    let half_turns = (x * FRAC_1_PI).round();
    let rest = half_turns.scale_add(-PI_LOW, half_turns.scale_add(-PI_HIGH, x));

    // An odd number of half turns changes the sign.
    let odd = (half_turns * 0.5).round().scale_add(-2.0, half_turns).abs();
    let sign = odd.scale_add(-2.0, x.like(1.0));
    let square = rest * rest;
    Complex {
        re: square.horner(&const { factorial_series::<10>(0, 2, -1.0) }) * sign,
        im: square.horner(&const { factorial_series::<10>(1, 2, -1.0) }) * (rest * sign),
    }
}

/// Returns `eᶻ`.
#[inline(always)]
pub fn complex_exp<S: Simd>(z: Complex<S>) -> Complex<S> {
    cis(z.im).scale(exp(z.re))
}

/// Returns the argument in `[0, 2π]`, good to 2e-3 but always on the right side of π.
#[inline(always)]
pub fn rough_argument<S: Simd>(z: Complex<S>) -> Real<S> {
    // A polynomial in t² that approximates atan(t) / t between 0 and 1.
    const ARCTANGENT: [f64; 3] = [0.995_354, -0.288_679, 0.079_331];

    let x = z.re.abs();
    let y = z.im.abs();
    let ratio = x.min(y) / (x.max(y) + f64::MIN_POSITIVE);
    let octant = ratio * (ratio * ratio).horner(&ARCTANGENT);
    let quadrant = (-octant + FRAC_PI_2).when(x.lt(y), octant);
    let half = (-quadrant + PI).when(z.re.is_negative(), quadrant);
    (-half + 2.0 * PI).when(z.im.is_negative(), half)
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::numerics::simd::{dispatch, levels};

    #[test]
    fn vector_functions_match_the_scalar_ones() {
        for (_, level) in levels() {
            for step in 0..400 {
                let z = Complex64::new(-40.0 + 0.173 * step as f64, 900.0 - 4.71 * step as f64);
                let power = dispatch!(level, simd => complex_exp(Complex::splat(simd, z)).lane(1));
                let error = (power / z.exp() - 1.0).norm();
                assert!(error < 5e-14, "exp({z}) is off by {error}");

                let root = dispatch!(level, simd => Complex::splat(simd, z).sqrt().lane(1));
                let error = (root / z.sqrt() - 1.0).norm();
                assert!(error < 2e-15, "sqrt({z}) is off by {error}");

                let angle =
                    dispatch!(level, simd => rough_argument(Complex::splat(simd, z)).lane(1));
                let error = (angle - z.arg().rem_euclid(2.0 * PI)).abs();
                assert!(error < 1e-3, "arg({z}) is off by {error}");
            }
        }
    }
}
