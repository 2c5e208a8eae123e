//! The depth-dependent Green's function at the receivers, and its derivatives, for a batch of
//! horizontal wavenumbers.

use std::ops::Range;

use super::depth::element::HorizontalWavenumber;
use super::depth::matrix::GlobalMatrix;
use super::depth::mesh::ElementMesh;
use super::depth::rows::PackedRows;
use super::depth::sensitivity::Sensitivity;
use super::sampling::WavenumberSampling;
use crate::forward::model::{Direction, Infeasible};
use crate::numerics::complex::{Complex, ComplexSlot, Number};
use crate::numerics::simd::{Real, Simd, outlined};
use crate::ocean::Waveguide;

/// The workspace that solves the depth-separated wave equation at one frequency.
#[derive(Default)]
pub struct GreensFunction {
    pub mesh: ElementMesh,
    pub sensitivity: Sensitivity,
    /// The result for one batch of wavenumbers: a row for each receiver, and then as many for each
    /// derivative.
    pub spectra: PackedRows,
    matrix: GlobalMatrix,
    solution: Vec<ComplexSlot>,
}

impl GreensFunction {
    /// Does the work that all wavenumbers share. `depths` are those of the receivers, and last the
    /// source's.
    pub fn prepare(
        &mut self,
        waveguide: &Waveguide,
        depths: &[f64],
        frequency: f64,
        directions: &[Direction],
    ) -> Result<(), Infeasible> {
        self.mesh.build(waveguide, depths, frequency)?;
        let mesh = &self.mesh;
        self.matrix.lay_out(mesh);
        self.sensitivity
            .prepare(waveguide, mesh, frequency, directions);
        self.solution
            .resize(mesh.unknown_count, ComplexSlot::default());
        Ok(())
    }

    /// Fills `spectra` at the wavenumbers whose indices are `samples`.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        sampling: &WavenumberSampling,
        samples: Range<usize>,
    ) {
        let Self {
            mesh,
            sensitivity,
            spectra,
            matrix,
            solution,
        } = self;
        let strength = Complex::splat(simd, mesh.source().gain);

        for index in (0..samples.len()).step_by(Real::<S>::LANES) {
            let sample = samples.start + index;
            let k;
            let load;
            match sampling {
                WavenumberSampling::Contour(contour) => {
                    k = contour.points(simd, sample).k;
                    load = strength.scale(contour.taper(k));
                }
                WavenumberSampling::Even { first, spacing } => {
                    let along = Real::counting(simd, sample) * *spacing;
                    k = along.to_complex() + strength.like(*first);
                    load = strength;
                }
            }
            let horizontal = HorizontalWavenumber { k, squared: k * k };

            matrix.assemble(simd, mesh, horizontal);
            matrix.factor(simd);
            matrix.solve_point_load(simd, mesh.source().unknown, load, solution);
            for (row, receiver) in mesh.receivers().iter().enumerate() {
                let value = Complex::load(simd, &solution[receiver.unknown]);
                spectra.put(row, index, value * k.like(receiver.gain));
            }

            if !sensitivity.perturbations.columns.is_empty() {
                outlined!(
                    simd,
                    sensitivity.compute_loads(simd, mesh, horizontal, solution)
                );
                outlined!(simd, sensitivity.solve(simd, mesh, matrix, index, spectra));
            }
        }
    }
}
