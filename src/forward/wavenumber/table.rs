//! The Hankel transform as a plain sum, with its Bessel functions kept from one model to the next.

use num_complex::Complex64;

use super::rows::Rows;
use super::transform::Batch;
use crate::numerics::bessel::bessel_j0;
use crate::numerics::complex::packed_dot;
use crate::numerics::simd::{Real, Simd};

/// The most memory that one solver keeps in tables, in bytes.
pub const KEPT_BYTES: usize = 64 << 20;

/// `J₀(kr) k dk` for one period, which serves every frequency.
#[derive(Default)]
pub struct Table {
    /// Which of the geometry's distances it serves.
    pub distances: Vec<usize>,
    batch_length: usize,
    /// The number of wavenumbers in `kept`.
    filled: usize,
    /// For each batch of wavenumbers, a row for each distance.
    kept: Rows,
    /// One batch, for those that there is no room to keep.
    spare: Rows,
}

impl Table {
    pub fn reset(&mut self, distances: impl Iterator<Item = usize>, batch_length: usize) {
        self.distances.clear();
        self.distances.extend(distances);
        self.batch_length = batch_length;
        self.filled = 0;
    }

    pub fn bytes(&self) -> usize {
        self.kept.bytes() + self.spare.bytes()
    }

    /// Adds the batch's part to `fields`, at the table's own distances.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, batch: &Batch, fields: &mut [Complex64]) {
        let Batch {
            contour,
            samples: batch,
            geometry,
            spectra,
        } = batch;
        let count = self.distances.len();
        let first_row = batch.start / self.batch_length * count;
        let (rows, first_row, filled) =
            if (first_row + count) * self.batch_length * size_of::<Complex64>() <= KEPT_BYTES {
                let filled = self.filled;
                self.filled = filled.max(batch.end);
                (&mut self.kept, first_row, filled)
            } else {
                (&mut self.spare, 0, batch.start)
            };
        rows.reserve(first_row + count, self.batch_length);
        for sample in (filled..batch.end).step_by(Real::<S>::LANES) {
            let (k, weight) = contour.samples(simd, sample);
            for (row, &index) in self.distances.iter().enumerate() {
                rows.put(
                    first_row + row,
                    sample - batch.start,
                    bessel_j0(k * geometry.distances[index]) * weight,
                );
            }
        }
        let size = geometry.distances.len() * geometry.phones_at(0).len();
        for (row, &index) in self.distances.iter().enumerate() {
            let bessel = rows.row(first_row + row, batch.len());
            let phones = geometry.phones_at(index);
            for (group, field) in fields.chunks_mut(size).enumerate() {
                for (phone, value) in phones.clone().zip(&mut field[index * phones.len()..]) {
                    *value += packed_dot(
                        simd,
                        bessel,
                        spectra.row(group * geometry.phones() + phone, batch.len()),
                    );
                }
            }
        }
    }
}
