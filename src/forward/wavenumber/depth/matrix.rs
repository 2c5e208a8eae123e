//! The global stiffness matrix, one wavenumber in each lane, and its factors `L D Lᵀ`.
//!
//! It is symmetric and in skyline storage: each row runs from its first entry to the diagonal.
//! Below the real axis no part of the waveguide resonates, so no pivot vanishes.

use super::element::{HorizontalWavenumber, MAX_UNKNOWNS};
use super::mesh::ElementMesh;
use super::stiffness::stiffness;
use super::symmetric::MatrixSink;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::simd::Simd;

/// Where one row of the matrix is stored.
#[derive(Clone, Copy)]
struct SkylineRow {
    first_column: usize,
    /// The entry in column `c` is at `offset + c`.
    offset: usize,
}

/// The stiffness matrix of the whole waveguide, or its factors.
#[derive(Default)]
pub struct GlobalMatrix {
    rows: Vec<SkylineRow>,
    /// The lower triangle. Once factored, it is `L` with `1/D` on the diagonal.
    entries: Vec<ComplexSlot>,
    /// The number of `entries` in use.
    entry_count: usize,
}

/// Adds an element's matrix to the global one.
struct Assembler<'a> {
    matrix: &'a mut GlobalMatrix,
    unknowns: &'a [usize; MAX_UNKNOWNS],
}

impl<S: Simd> MatrixSink<S> for Assembler<'_> {
    #[inline(always)]
    fn take<const N: usize>(&mut self, entries: [(usize, usize, Complex<S>); N]) {
        for (row, column, value) in entries {
            let offset = self.matrix.rows[self.unknowns[row]].offset;
            let slot = &mut self.matrix.entries[offset + self.unknowns[column]];
            (Complex::load(value.re.simd(), slot) + value).store(slot);
        }
    }
}

impl GlobalMatrix {
    /// Finds the skyline of the mesh's matrix, and makes room for it.
    pub fn lay_out(&mut self, mesh: &ElementMesh) {
        self.rows.clear();
        self.rows
            .extend((0..mesh.unknown_count).map(|row| SkylineRow {
                first_column: row,
                offset: 0,
            }));
        for element in &mesh.elements {
            for &unknown in &element.unknowns[..element.kind.unknown_count()] {
                let row = &mut self.rows[unknown];
                row.first_column = row.first_column.min(element.unknowns[0]);
            }
        }

        self.entry_count = 0;
        for (index, row) in self.rows.iter_mut().enumerate() {
            row.offset = self.entry_count - row.first_column;
            self.entry_count = row.offset + index + 1;
        }
        grow(&mut self.entries, self.entry_count);
    }

    /// Sets the matrix to the sum of the elements' stiffnesses at these wavenumbers.
    #[inline(always)]
    pub fn assemble<S: Simd>(
        &mut self,
        simd: S,
        mesh: &ElementMesh,
        horizontal: HorizontalWavenumber<S>,
    ) {
        for entry in &mut self.entries[..self.entry_count] {
            Complex::constant(simd, 0.0).store(entry);
        }
        for element in &mesh.elements {
            let mut assembler = Assembler {
                matrix: self,
                unknowns: &element.unknowns,
            };
            stiffness(simd, element, horizontal, &mut assembler);
        }
    }

    /// Replaces the matrix by its factors, row by row and without pivoting.
    #[inline(always)]
    pub fn factor<S: Simd>(&mut self, simd: S) {
        let rows = &self.rows[..];
        let entries = &mut self.entries[..];

        // An infinite first pivot makes the sea surface a pressure-release boundary.
        let mut inverse_pivot = Complex::constant(simd, 0.0);
        inverse_pivot.store(&mut entries[0]);

        for (index, row) in rows.iter().enumerate().skip(1) {
            let mut pivot = Complex::load(simd, &entries[row.offset + index]);
            if row.first_column + 1 == index {
                // Within fluids the matrix is tridiagonal, and the chain of pivots can stay in
                // registers.
                let entry = Complex::load(simd, &entries[row.offset + index - 1]);
                (entry * inverse_pivot).store(&mut entries[row.offset + index - 1]);
                pivot = (-(entry * entry)).fma(inverse_pivot, pivot);
            } else {
                // First find the row of `L D`.
                for column in row.first_column + 1..index {
                    let mut entry = Complex::load(simd, &entries[row.offset + column]);
                    for inner in row.first_column.max(rows[column].first_column)..column {
                        let factor = Complex::load(simd, &entries[rows[column].offset + inner]);
                        let known = Complex::load(simd, &entries[row.offset + inner]);
                        entry = (-factor).fma(known, entry);
                    }
                    entry.store(&mut entries[row.offset + column]);
                }

                // Then divide it by `D`, and take its part out of the pivot.
                for column in row.first_column..index {
                    let entry = Complex::load(simd, &entries[row.offset + column]);
                    let inverse = Complex::load(simd, &entries[rows[column].offset + column]);
                    let factor = entry * inverse;
                    factor.store(&mut entries[row.offset + column]);
                    pivot = (-factor).fma(entry, pivot);
                }
            }
            inverse_pivot = pivot.recip();
            inverse_pivot.store(&mut entries[row.offset + index]);
        }
    }

    /// Turns the loads in `vector`, of which those before `first` are zero, into the solution.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, first: usize, vector: &mut [ComplexSlot]) {
        // Substitute forwards through `L`.
        for (index, row) in self.rows.iter().enumerate().skip(first + 1) {
            let mut value = Complex::load(simd, &vector[index]);
            let factors = &self.entries[row.offset + row.first_column..];
            for (factor, known) in factors.iter().zip(&vector[row.first_column..index]) {
                value = (-Complex::load(simd, factor)).fma(Complex::load(simd, known), value);
            }
            value.store(&mut vector[index]);
        }

        // Divide by `D`.
        let rows_and_slots = self.rows.iter().zip(vector.iter_mut());
        for (index, (row, slot)) in rows_and_slots.enumerate().skip(first) {
            let inverse_pivot = Complex::load(simd, &self.entries[row.offset + index]);
            (Complex::load(simd, slot) * inverse_pivot).store(slot);
        }

        // Substitute backwards through `Lᵀ`.
        for (index, row) in self.rows.iter().enumerate().rev() {
            let minus_value = -Complex::load(simd, &vector[index]);
            let factors = &self.entries[row.offset + row.first_column..];
            for (factor, slot) in factors.iter().zip(&mut vector[row.first_column..index]) {
                let factor = Complex::load(simd, factor);
                factor
                    .fma(minus_value, Complex::load(simd, slot))
                    .store(slot);
            }
        }
    }

    /// Fills `vector` with the response to a load on one unknown.
    #[inline(always)]
    pub fn solve_point_load<S: Simd>(
        &self,
        simd: S,
        unknown: usize,
        load: Complex<S>,
        vector: &mut [ComplexSlot],
    ) {
        for slot in vector.iter_mut() {
            Complex::constant(simd, 0.0).store(slot);
        }
        load.store(&mut vector[unknown]);
        self.solve(simd, unknown, vector);
    }
}
