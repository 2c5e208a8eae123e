//! The multivariate Gaussian, which serves as the shape of a peak and as a metric.
//!
//! Matrices are flat, row after row.

use serde::{Deserialize, Serialize};

use crate::numerics::linear::{Cholesky, dot};

/// No Gaussian has a smaller variance along an axis, so that even copies of one point give one.
const MIN_VARIANCE: f64 = 1e-24;
/// The first relative rise of a matrix's diagonal, which only covers rounding.
const FIRST_JITTER: f64 = 1e-14;
/// The factor by which the rise grows after each failure to factorise.
const JITTER_GROWTH: f64 = 30.0;
/// By the last of these attempts the diagonal is more than a hundred times what it was.
const JITTER_ATTEMPTS: i32 = 12;

/// A mean and a factorised covariance.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gaussian {
    pub mean: Vec<f64>,
    /// The lower Cholesky factor of the covariance.
    cholesky: Vec<f64>,
    /// The inverse of that factor.
    whitening: Vec<f64>,
}

impl Gaussian {
    /// Makes a Gaussian, widened a little if `covariance` is not positive definite.
    pub fn new(mean: Vec<f64>, covariance: &[f64]) -> Self {
        let size = mean.len();
        let factor = jittered_cholesky(covariance, size);

        let mut columns = identity(size);
        for column in columns.chunks_exact_mut(size) {
            factor.whiten(column);
        }
        let transposed = |index: usize| columns[index % size * size + index / size];
        Self {
            mean,
            cholesky: factor.lower,
            whitening: (0..size * size).map(transposed).collect(),
        }
    }

    /// Returns the standard Gaussian, whose metric is the plain one of the cube.
    pub fn standard(dimension: usize) -> Self {
        Self {
            mean: vec![0.0; dimension],
            cholesky: identity(dimension),
            whitening: identity(dimension),
        }
    }

    /// Returns the Gaussian with the mean and covariance of equally weighted points.
    pub fn fit(points: &[&[f64]]) -> Self {
        let weighted = points.iter().map(|&point| (point, 1.0));
        let Moments { mean, covariance } = Moments::of(weighted, points[0].len());
        Self::new(mean, &covariance)
    }

    /// Returns the same shape, `factor` times as wide.
    pub fn widened(mut self, factor: f64) -> Self {
        for entry in &mut self.cholesky {
            *entry *= factor;
        }
        for entry in &mut self.whitening {
            *entry /= factor;
        }
        self
    }

    /// Returns the number of coordinates.
    pub fn dimension(&self) -> usize {
        self.mean.len()
    }

    /// Returns half the logarithm of the covariance's determinant.
    pub fn log_volume(&self) -> f64 {
        let diagonal = self.cholesky.iter().step_by(self.dimension() + 1);
        diagonal.map(|entry| entry.ln()).sum()
    }

    /// Returns the standard deviation along each axis of the cube.
    pub fn widths(&self) -> Vec<f64> {
        let rows = self.cholesky.chunks_exact(self.dimension());
        rows.map(|row| dot(row, row).sqrt()).collect()
    }

    /// Returns the step in the cube for a unit step along each whitened axis.
    pub fn directions(&self) -> Vec<Vec<f64>> {
        let size = self.dimension();
        let column = |axis: usize| self.cholesky[axis..].iter().step_by(size).copied();
        (0..size).map(|axis| column(axis).collect()).collect()
    }

    /// Returns the lower triangular matrix that whitens an offset from the mean.
    pub fn whitening(&self) -> &[f64] {
        &self.whitening
    }

    /// Turns a point of the cube into whitened coordinates.
    pub fn whiten(&self, point: &mut [f64]) {
        for (value, mean) in point.iter_mut().zip(&self.mean) {
            *value -= mean;
        }
        multiply_by_triangle(&self.whitening, point);
    }

    /// Turns a step in whitened coordinates into one in the cube.
    pub fn colour(&self, step: &mut [f64]) {
        multiply_by_triangle(&self.cholesky, step);
    }

    /// Returns the squared Mahalanobis distance of `point` from the mean.
    pub fn squared_distance(&self, point: &[f64]) -> f64 {
        let mut white = point.to_vec();
        self.whiten(&mut white);
        dot(&white, &white)
    }
}

/// The mean and covariance of a sample.
pub struct Moments {
    pub mean: Vec<f64>,
    /// The covariance, divided by the total weight: it has no correction for bias.
    pub covariance: Vec<f64>,
}

impl Moments {
    /// Returns the moments of points, each of which comes with its weight.
    pub fn of<'a>(
        points: impl Iterator<Item = (&'a [f64], f64)> + Clone,
        dimension: usize,
    ) -> Self {
        let mut mean = vec![0.0; dimension];
        let mut total_weight = 0.0;
        for (point, weight) in points.clone() {
            total_weight += weight;
            for (sum, value) in mean.iter_mut().zip(point) {
                *sum += weight * value;
            }
        }
        for sum in &mut mean {
            *sum /= total_weight;
        }

        // Only the lower triangle is summed.
        let mut covariance = vec![0.0; dimension * dimension];
        let mut offsets = vec![0.0; dimension];
        for (point, weight) in points {
            for ((offset, value), mean) in offsets.iter_mut().zip(point).zip(&mean) {
                *offset = value - mean;
            }
            for (index, row) in covariance.chunks_exact_mut(dimension).enumerate() {
                let scale = offsets[index] * weight / total_weight;
                for (sum, offset) in row[..=index].iter_mut().zip(&offsets) {
                    *sum += scale * offset;
                }
            }
        }

        for row in 0..dimension {
            for column in 0..row {
                covariance[column * dimension + row] = covariance[row * dimension + column];
            }
        }
        Self { mean, covariance }
    }
}

/// Factorises a symmetric matrix, raising its diagonal by as little as makes it positive definite.
///
/// If no rise is enough, it returns the identity.
pub fn jittered_cholesky(matrix: &[f64], size: usize) -> Cholesky {
    let mut raised = matrix.to_vec();
    for attempt in 0..JITTER_ATTEMPTS {
        let jitter = FIRST_JITTER * JITTER_GROWTH.powi(attempt);
        for diagonal in (0..size * size).step_by(size + 1) {
            raised[diagonal] = matrix[diagonal].abs() * (1.0 + jitter) + MIN_VARIANCE;
        }
        if let Some(factor) = Cholesky::new(&raised, size) {
            return factor;
        }
    }
    Cholesky {
        size,
        lower: identity(size),
    }
}

/// Returns the inverse of a symmetric positive definite matrix.
pub fn invert(matrix: &[f64], size: usize) -> Vec<f64> {
    let factor = jittered_cholesky(matrix, size);
    let mut inverse = identity(size);
    for row in inverse.chunks_exact_mut(size) {
        factor.solve(row);
    }
    inverse
}

fn identity(size: usize) -> Vec<f64> {
    let mut matrix = vec![0.0; size * size];
    for index in 0..size {
        matrix[index * size + index] = 1.0;
    }
    matrix
}

/// Multiplies `vector` by a lower triangular matrix, in place.
fn multiply_by_triangle(lower: &[f64], vector: &mut [f64]) {
    for (index, row) in lower.chunks_exact(vector.len()).enumerate().rev() {
        vector[index] = dot(&row[..=index], &vector[..=index]);
    }
}
