//! The horizontal wavenumbers at which the Green's function is wanted.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::hankel::contour::Contour;

/// The least contour offset, as a fraction of the last wavenumber. On the real axis itself, round
/// numbers can put a lossless layer exactly in resonance.
const MIN_RELATIVE_OFFSET: f64 = 1e-9;

/// Asks for the depth-dependent Green's function as the output, in place of the field.
///
/// In free space it is `exp(−γ|z − zₛ|)/γ`, with `γ² = k² − ω²/c²`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spectrum {
    /// The phase speed of the last wavenumber, in m/s.
    pub min_speed: f64,
    /// The phase speed of the first wavenumber, in m/s.
    pub max_speed: f64,
    /// The number of evenly spaced wavenumbers, which take the place of the ranges.
    pub count: usize,
    /// How far below the real axis the wavenumbers lie, per metre.
    pub contour_offset: f64,
}

impl Spectrum {
    /// Returns the wavenumbers at one frequency.
    pub(super) fn sampling(&self, frequency: f64) -> WavenumberSampling {
        let first = TAU * frequency / self.max_speed;
        let last = TAU * frequency / self.min_speed;
        let offset = self.contour_offset.max(MIN_RELATIVE_OFFSET * last);
        WavenumberSampling::Even {
            first: Complex64::new(first, -offset),
            spacing: (last - first) / (self.count.max(2) - 1) as f64,
        }
    }
}

/// The wavenumbers of one frequency.
#[derive(Clone, Copy)]
pub enum WavenumberSampling {
    /// They lie on the integration contour, and the Green's function is tapered at its end.
    Contour(Contour),
    /// They are evenly spaced on a line parallel to the real axis.
    Even { first: Complex64, spacing: f64 },
}
