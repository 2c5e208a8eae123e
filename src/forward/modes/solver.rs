//! The normal-mode forward model: one thread's workspace, and its choice of method.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::adiabatic::Adiabatic;
use super::derivatives::{DerivativeRequest, Derivatives, Perturbation};
use super::infeasible::{NOT_FINITE, ZERO_RANGE};
use super::mode_set::ModeSet;
use super::range_independent::RangeIndependent;
use super::roots::ModeFinder;
use crate::forward::geometry::Geometry;
use crate::forward::{Direction, ForwardError, Infeasible, Solver};
use crate::numerics::simd::{Level, dispatch};
use crate::ocean::{Environment, SAME_DEPTH};

/// The normal-mode solver, which uses adiabatic modes if the environment changes with range.
pub struct Modes {
    level: Level,
    finder: ModeFinder,
    geometry: Geometry,
    range_independent: RangeIndependent,
    adiabatic: Adiabatic,
    derivatives: Derivatives,
}

impl Modes {
    /// Returns an empty workspace whose kernels use the instruction set `level`.
    pub fn new(level: Level) -> Self {
        Self {
            level,
            finder: ModeFinder::default(),
            geometry: Geometry::default(),
            range_independent: RangeIndependent::default(),
            adiabatic: Adiabatic::default(),
            derivatives: Derivatives::default(),
        }
    }

    /// Returns the number of trapped modes.
    #[cfg(test)]
    pub fn count(
        &mut self,
        waveguide: &crate::ocean::Waveguide,
        frequency: f64,
    ) -> Result<usize, Infeasible> {
        let mut set = ModeSet::default();
        self.finder
            .find(self.level, waveguide, frequency, &mut set)?;
        Ok(set.trapped)
    }

    /// Returns whether the modes just found, and the phones' positions, are of the kind that
    /// [`Derivatives`] takes.
    fn has_derivatives(&self, environment: &Environment) -> bool {
        let waveguide = &environment.waveguide;
        let geometry = &self.geometry;
        let nearest = geometry.distances.iter().copied().fold(f64::MAX, f64::min);

        let is_above_basement = |&depth: &f64| depth <= waveguide.basement_depth() + SAME_DEPTH;
        let is_ahead =
            |range: &f64| environment.source_range + range > geometry.max_offset_towards_source();
        // The series for the Hankel function's derivative needs a wavelength of range.
        let is_far_field = |set: &ModeSet| set.mesh.basement.cutoff.sqrt() * nearest > 2.0 * PI;

        let Some(sets) = self.range_independent.cached_sets() else {
            return false;
        };
        environment.is_flat()
            && !waveguide.basement().is_elastic()
            && geometry.depths.iter().all(is_above_basement)
            && environment.receivers.ranges.iter().all(is_ahead)
            && sets.iter().all(is_far_field)
    }
}

impl Solver for Modes {
    fn field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        self.geometry.place(environment)?;
        if self.geometry.distances.contains(&0.0) {
            return Err(ZERO_RANGE);
        }

        let level = self.level;
        let finder = &mut self.finder;
        let geometry = &self.geometry;
        if environment.is_flat() {
            let waveguide = &environment.waveguide;
            self.range_independent
                .field(level, finder, waveguide, geometry, frequencies, field)?;
        } else {
            self.adiabatic
                .field(level, finder, environment, geometry, frequencies, field)?;
        }

        if !is_finite(field) {
            return Err(NOT_FINITE);
        }
        Ok(())
    }

    fn field_with_derivatives(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        directions: &[Direction],
        field: &mut [Complex64],
        columns: &mut [Complex64],
        analytic: &mut [bool],
    ) -> Result<(), ForwardError> {
        self.field(environment, frequencies, field)?;
        if directions.is_empty() || !self.has_derivatives(environment) {
            return Ok(());
        }

        let waveguide = &environment.waveguide;
        for (is_wanted, direction) in analytic.iter_mut().zip(directions) {
            *is_wanted = Perturbation::can_describe(waveguide, direction);
        }

        let sets = self.range_independent.cached_sets().unwrap_or_default();
        let values_per_frequency = field.len() / frequencies.len();
        for (index, (&frequency, set)) in frequencies.iter().zip(sets).enumerate() {
            let request = DerivativeRequest {
                waveguide,
                frequency,
                set,
                geometry: &self.geometry,
                directions,
                wanted: analytic,
            };
            let offset = index * values_per_frequency;
            dispatch!(self.level, simd => self.derivatives.fill(simd, &request, columns, offset));
        }

        for (is_filled, column) in analytic.iter_mut().zip(columns.chunks_exact(field.len())) {
            *is_filled = *is_filled && is_finite(column);
        }
        Ok(())
    }
}

/// Returns whether all values are finite. It has no early exit, so that it vectorises.
fn is_finite(values: &[Complex64]) -> bool {
    values.iter().fold(true, |finite, value| {
        finite & value.re.is_finite() & value.im.is_finite()
    })
}
