//! The sea, the seabed and the geometry as plain physical values: metres, m/s, Hz, g/cm³ and dB per
//! wavelength.

use std::f64::consts::TAU;

use num_complex::Complex64;

/// Attenuation α enters a wavenumber as `k (1 + iα / 54.575)`.
pub(crate) const DB_PER_LOSS_TANGENT: f64 = 40.0 * std::f64::consts::PI * std::f64::consts::LOG10_E;

/// What varies linearly between the points of a speed profile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// The speed `c`.
    #[default]
    Linear,
    /// `1/c²`.
    N2Linear,
}

impl Interpolation {
    /// The speed at `fraction` of the way from `top` to `bottom`.
    #[inline]
    pub fn between(self, top: f64, bottom: f64, fraction: f64) -> f64 {
        match self {
            Self::N2Linear if top != bottom => lerp([top.powi(-2), bottom.powi(-2)], fraction)
                .sqrt()
                .recip(),
            _ => lerp([top, bottom], fraction),
        }
    }
}

#[inline(always)]
pub(crate) fn lerp([start, end]: [f64; 2], fraction: f64) -> f64 {
    start + (end - start) * fraction
}

/// The value of a piecewise linear table of `[x, value]`, which is constant beyond its ends.
pub(crate) fn table_value(table: &[[f64; 2]], x: f64) -> f64 {
    let after = table.partition_point(|point| point[0] < x);
    match (
        after.checked_sub(1).map(|before| table[before]),
        table.get(after),
    ) {
        (Some(a), Some(b)) => lerp([a[1], b[1]], (x - a[0]) / (b[0] - a[0])),
        (Some(a), None) => a[1],
        (None, b) => b.map_or(0.0, |b| b[1]),
    }
}

/// The squared wavenumber of a lossy wave.
#[inline(always)]
pub(crate) fn squared_wavenumber(frequency: f64, speed: f64, db_per_wavelength: f64) -> Complex64 {
    lossy((TAU * frequency / speed).powi(2), db_per_wavelength)
}

/// A lossless squared wavenumber with attenuation added.
#[inline(always)]
pub(crate) fn lossy(squared: f64, db_per_wavelength: f64) -> Complex64 {
    let tangent = db_per_wavelength * (1.0 / DB_PER_LOSS_TANGENT);
    Complex64::new(squared * (1.0 - tangent * tangent), squared * 2.0 * tangent)
}

/// The water, a layer or the basement. Each pair is `[top, bottom]`, linear in between.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Medium {
    /// Metres; zero for the basement, which has no end.
    pub thickness: f64,
    /// `[depth below the top, compressional speed]` as the user gave it. [`Medium::profile`] fits
    /// it to the thickness.
    pub cp: Vec<[f64; 2]>,
    /// Whether the last point of `cp` lies on the base, whatever its stated depth.
    pub cp_ends_at_base: bool,
    /// g/cm³.
    pub density: [f64; 2],
    /// Shear speed, m/s; zero in a fluid.
    pub cs: [f64; 2],
    /// Compressional attenuation at `alpha_frequency`, dB per wavelength.
    pub alpha_p: [f64; 2],
    /// Shear attenuation at `alpha_frequency`, dB per wavelength.
    pub alpha_s: [f64; 2],
    /// Attenuation per metre grows as frequency to this power.
    pub alpha_exponent: f64,
    /// Hz.
    pub alpha_frequency: f64,
    /// Whether Thorp's absorption of sea water is added.
    pub thorp: bool,
}

impl Default for Medium {
    fn default() -> Self {
        Self {
            thickness: 0.0,
            cp: Vec::new(),
            cp_ends_at_base: false,
            density: [1.0; 2],
            cs: [0.0; 2],
            alpha_p: [0.0; 2],
            alpha_s: [0.0; 2],
            alpha_exponent: 1.0,
            alpha_frequency: 1000.0,
            thorp: false,
        }
    }
}

