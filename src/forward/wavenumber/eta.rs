//! Ixaru's functions `ξ = cosh √Z`, `η₀ = sinh √Z / √Z` and `ηₘ = (ηₘ₋₂ − (2m − 1) ηₘ₋₁) / Z`, for
//! any complex `Z`.
//!
//! The derivative of each is half of the next.

use crate::numerics::complex::{Complex, Number};
use crate::numerics::elementary::complex_exp;
use crate::numerics::simd::{Simd, SimdMask};

/// Within this `|Z|` the power series are exact to rounding, and cheaper than a root and an
/// exponential.
const SERIES_RADIUS: f64 = 10.0;

/// The Taylor coefficients of the function at `position` in `ξ, η₀, η₁ …`.
const fn taylor<const TERMS: usize>(position: usize) -> [f64; TERMS] {
    let mut series = [0.0; TERMS];
    let mut term = 1.0;
    let mut index = 0;
    while index < position {
        term /= (2 * index + 1) as f64;
        index += 1;
    }
    index = 0;
    while index < TERMS {
        series[index] = term;
        term /= (2 * (index + 1) * (2 * (index + position) + 1)) as f64;
        index += 1;
    }
    series
}

#[inline(always)]
fn from_series<S: Simd, const N: usize>(z: Complex<S>) -> [Complex<S>; N] {
    let mut values = [z; N];
    if N > 3 {
        values[N - 1] = z.polynomial(&const { taylor::<11>(N - 1) });
        values[N - 2] = z.polynomial(&const { taylor::<11>(N - 2) });
    } else {
        values[N - 1] = z.polynomial(&const { taylor::<14>(N - 1) });
        values[N - 2] = z.polynomial(&const { taylor::<14>(N - 2) });
    }
    for position in (0..N - 2).rev() {
        values[position] = z.fma(
            values[position + 2],
            values[position + 1] * (2 * position + 1) as f64,
        );
    }
    values
}

/// The first `N` of `ξ, η₀, η₁ …`, all times a scale that keeps them from overflowing, and that
/// scale.
#[inline(always)]
pub fn etas<S: Simd, const N: usize>(z: Complex<S>) -> ([Complex<S>; N], Complex<S>) {
    let size = z.norm_sqr();
    let one = Complex::constant(z.re.simd(), 1.0);
    if size.lt(size.like(SERIES_RADIUS * SERIES_RADIUS)).all_true() {
        return (from_series(z), one);
    }
    let root = z.sqrt();
    // Beyond 100 the layer is opaque, and a smaller scale would only breed slow subnormal numbers.
    let mut scale = complex_exp(-Complex {
        re: root.re.min(size.like(100.0)),
        im: root.im,
    });
    let half_square = scale * scale * 0.5;
    let per_root = root.recip();
    let mut values = [half_square + 0.5; N];
    let per_z = per_root * per_root;
    values[1] = (-half_square + 0.5) * per_root;
    for position in 2..N {
        values[position] = values[position - 1]
            .scale_add(3.0 - 2.0 * position as f64, values[position - 2])
            * per_z;
    }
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
