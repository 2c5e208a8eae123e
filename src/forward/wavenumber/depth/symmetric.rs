//! The small symmetric matrices of elements, and how they are handed to their users without being
//! stored.

use crate::numerics::complex::Complex;
use crate::numerics::simd::Simd;

/// Takes symmetric matrices in an element's own numbering, each in one piece.
pub trait MatrixSink<S: Simd> {
    /// Takes one matrix as `(row, column, value)`, on and below the diagonal.
    fn take<const N: usize>(&mut self, entries: [(usize, usize, Complex<S>); N]);
}

/// A symmetric 2 × 2 matrix in each lane.
#[derive(Clone, Copy)]
pub struct Symmetric2<S: Simd> {
    /// The first entry of the diagonal.
    pub first: Complex<S>,
    /// The entry off the diagonal.
    pub coupling: Complex<S>,
    /// The second entry of the diagonal.
    pub second: Complex<S>,
}

impl<S: Simd> Symmetric2<S> {
    /// Returns the matrix with these entries.
    #[inline(always)]
    pub fn new(first: Complex<S>, coupling: Complex<S>, second: Complex<S>) -> Self {
        Self {
            first,
            coupling,
            second,
        }
    }

    /// Returns the matrix times a real factor.
    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        Self::new(
            self.first * factor,
            self.coupling * factor,
            self.second * factor,
        )
    }

    /// Returns the matrix times a complex factor.
    #[inline(always)]
    pub fn times(self, factor: Complex<S>) -> Self {
        Self::new(
            self.first * factor,
            self.coupling * factor,
            self.second * factor,
        )
    }

    /// Returns minus the matrix.
    #[inline(always)]
    pub fn negated(self) -> Self {
        Self::new(-self.first, -self.coupling, -self.second)
    }

    /// Returns half the sum of two matrices.
    #[inline(always)]
    pub fn half_sum(self, other: Self) -> Self {
        let first = self.first + other.first;
        let coupling = self.coupling + other.coupling;
        let second = self.second + other.second;
        Self::new(first, coupling, second).scaled(0.5)
    }

    /// Returns half the difference of two matrices.
    #[inline(always)]
    pub fn half_difference(self, other: Self) -> Self {
        let first = self.first - other.first;
        let coupling = self.coupling - other.coupling;
        let second = self.second - other.second;
        Self::new(first, coupling, second).scaled(0.5)
    }

    /// Hands the matrix to `sink`.
    #[inline(always)]
    pub fn emit(self, sink: &mut impl MatrixSink<S>) {
        sink.take([
            (0, 0, self.first),
            (1, 0, self.coupling),
            (1, 1, self.second),
        ]);
    }
}
