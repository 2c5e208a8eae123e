//! One medium at one frequency: its properties at any depth, and the numbers of the elements cut
//! from it.
//!
//! Every quantity carries a rate, so that the same code gives an element and its derivative.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::dual::{Dual, lerp};
use super::element::{Kind, NUMBERS};
use crate::ocean::{DB_PER_LOSS_TANGENT, Interpolation, Medium, Waveguide};

/// Shear waves slower than this, in m/s, die out too soon to be worth resolving.
pub const SLOWEST_SHEAR: f64 = 10.0;
/// The largest `h² Δk²` of a step.
const BEND: f64 = 0.4;
/// The largest relative change of a speed or density over a step, in a fluid and in a solid.
const CHANGE: [f64; 2] = [0.1, 0.02];
/// The largest phase of a shear wave over a step. At π the steps would reflect like a grating.
const SHEAR_PHASE: f64 = 2.0;

type Lossy = Dual<Complex64>;

#[derive(Default)]
pub struct Stratum {
    /// `[depth below the top, compressional speed]`. A segment lies between two of them.
    pub knots: Vec<[Dual; 2]>,
    pub is_elastic: bool,
    omega: f64,
    interpolation: Interpolation,
    /// Zero in the basement.
    per_thickness: Dual,
    density: [Dual; 2],
    shear_speed: [Dual; 2],
    /// Compressional, then shear.
    loss_tangents: [[Dual; 2]; 2],
}

/// Where in its medium an element lies.
pub struct Extent {
    pub segment: usize,
    pub top: Dual,
    pub bottom: Dual,
    /// The fraction of the way down at which a solid takes its properties.
    pub probe: f64,
}

