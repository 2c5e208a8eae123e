//! The piece of the Green's function that is solved for and transformed at one time.

use std::ops::Range;

use super::contour::Contour;
use crate::forward::geometry::Geometry;
use crate::forward::wavenumber::depth::rows::PackedRows;
use crate::numerics::simd::MAX_LANES;

/// The most slots of the Green's function in a batch, over all receivers: 256 KiB.
const MAX_SPECTRUM_SLOTS: usize = 2048;
/// The most slots of Bessel functions in a batch, over all distances: 32 MiB.
const MAX_BESSEL_SLOTS: usize = 1 << 18;
/// The most slots in one row of a batch.
const MAX_ROW_SLOTS: usize = 32;

/// The Green's function at successive samples of the contour, on its way to the receivers.
pub struct WavenumberBatch<'a> {
    pub contour: &'a Contour,
    /// The indices of the batch's wavenumbers on the contour.
    pub samples: Range<usize>,
    pub geometry: &'a Geometry,
    /// A row for each receiver, for one field after another.
    pub spectra: &'a PackedRows,
}

/// Returns the number of wavenumbers in a batch that stays in the processor's cache.
///
/// It sets the order of sums, so it must not depend on the number of derivatives.
pub fn cached_batch_length(geometry: &Geometry) -> usize {
    let for_spectra = MAX_SPECTRUM_SLOTS / geometry.phones();
    let for_bessel = MAX_BESSEL_SLOTS / geometry.distances.len().max(1);
    for_spectra.min(for_bessel).clamp(1, MAX_ROW_SLOTS) * MAX_LANES
}
