//! Bessel and Hankel functions of order zero, for complex arguments in the right half-plane.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_4};

use num_complex::Complex64;

use super::complex::{Complex, ComplexSlot, Number, lane_of, set_lane};
use super::elementary::{cis, exp};
use super::simd::{Real, Simd, SimdMask};

/// Hankel's expansion is good to 1e-10 beyond this, and the power series within it.
const SERIES_RADIUS: f64 = 13.0;

/// Returns every second coefficient of Hankel's expansion, from order `first`, as a series in
/// `1/z²` (Abramowitz and Stegun 9.2.9 and 9.2.10).
const fn expansion<const N: usize>(first: usize) -> [f64; N] {
    let mut series = [0.0; N];
    let mut term = 1.0;
    let mut order = 0;
    while order < first + 2 * N {
        if order % 2 == first {
            series[order / 2] = if (order / 2) % 2 == 0 { term } else { -term };
        }
        order += 1;
        term *= -(((2 * order - 1) * (2 * order - 1)) as f64) / (8 * order) as f64;
    }
    series
}

/// Returns `P` and `iQ` of Hankel's expansion, each times `√(2/πz)`.
#[inline(always)]
fn amplitudes<S: Simd>(z: Complex<S>) -> (Complex<S>, Complex<S>) {
    let inverse = z.recip();
    let square = inverse * inverse;
    let spreading = (inverse * FRAC_2_PI).sqrt();
    let even = square.polynomial(&const { expansion::<7>(0) });
    let odd = square.polynomial(&const { expansion::<7>(1) }) * inverse;
    (even * spreading, (odd * spreading).times_i())
}

/// Returns `J₀` and `Y₀` from their power series (Abramowitz and Stegun 9.1.12 and 9.1.13).
fn power_series(z: Complex64) -> (Complex64, Complex64) {
    const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;
    // Within the series' radius, the terms are negligible well before this order.
    const MAX_ORDER: i32 = 60;
    const NEGLIGIBLE: f64 = 1e-17;

    let ratio = -z * z / 4.0;
    let mut term = Complex64::ONE;
    let mut first_kind = Complex64::ONE;
    let mut rest = Complex64::ZERO;
    let mut harmonic = 0.0;
    for order in 1..MAX_ORDER {
        term *= ratio / (order * order) as f64;
        harmonic += 1.0 / order as f64;
        first_kind += term;
        rest -= term * harmonic;
        if term.l1_norm() < NEGLIGIBLE {
            break;
        }
    }

    let second_kind = (((z / 2.0).ln() + EULER_GAMMA) * first_kind + rest) * FRAC_2_PI;
    (first_kind, second_kind)
}

/// Returns `far`, but with `near(z)` in the lanes where `z` is small.
#[inline(always)]
fn patch_small<S: Simd>(
    z: Complex<S>,
    far: Complex<S>,
    near: fn(Complex64) -> Complex64,
) -> Complex<S> {
    let is_small = z.norm_sqr().lt(z.re.like(SERIES_RADIUS * SERIES_RADIUS));
    if !is_small.any_true() {
        return far;
    }

    let mut arguments = ComplexSlot::default();
    let mut values = ComplexSlot::default();
    z.store(&mut arguments);
    far.store(&mut values);
    for lane in 0..Real::<S>::LANES {
        let z = lane_of(&arguments, lane);
        if z.norm_sqr() < SERIES_RADIUS * SERIES_RADIUS {
            set_lane(&mut values, lane, near(z));
        }
    }
    Complex::load(z.re.simd(), &values)
}

/// Returns the outgoing wave `H₀⁽¹⁾(z)`.
#[inline(always)]
pub fn hankel<S: Simd>(z: Complex<S>) -> Complex<S> {
    let (even, odd) = amplitudes(z);
    let outgoing = cis(z.re - FRAC_PI_4).scale(exp(-z.im));
    patch_small(z, (even + odd) * outgoing, |z| {
        let (first_kind, second_kind) = power_series(z);
        first_kind + Complex64::I * second_kind
    })
}

/// Returns the standing wave `J₀(z)`, which far out is the mean of the two Hankel functions.
#[inline(always)]
pub fn bessel_j0<S: Simd>(z: Complex<S>) -> Complex<S> {
    let (even, odd) = amplitudes(z);
    let phase = cis(z.re - FRAC_PI_4);
    let decay = exp(-z.im);
    let conjugate = Complex {
        re: phase.re,
        im: -phase.im,
    };
    let outgoing = phase.scale(decay);
    let incoming = conjugate.scale(decay.recip());
    let far = (even + odd).fma(outgoing, (even - odd) * incoming) * 0.5;
    patch_small(z, far, |z| power_series(z).0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::simd::{dispatch, levels};

    /// Returns `J₀` from Bessel's integral, by the midpoint rule.
    fn bessel_integral(z: Complex64) -> Complex64 {
        let angles = (0..400).map(|index| (f64::from(index) + 0.5) * std::f64::consts::PI / 400.0);
        let sum: Complex64 = angles.map(|angle| (z * angle.sin()).cos()).sum();
        sum / 400.0
    }

    #[test]
    fn real_arguments_match_libm_and_complex_ones_the_integral() {
        for (_, level) in levels() {
            for step in 1..300 {
                let x = 0.003 * f64::from(step * step);
                let found =
                    dispatch!(level, simd => hankel(Complex::splat(simd, x.into())).lane(0));
                let error = (found - Complex64::new(libm::j0(x), libm::y0(x))).norm();
                assert!(error < 3e-11, "H0({x}) is off by {error}");

                let z = Complex64::new(x, -(0.2 * x).min(3.0));
                let found = dispatch!(level, simd => bessel_j0(Complex::splat(simd, z)).lane(0));
                let error = (found - bessel_integral(z)).norm();
                assert!(error < 1e-10, "J0({z}) is off by {error}");
            }
        }
    }
}
