//! Rows of complex values over wavenumbers, packed tightly whatever the width of a vector.

use num_complex::Complex64;

use crate::numerics::complex::{Complex, ComplexSlot, grow, lane_of};
use crate::numerics::simd::{MAX_LANES, Real, Simd};

/// A matrix whose rows run over wavenumbers, with [`MAX_LANES`] values in every slot.
#[derive(Default)]
pub struct PackedRows {
    slots: Vec<ComplexSlot>,
    /// The number of slots in a row.
    row_slots: usize,
}

impl PackedRows {
    /// Makes room for `rows` of `length` values, a multiple of [`MAX_LANES`]. Rows of that length
    /// keep their values.
    pub fn reserve(&mut self, rows: usize, length: usize) {
        self.row_slots = length / MAX_LANES;
        grow(&mut self.slots, rows * self.row_slots);
    }

    /// Returns the memory that the rows hold.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    /// Returns the first `length` values of a row, a multiple of [`MAX_LANES`].
    #[inline(always)]
    pub fn row(&self, row: usize, length: usize) -> &[ComplexSlot] {
        &self.slots[row * self.row_slots..][..length / MAX_LANES]
    }

    /// Fills every `stride`th value of `into` from the start of a row.
    pub fn copy_out(&self, row: usize, into: &mut [Complex64], stride: usize) {
        let slots = &self.slots[row * self.row_slots..];
        for (slot, values) in slots.iter().zip(into.chunks_mut(MAX_LANES * stride)) {
            if stride == 1 && values.len() == MAX_LANES {
                let lanes: [_; MAX_LANES] = std::array::from_fn(|lane| lane_of(slot, lane));
                values.copy_from_slice(&lanes);
            } else {
                for (lane, value) in values.iter_mut().step_by(stride).enumerate() {
                    *value = lane_of(slot, lane);
                }
            }
        }
    }

    /// Returns one vector of a row, from value `index` on.
    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S, row: usize, index: usize) -> Complex<S> {
        let lane = index % MAX_LANES / Real::<S>::LANES * Real::<S>::LANES;
        let slot = &self.slots[row * self.row_slots + index / MAX_LANES];
        Complex {
            re: Real::read(simd, &slot[0].0[lane..]),
            im: Real::read(simd, &slot[1].0[lane..]),
        }
    }

    /// Sets one vector of a row, from value `index` on.
    #[inline(always)]
    pub fn put<S: Simd>(&mut self, row: usize, index: usize, values: Complex<S>) {
        let lane = index % MAX_LANES / Real::<S>::LANES * Real::<S>::LANES;
        let slot = &mut self.slots[row * self.row_slots + index / MAX_LANES];
        values.re.write(&mut slot[0].0[lane..]);
        values.im.write(&mut slot[1].0[lane..]);
    }
}
