//! The forward model: for each frequency, the Green's function and then its Hankel transform.

use std::ops::Range;

use num_complex::Complex64;

use super::green::GreensFunction;
use super::hankel::batch::{WavenumberBatch, cached_batch_length};
use super::hankel::contour::Contour;
use super::hankel::transform::HankelTransform;
use super::sampling::{Spectrum, WavenumberSampling};
use crate::forward::geometry::Geometry;
use crate::forward::model::{Direction, ForwardError, Infeasible, Solver};
use crate::numerics::simd::{Level, MAX_LANES, dispatch};
use crate::ocean::{Environment, Waveguide};

/// A depth or a range of this many metres is refused, as one that is not finite is.
const MAX_LENGTH: f64 = 1e12;

const NOT_FLAT: Infeasible = Infeasible(
    "wavenumber integration needs a waveguide that is the same at every range; forward.model = \
     \"modes\" can model that",
);
const NOT_FINITE: Infeasible =
    Infeasible("the field is not finite; check the speeds, densities, depths and frequencies");

/// One thread's workspace for wavenumber integration.
pub struct Wavenumber {
    level: Level,
    /// The wavenumbers of the output, if that is the Green's function and not the field.
    pub(super) spectrum: Option<Spectrum>,
    geometry: Geometry,
    green: GreensFunction,
    transform: HankelTransform,
    /// The field at one frequency, and then its analytic derivatives.
    outputs: Vec<Complex64>,
}

impl Wavenumber {
    /// Returns a solver for the field at the receivers.
    pub fn new(level: Level) -> Self {
        Self {
            level,
            spectrum: None,
            geometry: Geometry::default(),
            green: GreensFunction::default(),
            transform: HankelTransform::default(),
            outputs: Vec::new(),
        }
    }

    /// Returns a solver for the Green's function at the receivers' depths, over frequencies, then
    /// wavenumbers, then depths (fastest).
    pub fn spectrum(level: Level, spectrum: Spectrum) -> Self {
        Self {
            spectrum: Some(spectrum),
            ..Self::new(level)
        }
    }

    /// Fills `outputs` with `size` values of the field, and as many for each analytic derivative.
    fn solve_frequency(
        &mut self,
        waveguide: &Waveguide,
        frequency: f64,
        directions: &[Direction],
        size: usize,
    ) -> Result<(), Infeasible> {
        self.green
            .prepare(waveguide, &self.geometry.depths, frequency, directions)?;

        let sampling;
        let sample_count;
        let batch_length;
        if let Some(spectrum) = self.spectrum {
            sampling = spectrum.sampling(frequency);
            sample_count = spectrum.count;
            batch_length = cached_batch_length(&self.geometry);
        } else {
            let contour = Contour::new(waveguide, &self.geometry, &self.green.mesh, frequency)?;
            sampling = WavenumberSampling::Contour(contour);
            sample_count = contour.sample_count;
            batch_length = self.transform.prepare(&contour, &self.geometry);
        }

        let output_count = 1 + self.green.sensitivity.perturbations.columns.len();
        let row_count = output_count * self.geometry.phones();
        let row_length = batch_length.min(sample_count.next_multiple_of(MAX_LANES));
        self.green.spectra.reserve(row_count, row_length);
        self.outputs.clear();
        self.outputs.resize(output_count * size, Complex64::ZERO);

        for start in (0..sample_count).step_by(batch_length) {
            let samples = start..sample_count.min(start + batch_length);
            let green = &mut self.green;
            dispatch!(self.level, simd => green.solve(simd, &sampling, samples.clone()));
            match &sampling {
                WavenumberSampling::Contour(contour) => self.integrate_batch(contour, samples),
                WavenumberSampling::Even { .. } => self.copy_batch(samples, size),
            }
        }
        self.add_gain_derivatives(size);

        if self.outputs[..size].iter().all(|value| value.is_finite()) {
            Ok(())
        } else {
            Err(NOT_FINITE)
        }
    }

    /// Adds one batch's part of the wavenumber integral to the outputs.
    fn integrate_batch(&mut self, contour: &Contour, samples: Range<usize>) {
        let batch = WavenumberBatch {
            contour,
            samples,
            geometry: &self.geometry,
            spectra: &self.green.spectra,
        };
        self.transform.add(self.level, &batch, &mut self.outputs);
    }

    /// Copies one batch of the Green's function to the outputs, each of which has `size` values.
    fn copy_batch(&mut self, samples: Range<usize>, size: usize) {
        let receivers = self.geometry.phones();
        for (index, output) in self.outputs.chunks_exact_mut(size).enumerate() {
            for receiver in 0..receivers {
                let row = index * receivers + receiver;
                let values = samples.start * receivers + receiver..samples.end * receivers;
                self.green
                    .spectra
                    .copy_out(row, &mut output[values], receivers);
            }
        }
    }

    /// Adds to the derivatives the part that comes from changes in the transducers' gains.
    fn add_gain_derivatives(&mut self, size: usize) {
        let receivers = self.geometry.phones();
        let (field, columns) = self.outputs.split_at_mut(size);
        for change in &self.green.sensitivity.perturbations.gain_changes {
            // The source's gain scales the whole field, and a receiver's only its own values.
            let is_source = change.transducer == receivers;
            let first = if is_source { 0 } else { change.transducer };
            let stride = if is_source { 1 } else { receivers };
            for index in (first..size).step_by(stride) {
                columns[change.column * size + index] += field[index] * change.relative_rate;
            }
        }
    }

    /// Fills the field, and a column for each direction that has an analytic derivative.
    fn solve(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        directions: &[Direction],
        field: &mut [Complex64],
        columns: &mut [Complex64],
        analytic: &mut [bool],
    ) -> Result<(), Infeasible> {
        if !environment.is_flat() {
            return Err(NOT_FLAT);
        }
        if field.is_empty() {
            return Ok(());
        }

        self.geometry.place(environment)?;
        let mut lengths = self.geometry.depths.iter().chain(&self.geometry.distances);
        if !lengths.all(|length| length.abs() < MAX_LENGTH) {
            return Err(NOT_FINITE);
        }

        let column_length = field.len();
        let size = field.len() / frequencies.len();
        for (index, &frequency) in frequencies.iter().enumerate() {
            self.solve_frequency(&environment.waveguide, frequency, directions, size)?;
            let (values, derivatives) = self.outputs.split_at(size);
            field[index * size..][..size].copy_from_slice(values);

            // Which directions are analytic does not depend on the frequency.
            let solved = &self.green.sensitivity.perturbations.columns;
            for (column, values) in solved.iter().zip(derivatives.chunks_exact(size)) {
                let start = column.direction * column_length + index * size;
                columns[start..][..size].copy_from_slice(values);
                analytic[column.direction] = true;
            }
        }
        Ok(())
    }
}

impl Solver for Wavenumber {
    fn field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        self.solve(environment, frequencies, &[], field, &mut [], &mut [])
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
        Ok(self.solve(
            environment,
            frequencies,
            directions,
            field,
            columns,
            analytic,
        )?)
    }
}
