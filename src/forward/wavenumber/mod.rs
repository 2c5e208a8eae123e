//! Wavenumber integration through fluid and elastic layers, one horizontal wavenumber in each SIMD
//! lane.
//!
//! At each wavenumber the depth problem is a symmetric system of exact layer stiffnesses (Kausel
//! and Roësset, 1981).

mod contour;
mod dual;
mod element;
mod eta;
mod fourier;
mod matrix;
mod mesh;
mod rows;
mod sensitivity;
mod stratum;
mod table;
#[cfg(test)]
mod tests;
mod transform;

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use self::contour::Contour;
use self::element::Horizontal;
use self::matrix::Matrix;
use self::mesh::Mesh;
use self::rows::Rows;
use self::sensitivity::Sensitivity;
use self::transform::{Batch, Transform, batch_length};
use super::geometry::Geometry;
use super::{Differentiable, Direction, Infeasible, Solver};
use crate::numerics::complex::{Complex, ComplexSlot, Number};
use crate::numerics::simd::{Level, MAX_LANES, Real, Simd, dispatch, outlined};
use crate::ocean::{Environment, Waveguide};

const NOT_FLAT: Infeasible = Infeasible(
    "wavenumber integration needs a waveguide that is the same at every range; forward.model = \
     \"modes\" can model that",
);
const NOT_FINITE: Infeasible =
    Infeasible("the field is not finite; check the speeds, densities, depths and frequencies");

/// The depth-dependent Green's function as the output, in place of the field. In free space it is
/// `exp(−γ|z − zₛ|)/γ`, with `γ² = k² − ω²/c²`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spectrum {
    /// The phase speed of the last wavenumber, m/s.
    pub min_speed: f64,
    /// The phase speed of the first wavenumber, m/s.
    pub max_speed: f64,
    /// Evenly spaced wavenumbers, which take the place of the ranges.
    pub count: usize,
    /// How far below the real axis they lie, per metre.
    pub contour_offset: f64,
}

/// The wavenumbers of one frequency.
#[derive(Clone, Copy)]
enum Sampling {
    Integral(Contour),
    Even { first: Complex64, spacing: f64 },
}

impl Spectrum {
    fn sampling(&self, frequency: f64) -> Sampling {
        let first = TAU * frequency / self.max_speed;
        let last = TAU * frequency / self.min_speed;
        // On the axis itself, round numbers can put a lossless layer exactly in resonance.
        let offset = self.contour_offset.max(1e-9 * last);
        Sampling::Even {
            first: Complex64::new(first, -offset),
            spacing: (last - first) / (self.count.max(2) - 1) as f64,
        }
    }
}

pub struct Wavenumber {
    level: Level,
    spectrum: Option<Spectrum>,
    geometry: Geometry,
    depth_problem: DepthProblem,
    transform: Transform,
    /// The field at one frequency, and then its analytic derivatives.
    outputs: Vec<Complex64>,
}

#[derive(Default)]
struct DepthProblem {
    mesh: Mesh,
    matrix: Matrix,
    sensitivity: Sensitivity,
    solution: Vec<ComplexSlot>,
    /// One batch of wavenumbers: a row for each phone, and then as many for each derivative.
    spectra: Rows,
}

impl DepthProblem {
    #[inline(always)]
    fn solve<S: Simd>(&mut self, simd: S, sampling: &Sampling, batch: Range<usize>) {
        let Self {
            mesh,
            matrix,
            sensitivity,
            solution,
            spectra,
        } = self;
        let strength = Complex::splat(simd, mesh.source().gain);
        for index in (0..batch.len()).step_by(Real::<S>::LANES) {
            let (k, load) = match sampling {
                Sampling::Integral(contour) => {
                    let (k, _) = contour.samples(simd, batch.start + index);
                    (k, strength.scale(contour.taper(k)))
                }
                Sampling::Even { first, spacing } => {
                    let along = Real::counting(simd, batch.start + index) * *spacing;
                    (along.to_complex() + strength.like(*first), strength)
                }
            };
            let at = Horizontal { k, squared: k * k };
            matrix.assemble(simd, mesh, at);
            matrix.factor(simd);
            matrix.respond(simd, mesh.source().unknown, load, solution);
            for (row, phone) in mesh.phones().iter().enumerate() {
                spectra.put(
                    row,
                    index,
                    Complex::load(simd, &solution[phone.unknown]) * k.like(phone.gain),
                );
            }
            if !sensitivity.columns.is_empty() {
                outlined!(simd, sensitivity.load(simd, mesh, at, solution));
                outlined!(
                    simd,
                    sensitivity.respond(simd, mesh, matrix, index, spectra)
                );
            }
        }
    }
}