impl Stratum {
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
        let pair = |of: fn(&Medium) -> [f64; 2]| {
            let values = of(medium);
            let rates = rate.map_or([0.0; 2], of);
            [
                Dual {
                    value: values[0],
                    rate: rates[0],
                },
                Dual {
                    value: values[1],
                    rate: rates[1],
                },
            ]
        };
        let knot = |point: usize| {
            let values = medium.cp[point];
            let rates = rate.map_or([0.0; 2], |rate| rate.cp[point]);
            [
                Dual {
                    value: values[0],
                    rate: rates[0],
                },
                Dual {
                    value: values[1],
                    rate: rates[1],
                },
            ]
        };
        self.omega = TAU * frequency;
        self.interpolation = waveguide.interpolation;
        self.is_elastic = medium.is_elastic();
        self.density = pair(|m| m.density);
        self.shear_speed = pair(|m| m.cs);
        self.loss_tangents = loss_tangents(medium, rate, frequency);
        self.knots.clear();
        let mut previous = [Dual::fixed(0.0), knot(0)[1]];
        self.knots.push(previous);
        if index + 1 == waveguide.media.len() {
            self.per_thickness = Dual::fixed(0.0);
            self.knots.push([Dual::fixed(f64::MAX), previous[1]]);
            return;
        }
        let thickness = pair(|m| [m.thickness; 2])[0];
        self.per_thickness = thickness.recip();
        // The points are those of `Medium::profile`.
        for [depth, speed] in (0..medium.cp.len() - usize::from(medium.cp_ends_at_base)).map(knot) {
            if depth.value > previous[0].value {
                if depth.value >= thickness.value {
                    let fraction = (thickness - previous[0]) / (depth - previous[0]);
                    self.knots.push([
                        thickness,
                        self.speed_between([previous[1], speed], fraction),
                    ]);
                    return;
                }
                self.knots.push([depth, speed]);
            }
            previous = [
                if depth.value > 0.0 {
                    depth
                } else {
                    Dual::fixed(0.0)
                },
                speed,
            ];
        }
        self.knots.push([thickness, knot(medium.cp.len() - 1)[1]]);
    }

    /// Whether a segment is the same at all depths, and stays so.
    #[inline]
    pub fn is_uniform(&self, segment: usize) -> bool {
        let same = |pair: &[Dual; 2]| pair[0] == pair[1];
        self.per_thickness.value == 0.0
            || (self.knots[segment][1] == self.knots[segment + 1][1]
                && same(&self.density)
                && same(&self.loss_tangents[0])
                && (!self.is_elastic || (same(&self.shear_speed) && same(&self.loss_tangents[1]))))
    }

    #[inline(always)]
    fn speed_between(&self, ends: [Dual; 2], fraction: Dual) -> Dual {
        if self.interpolation == Interpolation::N2Linear
            && ends[0].value > 0.0
            && ends[1].value > 0.0
        {
            lerp(
                [ends[0].squared().recip(), ends[1].squared().recip()],
                fraction,
            )
            .sqrt()
            .recip()
        } else {
            lerp(ends, fraction)
        }
    }

    #[inline(always)]
    fn squared_wavenumber(&self, speed: Dual, loss_tangent: Dual) -> Lossy {
        let loss = Dual {
            value: Complex64::new(1.0, loss_tangent.value),
            rate: Complex64::new(0.0, loss_tangent.rate),
        };
        loss.squared().scale((speed.recip() * self.omega).squared())
    }

    #[inline(always)]
    fn density(&self, depth: Dual) -> Dual {
        lerp(self.density, depth * self.per_thickness)
    }

    /// The compressional `k²`.
    #[inline(always)]
    fn compression(&self, segment: usize, depth: Dual) -> Lossy {
        let [top, first] = self.knots[segment];
        let [bottom, last] = self.knots[segment + 1];
        let speed = if first == last {
            first
        } else {
            self.speed_between([first, last], (depth - top) / (bottom - top))
        };
        self.squared_wavenumber(
            speed,
            lerp(self.loss_tangents[0], depth * self.per_thickness),
        )
    }

    /// The shear `k²`.
    fn shear(&self, depth: Dual) -> Lossy {
        let fraction = depth * self.per_thickness;
        let speed = self.speed_between(self.shear_speed, fraction);
        // A gradient may start from no shear at all.
        let speed = if speed.value > 1e-3 {
            speed
        } else {
            Dual::fixed(1e-3)
        };
        self.squared_wavenumber(speed, lerp(self.loss_tangents[1], fraction))
    }

    /// Into how many steps this part of a graded segment should be cut; not rounded.
    pub fn steps_needed(&self, segment: usize, top: f64, bottom: f64) -> f64 {
        let ends = [top, bottom].map(Dual::fixed);
        let thickness = bottom - top;
        let change = CHANGE[usize::from(self.is_elastic)];
        let for_wave = |[first, last]: [Complex64; 2]| {
            let difference = (last - first).l1_norm();
            (difference * thickness * thickness / BEND)
                .cbrt()
                .max(difference / first.re.min(last.re).abs() / (2.0 * change))
        };
        let [first, last] = ends.map(|depth| self.density(depth).value);
        let compression = ends.map(|depth| self.compression(segment, depth).value);
        let steps = for_wave(compression).max((last - first).abs() / first.min(last) / change);
        if !self.is_elastic {
            return steps;
        }
        let largest = (self.omega / SLOWEST_SHEAR).powi(2);
        let shear = ends
            .map(|depth| self.shear(depth).value)
            .map(|squared| squared * (largest / squared.re).min(1.0));
        steps
            .max(for_wave(shear))
            .max(shear[0].re.max(shear[1].re).sqrt() * thickness / SHEAR_PHASE)
    }

    /// The numbers of an element, in the order that [`Kind`] states.
    #[inline(always)]
    pub fn numbers(&self, kind: Kind, extent: &Extent) -> [Lossy; NUMBERS] {
        let thickness = extent.bottom - extent.top;
        let zero = Lossy::default();
        let depth = extent.top + thickness * extent.probe;
        match kind {
            Kind::Fluid | Kind::GradedFluid if self.is_uniform(extent.segment) => {
                let square = thickness.squared();
                let one = Dual::fixed(Complex64::ONE);
                let mean = self.compression(extent.segment, depth).scale(square);
                [
                    square.complex(),
                    mean,
                    (self.density[0] * thickness).recip().complex(),
                    zero,
                    zero,
                    one,
                ]
            }
            Kind::Fluid | Kind::GradedFluid => self.graded_numbers(extent),
            Kind::FluidBelow => [
                self.compression(0, depth),
                self.density[0].recip().complex(),
                zero,
                zero,
                zero,
                zero,
            ],
            Kind::Solid | Kind::SolidBelow => {
                let compression = self.compression(extent.segment, depth);
                let shear = self.shear(depth);
                let density = self.density(depth);
                [
                    compression,
                    shear,
                    density.complex(),
                    shear.recip().scale(density),
                    (thickness * 0.5).complex(),
                    zero,
                ]
            }
            Kind::Tap => [
                self.shear(depth).recip().scale(self.density(depth)),
                zero,
                zero,
                zero,
                zero,
                zero,
            ],
            Kind::FluidOnSolid | Kind::SolidOnFluid => [zero; NUMBERS],
        }
    }

    /// For `u = p/√ρ`, a linear density only changes `k²`, by `−3 (ρ′/2ρ)²`.
    fn graded_numbers(&self, extent: &Extent) -> [Lossy; NUMBERS] {
        const GAUSS_OFFSET: f64 = 0.387_298_334_620_741_7;
        let thickness = extent.bottom - extent.top;
        let square = thickness.squared();
        let ends = [self.density(extent.top), self.density(extent.bottom)];
        let [upper, middle, lower] =
            [0.5 - GAUSS_OFFSET, 0.5, 0.5 + GAUSS_OFFSET].map(|fraction| {
                let depth = extent.top + thickness * fraction;
                let from_density = ((ends[1] - ends[0]) / self.density(depth)).squared() * 0.75;
                self.compression(extent.segment, depth).scale(square) - from_density.complex()
            });
        let curve = upper + lower - middle * 2.0;
        let ratio = (ends[1] / ends[0]).sqrt();
        [
            square.complex(),
            middle + curve * (5.0 / 18.0),
            (ends[0] * ratio * thickness).recip().complex(),
            (upper - lower) * (5.0 / 3.0 * GAUSS_OFFSET),
            curve * (-5.0 / 9.0),
            ratio.complex(),
        ]
    }

    /// What turns the unknown at a phone into pressure, which in a solid is the mean normal stress;
    /// or the load with which a source makes the pressure exp(ikR)/R.
    pub fn gain(&self, segment: usize, depth: Dual, is_source: bool) -> Lossy {
        let mut gain = Dual::fixed(Complex64::ONE);
        if self.is_elastic {
            gain = gain - self.compression(segment, depth) / self.shear(depth) * (4.0 / 3.0);
        }
        if is_source {
            gain.scale(self.density(depth)).recip() * 2.0
        } else {
            gain
        }
    }
}

/// [`Medium::attenuation`] as loss tangents, with their rates.
#[inline(always)]
fn loss_tangents(medium: &Medium, rate: Option<&Medium>, frequency: f64) -> [[Dual; 2]; 2] {
    let (compression, shear) = medium.attenuation(frequency);
    let mut rates = [[0.0; 2]; 2];
    if let Some(rate) = rate {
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
        let absorption =
            (compression[0] - medium.alpha_p[0] * factor) * rate.cp[0][1] / medium.cp[0][1];
        let of = |values: [f64; 2], rates: [f64; 2], extra: f64| {
            [0, 1].map(|end| factor * (rates[end] + growth * values[end]) + extra)
        };
        rates = [
            of(medium.alpha_p, rate.alpha_p, absorption),
            of(medium.alpha_s, rate.alpha_s, 0.0),
        ];
    }
    let tangents = |values: [f64; 2], rates: [f64; 2]| {
        let tangent = |end: usize| {
            Dual {
                value: values[end],
                rate: rates[end],
            } * (1.0 / DB_PER_LOSS_TANGENT)
        };
        [tangent(0), tangent(1)]
    };
    [tangents(compression, rates[0]), tangents(shear, rates[1])]
}
