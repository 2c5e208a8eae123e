//! One medium at one frequency: its properties at any depth, and the parameters of the elements cut
//! from it.
//!
//! Every quantity is a dual number, so that the same code gives an element and its derivative.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::dual::{Dual, lerp};
use super::element::{
    ElementKind, MAX_PARAMETERS, fluid_half_space, fluid_layer, pressure_node, solid,
};
use crate::ocean::{DB_PER_LOSS_TANGENT, Interpolation, Medium, Waveguide};

/// Shear waves slower than this, in m/s, die out too soon to be worth resolving.
pub const MIN_RESOLVED_SHEAR_SPEED: f64 = 10.0;
/// The floor under a shear speed in m/s, because a gradient may start from no shear at all.
const MIN_SHEAR_SPEED: f64 = 1e-3;
/// The largest `h² Δκ²` of a step.
const MAX_PERTURBATION: f64 = 0.4;
/// The largest relative change of a speed or the density over a step in a fluid.
const MAX_FLUID_CHANGE: f64 = 0.1;
/// The same in a solid.
const MAX_SOLID_CHANGE: f64 = 0.02;
/// The largest phase of a shear wave over a step. At π the steps would reflect like a grating.
const MAX_SHEAR_PHASE: f64 = 2.0;

type ComplexDual = Dual<Complex64>;
type ElementParameters = [ComplexDual; MAX_PARAMETERS];

/// A point of the compressional speed's profile. A segment lies between two of them.
#[derive(Clone, Copy)]
pub struct ProfilePoint {
    /// The depth below the top of the medium, in metres.
    pub depth: Dual,
    /// The compressional speed in m/s.
    pub speed: Dual,
}

/// Where in its medium an element lies.
pub struct ElementExtent {
    pub segment: usize,
    pub top: Dual,
    pub bottom: Dual,
    /// The fraction of the way down at which a solid takes its properties.
    pub sample_fraction: f64,
}

/// The loss tangents of the two kinds of wave, each at the top and the bottom of a medium.
#[derive(Default)]
struct LossTangents {
    compressional: [Dual; 2],
    shear: [Dual; 2],
}

/// A medium's properties against depth. Each pair holds the values at the top and the bottom.
#[derive(Default)]
pub struct MediumProfile {
    pub points: Vec<ProfilePoint>,
    pub is_elastic: bool,
    omega: f64,
    interpolation: Interpolation,
    /// One over the thickness, which is zero in the basement.
    inverse_thickness: Dual,
    density: [Dual; 2],
    shear_speed: [Dual; 2],
    loss_tangents: LossTangents,
}

impl MediumProfile {
    /// Becomes medium `index`, changing at `rate`.
    #[inline(always)]
    pub fn set(
        &mut self,
        waveguide: &Waveguide,
        index: usize,
        rate: Option<&Medium>,
        frequency: f64,
    ) {
        let medium = &waveguide.media[index];
        self.omega = TAU * frequency;
        self.interpolation = waveguide.interpolation;
        self.is_elastic = medium.is_elastic();
        self.density = dual_pair(medium.density, rate.map_or([0.0; 2], |rate| rate.density));
        self.shear_speed = dual_pair(medium.cs, rate.map_or([0.0; 2], |rate| rate.cs));
        self.loss_tangents = LossTangents::new(medium, rate, frequency);

        let is_basement = index + 1 == waveguide.media.len();
        self.set_points(medium, rate, is_basement);
    }

