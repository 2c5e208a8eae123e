//! Ixaru's functions `ξ = cosh √Z`, `η₀ = sinh √Z / √Z` and `ηₘ = (ηₘ₋₂ − (2m − 1) ηₘ₋₁) / Z`, for
//! any complex `Z` (Ixaru, 1984).
//!
//! The derivative of each is half of the next.

use crate::numerics::complex::{Complex, Number};
use crate::numerics::elementary::complex_exp;
use crate::numerics::simd::{Simd, SimdMask};

/// Within this `|Z|` the power series are exact to rounding, and cheaper than a root and an
/// exponential.
const SERIES_RADIUS: f64 = 10.0;
/// The number of terms that the series of `ξ`, `η₀` and `η₁` need within that radius.
const LOW_ORDER_TERMS: usize = 14;
/// The number of terms for the later functions, whose series converge faster.
const HIGH_ORDER_TERMS: usize = 11;
/// Beyond this `Re √Z` a layer is opaque, and a smaller scale would only breed slow subnormal
/// numbers.
const OPAQUE_NEPERS: f64 = 100.0;

/// Returns the Taylor coefficients of the function at `position` in `ξ, η₀, η₁ …`.
const fn taylor<const TERMS: usize>(position: usize) -> [f64; TERMS] {
    let mut term = 1.0;
    let mut index = 0;
    while index < position {
        term /= (2 * index + 1) as f64;
        index += 1;
    }

    let mut series = [0.0; TERMS];
    index = 0;
    while index < TERMS {
        series[index] = term;
        term /= (2 * (index + 1) * (2 * (index + position) + 1)) as f64;
        index += 1;
    }
    series
}

/// Returns the first `N` functions: the last two by their series, and the rest by the downward
/// recurrence.
#[inline(always)]
fn from_series<S: Simd, const N: usize>(z: Complex<S>) -> [Complex<S>; N] {
    let mut values = [z; N];
    if N > 3 {
        values[N - 1] = z.polynomial(&const { taylor::<HIGH_ORDER_TERMS>(N - 1) });
        values[N - 2] = z.polynomial(&const { taylor::<HIGH_ORDER_TERMS>(N - 2) });
    } else {
        values[N - 1] = z.polynomial(&const { taylor::<LOW_ORDER_TERMS>(N - 1) });
        values[N - 2] = z.polynomial(&const { taylor::<LOW_ORDER_TERMS>(N - 2) });
    }

    for position in (0..N - 2).rev() {
        let term = values[position + 1] * (2 * position + 1) as f64;
        values[position] = z.fma(values[position + 2], term);
    }
    values
}

/// Returns the first `N` of `ξ, η₀, η₁ …`, all times a scale that keeps them from overflowing, and
/// that scale.
#[inline(always)]
pub fn scaled_etas<S: Simd, const N: usize>(z: Complex<S>) -> ([Complex<S>; N], Complex<S>) {
    let size = z.norm_sqr();
    let one = Complex::constant(z.re.simd(), 1.0);
    if size.lt(size.like(SERIES_RADIUS * SERIES_RADIUS)).all_true() {
        return (from_series(z), one);
    }

    // The closed forms of the first two, times `exp(−√Z)`, start the upward recurrence.
    let root = z.sqrt();
    let mut scale = complex_exp(-Complex {
        re: root.re.min(size.like(OPAQUE_NEPERS)),
        im: root.im,
    });
    let half_square = scale * scale * 0.5;
    let inverse_root = root.recip();
    let inverse_z = inverse_root * inverse_root;
    let mut values = [half_square + 0.5; N];
    values[1] = (-half_square + 0.5) * inverse_root;
    for position in 2..N {
        let factor = 3.0 - 2.0 * position as f64;
        values[position] = values[position - 1].scale_add(factor, values[position - 2]) * inverse_z;
    }

    // That recurrence cancels in the lanes where `Z` is small.
    let cancels = size.lt(size.like(1.0));
    if cancels.any_true() {
        let series = from_series::<S, N>(z);
        for position in 0..N {
            values[position] = series[position].pick(cancels, values[position]);
        }
        scale = one.pick(cancels, scale);
    }
    (values, scale)
}
