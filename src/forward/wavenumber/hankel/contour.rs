//! Where to sample the wavenumber integral: the trapezoidal rule on a contour below the real axis,
//! with a smooth end.
//!
//! Samples `2π/R` apart alias the fields at `R ± r` into that at range `r`. A contour offset `ε`
//! weakens this wrap-around by `exp(−εR)` (Jensen et al., 2011, section 4.5). The contour leaves
//! the origin at 50°, with crowded samples, so that the rule has no error from that end. At the
//! other, an error function beyond every pole tapers an integrand that need not decay by itself.

use std::f64::consts::TAU;

use super::poles::{NEGLIGIBLE_NEPERS, backward_wave_period, max_pole_wavenumber};
use crate::forward::geometry::Geometry;
use crate::forward::model::Infeasible;
use crate::forward::wavenumber::depth::mesh::ElementMesh;
use crate::limits;
use crate::numerics::complex::{Complex, Number};
use crate::numerics::elementary::exp;
use crate::numerics::simd::{MAX_LANES, Real, Simd};
use crate::ocean::{SAME_DEPTH, Waveguide};

/// `εR`, which weakens the wrap-around to 6e-6.
const WRAP_AROUND_NEPERS: f64 = 12.0;
/// The number of samples over which the crowding at the origin eases.
const CROWDING: f64 = 8.0;
/// From this sample on, the wavenumbers are evenly spaced to 1e-10.
pub const FIRST_EVEN_SAMPLE: usize = 112;
/// The distance from the middle of the taper to either end, in units of its width.
const TAPER_REACH: f64 = 4.5;
/// This many widths before its middle, the taper is one to rounding.
const TAPER_ONSET: f64 = 6.0;
/// The number of periods to choose from in each octave.
const PERIODS_PER_OCTAVE: f64 = 8.0;
/// The most wavenumbers times elements, which is some minutes of work.
const MAX_WORK: f64 = 2e10;

const COINCIDENT: Infeasible = Infeasible(
    "a phone is at the source, where the field is infinite; set source.range or move the phone",
);
const TOO_MANY: Infeasible = Infeasible(
    "the field needs too many wavenumbers: the farthest phone is too many wavelengths away, or \
     another is very close to the source; forward.model = \"modes\" suits long ranges",
);

/// The integration contour of one frequency.
#[derive(Clone, Copy)]
pub struct Contour {
    /// The period `R` of the wrap-around in range, in metres.
    pub period: f64,
    /// The number of wavenumbers, a multiple of [`MAX_LANES`].
    pub sample_count: usize,
    /// The wavenumber at which the taper is a half.
    taper_middle: f64,
    taper_width: f64,
}

/// Successive samples of the contour, one in each lane.
pub struct ContourPoints<S: Simd> {
    pub k: Complex<S>,
    /// The quadrature weight `k dk`.
    pub weight: Complex<S>,
}

impl Contour {
    /// Chooses a contour that is fine and long enough for every receiver.
    pub fn new(
        waveguide: &Waveguide,
        geometry: &Geometry,
        mesh: &ElementMesh,
        frequency: f64,
    ) -> Result<Self, Infeasible> {
        let separations = Separations::new(geometry);
        let nearest = separations.min_slant_range;
        if nearest <= SAME_DEPTH {
            return Err(COINCIDENT);
        }

        let omega = TAU * frequency;
        let for_geometry = geometric_period(waveguide, geometry, separations.max_range, omega);
        let for_poles = backward_wave_period(waveguide, nearest, omega, WRAP_AROUND_NEPERS);
        let period = for_geometry.max(for_poles);

        // The taper's error falls as a Gaussian in its width times the distance from the source.
        let nepers = NEGLIGIBLE_NEPERS + WRAP_AROUND_NEPERS * (nearest / period).min(0.5);
        let taper_width = 2.0 * nepers.sqrt() / nearest;
        let max_compressional = omega / mesh.min_speed;
        let min_range = separations.min_range;
        let last_pole =
            max_pole_wavenumber(waveguide, geometry, min_range, omega, max_compressional);
        // In whole widths, so that like the period it stays put under small changes of the model.
        let taper_middle = ((last_pole / taper_width).ceil() + TAPER_REACH) * taper_width;

        let end = taper_middle + TAPER_REACH * taper_width;
        let samples = end * period / TAU + CROWDING * 4.0 / 3.0;
        let work = samples * mesh.elements.len() as f64;
        let is_affordable = samples <= limits::WAVENUMBERS as f64 && work <= MAX_WORK;
        if !is_affordable {
            return Err(TOO_MANY);
        }

        Ok(Self {
            period,
            sample_count: (samples as usize + 1).next_multiple_of(MAX_LANES),
            taper_middle,
            taper_width,
        })
    }

