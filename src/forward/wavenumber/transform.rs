//! The Hankel transform from wavenumbers to ranges: which part is summed from tables, and which by
//! FFT.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::contour::{Contour, EVEN_FROM};
use super::fourier::{self, Fourier};
use super::rows::Rows;
use super::table::{KEPT_BYTES, Table};
use crate::forward::geometry::Geometry;
use crate::numerics::simd::{Level, MAX_LANES, Simd, dispatch, outlined};

/// With fewer ranges, a table is as fast as an FFT.
const MANY_RANGES: usize = 160;
/// A range below this part of the period has too few wavenumbers at which `kr` is large.
const NEAR: f64 = 1.0 / 32.0;

/// One batch of wavenumbers on its way to the phones.
pub struct Batch<'a> {
    pub contour: &'a Contour,
    pub samples: Range<usize>,
    pub geometry: &'a Geometry,
    /// A row for each phone, for one field after another.
    pub spectra: &'a Rows,
}

/// All that depends on the period and the ranges alone.
#[derive(Default)]
struct Plan {
    period: f64,
    batch_length: usize,
    /// The ranges that take every wavenumber from a table.
    near: Table,
    /// The rest take this many from a table, and the others by FFT.
    head: usize,
    far: Table,
    fourier: Fourier,
}

impl Plan {
    fn reset(&mut self, contour: &Contour, geometry: &Geometry) {
        let distances = &geometry.distances;
        let is_far = |index: &usize| distances[*index] >= NEAR * contour.period;
        let far = (0..distances.len()).filter(is_far).count();
        let by_fft = geometry.upright
            && far >= MANY_RANGES
            && (distances.len() - far) * fourier::BATCH <= 1 << 21;
        let least = distances
            .iter()
            .copied()
            .fold(f64::MAX, f64::min)
            .max(NEAR * contour.period);
        self.period = contour.period;
        self.head = ((fourier::MIN_PHASE * contour.period / (TAU * least)) as usize + 16)
            .max(EVEN_FROM)
            .next_multiple_of(MAX_LANES);
        self.batch_length = if by_fft {
            fourier::BATCH
        } else {
            batch_length(geometry)
        };
        self.near.reset(
            (0..distances.len()).filter(|index| !(by_fft && is_far(index))),
            self.batch_length,
        );
        self.far.reset(
            (0..distances.len()).filter(|index| by_fft && is_far(index)),
            self.head,
        );
        self.fourier.reset(contour, distances, &self.far.distances);
    }

    fn bytes(&self) -> usize {
        self.near.bytes() + self.far.bytes() + self.fourier.bytes()
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, batch: &Batch, fields: &mut [Complex64]) {
        let Range { start, end } = batch.samples;
        for (table, end) in [(&mut self.near, end), (&mut self.far, end.min(self.head))] {
            if start < end && !table.distances.is_empty() {
                table.add(
                    simd,
                    &Batch {
                        samples: start..end,
                        ..*batch
                    },
                    fields,
                );
            }
        }
        if end > self.head && !self.far.distances.is_empty() {
            outlined!(simd, self.fourier.add(simd, batch, self.head, fields));
        }
    }
}

/// Wavenumbers in a batch that stays in the cache. It sets the order of sums, so the derivatives
/// have no say in it.
pub fn batch_length(geometry: &Geometry) -> usize {
    (2048 / geometry.phones())
        .min((1 << 18) / geometry.distances.len().max(1))
        .clamp(1, 32)
        * MAX_LANES
}

#[derive(Default)]
pub struct Transform {
    /// The distances, number of phones and uprightness that the plans are for.
    planned: (Vec<f64>, usize, bool),
    /// The one in use is last.
    plans: Vec<Plan>,
}

impl Transform {
    /// Gets ready for one contour, and gives the length of its batches.
    pub fn start(&mut self, contour: &Contour, geometry: &Geometry) -> usize {
        let (distances, phones, upright) = &mut self.planned;
        let is_planned = *distances == geometry.distances
            && (*phones, *upright) == (geometry.phones(), geometry.upright);
        let found = self
            .plans
            .iter()
            .position(|plan| is_planned && plan.period == contour.period);
        let plan = if let Some(index) = found {
            self.plans.remove(index)
        } else {
            let mut plan = if is_planned {
                None
            } else {
                self.plans.drain(..).next_back()
            }
            .unwrap_or_default();
            distances.clone_from(&geometry.distances);
            *phones = geometry.phones();
            *upright = geometry.upright;
            plan.reset(contour, geometry);
            plan
        };
        while !self.plans.is_empty()
            && plan.bytes() + self.plans.iter().map(Plan::bytes).sum::<usize>() > KEPT_BYTES
        {
            self.plans.remove(0);
        }
        let batch_length = plan.batch_length;
        self.plans.push(plan);
        batch_length
    }

    /// Adds the batch's part to each of the fields that lie one after another in `fields`.
    pub fn add(&mut self, level: Level, batch: &Batch, fields: &mut [Complex64]) {
        if let Some(plan) = self.plans.last_mut() {
            dispatch!(level, simd => plan.add(simd, batch, fields));
        }
    }
}
