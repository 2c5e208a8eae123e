//! A centre and a covariance: the shape of a peak, and a metric.

use serde::{Deserialize, Serialize};

use crate::numerics::linear::{Cholesky, dot};

/// No shape is narrower than this along an axis of the cube, so that a cloud of copies still has
/// one.
const MIN_VARIANCE: f64 = 1e-24;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gaussian {
    pub mean: Vec<f64>,
    /// The lower Cholesky factor of the covariance, row after row, and its inverse.
    lower: Vec<f64>,
    inverse: Vec<f64>,
}

/// The mean and covariance of weighted points.
pub fn moments<'a>(
    points: impl Iterator<Item = (&'a [f64], f64)> + Clone,
    dimension: usize,
) -> (Vec<f64>, Vec<f64>) {
    let mut mean = vec![0.0; dimension];
    let mut total = 0.0;
    for (point, weight) in points.clone() {
        total += weight;
        mean.iter_mut()
            .zip(point)
            .for_each(|(sum, value)| *sum += weight * value);
    }
    mean.iter_mut().for_each(|sum| *sum /= total);
    let mut covariance = vec![0.0; dimension * dimension];
    let mut offset = mean.clone();
    for (point, weight) in points {
        offset
            .iter_mut()
            .zip(point)
            .zip(&mean)
            .for_each(|((offset, value), mean)| *offset = value - mean);
        for (index, row) in covariance.chunks_exact_mut(dimension).enumerate() {
            let scale = offset[index] * weight / total;
            row[..=index]
                .iter_mut()
                .zip(&offset)
                .for_each(|(sum, offset)| *sum += scale * offset);
        }
    }
    for row in 0..dimension {
        (0..row).for_each(|column| {
            covariance[column * dimension + row] = covariance[row * dimension + column]
        });
    }
    (mean, covariance)
}

/// Factors a symmetric matrix, raising its diagonal by as little as makes it positive definite.
pub fn factor(matrix: &[f64], size: usize) -> Cholesky {
    let mut raised = matrix.to_vec();
    let tries = (0..12).find_map(|power| {
        for index in (0..size * size).step_by(size + 1) {
            raised[index] = matrix[index].abs() * (1.0 + 1e-14 * 30_f64.powi(power)) + MIN_VARIANCE;
        }
        Cholesky::new(&raised, size)
    });
    tries.unwrap_or_else(|| Cholesky {
        size,
        lower: identity(size),
    })
}

fn identity(size: usize) -> Vec<f64> {
    (0..size * size)
        .map(|index| f64::from(index % (size + 1) == 0))
        .collect()
}

/// The inverse of a symmetric positive definite matrix.
pub fn invert(matrix: &[f64], size: usize) -> Vec<f64> {
    let factor = factor(matrix, size);
    let mut inverse = identity(size);
    inverse
        .chunks_exact_mut(size)
        .for_each(|row| factor.solve(row));
    inverse
}

impl Gaussian {
    pub fn new(mean: Vec<f64>, covariance: &[f64]) -> Self {
        let size = mean.len();
        let factor = factor(covariance, size);
        let mut columns = identity(size);
        columns
            .chunks_exact_mut(size)
            .for_each(|column| factor.whiten(column));
        let inverse = (0..size * size)
            .map(|index| columns[index % size * size + index / size])
            .collect();
        Self {
            mean,
            lower: factor.lower,
            inverse,
        }
    }

    /// The plain metric of the cube.
    pub fn standard(dimension: usize) -> Self {
        Self {
            mean: vec![0.0; dimension],
            lower: identity(dimension),
            inverse: identity(dimension),
        }
    }

    /// Of equally weighted points.
    pub fn fit(points: &[&[f64]]) -> Self {
        let (mean, covariance) = moments(points.iter().map(|&point| (point, 1.0)), points[0].len());
        Self::new(mean, &covariance)
    }

    /// The same shape, `factor` times as wide.
    pub fn widened(mut self, factor: f64) -> Self {
        self.lower.iter_mut().for_each(|entry| *entry *= factor);
        self.inverse.iter_mut().for_each(|entry| *entry /= factor);
        self
    }

    /// Half the logarithm of the covariance's determinant.
    pub fn log_volume(&self) -> f64 {
        self.lower
            .iter()
            .step_by(self.mean.len() + 1)
            .map(|entry| entry.ln())
            .sum()
    }

    /// The standard deviation along each axis of the cube.
    pub fn widths(&self) -> Vec<f64> {
        self.lower
            .chunks_exact(self.mean.len())
            .map(|row| dot(row, row).sqrt())
            .collect()
    }

    /// The step in the cube for a unit step along each whitened axis.
    pub fn directions(&self) -> Vec<Vec<f64>> {
        let size = self.mean.len();
        (0..size)
            .map(|axis| self.lower[axis..].iter().step_by(size).copied().collect())
            .collect()
    }

    /// The matrix that whitens an offset from the mean: lower triangular, row after row.
    pub fn whitening(&self) -> &[f64] {
        &self.inverse
    }

    /// Turns a point of the cube into whitened coordinates.
    pub fn whiten(&self, point: &mut [f64]) {
        point
            .iter_mut()
            .zip(&self.mean)
            .for_each(|(value, mean)| *value -= mean);
        multiply(&self.inverse, point);
    }

    /// Turns a step in whitened coordinates into one in the cube.
    pub fn colour(&self, step: &mut [f64]) {
        multiply(&self.lower, step);
    }

    /// The squared Mahalanobis distance from the mean.
    pub fn distance(&self, point: &[f64]) -> f64 {
        let mut white = point.to_vec();
        self.whiten(&mut white);
        dot(&white, &white)
    }
}

/// Multiplies `vector` by a lower triangle, in place.
fn multiply(lower: &[f64], vector: &mut [f64]) {
    for (index, row) in lower.chunks_exact(vector.len()).enumerate().rev() {
        vector[index] = dot(&row[..=index], &vector[..=index]);
    }
}