    /// Sets the thickness, and the points to those of `Medium::profile`.
    #[inline(always)]
    fn set_points(&mut self, medium: &Medium, rate: Option<&Medium>, is_basement: bool) {
        let given_point = |index: usize| {
            let rates = rate.map_or([0.0; 2], |rate| rate.cp[index]);
            let [depth, speed] = dual_pair(medium.cp[index], rates);
            ProfilePoint { depth, speed }
        };
        let mut previous = ProfilePoint {
            depth: Dual::constant(0.0),
            speed: given_point(0).speed,
        };
        self.points.clear();
        self.points.push(previous);
        if is_basement {
            self.inverse_thickness = Dual::constant(0.0);
            self.push_point(Dual::constant(f64::MAX), previous.speed);
            return;
        }

        let thickness = Dual::new(medium.thickness, rate.map_or(0.0, |rate| rate.thickness));
        self.inverse_thickness = thickness.recip();
        let last = medium.cp.len() - 1;
        let fixed_points = if medium.cp_ends_at_base {
            last
        } else {
            last + 1
        };
        for point in (0..fixed_points).map(given_point) {
            if point.depth.value > previous.depth.value {
                if point.depth.value >= thickness.value {
                    // The base of the medium cuts this segment short.
                    let fraction = (thickness - previous.depth) / (point.depth - previous.depth);
                    let speed = self.speed_between([previous.speed, point.speed], fraction);
                    self.push_point(thickness, speed);
                    return;
                }
                self.points.push(point);
            }
            previous.speed = point.speed;
            previous.depth = if point.depth.value > 0.0 {
                point.depth
            } else {
                Dual::constant(0.0)
            };
        }
        self.push_point(thickness, given_point(last).speed);
    }

    #[inline(always)]
    fn push_point(&mut self, depth: Dual, speed: Dual) {
        self.points.push(ProfilePoint { depth, speed });
    }

    /// Returns whether a segment is the same at all depths, and stays so.
    #[inline]
    pub fn is_homogeneous(&self, segment: usize) -> bool {
        let same = |pair: &[Dual; 2]| pair[0] == pair[1];
        if self.inverse_thickness.value == 0.0 {
            return true;
        }
        self.points[segment].speed == self.points[segment + 1].speed
            && same(&self.density)
            && same(&self.loss_tangents.compressional)
            && (!self.is_elastic || (same(&self.shear_speed) && same(&self.loss_tangents.shear)))
    }

    /// Interpolates a speed, linearly in itself or in its inverse square.
    #[inline(always)]
    fn speed_between(&self, [top, bottom]: [Dual; 2], fraction: Dual) -> Dual {
        if self.interpolation == Interpolation::N2Linear && top.value > 0.0 && bottom.value > 0.0 {
            let slowness_squared =
                lerp([top.squared().recip(), bottom.squared().recip()], fraction);
            slowness_squared.sqrt().recip()
        } else {
            lerp([top, bottom], fraction)
        }
    }

    /// Returns `κ² = (ω/c)² (1 + iδ)²` for the loss tangent `δ`.
    #[inline(always)]
    fn squared_wavenumber(&self, speed: Dual, loss_tangent: Dual) -> ComplexDual {
        let loss = Dual {
            value: Complex64::new(1.0, loss_tangent.value),
            rate: Complex64::new(0.0, loss_tangent.rate),
        };
        loss.squared().scale((speed.recip() * self.omega).squared())
    }

    #[inline(always)]
    fn density(&self, depth: Dual) -> Dual {
        lerp(self.density, depth * self.inverse_thickness)
    }

    /// Returns the compressional `κ²`.
    #[inline(always)]
    fn compressional_squared(&self, segment: usize, depth: Dual) -> ComplexDual {
        let top = self.points[segment];
        let bottom = self.points[segment + 1];
        let speed = if top.speed == bottom.speed {
            top.speed
        } else {
            let fraction = (depth - top.depth) / (bottom.depth - top.depth);
            self.speed_between([top.speed, bottom.speed], fraction)
        };
        let loss_tangent = lerp(
            self.loss_tangents.compressional,
            depth * self.inverse_thickness,
        );
        self.squared_wavenumber(speed, loss_tangent)
    }

    /// Returns the shear `κ²`.
    fn shear_squared(&self, depth: Dual) -> ComplexDual {
        let fraction = depth * self.inverse_thickness;
        let speed = self.speed_between(self.shear_speed, fraction);
        let speed = if speed.value > MIN_SHEAR_SPEED {
            speed
        } else {
            Dual::constant(MIN_SHEAR_SPEED)
        };
        self.squared_wavenumber(speed, lerp(self.loss_tangents.shear, fraction))
    }

