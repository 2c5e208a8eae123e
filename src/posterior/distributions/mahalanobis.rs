//! The Mahalanobis distances of one point from many Gaussians at once.

use std::array;

use serde::{Deserialize, Serialize};

use super::gaussian::Gaussian;
use crate::numerics::simd::{chosen_level, dispatch};

/// The number of Gaussians in a group, which fills the widest SIMD vector.
const LANES: usize = 8;

/// Gaussians packed for SIMD, one in each lane.
#[derive(Serialize, Deserialize)]
pub struct Mahalanobis {
    /// For each group of Gaussians, the means and then the triangle that whitens. A short group
    /// repeats its last member.
    packed: Vec<[f64; LANES]>,
}

/// The memory that [`Mahalanobis::measure`] reuses, and its result.
#[derive(Default)]
pub struct SquaredDistances {
    /// The squared distance from each Gaussian, with spare values at the end.
    pub values: Vec<f64>,
    offsets: Vec<[f64; LANES]>,
}

impl Mahalanobis {
    /// Packs Gaussians of one dimension.
    pub fn new(gaussians: &[&Gaussian]) -> Self {
        let mut packed = Vec::new();
        for group in gaussians.chunks(LANES) {
            let dimension = group[0].dimension();
            let member = |lane: usize| group[lane.min(group.len() - 1)];
            for axis in 0..dimension {
                packed.push(array::from_fn(|lane| member(lane).mean[axis]));
            }
            for row in 0..dimension {
                for column in 0..=row {
                    let entry = row * dimension + column;
                    packed.push(array::from_fn(|lane| member(lane).whitening()[entry]));
                }
            }
        }
        Self { packed }
    }

    /// Works out the squared distance of `point` from each Gaussian.
    pub fn measure(&self, point: &[f64], distances: &mut SquaredDistances) {
        let dimension = point.len();
        let group_length = dimension * (dimension + 3) / 2;
        let SquaredDistances { values, offsets } = distances;
        offsets.resize(dimension, [0.0; LANES]);
        values.clear();
        dispatch!(chosen_level(), _simd => {
            for group in self.packed.chunks_exact(group_length) {
                values.extend_from_slice(&measure_group(group, point, offsets));
            }
        });
    }
}

/// Returns the squared distances from one group. The compiler vectorises the loops over lanes.
#[inline(always)]
fn measure_group(
    group: &[[f64; LANES]],
    point: &[f64],
    offsets: &mut [[f64; LANES]],
) -> [f64; LANES] {
    let dimension = point.len();
    let (means, mut triangle) = group.split_at(dimension);
    for axis in 0..dimension {
        for lane in 0..LANES {
            offsets[axis][lane] = point[axis] - means[axis][lane];
        }
    }

    let mut sum = [0.0; LANES];
    for axis in 0..dimension {
        let (row, later_rows) = triangle.split_at(axis + 1);
        let mut white = [0.0; LANES];
        for (entry, offset) in row.iter().zip(offsets.iter()) {
            for lane in 0..LANES {
                white[lane] += entry[lane] * offset[lane];
            }
        }
        for lane in 0..LANES {
            sum[lane] += white[lane] * white[lane];
        }
        triangle = later_rows;
    }
    sum
}