impl Medium {
    /// Whether it carries shear waves.
    pub fn is_elastic(&self) -> bool {
        self.cs != [0.0; 2]
    }

    /// Fills `points` with `[depth below the top, speed]`, from exactly 0 to exactly the thickness.
    pub fn profile(&self, interpolation: Interpolation, points: &mut Vec<[f64; 2]>) {
        points.clear();
        let mut previous = [0.0, self.cp[0][1]];
        points.push(previous);
        let tabled = self.cp.len() - usize::from(self.cp_ends_at_base);
        for &[depth, speed] in &self.cp[..tabled] {
            if depth >= self.thickness && depth > previous[0] {
                let fraction = (self.thickness - previous[0]) / (depth - previous[0]);
                points.push([
                    self.thickness,
                    interpolation.between(previous[1], speed, fraction),
                ]);
                return;
            }
            if depth > previous[0] {
                points.push([depth, speed]);
            }
            previous = [depth.max(0.0), speed];
        }
        points.push([self.thickness, self.cp[self.cp.len() - 1][1]]);
    }

    /// Compressional and shear attenuation at `frequency`, each `[top, bottom]`, in dB per
    /// wavelength.
    #[inline]
    pub fn attenuation(&self, frequency: f64) -> ([f64; 2], [f64; 2]) {
        let exponent = self.alpha_exponent - 1.0;
        let factor = if exponent == 0.0 {
            1.0
        } else {
            (frequency / self.alpha_frequency).powf(exponent)
        };
        let absorption = if self.thorp {
            thorp_db_per_metre(frequency) * self.cp[0][1] / frequency
        } else {
            0.0
        };
        (
            self.alpha_p.map(|alpha| alpha * factor + absorption),
            self.alpha_s.map(|alpha| alpha * factor),
        )
    }

    /// Becomes `a + factor × b`, number by number. The two must have the same points.
    pub(crate) fn set_sum(&mut self, a: &Self, factor: f64, b: &Self) {
        let sum = |a: [f64; 2], b: [f64; 2]| [a[0] + factor * b[0], a[1] + factor * b[1]];
        self.cp.clear();
        self.cp
            .extend(a.cp.iter().zip(&b.cp).map(|(a, b)| sum(*a, *b)));
        [self.thickness, self.alpha_exponent] = sum(
            [a.thickness, a.alpha_exponent],
            [b.thickness, b.alpha_exponent],
        );
        self.density = sum(a.density, b.density);
        self.cs = sum(a.cs, b.cs);
        self.alpha_p = sum(a.alpha_p, b.alpha_p);
        self.alpha_s = sum(a.alpha_s, b.alpha_s);
        self.alpha_frequency = a.alpha_frequency + factor * b.alpha_frequency;
        self.cp_ends_at_base = a.cp_ends_at_base;
        self.thorp = a.thorp;
    }

    /// The same shape with every number zero: the start of a direction of change.
    pub(crate) fn zeroed(&self) -> Self {
        let mut zero = Self::default();
        zero.set_sum(self, -1.0, self);
        zero
    }
}

/// Thorp's formula, with the low-frequency term of Jensen and others.
fn thorp_db_per_metre(frequency: f64) -> f64 {
    let square = (frequency / 1000.0).powi(2);
    (3.3e-3 + 0.11 * square / (1.0 + square) + 44.0 * square / (4100.0 + square) + 3.0e-4 * square)
        / 1000.0
}

/// The media at one range, under a pressure-release surface.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Waveguide {
    /// The water, then the layers from the top, then the basement.
    pub media: Vec<Medium>,
    /// How speeds vary between their points.
    pub interpolation: Interpolation,
}

impl Waveguide {
    /// The water column; its thickness is the water depth.
    pub fn water(&self) -> &Medium {
        &self.media[0]
    }

    /// The sediment layers, top down.
    pub fn layers(&self) -> &[Medium] {
        &self.media[1..self.media.len() - 1]
    }

    /// The half-space.
    pub fn basement(&self) -> &Medium {
        &self.media[self.media.len() - 1]
    }

