//! Derivatives of the depth solution. If `K u = f`, then `δu = −K⁻¹ δK u`, with the factors already
//! at hand.
//!
//! Each parameter of each element that changes gives a load `(∂K/∂parameter) u`, and each direction
//! is a sum of those loads. The direct method takes one more solution for each direction. The
//! adjoint method, because `K` is symmetric, takes one for each receiver.

use num_complex::Complex64;

use super::element::{HorizontalWavenumber, MAX_UNKNOWNS};
use super::matrix::GlobalMatrix;
use super::mesh::ElementMesh;
use super::perturbation::Perturbations;
use super::rows::PackedRows;
use super::stiffness::partials;
use super::symmetric::MatrixSink;
use crate::forward::model::Direction;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::simd::Simd;
use crate::ocean::Waveguide;

/// A load on the unknowns of one element.
type LoadVector = [ComplexSlot; MAX_UNKNOWNS];

/// Makes a load of each matrix that it takes, by multiplying it by the element's solution.
struct LoadWriter<'a, S: Simd> {
    solution: [Complex<S>; MAX_UNKNOWNS],
    loads: std::slice::IterMut<'a, LoadVector>,
}

impl<S: Simd> MatrixSink<S> for LoadWriter<'_, S> {
    #[inline(always)]
    fn take<const N: usize>(&mut self, entries: [(usize, usize, Complex<S>); N]) {
        let mut sums = [self.solution[0].like(Complex64::ZERO); MAX_UNKNOWNS];
        let mut size = 0;
        for (row, column, value) in entries {
            sums[row] = value.fma(self.solution[column], sums[row]);
            if row != column {
                sums[column] = value.fma(self.solution[row], sums[column]);
            }
            size = size.max(row + 1);
        }

        if let Some(load) = self.loads.next() {
            for row in 0..size {
                sums[row].store(&mut load[row]);
            }
        }
    }
}

/// The workspace for the derivatives of the Green's function.
#[derive(Default)]
pub struct Sensitivity {
    pub perturbations: Perturbations,
    /// Whether the adjoint method is cheaper than the direct one.
    uses_adjoint: bool,
    loads: Vec<LoadVector>,
    /// Each load's effect on one receiver, in the adjoint method.
    effects: Vec<ComplexSlot>,
    /// The latest solution of the global system.
    response: Vec<ComplexSlot>,
}

impl Sensitivity {
    /// Does the work that all wavenumbers share, and chooses the cheaper method.
    pub fn prepare(
        &mut self,
        waveguide: &Waveguide,
        mesh: &ElementMesh,
        frequency: f64,
        directions: &[Direction],
    ) {
        self.perturbations
            .build(waveguide, mesh, frequency, directions);
        if directions.is_empty() {
            return;
        }

        let loads = self.perturbations.load_count;
        grow(&mut self.loads, loads);
        grow(&mut self.effects, loads);
        self.response
            .resize(mesh.unknown_count, ComplexSlot::default());

        // The costs are rough counts of complex multiplications.
        let terms = self.perturbations.terms.len();
        let solution_cost = 4 * mesh.unknown_count;
        let adjoint_cost = mesh.receivers().len() * (solution_cost + 2 * loads + terms);
        let direct_cost = self.perturbations.columns.len() * solution_cost + 3 * terms;
        self.uses_adjoint = adjoint_cost < direct_cost;
    }

    /// Works out the loads that the changing elements put on `solution`.
    #[inline(always)]
    pub fn compute_loads<S: Simd>(
        &mut self,
        simd: S,
        mesh: &ElementMesh,
        horizontal: HorizontalWavenumber<S>,
        solution: &[ComplexSlot],
    ) {
        for (element, loads) in mesh.elements.iter().zip(&self.perturbations.element_loads) {
            if loads.count > 0 {
                // A half-space's unused unknowns may lie beyond the end.
                let mut local = [horizontal.k; MAX_UNKNOWNS];
                for (value, &unknown) in local.iter_mut().zip(&element.unknowns) {
                    *value = Complex::load(simd, &solution[unknown.min(solution.len() - 1)]);
                }

                let mut writer = LoadWriter {
                    solution: local,
                    loads: self.loads[loads.first..][..loads.count].iter_mut(),
                };
                partials(simd, element, horizontal, loads.count, &mut writer);
            }
        }
    }

