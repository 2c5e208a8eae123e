//! The mesh of a whole waveguide, and the range of eigenvalues for which it holds.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::half_space::HalfSpace;
use super::profile::WavenumberProfile;
use super::step::Step;
use super::subdivision::Subdivision;
use crate::forward::Infeasible;
use crate::forward::modes::infeasible::{ELASTIC_LAYER, TOO_LOSSY, TOO_MANY_MODES};
use crate::limits;
use crate::ocean::{Interpolation, Medium, SAME_DEPTH, Waveguide, lossy, squared_wavenumber};

/// The largest attenuation in dB per wavelength. At 55, `Re k²` would be zero.
const MAX_ALPHA: f64 = 30.0;
/// A layer that is less than this many radians thick is very thin.
const THIN: f64 = 0.03;
/// The largest `|Z|` is just under π², so that a step holds at most one zero of any mode.
const MAX_Z: f64 = 9.6;
/// The most steps, before any is halved, that the largest accepted problem needs.
const MAX_STEPS: usize = 2 * limits::MODES + limits::LAYERS;

/// A waveguide at one frequency, cut into steps.
#[derive(Default)]
pub struct Mesh {
    /// The steps from the surface to the basement, or none if no mode can be trapped.
    pub steps: Vec<Step>,
    pub basement: HalfSpace,
    pub water_depth: f64,
    /// The largest lossless `k²` above the basement: no mode of a fluid waveguide lies beyond it.
    pub max_k2: f64,
    /// The largest `λ` for which the steps are short enough.
    pub max_lambda: f64,
    /// The step in which the water is slowest. Most modes are strong at its top, which is therefore
    /// the matching depth.
    pub matching_step: usize,
    /// The number of trapped modes by the WKB rule.
    pub estimated_modes: f64,
    /// A bound on `Im k²` above the basement.
    pub max_loss: f64,
    /// The rough attenuation in nepers of a wave at cut-off on its way down to the basement.
    pub one_way_loss: f64,
    /// Scratch space for one medium's profile.
    points: Vec<[f64; 2]>,
}

impl Mesh {
    /// Makes this the mesh of `waveguide` at `frequency`.
    #[inline(always)]
    pub fn build(&mut self, waveguide: &Waveguide, frequency: f64) -> Result<(), Infeasible> {
        let is_elastic = |layer: &Medium| layer.is_elastic() && layer.thickness > SAME_DEPTH;
        if waveguide.layers().iter().any(is_elastic) {
            return Err(ELASTIC_LAYER);
        }
        self.set_bounds(waveguide, frequency)?;

        self.steps.clear();
        if self.max_lambda <= self.basement.cutoff {
            return Ok(());
        }
        let mut top = 0.0;
        for medium in above_basement(waveguide) {
            if medium.thickness > SAME_DEPTH {
                self.add_medium(medium, top, waveguide.interpolation, frequency)?;
            }
            top += medium.thickness;
        }

        self.make_wkb_estimates();
        Ok(())
    }

    /// Returns the number of nodes: one at the top of each step, and one at the basement.
    #[inline(always)]
    pub fn node_count(&self) -> usize {
        self.steps.len() + 1
    }

    /// Returns `(π/D)²`, the scale of the distance in `λ` between the first modes of a waveguide of
    /// depth `D`.
    #[inline(always)]
    pub fn min_spacing(&self) -> f64 {
        (PI / self.basement.depth).powi(2)
    }

    /// Returns whether a mode with this `γ` decays into the basement and is slower than sound is
    /// there.
    #[inline(always)]
    pub fn traps(&self, gamma: Complex64) -> bool {
        gamma.re > 0.0 && (gamma * gamma + self.basement.k2).re > self.basement.cutoff
    }

    /// Returns whether the steps are short enough for this `γ`.
    #[inline(always)]
    pub fn resolves(&self, gamma: Complex64) -> bool {
        let excess = gamma * gamma;
        let span = self.max_lambda - self.basement.k2.re;
        let margin = 0.1 * span + 3.0 * self.min_spacing();
        let loss = (excess + self.basement.k2).im.abs();
        (-margin..span + margin).contains(&excess.re) && loss < span + self.max_loss + margin
    }

    /// Sets the basement, and the bounds on the eigenvalues.
    #[inline(always)]
    fn set_bounds(&mut self, waveguide: &Waveguide, frequency: f64) -> Result<(), Infeasible> {
        let basement = waveguide.basement();
        let (alpha_p, alpha_s) = basement.attenuation(frequency);
        let squared_omega = (TAU * frequency).powi(2);
        self.basement = HalfSpace {
            depth: waveguide.basement_depth(),
            density: basement.density[0],
            cutoff: squared_omega / basement.cp[0][1].powi(2),
            k2: squared_wavenumber(frequency, basement.cp[0][1], alpha_p[0]),
            shear_k2: None,
        };
        if basement.is_elastic() {
            let shear_k2 = squared_wavenumber(frequency, basement.cs[0], alpha_s[0]);
            self.basement.shear_k2 = Some(shear_k2);
        }

        let mut min_speed = f64::MAX;
        let mut max_alpha = 0.0_f64;
        let mut max_density = 0.0_f64;
        let media = above_basement(waveguide).iter();
        for medium in media.filter(|medium| medium.thickness > SAME_DEPTH) {
            medium.profile(waveguide.interpolation, &mut self.points);
            for &[_, speed] in &self.points {
                min_speed = min_speed.min(speed);
            }
            max_density = max_density.max(medium.density[1]);
            let alpha = medium.attenuation(frequency).0;
            max_alpha = max_alpha.max(alpha[0]).max(alpha[1]);
        }
        if max_alpha.max(alpha_p[0]).max(alpha_s[0]) > MAX_ALPHA {
            return Err(TOO_LOSSY);
        }

        self.max_k2 = squared_omega / (min_speed * min_speed);
        self.max_lambda = self.max_k2.max(self.scholte_bound(max_density));
        self.max_loss = lossy(self.max_k2, max_alpha).im;
        self.water_depth = waveguide.water().thickness;
        Ok(())
    }