    /// Depth of the top of the basement, metres.
    pub fn basement_depth(&self) -> f64 {
        self.media.iter().map(|medium| medium.thickness).sum()
    }

    /// The medium at `depth` and the depth below its top. An interface belongs to the medium above
    /// it.
    pub fn medium_at(&self, depth: f64) -> (&Medium, f64) {
        let mut top = 0.0;
        for medium in &self.media[..self.media.len() - 1] {
            if depth <= top + medium.thickness + SAME_DEPTH && medium.thickness > SAME_DEPTH {
                return (medium, depth - top);
            }
            top += medium.thickness;
        }
        (self.basement(), depth - top)
    }

    /// Density at `depth`, g/cm³.
    pub fn density_at(&self, depth: f64) -> f64 {
        let (medium, below_top) = self.medium_at(depth);
        lerp(
            medium.density,
            if medium.thickness > 0.0 {
                below_top / medium.thickness
            } else {
                0.0
            },
        )
    }

    /// Becomes a copy of `other` in the memory that it already has.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.interpolation = other.interpolation;
        self.media.resize_with(other.media.len(), Medium::default);
        for (medium, other) in self.media.iter_mut().zip(&other.media) {
            medium.set_sum(other, 0.0, other);
        }
    }
}

/// Depths closer than this, in metres, are one depth, and a thinner layer is no layer.
pub(crate) const SAME_DEPTH: f64 = 1e-7;

/// The waveguide at some range from the source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Section {
    /// Metres from the source.
    pub range: f64,
    /// The media there.
    pub waveguide: Waveguide,
}

/// The array: every depth at every range.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Receivers {
    /// Nominal depths, metres.
    pub depths: Vec<f64>,
    /// Metres beyond the array's origin, away from the source.
    pub ranges: Vec<f64>,
    /// Metres away from the source, one for each depth.
    pub range_offsets: Vec<f64>,
    /// Metres added to every depth.
    pub depth_offset: f64,
    /// Degrees about the deepest phone; positive leans the top away from the source.
    pub tilt: f64,
    /// Metres of parabolic sag at mid-array, away from the source.
    pub bow: f64,
}

impl Receivers {
    /// Fills in each phone's true depth and its displacement away from the source, in metres.
    pub fn place(&self, depths: &mut Vec<f64>, displacements: &mut Vec<f64>) {
        depths.clear();
        depths.extend(self.depths.iter().map(|depth| depth + self.depth_offset));
        displacements.clone_from(&self.range_offsets);
        if self.tilt == 0.0 && self.bow == 0.0 {
            return;
        }
        let deepest = depths.iter().copied().fold(f64::MIN, f64::max);
        let length = deepest - depths.iter().copied().fold(f64::MAX, f64::min);
        let (sin, cos) = self.tilt.to_radians().sin_cos();
        for (depth, displacement) in depths.iter_mut().zip(displacements) {
            let height = deepest - *depth;
            let along = if length > 0.0 { height / length } else { 0.0 };
            *displacement += height * sin + 4.0 * self.bow * along * (1.0 - along);
            *depth += height * (1.0 - cos);
        }
    }
}

/// Everything that decides a sound field.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Environment {
    /// The media at the source, and everywhere if there are no sections and no bathymetry.
    pub waveguide: Waveguide,
    /// Further waveguides in order of range; everything varies linearly between them.
    pub sections: Vec<Section>,
    /// `[range from the source, water depth]`; when not empty it overrides every other water
    /// depth.
    pub bathymetry: Vec<[f64; 2]>,
    /// Metres below the surface.
    pub source_depth: f64,
    /// Metres from the source to the array's origin.
    pub source_range: f64,
    /// The array.
    pub receivers: Receivers,
}

impl Environment {
    /// Whether `waveguide` holds at every range.
    pub fn is_flat(&self) -> bool {
        self.sections.is_empty() && self.bathymetry.is_empty()
    }
}