    /// Puts the derivatives at `index` of the rows that follow the receivers' own: for each column,
    /// one for each receiver.
    #[inline(always)]
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        mesh: &ElementMesh,
        matrix: &GlobalMatrix,
        index: usize,
        spectra: &mut PackedRows,
    ) {
        if self.uses_adjoint {
            self.solve_adjoint(simd, mesh, matrix, index, spectra);
        } else {
            self.solve_direct(simd, mesh, matrix, index, spectra);
        }
    }

    /// Solves once for each receiver, as if it were a source.
    #[inline(always)]
    fn solve_adjoint<S: Simd>(
        &mut self,
        simd: S,
        mesh: &ElementMesh,
        matrix: &GlobalMatrix,
        index: usize,
        spectra: &mut PackedRows,
    ) {
        let receivers = mesh.receivers();
        let zero = Complex::constant(simd, 0.0);
        for (row, receiver) in receivers.iter().enumerate() {
            let gain = Complex::splat(simd, receiver.gain);
            matrix.solve_point_load(simd, receiver.unknown, gain, &mut self.response);
            self.compute_effects(simd, mesh);

            for (place, column) in self.perturbations.columns.iter().enumerate() {
                let mut sum = zero;
                for term in &self.perturbations.terms[column.terms.clone()] {
                    let effect = Complex::load(simd, &self.effects[term.load]);
                    sum = effect.fma(zero.like(term.weight), sum);
                }
                spectra.put((place + 1) * receivers.len() + row, index, sum);
            }
        }
    }

    /// Solves once for each column.
    #[inline(always)]
    fn solve_direct<S: Simd>(
        &mut self,
        simd: S,
        mesh: &ElementMesh,
        matrix: &GlobalMatrix,
        index: usize,
        spectra: &mut PackedRows,
    ) {
        let receivers = mesh.receivers();
        let zero = Complex::constant(simd, 0.0);
        for (place, column) in self.perturbations.columns.iter().enumerate() {
            // Add up the column's loads.
            for slot in &mut self.response {
                zero.store(slot);
            }
            let mut first_loaded = mesh.unknown_count;
            for term in &self.perturbations.terms[column.terms.clone()] {
                let element = &mesh.elements[term.element];
                let unknowns = &element.unknowns[..element.kind.unknown_count()];
                first_loaded = first_loaded.min(element.unknowns[0]);
                for (load, &unknown) in self.loads[term.load].iter().zip(unknowns) {
                    let slot = &mut self.response[unknown];
                    let sum = Complex::load(simd, slot);
                    Complex::load(simd, load)
                        .fma(zero.like(term.weight), sum)
                        .store(slot);
                }
            }

            matrix.solve(simd, first_loaded, &mut self.response);
            for (row, receiver) in receivers.iter().enumerate() {
                let response = Complex::load(simd, &self.response[receiver.unknown]);
                let value = response * zero.like(receiver.gain);
                spectra.put((place + 1) * receivers.len() + row, index, value);
            }
        }
    }

    /// Works out the effect of each load on the receiver whose response is at hand.
    #[inline(always)]
    fn compute_effects<S: Simd>(&mut self, simd: S, mesh: &ElementMesh) {
        for (element, loads) in mesh.elements.iter().zip(&self.perturbations.element_loads) {
            let unknowns = &element.unknowns[..element.kind.unknown_count()];
            let range = loads.first..loads.first + loads.count;
            for (load, effect) in self.loads[range.clone()]
                .iter()
                .zip(&mut self.effects[range])
            {
                let mut sum = Complex::constant(simd, 0.0);
                for (load, &unknown) in load.iter().zip(unknowns) {
                    let response = Complex::load(simd, &self.response[unknown]);
                    sum = Complex::load(simd, load).fma(response, sum);
                }
                sum.store(effect);
            }
        }
    }
}
