//! Where to sample the wavenumber integral: the trapezoidal rule on a contour below the real axis,
//! with a smooth end.
//!
//! Samples `2π/R` apart add to the field at range `r` the fields at `R ± r`, weakened by `exp(−εR)`
//! on a contour `ε` below the axis. The contour leaves the origin at 50°, with crowded samples, so
//! that the rule has no error from that end. At the other, an error function beyond every pole ends
//! an integrand that need not decay by itself.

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
/// The number of samples over which the crowding at the origin eases.
const CROWDING: f64 = 8.0;
/// From this sample on, they are evenly spaced to 1e-10.
pub const EVEN_FROM: usize = 112;
/// A wave that has decayed by this many nepers is left out.
const NEGLIGIBLE: f64 = 17.0;
/// From the middle of the taper to either end, in units of its width.
const TAPER_REACH: f64 = 4.5;
/// The most wavenumbers times elements: some minutes of work.
const MAX_WORK: f64 = 2e10;

const COINCIDENT: Infeasible = Infeasible(
    "a phone is at the source, where the field is infinite; set source.range or move the phone",
);
const TOO_MANY: Infeasible = Infeasible(
    "the field needs too many wavenumbers: the farthest phone is too many wavelengths away, or \
     another is very close to the source; forward.model = \"modes\" suits long ranges",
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
    pub fn new(
        waveguide: &Waveguide,
        geometry: &Geometry,
        mesh: &Mesh,
        frequency: f64,
    ) -> Result<Self, Infeasible> {
        let source = geometry.source_depth();
        let mut nearest = f64::MAX;
        let mut least_range = f64::MAX;
        let mut farthest = 0.0_f64;
        let rise = |phone: usize| (geometry.depths[phone] - source).abs();
        let least_rise = (0..geometry.phones()).map(rise).fold(f64::MAX, f64::min);
        for (index, &range) in geometry.distances.iter().enumerate() {
            let rise = if geometry.upright {
                least_rise
            } else {
                rise(index % geometry.phones())
            };
            nearest = nearest.min(range * range + rise * rise);
            least_range = least_range.min(range);
            farthest = farthest.max(range);
        }
        let nearest = nearest.sqrt();
        if nearest <= SAME_DEPTH {
            return Err(COINCIDENT);
        }
        let omega = TAU * frequency;
        let period = period(waveguide, geometry, farthest, omega)
            .max(backward_period(waveguide, nearest, omega));
        let taper_width =
            2.0 * (NEGLIGIBLE + DAMPING * (nearest / period).min(0.5)).sqrt() / nearest;
        let last_pole = last_pole(
            waveguide,
            geometry,
            least_range,
            omega,
            omega / mesh.slowest,
        );
        // In whole widths, so that it too stays put under small changes of the model.
        let taper_middle = ((last_pole / taper_width).ceil() + TAPER_REACH) * taper_width;
        let count =
            (taper_middle + TAPER_REACH * taper_width) * period / TAU + CROWDING * 4.0 / 3.0;
        if !(count <= limits::WAVENUMBERS as f64 && count * mesh.elements.len() as f64 <= MAX_WORK)
        {
            return Err(TOO_MANY);
        }
        Ok(Self {
            period,
            count: (count as usize + 1).next_multiple_of(MAX_LANES),
            taper_middle,
            taper_width,
        })
    }

    /// The wavenumbers from sample `first` on, and their weights `k dk`. They depend on the period
    /// alone.
    #[inline(always)]
    pub fn samples<S: Simd>(&self, simd: S, first: usize) -> (Complex<S>, Complex<S>) {
        let spacing = TAU / self.period;
        let offset = DAMPING / self.period;
        let index = Real::counting(simd, first + 1);
        let rise = tanh(index * (1.0 / CROWDING));
        let square = rise * rise;
        // Both parts of k start as the fifth power of the index.
        let along = index - rise * (square * (CROWDING / 3.0) + CROWDING);
        let k = Complex {
            re: along * spacing,
            im: square * square * rise * -offset,
        };
        let heading = Complex {
            re: index.like(spacing),
            im: (square - 1.0) * (5.0 * offset / CROWDING),
        };
        (k, (k * heading).scale(square * square))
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
    let deepest = geometry
        .depths
        .iter()
        .copied()
        .fold(waveguide.water().thickness, f64::max);
    let wavelength = TAU * waveguide.water().cp[0][1] / omega;
    let least = (2.0 * farthest).max(3.0 * deepest).max(10.0 * wavelength);
    // Rounded up to a ladder, so that small changes of the model keep the samples and the table of
    // Bessel functions.
    ((least.log2() * 8.0).ceil() / 8.0).exp2()
}

/// The period that keeps the contour above the poles of backward waves, which lie below the real
/// axis.
///
/// Elastic layers carry such waves near their thickness resonances. They mix shear with compression
/// and are slower than shear, so a metre of range damps them at least as much as a metre of depth
/// damps a shear wave of the mean loss.
fn backward_period(waveguide: &Waveguide, nearest: f64, omega: f64) -> f64 {
    let mut thickness = 0.0;
    let mut phase = 0.0;
    let mut nepers = 0.0;
    for layer in waveguide.layers().iter().filter(|layer| layer.is_elastic()) {
        let (alpha_p, alpha_s) = layer.attenuation(omega / TAU);
        let crossing = 2.0 * omega * layer.thickness / (layer.cs[0] + layer.cs[1]);
        let loss = alpha_p.iter().chain(&alpha_s).sum::<f64>() / (4.0 * DB_PER_LOSS_TANGENT);
        thickness = thickness + layer.thickness;
        phase = phase + crossing;
        nepers = nepers + crossing * loss;
    }
    if phase < 1.0 {
        return 0.0;
    }
    // The limits bound the cost of layers with next to no loss.
    let least = (DAMPING * thickness / nepers)
        .min(1000.0 * thickness.min(nearest))
        .min(3000.0 * TAU * thickness / phase);
    least.log2().round().exp2()
}

/// The wavenumber beyond which no wave reaches a phone. `sound` is the largest compressional
/// wavenumber.
fn last_pole(
    waveguide: &Waveguide,
    geometry: &Geometry,
    least_range: f64,
    omega: f64,
    sound: f64,
) -> f64 {
    let media = &waveguide.media;
    let is_present = |index: usize| index + 1 == media.len() || media[index].thickness > SAME_DEPTH;
    let heaviest = media
        .iter()
        .map(|medium| medium.density[0].max(medium.density[1]))
        .fold(0.0, f64::max);
    let thinnest_fluid = (1..media.len())
        .skip_while(|&index| !(media[index].is_elastic() && is_present(index)))
        .filter(|&index| is_present(index) && !media[index].is_elastic())
        .map(|index| {
            if index + 1 == media.len() {
                f64::MAX
            } else {
                media[index].thickness
            }
        })
        .reduce(f64::min);
    let mut last = sound;
    let mut bottom = 0.0;
    for (index, medium) in media.iter().enumerate() {
        let top = bottom;
        bottom = if index + 1 == media.len() {
            f64::MAX
        } else {
            top + medium.thickness
        };
        if !(medium.is_elastic() && is_present(index)) {
            continue;
        }
        // Interface waves are a little slower than shear, and more so under a heavy load.
        let shear = omega / medium.cs[0].min(medium.cs[1]).max(SLOWEST_SHEAR);
        let load = heaviest / medium.density[0].min(medium.density[1]);
        let mut slowest = sound.hypot(shear * (1.3 + load).sqrt());
        if let Some(film) = thinnest_fluid {
            // On a buried fluid a solid also bends like a plate, and a thin film of fluid is
            // squeezed along.
            let thickness = bottom - top;
            let bending = 12.0 * (shear / thickness).powi(2);
            let squeezing = 2.0 * load / film;
            let plate = [
                bending.powf(0.25),
                (bending * load / thickness).powf(0.2),
                (bending * squeezing / thickness).powf(1.0 / 6.0),
            ];
            slowest += plate
                .into_iter()
                .fold((shear * shear * squeezing).cbrt(), f64::max);
        }
        // Such waves must cross the fluid to and from this solid, and are damped on their way along
        // it.
        let gap = |depth: &f64| (top - depth).max(depth - bottom).max(0.0);
        let crossing = gap(&geometry.source_depth())
            + geometry.depths[..geometry.phones()]
                .iter()
                .map(gap)
                .fold(f64::MAX, f64::min);
        let undamped =
            (6.0 * NEGLIGIBLE / (shear_loss(medium, omega) * least_range)).max(2.0 * sound);
        last = last.max(
            slowest
                .min(sound.hypot(NEGLIGIBLE / crossing))
                .min(undamped),
        );
    }
    last
}
