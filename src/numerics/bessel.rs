//! Bessel and Hankel functions of order zero, for complex arguments in the right half-plane.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_4};

use num_complex::Complex64;

use super::complex::{Complex, ComplexSlot, Number, lane_of, set_lane};
use super::elementary::{cis, exp};
use super::simd::{Real, Simd, SimdMask};

/// Hankel's expansion is good to 1e-10 beyond this, and the power series within it.
const SERIES_RADIUS: f64 = 13.0;

/// Every second coefficient of Hankel's expansion, from order `first`, as a series in `1/z²`.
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

/// `P` and `iQ` of Hankel's expansion, each times `√(2/πz)`.
#[inline(always)]
fn amplitudes<S: Simd>(z: Complex<S>) -> (Complex<S>, Complex<S>) {
    let inverse = z.recip();
    let square = inverse * inverse;
    let spreading = (inverse * FRAC_2_PI).sqrt();
    let even = square.polynomial(&const { expansion::<7>(0) });
    let odd = square.polynomial(&const { expansion::<7>(1) }) * inverse;
    (even * spreading, (odd * spreading).times_i())
}

/// `J₀` and `Y₀` from their power series.
fn series(z: Complex64) -> (Complex64, Complex64) {
    const EULER: f64 = 0.577_215_664_901_532_9;
    let ratio = -z * z / 4.0;
    let mut term = Complex64::ONE;
    let mut first_kind = Complex64::ONE;
    let mut rest = Complex64::ZERO;
    let mut harmonic = 0.0;
    for order in 1..60 {
        term *= ratio / (order * order) as f64;
        harmonic += 1.0 / order as f64;
        first_kind += term;
        rest -= term * harmonic;
        if term.l1_norm() < 1e-17 {
            break;
        }
    }
    (
        first_kind,
        (((z / 2.0).ln() + EULER) * first_kind + rest) * FRAC_2_PI,
    )
}

/// `far`, but with `near(z)` in the lanes where `z` is small.
#[inline(always)]
fn patch_small<S: Simd>(
    z: Complex<S>,
    far: Complex<S>,
    near: fn(Complex64) -> Complex64,
) -> Complex<S> {
    if !z
        .norm_sqr()
        .lt(z.re.like(SERIES_RADIUS * SERIES_RADIUS))
        .any_true()
    {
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

/// The outgoing wave `H₀⁽¹⁾(z)`.
#[inline(always)]
pub fn hankel<S: Simd>(z: Complex<S>) -> Complex<S> {
    let (even, odd) = amplitudes(z);
    patch_small(
        z,
        (even + odd) * cis(z.re - FRAC_PI_4).scale(exp(-z.im)),
        |z| {
            let (first_kind, second_kind) = series(z);
            first_kind + Complex64::I * second_kind
        },
    )
}

#[inline(always)]
pub fn bessel_j0<S: Simd>(z: Complex<S>) -> Complex<S> {
    let (even, odd) = amplitudes(z);
    let turn = cis(z.re - FRAC_PI_4);
    let decay = exp(-z.im);
    let incoming = Complex {
        re: turn.re,
        im: -turn.im,
    }
    .scale(decay.recip());
    patch_small(
        z,
        (even + odd).fma(turn.scale(decay), (even - odd) * incoming) * 0.5,
        |z| series(z).0,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::simd::{dispatch, levels};

    #[test]
    fn real_arguments_match_libm_and_complex_ones_the_integral() {
        for (_, level) in levels() {
            for step in 1..300 {
                let x = 0.003 * (step * step) as f64;
                let z = Complex64::new(x, -(0.2 * x).min(3.0));
                let (outgoing, standing) = dispatch!(level, simd => {
                    (hankel(Complex::splat(simd, x.into())).lane(0), bessel_j0(Complex::splat(simd, z)).lane(0))
                });
                assert!(
                    (outgoing - Complex64::new(libm::j0(x), libm::y0(x))).norm() < 1e-9,
                    "H0 {x}"
                );
                let angles =
                    (0..400).map(|index| (index as f64 + 0.5) * std::f64::consts::PI / 400.0);
                let integral = angles
                    .map(|angle| (z * angle.sin()).cos())
                    .sum::<Complex64>()
                    / 400.0;
                assert!((standing - integral).norm() < 1e-8, "J0 {z}");
            }
        }
    }
}