    /// Returns the samples from number `first` on. They depend on the period alone.
    #[inline(always)]
    pub fn points<S: Simd>(&self, simd: S, first: usize) -> ContourPoints<S> {
        let spacing = TAU / self.period;
        let offset = WRAP_AROUND_NEPERS / self.period;
        let index = Real::counting(simd, first + 1);
        let ramp = tanh(index * (1.0 / CROWDING));
        let square = ramp * ramp;

        // Both parts of k start as the fifth power of the index.
        let along = index - ramp * (square * (CROWDING / 3.0) + CROWDING);
        let k = Complex {
            re: along * spacing,
            im: square * square * ramp * -offset,
        };

        // The derivative of k in the index is this tangent times the ramp's fourth power.
        let tangent = Complex {
            re: index.like(spacing),
            im: (square - 1.0) * (5.0 * offset / CROWDING),
        };
        let weight = (k * tangent).scale(square * square);
        ContourPoints { k, weight }
    }

    /// Returns the taper at ascending wavenumbers: one up to the last pole, and zero at the end.
    #[inline(always)]
    pub fn taper<S: Simd>(&self, k: Complex<S>) -> Real<S> {
        let beyond = (k.re - self.taper_middle) * self.taper_width.recip();
        let mut values = [1.0; MAX_LANES];
        if beyond.lane(Real::<S>::LANES - 1) > -TAPER_ONSET {
            for (lane, value) in values[..Real::<S>::LANES].iter_mut().enumerate() {
                *value = 0.5 * libm::erfc(beyond.lane(lane));
            }
        }
        Real::read(k.re.simd(), &values)
    }
}

#[inline(always)]
fn tanh<S: Simd>(positive: Real<S>) -> Real<S> {
    let decay = exp(positive * -2.0);
    (-decay + 1.0) / (decay + 1.0)
}

/// The extreme distances between the source and the receivers, in metres.
struct Separations {
    min_slant_range: f64,
    min_range: f64,
    max_range: f64,
}

impl Separations {
    fn new(geometry: &Geometry) -> Self {
        let source_depth = geometry.source_depth();
        let height_of = |receiver: usize| (geometry.depths[receiver] - source_depth).abs();
        let min_height = (0..geometry.phones())
            .map(height_of)
            .fold(f64::MAX, f64::min);

        let mut min_square = f64::MAX;
        let mut min_range = f64::MAX;
        let mut max_range = 0.0_f64;
        for (index, &range) in geometry.distances.iter().enumerate() {
            let height = if geometry.is_vertical {
                min_height
            } else {
                height_of(index % geometry.phones())
            };
            min_square = min_square.min(range * range + height * height);
            min_range = min_range.min(range);
            max_range = max_range.max(range);
        }

        Self {
            min_slant_range: min_square.sqrt(),
            min_range,
            max_range,
        }
    }
}

/// Returns a period that is long beside the ranges, the depths and the wavelength.
fn geometric_period(waveguide: &Waveguide, geometry: &Geometry, max_range: f64, omega: f64) -> f64 {
    const MIN_RANGES: f64 = 2.0;
    const MIN_DEPTHS: f64 = 3.0;
    const MIN_WAVELENGTHS: f64 = 10.0;

    let water = waveguide.water();
    let max_depth = geometry
        .depths
        .iter()
        .copied()
        .fold(water.thickness, f64::max);
    let wavelength = TAU * water.cp[0][1] / omega;
    let min_period = (MIN_RANGES * max_range)
        .max(MIN_DEPTHS * max_depth)
        .max(MIN_WAVELENGTHS * wavelength);

    // Rounded up, so that small changes of the model keep the samples and the table of Bessel
    // functions.
    ((min_period.log2() * PERIODS_PER_OCTAVE).ceil() / PERIODS_PER_OCTAVE).exp2()
}