impl Wavenumber {
    /// The field at the phones.
    pub fn new(level: Level) -> Self {
        Self {
            level,
            spectrum: None,
            geometry: Geometry::default(),
            depth_problem: DepthProblem::default(),
            transform: Transform::default(),
            outputs: Vec::new(),
        }
    }

    /// The spectrum at the phones' depths, over frequencies, then wavenumbers, then depths
    /// (fastest).
    pub fn spectrum(level: Level, spectrum: Spectrum) -> Self {
        Self {
            spectrum: Some(spectrum),
            ..Self::new(level)
        }
    }

    /// Fills `outputs` with `size` values of the field, and as many for each analytic derivative.
    fn tone(
        &mut self,
        waveguide: &Waveguide,
        frequency: f64,
        directions: &[Direction],
        size: usize,
    ) -> Result<(), Infeasible> {
        let problem = &mut self.depth_problem;
        let geometry = &self.geometry;
        problem.mesh.build(waveguide, &geometry.depths, frequency)?;
        problem.matrix.lay_out(&problem.mesh);
        problem
            .sensitivity
            .plan(waveguide, &problem.mesh, frequency, directions);
        problem
            .solution
            .resize(problem.mesh.unknowns, ComplexSlot::default());
        let phones = geometry.phones();
        let groups = 1 + problem.sensitivity.columns.len();
        let (sampling, count, batch_length) = if let Some(spectrum) = self.spectrum {
            (
                spectrum.sampling(frequency),
                spectrum.count,
                batch_length(geometry),
            )
        } else {
            let contour = Contour::new(waveguide, geometry, &problem.mesh, frequency)?;
            (
                Sampling::Integral(contour),
                contour.count,
                self.transform.start(&contour, geometry),
            )
        };
        problem.spectra.reserve(
            groups * phones,
            batch_length.min(count.next_multiple_of(MAX_LANES)),
        );
        self.outputs.clear();
        self.outputs.resize(groups * size, Complex64::ZERO);
        for start in (0..count).step_by(batch_length) {
            let batch = start..count.min(start + batch_length);
            dispatch!(self.level, simd => problem.solve(simd, &sampling, batch.clone()));
            if let Sampling::Integral(contour) = &sampling {
                let batch = Batch {
                    contour,
                    samples: batch,
                    geometry,
                    spectra: &problem.spectra,
                };
                self.transform.add(self.level, &batch, &mut self.outputs);
                continue;
            }
            for (group, output) in self.outputs.chunks_exact_mut(size).enumerate() {
                for phone in 0..phones {
                    problem.spectra.copy_out(
                        group * phones + phone,
                        &mut output[start * phones + phone..batch.end * phones],
                        phones,
                    );
                }
            }
        }
        let (field, columns) = self.outputs.split_at_mut(size);
        for &(column, transducer, rate) in &problem.sensitivity.gains {
            let (first, stride) = if transducer == phones {
                (0, 1)
            } else {
                (transducer, phones)
            };
            for index in (first..size).step_by(stride) {
                columns[column * size + index] += field[index] * rate;
            }
        }
        if field.iter().all(|value| value.is_finite()) {
            Ok(())
        } else {
            Err(NOT_FINITE)
        }
    }
}

impl Solver for Wavenumber {
    fn field(
        &mut self,
        environment: &Environment,
        frequencies: &[f64],
        field: &mut [Complex64],
    ) -> Result<(), Infeasible> {
        self.derivatives(environment, frequencies, &[], field, &mut [], &mut [])
    }
}

impl Differentiable for Wavenumber {
    fn derivatives(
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
        if !self
            .geometry
            .depths
            .iter()
            .chain(&self.geometry.distances)
            .all(|length| length.abs() < 1e12)
        {
            return Err(NOT_FINITE);
        }
        let length = field.len();
        let size = field.len() / frequencies.len();
        for (tone, &frequency) in frequencies.iter().enumerate() {
            self.tone(&environment.waveguide, frequency, directions, size)?;
            let (values, derivatives) = self.outputs.split_at(size);
            field[tone * size..][..size].copy_from_slice(values);
            // Which directions are analytic does not depend on the frequency.
            for (column, values) in self
                .depth_problem
                .sensitivity
                .columns
                .iter()
                .zip(derivatives.chunks_exact(size))
            {
                columns[column.direction * length + tone * size..][..size].copy_from_slice(values);
                analytic[column.direction] = true;
            }
        }
        Ok(())
    }
}