    /// Returns into how many steps this part of a graded segment should be cut, not rounded.
    pub fn steps_needed(&self, segment: usize, top: f64, bottom: f64) -> f64 {
        let ends = [top, bottom].map(Dual::constant);
        let thickness = bottom - top;
        let max_change = if self.is_elastic {
            MAX_SOLID_CHANGE
        } else {
            MAX_FLUID_CHANGE
        };
        let steps_for_wave = |[upper, lower]: [Complex64; 2]| {
            let difference = (lower - upper).l1_norm();
            let for_perturbation = (difference * thickness * thickness / MAX_PERTURBATION).cbrt();
            let for_speed = difference / upper.re.min(lower.re).abs() / (2.0 * max_change);
            for_perturbation.max(for_speed)
        };

        let [upper, lower] = ends.map(|depth| self.density(depth).value);
        let for_density = (lower - upper).abs() / upper.min(lower) / max_change;
        let compressional = ends.map(|depth| self.compressional_squared(segment, depth).value);
        let steps = steps_for_wave(compressional).max(for_density);
        if !self.is_elastic {
            return steps;
        }

        let max_squared = (self.omega / MIN_RESOLVED_SHEAR_SPEED).powi(2);
        let shear = ends
            .map(|depth| self.shear_squared(depth).value)
            .map(|squared| squared * (max_squared / squared.re).min(1.0));
        let for_phase = shear[0].re.max(shear[1].re).sqrt() * thickness / MAX_SHEAR_PHASE;
        steps.max(steps_for_wave(shear)).max(for_phase)
    }

    /// Returns the parameters of an element.
    #[inline(always)]
    pub fn parameters(&self, kind: ElementKind, extent: &ElementExtent) -> ElementParameters {
        let segment = extent.segment;
        let thickness = extent.bottom - extent.top;
        let depth = extent.top + thickness * extent.sample_fraction;

        let mut parameters = ElementParameters::default();
        match kind {
            ElementKind::FluidLayer | ElementKind::GradedFluidLayer => {
                if !self.is_homogeneous(segment) {
                    return self.graded_parameters(extent);
                }
                let square = thickness.squared();
                let mass = self.density[0] * thickness;
                let compressional = self.compressional_squared(segment, depth);
                parameters[fluid_layer::THICKNESS_SQUARED] = square.to_complex();
                parameters[fluid_layer::PHASE_SQUARED] = compressional.scale(square);
                parameters[fluid_layer::INVERSE_MASS] = mass.recip().to_complex();
                parameters[fluid_layer::ROOT_DENSITY_RATIO] = Dual::constant(Complex64::ONE);
            }
            ElementKind::FluidHalfSpace => {
                let compressional = self.compressional_squared(0, depth);
                let inverse_density = self.density[0].recip();
                parameters[fluid_half_space::WAVENUMBER_SQUARED] = compressional;
                parameters[fluid_half_space::INVERSE_DENSITY] = inverse_density.to_complex();
            }
            ElementKind::ElasticLayer | ElementKind::ElasticHalfSpace => {
                let compressional = self.compressional_squared(segment, depth);
                let shear = self.shear_squared(depth);
                let density = self.density(depth);
                parameters[solid::COMPRESSIONAL_SQUARED] = compressional;
                parameters[solid::SHEAR_SQUARED] = shear;
                parameters[solid::DENSITY] = density.to_complex();
                parameters[solid::RIGIDITY] = shear.recip().scale(density);
                parameters[solid::HALF_THICKNESS] = (thickness * 0.5).to_complex();
            }
            ElementKind::PressureNode => {
                let shear = self.shear_squared(depth);
                parameters[pressure_node::RIGIDITY] = shear.recip().scale(self.density(depth));
            }
            ElementKind::FluidOnSolid | ElementKind::SolidOnFluid => {}
        }
        parameters
    }

