//! Where to sample the wavenumber integral: the trapezoidal rule on a contour below the real axis, with a smooth end.
//!
//! Samples `2π/R` apart add to the field at range `r` the fields at `R ± r`, weakened by `exp(−εR)` on a contour `ε`
//! below the axis. The contour leaves the origin at 45°, with crowded samples, so that the rule has no error from that
//! end. At the other, an error function beyond every pole ends an integrand that need not decay by itself.

use std::f64::consts::TAU;

use super::mesh::Mesh;
use super::stratum::SLOWEST_SHEAR;
use crate::forward::Infeasible;
use crate::forward::geometry::Geometry;
use crate::limits;
use crate::numerics::complex::{Complex, Number};
use crate::numerics::elementary::exp;
use crate::numerics::simd::{MAX_LANES, Real, Simd};
use crate::ocean::{DB_PER_LOSS_TANGENT, Medium, SAME_DEPTH, Waveguide};

/// `εR`.
const DAMPING: f64 = 12.0;
/// The number of samples that the crowding at the origin adds.
const CROWDING: f64 = 8.0;
/// A wave that has decayed by this many nepers is left out.
const NEGLIGIBLE: f64 = 17.0;
/// From the middle of the taper to either end, in units of its width.
const TAPER_REACH: f64 = 4.5;
/// The most wavenumbers times elements: some minutes of work.
const MOST_WORK: f64 = 2e10;

const COINCIDENT: Infeasible =
    Infeasible("a phone is at the source, where the field is infinite; set source.range or move the phone");
const TOO_MANY: Infeasible = Infeasible(
    "the field needs too many wavenumbers: the farthest phone is too many wavelengths away, or another is very close \
     to the source; forward.model = \"modes\" suits long ranges",
);

#[derive(Clone, Copy)]
pub struct Contour {
    /// `R`, metres.
    pub period: f64,
    /// A multiple of [`MAX_LANES`].
    pub count: usize,
    taper_middle: f64,
    taper_width: f64,
}

impl Contour {
    pub fn new(waveguide: &Waveguide, geometry: &Geometry, mesh: &Mesh, frequency: f64) -> Result<Self, Infeasible> {
        let source = geometry.source_depth();
        let (mut nearest, mut least_range, mut farthest) = (f64::MAX, f64::MAX, 0.0_f64);
        let rise = |phone: usize| (geometry.depths[phone] - source).abs();
        let least_rise = (0..geometry.phones()).map(rise).fold(f64::MAX, f64::min);
        for (index, &range) in geometry.distances.iter().enumerate() {
            let rise = if geometry.upright { least_rise } else { rise(index % geometry.phones()) };
            nearest = nearest.min(range * range + rise * rise);
            (least_range, farthest) = (least_range.min(range), farthest.max(range));
        }
        let nearest = nearest.sqrt();
        if nearest <= SAME_DEPTH {
            return Err(COINCIDENT);
        }
        let omega = TAU * frequency;
        let period = period(waveguide, geometry, farthest, omega);
        let taper_width = 2.0 * (NEGLIGIBLE + DAMPING * (nearest / period).min(0.5)).sqrt() / nearest;
        let last_pole = last_pole(waveguide, geometry, least_range, omega, omega / mesh.slowest);
        let taper_middle = last_pole + TAPER_REACH * taper_width;
        let count = (taper_middle + TAPER_REACH * taper_width) * period / TAU + CROWDING;
        if !(count <= limits::WAVENUMBERS as f64 && count * mesh.elements.len() as f64 <= MOST_WORK) {
            return Err(TOO_MANY);
        }
        Ok(Self { period, count: (count as usize + 1).next_multiple_of(MAX_LANES), taper_middle, taper_width })
    }

    /// The wavenumbers from sample `first` on, and their weights `k dk`. They depend on the period alone.
    #[inline(always)]
    pub fn samples<S: Simd>(&self, simd: S, first: usize) -> (Complex<S>, Complex<S>) {
        let (spacing, offset) = (TAU / self.period, DAMPING / self.period);
        let index = Real::counting(simd, first + 1);
        let crowding = tanh(index * (1.0 / CROWDING));
        let along = (index - crowding * CROWDING) * spacing;
        let descent = tanh(along * offset.recip());
        let k = Complex { re: along, im: descent * -offset };
        let heading = Complex { re: along.like(1.0), im: descent * descent - 1.0 };
        (k, (k * heading).scale(crowding * crowding * spacing))
    }

    #[inline(always)]
    pub fn taper<S: Simd>(&self, k: Complex<S>) -> Real<S> {
        let beyond = (k.re - self.taper_middle) * self.taper_width.recip();
        let mut values = [1.0; MAX_LANES];
        if beyond.lane(Real::<S>::LANES - 1) > -6.0 {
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

/// The least loss tangent of a solid's shear waves.
fn shear_loss(medium: &Medium, omega: f64) -> f64 {
    let (_, [top, bottom]) = medium.attenuation(omega / TAU);
    top.min(bottom) / DB_PER_LOSS_TANGENT
}

fn period(waveguide: &Waveguide, geometry: &Geometry, farthest: f64, omega: f64) -> f64 {
    let deepest = geometry.depths.iter().copied().fold(waveguide.water().thickness, f64::max);
    let wavelength = TAU * waveguide.water().cp[0][1] / omega;
    let least = (2.0 * farthest).max(2.0 * deepest).max(10.0 * wavelength);
    // Rounded up to a ladder, so that small changes of the model keep the samples and the table of Bessel functions.
    ((least.log2() * 8.0).ceil() / 8.0).exp2()
}

/// The wavenumber beyond which no wave reaches a phone. `sound` is the largest compressional wavenumber.
fn last_pole(waveguide: &Waveguide, geometry: &Geometry, least_range: f64, omega: f64, sound: f64) -> f64 {
    let media = &waveguide.media;
    let is_present = |index: usize| index + 1 == media.len() || media[index].thickness > SAME_DEPTH;
    let heaviest = media.iter().map(|medium| medium.density[0].max(medium.density[1])).fold(0.0, f64::max);
    let (mut last, mut bottom) = (sound, 0.0);
    for (index, medium) in media.iter().enumerate() {
        let top = bottom;
        bottom = if index + 1 == media.len() { f64::MAX } else { top + medium.thickness };
        if !(medium.is_elastic() && is_present(index)) {
            continue;
        }
        // Interface waves are a little slower than shear, and more so under a heavy load.
        let shear = omega / medium.cs[0].min(medium.cs[1]).max(SLOWEST_SHEAR);
        let load = heaviest / medium.density[0].min(medium.density[1]);
        let mut slowest = sound.hypot(shear * (1.3 + load).sqrt());
        if (index + 1..media.len()).any(|below| is_present(below) && !media[below].is_elastic()) {
            // Over a fluid it can also bend like a plate, whose waves are the slower the thinner it is.
            let bending = 12.0 * shear * shear / medium.thickness.powi(2);
            slowest += bending.powf(0.25).max((bending * load / medium.thickness).powf(0.2));
        }
        // Such waves must cross the fluid to and from this solid, and are damped on their way along it.
        let gap = |depth: &f64| (top - depth).max(depth - bottom).max(0.0);
        let crossing = gap(&geometry.source_depth())
            + geometry.depths[..geometry.phones()].iter().map(gap).fold(f64::MAX, f64::min);
        let undamped = (4.0 * NEGLIGIBLE / (shear_loss(medium, omega) * least_range)).max(2.0 * sound);
        last = last.max(slowest.min(sound.hypot(NEGLIGIBLE / crossing)).min(undamped));
    }
    last
}
