//! Bounds on the poles of the Green's function that elastic media add, which the integration
//! contour must pass on the right side and outrun.

use std::f64::consts::TAU;

use crate::forward::geometry::Geometry;
use crate::forward::wavenumber::depth::profile::MIN_RESOLVED_SHEAR_SPEED;
use crate::ocean::{DB_PER_LOSS_TANGENT, Medium, SAME_DEPTH, Waveguide};

/// A wave that has decayed by this many nepers, to 4e-8, is left out.
pub const NEGLIGIBLE_NEPERS: f64 = 17.0;

/// Returns the period `R` that keeps a contour `offset_nepers / R` below the real axis above the
/// poles of backward waves, which lie below the axis too.
///
/// Elastic layers carry such waves near their thickness resonances. They mix shear with compression
/// and are slower than shear, so a metre of range damps them at least as much as a metre of depth
/// damps a shear wave of the mean loss.
pub fn backward_wave_period(
    waveguide: &Waveguide,
    min_slant_range: f64,
    omega: f64,
    offset_nepers: f64,
) -> f64 {
    // These limits bound the cost of layers with next to no loss.
    const MAX_THICKNESSES: f64 = 1000.0;
    const MAX_SHEAR_WAVELENGTHS: f64 = 3000.0;

    // Follow a shear wave straight down through all the elastic layers.
    let mut thickness = 0.0;
    let mut phase = 0.0;
    let mut nepers = 0.0;
    for layer in waveguide.layers().iter().filter(|layer| layer.is_elastic()) {
        let (alpha_p, alpha_s) = layer.attenuation(omega / TAU);
        let layer_phase = 2.0 * omega * layer.thickness / (layer.cs[0] + layer.cs[1]);
        let mean_loss = alpha_p.iter().chain(&alpha_s).sum::<f64>() / (4.0 * DB_PER_LOSS_TANGENT);
        thickness += layer.thickness;
        phase += layer_phase;
        nepers += layer_phase * mean_loss;
    }
    if phase < 1.0 {
        // The layers are too thin to resonate.
        return 0.0;
    }

    let period = (offset_nepers * thickness / nepers)
        .min(MAX_THICKNESSES * thickness.min(min_slant_range))
        .min(MAX_SHEAR_WAVELENGTHS * TAU * thickness / phase);
    period.log2().round().exp2()
}

/// Returns the wavenumber beyond which no wave reaches a receiver.
///
/// `max_compressional` is the largest compressional wavenumber of any medium.
pub fn max_pole_wavenumber(
    waveguide: &Waveguide,
    geometry: &Geometry,
    min_range: f64,
    omega: f64,
    max_compressional: f64,
) -> f64 {
    /// An interface wave is taken to have no less than the shear loss tangent over this.
    const LOSS_MARGIN: f64 = 6.0;

    let media = &waveguide.media;
    let max_density = media
        .iter()
        .map(|medium| medium.density[0].max(medium.density[1]))
        .fold(0.0, f64::max);
    let film_thickness = thinnest_buried_fluid(media);

    let mut max_wavenumber = max_compressional;
    let mut bottom = 0.0;
    for (index, medium) in media.iter().enumerate() {
        let top = bottom;
        let is_basement = index + 1 == media.len();
        bottom = if is_basement {
            f64::MAX
        } else {
            top + medium.thickness
        };
        if !(medium.is_elastic() && is_present(media, index)) {
            continue;
        }

        let shear = omega / medium.cs[0].min(medium.cs[1]).max(MIN_RESOLVED_SHEAR_SPEED);
        let density_ratio = max_density / medium.density[0].min(medium.density[1]);
        let mut slowest_wave = interface_wavenumber(max_compressional, shear, density_ratio);
        if let Some(film_thickness) = film_thickness {
            slowest_wave += plate_wavenumber(shear, density_ratio, bottom - top, film_thickness);
        }

        // Such waves are evanescent on the way to and from this solid, and are damped along it.
        let path = vertical_path(geometry, top, bottom);
        let evanescence_limit = max_compressional.hypot(NEGLIGIBLE_NEPERS / path);
        let damping = min_shear_loss_tangent(medium, omega) * min_range;
        let damping_limit =
            (LOSS_MARGIN * NEGLIGIBLE_NEPERS / damping).max(2.0 * max_compressional);
        max_wavenumber = max_wavenumber.max(slowest_wave.min(evanescence_limit).min(damping_limit));
    }
    max_wavenumber
}

/// Returns whether a medium is the basement, or a layer with some thickness.
fn is_present(media: &[Medium], index: usize) -> bool {
    index + 1 == media.len() || media[index].thickness > SAME_DEPTH
}

/// Returns the thickness of the thinnest fluid that lies under a solid.
fn thinnest_buried_fluid(media: &[Medium]) -> Option<f64> {
    let thickness = |index: usize| {
        if index + 1 == media.len() {
            f64::MAX
        } else {
            media[index].thickness
        }
    };
    (1..media.len())
        .filter(|&index| is_present(media, index))
        .skip_while(|&index| !media[index].is_elastic())
        .filter(|&index| !media[index].is_elastic())
        .map(thickness)
        .reduce(f64::min)
}

/// Returns a bound on the wavenumbers of Rayleigh, Scholte and Stoneley waves, from the
/// compressional and the shear wavenumber.
///
/// They are a little slower than shear, and more so under a heavy load. `density_ratio` is the
/// load's density over the solid's.
fn interface_wavenumber(compressional: f64, shear: f64, density_ratio: f64) -> f64 {
    /// This exceeds `(cₛ/c)²` of a Rayleigh wave, which has no load.
    const UNLOADED: f64 = 1.3;
    compressional.hypot(shear * (UNLOADED + density_ratio).sqrt())
}

/// Returns a bound on the wavenumbers of a solid on a buried fluid: the solid bends like a plate,
/// and a thin film of fluid is squeezed along.
fn plate_wavenumber(shear: f64, density_ratio: f64, thickness: f64, film_thickness: f64) -> f64 {
    let bending = 12.0 * (shear / thickness).powi(2);
    let squeezing = 2.0 * density_ratio / film_thickness;

    let film_in_solid = (shear * shear * squeezing).cbrt();
    let free_plate = bending.powf(0.25);
    let loaded_plate = (bending * density_ratio / thickness).powf(0.2);
    let plate_on_film = (bending * squeezing / thickness).powf(1.0 / 6.0);
    film_in_solid
        .max(free_plate)
        .max(loaded_plate)
        .max(plate_on_film)
}

/// Returns the least vertical distance from the source to a receiver by way of the medium between
/// `top` and `bottom`, not counting any part within it.
fn vertical_path(geometry: &Geometry, top: f64, bottom: f64) -> f64 {
    let gap = |depth: f64| (top - depth).max(depth - bottom).max(0.0);
    let receiver_depths = geometry.depths[..geometry.phones()].iter().copied();
    gap(geometry.source_depth()) + receiver_depths.map(gap).fold(f64::MAX, f64::min)
}

/// Returns the least loss tangent of a solid's shear waves.
fn min_shear_loss_tangent(medium: &Medium, omega: f64) -> f64 {
    let (_, [top, bottom]) = medium.attenuation(omega / TAU);
    top.min(bottom) / DB_PER_LOSS_TANGENT
}