    /// Returns the parameters of a graded fluid layer, by three-point Gauss-Legendre quadrature.
    fn graded_parameters(&self, extent: &ElementExtent) -> ElementParameters {
        /// The outer Gauss points lie `√(3/20)` of the thickness from the middle.
        const GAUSS_OFFSET: f64 = 0.387_298_334_620_741_7;

        let thickness = extent.bottom - extent.top;
        let square = thickness.squared();
        let top_density = self.density(extent.top);
        let bottom_density = self.density(extent.bottom);
        let ratio = (bottom_density / top_density).sqrt();
        let mass = top_density * ratio * thickness;

        // For `y = p/√ρ`, a linear density only changes `κ²`, by `−3 (ρ′/2ρ)²`.
        let gauss_points = [0.5 - GAUSS_OFFSET, 0.5, 0.5 + GAUSS_OFFSET];
        let [upper, middle, lower] = gauss_points.map(|fraction| {
            let depth = extent.top + thickness * fraction;
            let density_change = (bottom_density - top_density) / self.density(depth);
            let from_density = density_change.squared() * 0.75;
            let compressional = self.compressional_squared(extent.segment, depth);
            compressional.scale(square) - from_density.to_complex()
        });
        let curvature = upper + lower - middle * 2.0;

        let mut parameters = ElementParameters::default();
        parameters[fluid_layer::THICKNESS_SQUARED] = square.to_complex();
        parameters[fluid_layer::PHASE_SQUARED] = middle + curvature * (5.0 / 18.0);
        parameters[fluid_layer::INVERSE_MASS] = mass.recip().to_complex();
        parameters[fluid_layer::LEGENDRE_1] = (upper - lower) * (5.0 / 3.0 * GAUSS_OFFSET);
        parameters[fluid_layer::LEGENDRE_2] = curvature * (-5.0 / 9.0);
        parameters[fluid_layer::ROOT_DENSITY_RATIO] = ratio.to_complex();
        parameters
    }

    /// Returns the gain of a receiver or of the source.
    ///
    /// A receiver's turns its unknown into pressure, which in a solid is the mean normal stress.
    /// The source's is the load with which it makes the pressure `exp(ikR)/R`.
    pub fn gain(&self, segment: usize, depth: Dual, is_source: bool) -> ComplexDual {
        let mut gain = Dual::constant(Complex64::ONE);
        if self.is_elastic {
            let ratio = self.compressional_squared(segment, depth) / self.shear_squared(depth);
            gain = gain - ratio * (4.0 / 3.0);
        }
        if is_source {
            gain.scale(self.density(depth)).recip() * 2.0
        } else {
            gain
        }
    }
}

impl LossTangents {
    /// Returns [`Medium::attenuation`] as loss tangents, with their rates.
    #[inline(always)]
    fn new(medium: &Medium, rate: Option<&Medium>, frequency: f64) -> Self {
        let (compressional, shear) = medium.attenuation(frequency);
        let mut compressional_rates = [0.0; 2];
        let mut shear_rates = [0.0; 2];
        if let Some(rate) = rate {
            // The power law in frequency multiplies each attenuation by a factor, which itself
            // grows at a relative rate.
            let exponent = medium.alpha_exponent - 1.0;
            let ratio = frequency / medium.alpha_frequency;
            let factor = if exponent == 0.0 {
                1.0
            } else {
                ratio.powf(exponent)
            };
            let from_exponent = if rate.alpha_exponent == 0.0 {
                0.0
            } else {
                rate.alpha_exponent * ratio.ln()
            };
            let growth = from_exponent - exponent * rate.alpha_frequency / medium.alpha_frequency;

            // Absorption is so much a metre, and so grows with the wavelength.
            let absorption = compressional[0] - medium.alpha_p[0] * factor;
            let absorption_rate = absorption * rate.cp[0][1] / medium.cp[0][1];

            let total_rates = |values: [f64; 2], rates: [f64; 2], extra: f64| {
                [0, 1].map(|end| factor * (rates[end] + growth * values[end]) + extra)
            };
            compressional_rates = total_rates(medium.alpha_p, rate.alpha_p, absorption_rate);
            shear_rates = total_rates(medium.alpha_s, rate.alpha_s, 0.0);
        }

        let tangents = |values: [f64; 2], rates: [f64; 2]| {
            let [top, bottom] = dual_pair(values, rates);
            let per_decibel = 1.0 / DB_PER_LOSS_TANGENT;
            [top * per_decibel, bottom * per_decibel]
        };
        Self {
            compressional: tangents(compressional, compressional_rates),
            shear: tangents(shear, shear_rates),
        }
    }
}

/// Joins two values with their rates.
#[inline(always)]
fn dual_pair(values: [f64; 2], rates: [f64; 2]) -> [Dual; 2] {
    [
        Dual::new(values[0], rates[0]),
        Dual::new(values[1], rates[1]),
    ]
}
