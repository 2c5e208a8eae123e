//! Divides one medium into steps, and halves those in which `k²` is too rough.

use num_complex::Complex64;

use super::corrections::{Corrections, truncation_error};
use super::profile::{LegendreSeries, WavenumberProfile};
use super::step::{Step, StepKind};
use crate::ocean::lerp;

/// `k²` falls by this share from surface to basement, which no field can show. It parts the modes
/// of identical ducts, which double precision could not otherwise tell apart.
const TILT: f64 = 1e-10;
/// The error allowed in one step's matrix.
const STEP_TOLERANCE: f64 = 1e-5;
/// How often a step may be halved.
const MAX_HALVINGS: u32 = 6;
/// The number of the shortest steps in a full one.
const UNITS_PER_STEP: usize = 1 << MAX_HALVINGS;
/// The nodes of the two-point Gauss rule, whose densities the halves of a very thin layer take.
const UPPER_GAUSS_NODE: f64 = 0.211_325;
const LOWER_GAUSS_NODE: f64 = 0.788_675;

/// One medium, and what its division into steps needs to know of the waveguide.
pub struct Subdivision<'a> {
    pub profile: WavenumberProfile<'a>,
    /// The depth of the medium's top.
    pub top: f64,
    /// The number of steps before any is halved.
    pub count: usize,
    /// The largest lossless `k²` above the basement.
    pub max_k2: f64,
    pub basement_depth: f64,
}

impl Subdivision<'_> {
    /// Appends the medium's steps.
    #[inline(always)]
    pub fn append_to(&self, steps: &mut Vec<Step>) {
        let thickness = self.profile.medium.thickness;
        let height = thickness / self.count as f64;
        let tilt = TILT * self.max_k2 / self.basement_depth;

        if let Some(k2) = self.profile.uniform_k2() {
            steps.extend((0..self.count).map(|index| {
                let kind = if index == 0 {
                    StepKind::Uniform
                } else {
                    StepKind::Repeat
                };
                self.step(kind, index as f64 * height, height, k2 - tilt * self.top)
            }));
            return;
        }

        let [top_density, bottom_density] = self.profile.medium.density;
        let half_gradient = 0.5 * (bottom_density - top_density) / thickness;
        if self.profile.is_transformed {
            let a = top_density.sqrt().recip();
            let c = -half_gradient * top_density.powf(-1.5);
            steps.push(Step::transform(self.top, a, c));
        }
        self.append_graded(steps, height, tilt);
        if self.profile.is_transformed {
            let a = bottom_density.sqrt();
            let c = half_gradient * bottom_density.powf(-1.5);
            steps.push(Step::transform(self.top + thickness, a, c));
        }
    }

    /// Appends steps of at most `height`, halving each until it meets the tolerance.
    #[inline(always)]
    fn append_graded(&self, steps: &mut Vec<Step>, height: f64, tilt: f64) {
        let thickness = self.profile.medium.thickness;
        let tolerance = self.tolerance(height);
        let depth_at = |units: usize| units as f64 * height / UNITS_PER_STEP as f64;

        // `done` and `width` count the shortest steps.
        let mut done = 0;
        let mut width = UNITS_PER_STEP;
        let mut segment = 0;
        while done < UNITS_PER_STEP * self.count {
            let start = depth_at(done);
            let end = depth_at(done + width);
            let LegendreSeries { mean, coefficients } =
                self.profile.series(start, end.min(thickness), &mut segment);
            if width > 1 && truncation_error(&coefficients) > tolerance {
                width /= 2;
                continue;
            }

            let tilted = mean - tilt * (self.top + start);
            let mut step = self.step(StepKind::Graded, start, end - start, tilted);
            step.legendre = [coefficients[0], coefficients[1], coefficients[2]];
            if mean.im == 0.0 {
                step.real_corrections = Corrections::new(coefficients.map(|v| v.re));
            } else {
                let corrections = Corrections::new(coefficients);
                step.kind = StepKind::Lossy;
                step.real_corrections = corrections.map(|weight| weight.re);
                step.imaginary_corrections = corrections.map(|weight| weight.im);
            }
            steps.push(step);

            done += width;
            width = 1 << done.trailing_zeros().min(MAX_HALVINGS);
        }
    }

    /// Returns the error allowed in a step. An error counts for more in a waveguide few wavelengths
    /// deep, and in a short step between two transforms.
    #[inline(always)]
    fn tolerance(&self, height: f64) -> f64 {
        let max_length = if self.profile.is_transformed {
            0.1 * height
        } else {
            f64::MAX
        };
        let length = (self.basement_depth / 50.0).min(max_length);
        STEP_TOLERANCE * (length * self.max_k2.sqrt()).min(1.0)
    }

    /// Returns a step without corrections that starts `start` below the medium's top.
    #[inline(always)]
    fn step(&self, kind: StepKind, start: f64, height: f64, mean_k2: Complex64) -> Step {
        let medium = self.profile.medium;
        let mut graded_density = None;
        let density = if self.profile.is_transformed {
            let ends = [start, start + height];
            graded_density = Some(ends.map(|z| lerp(medium.density, z / medium.thickness)));
            1.0
        } else if start == 0.0 {
            lerp(medium.density, UPPER_GAUSS_NODE)
        } else {
            lerp(medium.density, LOWER_GAUSS_NODE)
        };

        let mass = density * height;
        Step {
            kind,
            top: self.top + start,
            thickness: height,
            mean_k2,
            density,
            mass,
            inverse_mass: mass.recip(),
            graded_density,
            ..Step::default()
        }
    }
}
