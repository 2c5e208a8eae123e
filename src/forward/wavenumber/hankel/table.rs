//! The Hankel transform by direct quadrature, with its Bessel functions kept from one model to the
//! next.

use num_complex::Complex64;

use super::batch::WavenumberBatch;
use super::contour::ContourPoints;
use crate::forward::wavenumber::depth::rows::PackedRows;
use crate::numerics::bessel::bessel_j0;
use crate::numerics::complex::packed_dot;
use crate::numerics::simd::{Real, Simd};

/// The most memory that one solver keeps in tables, in bytes.
pub const MAX_CACHED_BYTES: usize = 64 << 20;

/// A table of `J₀(kr) k dk` for one period of the contour, which serves every frequency.
#[derive(Default)]
pub struct BesselTable {
    /// The indices of the geometry's distances that it serves.
    pub distance_indices: Vec<usize>,
    batch_length: usize,
    /// The number of wavenumbers in `cached`.
    cached_samples: usize,
    /// For each batch of wavenumbers, a row for each distance.
    cached: PackedRows,
    /// Room for one batch, for those that do not fit in `cached`.
    scratch: PackedRows,
}

impl BesselTable {
    /// Empties the table, and sets the distances that it serves.
    pub fn reset(&mut self, distance_indices: impl Iterator<Item = usize>, batch_length: usize) {
        self.distance_indices.clear();
        self.distance_indices.extend(distance_indices);
        self.batch_length = batch_length;
        self.cached_samples = 0;
    }

    /// Returns the memory that the table holds.
    pub fn bytes(&self) -> usize {
        self.cached.bytes() + self.scratch.bytes()
    }

    /// Adds the batch's part to `fields`, at the table's own distances.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, batch: &WavenumberBatch, fields: &mut [Complex64]) {
        let WavenumberBatch {
            contour,
            samples,
            geometry,
            spectra,
        } = batch;

        // Find where the batch's Bessel functions belong, and which of them are not there yet.
        let row_count = self.distance_indices.len();
        let mut first_row = samples.start / self.batch_length * row_count;
        let bytes_needed = (first_row + row_count) * self.batch_length * size_of::<Complex64>();
        let first_missing;
        let rows;
        if bytes_needed <= MAX_CACHED_BYTES {
            first_missing = self.cached_samples;
            self.cached_samples = first_missing.max(samples.end);
            rows = &mut self.cached;
        } else {
            first_missing = samples.start;
            first_row = 0;
            rows = &mut self.scratch;
        }

        rows.reserve(first_row + row_count, self.batch_length);
        for sample in (first_missing..samples.end).step_by(Real::<S>::LANES) {
            let ContourPoints { k, weight } = contour.points(simd, sample);
            for (row, &index) in self.distance_indices.iter().enumerate() {
                let bessel = bessel_j0(k * geometry.distances[index]);
                rows.put(first_row + row, sample - samples.start, bessel * weight);
            }
        }

        // Each value of each field is the dot product of a row of the table and a spectrum.
        let field_size = geometry.distances.len() * geometry.phones_at(0).len();
        for (row, &index) in self.distance_indices.iter().enumerate() {
            let bessel = rows.row(first_row + row, samples.len());
            let receivers = geometry.phones_at(index);
            for (output, field) in fields.chunks_mut(field_size).enumerate() {
                let values = &mut field[index * receivers.len()..];
                for (receiver, value) in receivers.clone().zip(values) {
                    let spectrum =
                        spectra.row(output * geometry.phones() + receiver, samples.len());
                    *value += packed_dot(simd, bessel, spectrum);
                }
            }
        }
    }
}
