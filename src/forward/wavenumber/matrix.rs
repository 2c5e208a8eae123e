//! The global stiffness matrix, one wavenumber in each lane, and its factors `L D Lᵀ`.
//!
//! It is symmetric, and each row is stored from its first entry to the diagonal. Below the real
//! axis no part of the waveguide resonates, so no pivot vanishes.

use super::element::{Horizontal, Sink};
use super::mesh::Mesh;
use crate::numerics::complex::{Complex, ComplexSlot, Number, grow};
use crate::numerics::simd::Simd;

#[derive(Clone, Copy)]
struct Row {
    first_column: usize,
    /// The entry in column `c` is at `offset + c`.
    offset: usize,
}

#[derive(Default)]
pub struct Matrix {
    rows: Vec<Row>,
    /// Once factored, `L` with `1/D` on the diagonal.
    entries: Vec<ComplexSlot>,
    length: usize,
}

struct Assembly<'a> {
    matrix: &'a mut Matrix,
    unknowns: &'a [usize; 4],
}

impl<S: Simd> Sink<S> for Assembly<'_> {
    #[inline(always)]
    fn take<const N: usize>(&mut self, entries: [(usize, usize, Complex<S>); N]) {
        for (row, column, value) in entries {
            let slot = &mut self.matrix.entries
                [self.matrix.rows[self.unknowns[row]].offset + self.unknowns[column]];
            (Complex::load(value.re.simd(), slot) + value).store(slot);
        }
    }
}

impl Matrix {
    pub fn lay_out(&mut self, mesh: &Mesh) {
        self.rows.clear();
        self.rows.extend((0..mesh.unknowns).map(|row| Row {
            first_column: row,
            offset: 0,
        }));
        for element in &mesh.elements {
            for &row in &element.unknowns[..element.kind.unknowns()] {
                self.rows[row].first_column = self.rows[row].first_column.min(element.unknowns[0]);
            }
        }
        self.length = 0;
        for (index, row) in self.rows.iter_mut().enumerate() {
            row.offset = self.length - row.first_column;
            self.length = row.offset + index + 1;
        }
        grow(&mut self.entries, self.length);
    }

    #[inline(always)]
    pub fn assemble<S: Simd>(&mut self, simd: S, mesh: &Mesh, at: Horizontal<S>) {
        for entry in &mut self.entries[..self.length] {
            Complex::constant(simd, 0.0).store(entry);
        }
        for element in &mesh.elements {
            element.stiffness(
                simd,
                at,
                &mut Assembly {
                    matrix: self,
                    unknowns: &element.unknowns,
                },
            );
        }
    }

    #[inline(always)]
    pub fn factor<S: Simd>(&mut self, simd: S) {
        let rows = &self.rows[..];
        let entries = &mut self.entries[..];
        // An infinite first pivot holds the pressure at the surface to zero.
        let mut inverse = Complex::constant(simd, 0.0);
        inverse.store(&mut entries[0]);
        for (index, row) in rows.iter().enumerate().skip(1) {
            let mut pivot = Complex::load(simd, &entries[row.offset + index]);
            if row.first_column + 1 == index {
                // Within fluids the matrix is tridiagonal, and the chain of pivots can stay in
                // registers.
                let entry = Complex::load(simd, &entries[row.offset + index - 1]);
                (entry * inverse).store(&mut entries[row.offset + index - 1]);
                pivot = (-(entry * entry)).fma(inverse, pivot);
            } else {
                for column in row.first_column + 1..index {
                    let mut entry = Complex::load(simd, &entries[row.offset + column]);
                    for inner in row.first_column.max(rows[column].first_column)..column {
                        let factor = Complex::load(simd, &entries[rows[column].offset + inner]);
                        entry =
                            (-factor).fma(Complex::load(simd, &entries[row.offset + inner]), entry);
                    }
                    entry.store(&mut entries[row.offset + column]);
                }
                for column in row.first_column..index {
                    let entry = Complex::load(simd, &entries[row.offset + column]);
                    let factor =
                        entry * Complex::load(simd, &entries[rows[column].offset + column]);
                    factor.store(&mut entries[row.offset + column]);
                    pivot = (-factor).fma(entry, pivot);
                }
            }
            inverse = pivot.recip();
            inverse.store(&mut entries[row.offset + index]);
        }
    }

    /// Turns loads, of which those before `first` are zero, into the solution.
    #[inline(always)]
    pub fn solve<S: Simd>(&self, simd: S, first: usize, vector: &mut [ComplexSlot]) {
        for (index, row) in self.rows.iter().enumerate().skip(first + 1) {
            let mut value = Complex::load(simd, &vector[index]);
            for (factor, known) in self.entries[row.offset + row.first_column..]
                .iter()
                .zip(&vector[row.first_column..index])
            {
                value = (-Complex::load(simd, factor)).fma(Complex::load(simd, known), value);
            }
            value.store(&mut vector[index]);
        }
        for (index, (row, slot)) in self
            .rows
            .iter()
            .zip(vector.iter_mut())
            .enumerate()
            .skip(first)
        {
            (Complex::load(simd, slot) * Complex::load(simd, &self.entries[row.offset + index]))
                .store(slot);
        }
        for (index, row) in self.rows.iter().enumerate().rev() {
            let value = -Complex::load(simd, &vector[index]);
            for (factor, slot) in self.entries[row.offset + row.first_column..]
                .iter()
                .zip(&mut vector[row.first_column..index])
            {
                Complex::load(simd, factor)
                    .fma(value, Complex::load(simd, slot))
                    .store(slot);
            }
        }
    }

    /// Fills `vector` with the response to a load on one unknown.
    #[inline(always)]
    pub fn respond<S: Simd>(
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
