//! The Hankel transform from wavenumbers to ranges, with its Bessel functions kept while the ranges stay the same.

use std::ops::Range;

use num_complex::Complex64;

use super::contour::Contour;
use super::rows::{Rows, dot};
use crate::forward::geometry::Geometry;
use crate::numerics::bessel::bessel_j0;
use crate::numerics::simd::{Level, Real, Simd, dispatch};

/// The most memory that one solver keeps in tables, in bytes.
const KEPT_BYTES: usize = 64 << 20;

/// `J₀(kr) k dk` for one period, which serves every frequency: for each batch of wavenumbers, a row for each range.
#[derive(Default)]
struct Table {
    period: f64,
    /// The number of wavenumbers that it has so far.
    filled: usize,
    rows: Rows,
}

#[derive(Default)]
pub struct Transform {
    distances: Vec<f64>,
    batch_length: usize,
    /// The one in use is last.
    tables: Vec<Table>,
    /// For batches that no table has room for.
    spare: Rows,
}

impl Transform {
    /// Gets ready for the batches of one contour.
    pub fn start(&mut self, contour: &Contour, distances: &[f64], batch_length: usize) {
        if self.distances != distances || self.batch_length != batch_length {
            distances.clone_into(&mut self.distances);
            self.batch_length = batch_length;
            self.tables.truncate(1);
            self.tables.iter_mut().for_each(|table| (table.period, table.filled) = (contour.period, 0));
        }
        let found = self.tables.iter().position(|table| table.period == contour.period);
        let table =
            found.map_or(Table { period: contour.period, ..Table::default() }, |index| self.tables.remove(index));
        let needed = table.rows.bytes().max(contour.count * distances.len() * size_of::<Complex64>());
        while !self.tables.is_empty()
            && needed + self.tables.iter().map(|table| table.rows.bytes()).sum::<usize>() > KEPT_BYTES
        {
            self.tables.remove(0);
        }
        self.tables.push(table);
    }

    /// Adds one batch to each of `fields`, whose spectra are in successive groups of rows, one row for each phone.
    pub fn add(
        &mut self,
        level: Level,
        contour: &Contour,
        batch: Range<usize>,
        geometry: &Geometry,
        spectra: &Rows,
        fields: &mut [Complex64],
    ) {
        let ranges = self.distances.len();
        let first_row = batch.start / self.batch_length * ranges;
        let fits = (first_row + ranges) * self.batch_length * size_of::<Complex64>() <= KEPT_BYTES;
        let (rows, first_row, filled) = match self.tables.last_mut().filter(|_| fits) {
            Some(table) => {
                let filled = table.filled;
                table.filled = filled.max(batch.end);
                (&mut table.rows, first_row, filled)
            }
            None => (&mut self.spare, 0, batch.start),
        };
        if filled < batch.end {
            rows.reserve(first_row + ranges, self.batch_length);
            let (missing, distances) = (filled - batch.start..batch.len(), &self.distances);
            dispatch!(level, simd => tabulate(simd, contour, batch.start, missing, distances, rows, first_row));
        }
        dispatch!(level, simd => multiply(simd, rows, first_row, batch.len(), geometry, spectra, fields));
    }
}

#[inline(always)]
fn tabulate<S: Simd>(
    simd: S,
    contour: &Contour,
    start: usize,
    missing: Range<usize>,
    distances: &[f64],
    rows: &mut Rows,
    first_row: usize,
) {
    for index in missing.step_by(Real::<S>::LANES) {
        let (k, weight) = contour.samples(simd, start + index);
        for (row, &distance) in distances.iter().enumerate() {
            rows.put(first_row + row, index, bessel_j0(k * distance) * weight);
        }
    }
}

#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    table: &Rows,
    first_row: usize,
    length: usize,
    geometry: &Geometry,
    spectra: &Rows,
    fields: &mut [Complex64],
) {
    let size = geometry.distances.len() * geometry.phones_at(0).len();
    for index in 0..geometry.distances.len() {
        let (bessel, phones) = (table.row(first_row + index, length), geometry.phones_at(index));
        for (group, field) in fields.chunks_exact_mut(size).enumerate() {
            for (phone, value) in phones.clone().zip(&mut field[index * phones.len()..]) {
                *value += dot(simd, bessel, spectra.row(group * geometry.phones() + phone, length));
            }
        }
    }
}
