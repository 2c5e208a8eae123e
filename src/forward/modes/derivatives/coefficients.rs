//! The coefficients of the depth equation at any depth of one medium.

use num_complex::Complex64;

use crate::ocean::{Interpolation, Medium, lerp, squared_wavenumber};

/// `ρ`, `1/ρ` and `k²/ρ`, or a change of them.
#[derive(Clone, Copy, Default)]
pub struct Coefficients {
    pub density: f64,
    pub inverse_density: f64,
    pub k2_over_density: Complex64,
}

impl Coefficients {
    /// Returns `(self − other) × factor`.
    pub fn scaled_difference(self, other: Self, factor: f64) -> Self {
        Self {
            density: (self.density - other.density) * factor,
            inverse_density: (self.inverse_density - other.inverse_density) * factor,
            k2_over_density: (self.k2_over_density - other.k2_over_density) * factor,
        }
    }
}

/// One medium's coefficients as functions of depth, at one frequency.
#[derive(Default)]
pub struct CoefficientProfile {
    /// The points `[depth, c]` of its sound-speed profile.
    pub points: Vec<[f64; 2]>,
    thickness: f64,
    density: [f64; 2],
    alpha: [f64; 2],
    interpolation: Interpolation,
    frequency: f64,
}

impl CoefficientProfile {
    /// Makes this the profile of `medium`.
    pub fn load(&mut self, medium: &Medium, interpolation: Interpolation, frequency: f64) {
        medium.profile(interpolation, &mut self.points);
        self.thickness = medium.thickness;
        self.density = medium.density;
        self.alpha = medium.attenuation(frequency).0;
        self.interpolation = interpolation;
        self.frequency = frequency;
    }

    /// Returns the coefficients at `depth` below the medium's top, extrapolated beyond its ends.
    pub fn at(&self, depth: f64) -> Coefficients {
        let after = self.points.partition_point(|point| point[0] < depth);
        let after = after.clamp(1, self.points.len() - 1);
        let [top, upper] = self.points[after - 1];
        let [bottom, lower] = self.points[after];
        let along = (depth - top) / (bottom - top);
        let speed = self.interpolation.between(upper, lower, along);

        let fraction = depth / self.thickness;
        let density = lerp(self.density, fraction);
        let k2 = squared_wavenumber(self.frequency, speed, lerp(self.alpha, fraction));
        Coefficients {
            density,
            inverse_density: density.recip(),
            k2_over_density: k2 * density.recip(),
        }
    }
}
