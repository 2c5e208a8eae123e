//! How one direction changes the depth equation, as weights at the quadrature's samples.

use num_complex::Complex64;

use super::coefficients::{CoefficientProfile, Coefficients};
use super::quadrature::{Sample, first_change};
use crate::forward::Direction;
use crate::ocean::{Medium, SAME_DEPTH, Waveguide, squared_wavenumber};

/// The coefficients are differenced over a step that changes no number of a medium by more than
/// this share of its scale.
const RELATIVE_STEP: f64 = 1e-7;
/// The scale of an attenuation in dB per wavelength: about that at which `Im k` equals `Re k`.
const ALPHA_SCALE: f64 = 50.0;

/// One term of the perturbation integrals.
pub struct Weight {
    /// The index of its sample.
    pub sample: usize,
    /// The change of the coefficients there, times the length that it acts on.
    pub change: Coefficients,
}

/// What a unit step along one direction does to the waveguide.
#[derive(Default)]
pub struct Perturbation {
    /// The terms from the top down.
    pub weights: Vec<Weight>,
    /// The change of the basement's `k²`.
    pub basement_k2: Complex64,
    /// The relative change of the basement's density.
    pub basement_density: f64,
    /// The relative change of the density at the source.
    pub source_density: f64,
    /// Scratch space: a medium after a small step, and its profile before and after.
    moved: Medium,
    before: CoefficientProfile,
    after: CoefficientProfile,
}

impl Perturbation {
    /// Returns whether the direction is one that can be described here.
    pub fn can_describe(waveguide: &Waveguide, direction: &Direction) -> bool {
        let is_singular = |(index, rate): &(usize, Medium)| {
            let is_absent = waveguide.media[*index].thickness <= SAME_DEPTH;
            rate.is_elastic() || (rate.thickness != 0.0 && is_absent)
        };
        !direction.moves_more && !direction.media.iter().any(is_singular)
    }

    /// Makes this the perturbation along `direction`.
    pub fn set(
        &mut self,
        waveguide: &Waveguide,
        frequency: f64,
        source_depth: f64,
        samples: &[Sample],
        direction: &Direction,
    ) {
        self.weights.clear();
        self.basement_k2 = Complex64::ZERO;
        self.basement_density = 0.0;
        self.source_density = 0.0;
        let (source_medium, source_below_top) = waveguide.medium_at(source_depth);

        // This is the rate at which the top of each medium sinks.
        let mut shift = 0.0_f64;
        for (index, medium) in waveguide.media.iter().enumerate() {
            let changed = direction.media.iter().find(|(other, _)| *other == index);
            let rate = changed.map(|(_, rate)| rate);
            let holds_source = std::ptr::eq(medium, source_medium);
            let is_graded = medium.density[0] != medium.density[1];
            if rate.is_none() && shift == 0.0 && !(holds_source && is_graded) {
                continue;
            }

            let step = self.take_small_step(medium, rate, shift);
            if index + 1 == waveguide.media.len() {
                if let Some(rate) = rate {
                    let change = top_k2(&self.moved, frequency) - top_k2(medium, frequency);
                    self.basement_k2 = change / step;
                    self.basement_density = rate.density[0] / medium.density[0];
                }
                break;
            }
            if medium.thickness <= SAME_DEPTH {
                continue;
            }

            let interpolation = waveguide.interpolation;
            self.after.load(&self.moved, interpolation, frequency);
            if holds_source {
                self.before.load(medium, interpolation, frequency);
                let old = self.before.at(source_below_top).density;
                let new = self.after.at(source_below_top - step * shift).density;
                let gradient = (medium.density[1] - medium.density[0]) / medium.thickness;
                self.source_density =
                    ((new - old) / step + gradient * direction.source_depth) / old;
            }

            let motion = Motion::new(medium, rate, shift);
            self.add_weights(samples, index, &motion, step);
            shift = motion.base_shift;
        }
    }

    /// Sets `moved` to the medium after a small step along its `rate`, and returns that step.
    fn take_small_step(&mut self, medium: &Medium, rate: Option<&Medium>, shift: f64) -> f64 {
        let Some(rate) = rate else {
            self.moved.set_sum(medium, 0.0, medium);
            return RELATIVE_STEP * medium.thickness / (shift.abs() + 1.0);
        };
        let step = small_step(medium, rate, shift);
        self.moved.set_sum(medium, step, rate);
        step
    }

    /// Adds the terms of the medium with this index, whose profile after `step` is loaded.
    fn add_weights(&mut self, samples: &[Sample], medium: usize, motion: &Motion, step: f64) {
        let first = samples.partition_point(|sample| sample.medium < medium);
        let samples = samples.iter().enumerate().skip(first);
        for (index, sample) in samples.take_while(|(_, sample)| sample.medium == medium) {
            let old = sample.coefficients;
            let change = if sample.length == 0.0 && motion.base_shift != 0.0 {
                old.scaled_difference(Coefficients::default(), motion.base_shift)
            } else if sample.length > 0.0 && sample.below_top > motion.first_change {
                let new = self.after.at(sample.below_top - step * motion.top_shift);
                new.scaled_difference(old, sample.length / step)
            } else {
                continue;
            };
            self.weights.push(Weight {
                sample: index,
                change,
            });
        }
    }
}

/// How one medium moves along a direction.
struct Motion {
    /// The rates at which its top and its base sink.
    top_shift: f64,
    base_shift: f64,
    /// The depth below its top from which its coefficients change.
    first_change: f64,
}

impl Motion {
    fn new(medium: &Medium, rate: Option<&Medium>, top_shift: f64) -> Self {
        let first_change = if top_shift != 0.0 {
            0.0
        } else {
            rate.map_or(f64::MAX, |rate| first_change(medium, rate))
        };
        Self {
            top_shift,
            base_shift: top_shift + rate.map_or(0.0, |rate| rate.thickness),
            first_change,
        }
    }
}

/// Returns the compressional `k²` at the top of a medium.
fn top_k2(medium: &Medium, frequency: f64) -> Complex64 {
    let alpha = medium.attenuation(frequency).0;
    squared_wavenumber(frequency, medium.cp[0][1], alpha[0])
}

/// Returns a step along `rate` that changes no number of the medium, whose top sinks at the rate
/// `shift`, by more than [`RELATIVE_STEP`] of its scale.
fn small_step(medium: &Medium, rate: &Medium, shift: f64) -> f64 {
    let length = if medium.thickness > 0.0 {
        medium.thickness
    } else {
        1.0
    };
    let point_rate = |point: &[f64; 2]| point[0].abs() / length + point[1].abs() / medium.cp[0][1];
    let profile_rate = rate.cp.iter().map(point_rate).fold(1e-100, f64::max);
    let other_rates = (shift.abs() + rate.thickness.abs()) / length
        + (rate.density[0].abs() + rate.density[1].abs()) / medium.density[0]
        + (rate.alpha_p[0].abs() + rate.alpha_p[1].abs()) / ALPHA_SCALE
        + rate.alpha_exponent.abs()
        + rate.alpha_frequency.abs() / medium.alpha_frequency;
    RELATIVE_STEP / (profile_rate + other_rates)
}
