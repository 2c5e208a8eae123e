//! Decides which part of the Hankel transform is summed from tables and which by FFT, and keeps
//! those plans from one model to the next.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::batch::{WavenumberBatch, cached_batch_length};
use super::contour::{Contour, FIRST_EVEN_SAMPLE};
use super::fast_field::{FFT_BATCH_LENGTH, FastField, MIN_FFT_PHASE};
use super::table::{BesselTable, MAX_CACHED_BYTES};
use crate::forward::geometry::Geometry;
use crate::numerics::simd::{Level, MAX_LANES, Simd, dispatch, outlined};

/// With fewer ranges than this, a table is as fast as an FFT.
const MIN_FFT_RANGES: usize = 160;
/// A range below this fraction of the period has too few wavenumbers at which `kr` is large.
const NEAR_FIELD_FRACTION: f64 = 1.0 / 32.0;
/// The most Bessel functions that the near ranges may need for one of the FFT's long batches:
/// 32 MiB.
const MAX_NEAR_VALUES: usize = 1 << 21;
/// This many more samples make up for those that the contour crowds at the origin.
const CROWDING_MARGIN: usize = 16;

/// All of the transform that depends on the period and the ranges alone.
#[derive(Default)]
struct TransformPlan {
    period: f64,
    batch_length: usize,
    /// The table of the ranges that take every wavenumber from it.
    near_table: BesselTable,
    /// The table of the other ranges, for the wavenumbers before `first_fft_sample`.
    far_table: BesselTable,
    first_fft_sample: usize,
    fast_field: FastField,
}

impl TransformPlan {
    /// Plans for another period or geometry, in the same memory.
    fn reset(&mut self, contour: &Contour, geometry: &Geometry) {
        let distances = &geometry.distances;
        let near_limit = NEAR_FIELD_FRACTION * contour.period;
        let is_far = |index: &usize| distances[*index] >= near_limit;
        let far_count = (0..distances.len()).filter(is_far).count();
        let near_count = distances.len() - far_count;
        let uses_fft = geometry.is_vertical
            && far_count >= MIN_FFT_RANGES
            && near_count * FFT_BATCH_LENGTH <= MAX_NEAR_VALUES;

        // The FFT takes over where the samples are even and `kr` is large at every far range.
        let min_range = distances.iter().copied().fold(f64::MAX, f64::min);
        let min_far_range = min_range.max(near_limit);
        let small_phases = (MIN_FFT_PHASE * contour.period / (TAU * min_far_range)) as usize;
        self.first_fft_sample = (small_phases + CROWDING_MARGIN)
            .max(FIRST_EVEN_SAMPLE)
            .next_multiple_of(MAX_LANES);
        self.period = contour.period;
        self.batch_length = if uses_fft {
            FFT_BATCH_LENGTH
        } else {
            cached_batch_length(geometry)
        };

        let near = (0..distances.len()).filter(|index| !(uses_fft && is_far(index)));
        let far = (0..distances.len()).filter(|index| uses_fft && is_far(index));
        self.near_table.reset(near, self.batch_length);
        self.far_table.reset(far, self.first_fft_sample);
        self.fast_field
            .reset(contour, distances, &self.far_table.distance_indices);
    }

    fn bytes(&self) -> usize {
        self.near_table.bytes() + self.far_table.bytes() + self.fast_field.bytes()
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, batch: &WavenumberBatch, fields: &mut [Complex64]) {
        let Range { start, end } = batch.samples;
        let first_fft_sample = self.first_fft_sample;

        // A loop, so that the tables' kernel is inlined only once.
        let far_end = end.min(first_fft_sample);
        for (table, end) in [(&mut self.near_table, end), (&mut self.far_table, far_end)] {
            if start < end && !table.distance_indices.is_empty() {
                let part = WavenumberBatch {
                    samples: start..end,
                    ..*batch
                };
                table.add(simd, &part, fields);
            }
        }

        if end > first_fft_sample && !self.far_table.distance_indices.is_empty() {
            outlined!(
                simd,
                self.fast_field.add(simd, batch, first_fft_sample, fields)
            );
        }
    }
}

/// The parts of a [`Geometry`] on which a plan depends.
#[derive(Default)]
struct PlannedGeometry {
    distances: Vec<f64>,
    receivers: usize,
    is_vertical: bool,
}

impl PlannedGeometry {
    fn matches(&self, geometry: &Geometry) -> bool {
        self.distances == geometry.distances
            && self.receivers == geometry.phones()
            && self.is_vertical == geometry.is_vertical
    }

    fn set(&mut self, geometry: &Geometry) {
        self.distances.clone_from(&geometry.distances);
        self.receivers = geometry.phones();
        self.is_vertical = geometry.is_vertical;
    }
}

/// The Hankel transform, with a cache of plans for one geometry: one for each period lately used.
#[derive(Default)]
pub struct HankelTransform {
    geometry: PlannedGeometry,
    /// The plans, from the least recently used to the one in use.
    plans: Vec<TransformPlan>,
}

impl HankelTransform {
    /// Gets ready for one contour, and returns the length of its batches.
    pub fn prepare(&mut self, contour: &Contour, geometry: &Geometry) -> usize {
        let plan = self.take_plan(contour, geometry);
        while !self.plans.is_empty() && plan.bytes() + self.bytes() > MAX_CACHED_BYTES {
            self.plans.remove(0);
        }

        let batch_length = plan.batch_length;
        self.plans.push(plan);
        batch_length
    }

    /// Adds the batch's part to each of the fields that lie one after another in `fields`.
    pub fn add(&mut self, level: Level, batch: &WavenumberBatch, fields: &mut [Complex64]) {
        if let Some(plan) = self.plans.last_mut() {
            dispatch!(level, simd => plan.add(simd, batch, fields));
        }
    }

    /// Takes the plan for this contour and geometry out of the cache, or makes it.
    fn take_plan(&mut self, contour: &Contour, geometry: &Geometry) -> TransformPlan {
        let mut plan;
        if self.geometry.matches(geometry) {
            let cached = self
                .plans
                .iter()
                .position(|plan| plan.period == contour.period);
            if let Some(index) = cached {
                return self.plans.remove(index);
            }
            plan = TransformPlan::default();
        } else {
            // No plan fits a new geometry, but the last one's memory can serve again.
            plan = self.plans.pop().unwrap_or_default();
            self.plans.clear();
            self.geometry.set(geometry);
        }
        plan.reset(contour, geometry);
        plan
    }

    fn bytes(&self) -> usize {
        self.plans.iter().map(TransformPlan::bytes).sum()
    }
}