    /// Returns a bound on `λ` of the Scholte wave on an elastic basement. It is zero where that
    /// wave is so slow, and the waveguide so many of its wavelengths deep, that it is left out.
    fn scholte_bound(&self, max_density: f64) -> f64 {
        let Some(shear_k2) = self.basement.shear_k2 else {
            return 0.0;
        };
        let matters =
            shear_k2.re < 6.0 * self.max_k2 || shear_k2.re.sqrt() * self.basement.depth < 100.0;
        if !matters {
            return 0.0;
        }
        let fluid_loading = (max_density / self.basement.density).clamp(0.5, 10.0);
        shear_k2.re.max(self.max_k2) * (1.05 + 0.95 * fluid_loading)
    }

    /// Appends the steps of one medium whose top is at the depth `top`.
    #[inline(always)]
    fn add_medium(
        &mut self,
        medium: &Medium,
        top: f64,
        interpolation: Interpolation,
        frequency: f64,
    ) -> Result<(), Infeasible> {
        let squared_omega = (TAU * frequency).powi(2);
        medium.profile(interpolation, &mut self.points);
        let count = self.step_count(&self.points, squared_omega);
        if self.steps.len() as f64 + count > MAX_STEPS as f64 {
            return Err(TOO_MANY_MODES);
        }
        if interpolation == Interpolation::N2Linear {
            for point in &mut self.points {
                point[1] = point[1].powi(-2);
            }
        }

        // In a very thin layer the transform of a density gradient would be the small difference of
        // large numbers, and two halves of constant density do better.
        let is_graded = medium.density[0] != medium.density[1];
        let is_transformed = is_graded && medium.thickness.powi(2) * self.max_lambda > THIN * THIN;
        let is_halved = is_graded && !is_transformed;

        let subdivision = Subdivision {
            profile: WavenumberProfile {
                medium,
                points: &self.points,
                interpolation,
                squared_omega,
                alpha: medium.attenuation(frequency).0,
                is_transformed,
            },
            top,
            count: if is_halved { 2 } else { count as usize },
            max_k2: self.max_k2,
            basement_depth: self.basement.depth,
        };
        subdivision.append_to(&mut self.steps);
        Ok(())
    }

    /// Returns how many steps keep `|Z|` within the range of the polynomials for every mode, in a
    /// medium with these `[depth, speed]` points.
    #[inline(always)]
    fn step_count(&self, points: &[[f64; 2]], squared_omega: f64) -> f64 {
        let mut min_speed = f64::MAX;
        let mut max_speed = 0.0_f64;
        for &[_, speed] in points {
            min_speed = min_speed.min(speed);
            max_speed = max_speed.max(speed);
        }

        let oscillating = squared_omega / (min_speed * min_speed) - self.basement.k2.re;
        let evanescent = self.max_lambda - squared_omega / (max_speed * max_speed);
        let widest = oscillating.max(evanescent);
        let magnitude = (widest * widest + self.max_loss * self.max_loss).sqrt();
        let thickness = points[points.len() - 1][0];
        (thickness * (magnitude / MAX_Z).sqrt()).ceil().max(1.0)
    }

    /// Chooses the matching depth, and estimates the number of modes and the loss at cut-off.
    #[inline(always)]
    fn make_wkb_estimates(&mut self) {
        let mut phase = 0.0;
        let mut largest_k2 = f64::MIN;
        let steps = self.steps.iter().enumerate();
        for (index, step) in steps.filter(|(_, step)| step.thickness > 0.0) {
            let k2 = step.mean_k2.re;
            phase += step.thickness * (k2 - self.basement.k2.re).max(0.0).sqrt();
            if k2 > largest_k2 && (step.top < self.water_depth || largest_k2 == f64::MIN) {
                largest_k2 = k2;
                self.matching_step = index;
            }
        }
        self.estimated_modes = phase / PI + 0.5;

        let step_loss = |step: &Step| step.thickness * step.mean_k2.im;
        let loss: f64 = self.steps.iter().map(step_loss).sum();
        self.one_way_loss = 0.5 * loss / (self.max_lambda - self.basement.cutoff).sqrt();
    }
}

/// Returns the water and the layers.
#[inline(always)]
fn above_basement(waveguide: &Waveguide) -> &[Medium] {
    &waveguide.media[..waveguide.media.len() - 1]
}
