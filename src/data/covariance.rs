//! Covariance matrices as sums of `v vᴴ`, so that a misfit costs one dot product for each `v`.

use ndarray::{Array2, ShapeBuilder};
use ndarray_linalg::{Eigh, UPLO};
use num_complex::Complex64;

use crate::limits;

/// The asymmetry, as a share of the largest element, that rounding to three digits can leave.
const ASYMMETRY: f64 = 2e-3;
/// The most negative eigenvalue, as a share of the trace, that such rounding can leave.
const NEGATIVITY: f64 = 2e-3;

/// Refuses a matrix too large to factor, before it is read.
pub(super) fn check_size(phones: usize) -> Result<(), String> {
    if phones > limits::COVARIANCE_PHONES {
        let limit = limits::COVARIANCE_PHONES;
        return Err(format!(
            "a covariance matrix of {phones} phones is past the limit of {limit}; give snapshots"
        ));
    }
    Ok(())
}

/// Checks that a row-major matrix of finite numbers is Hermitian.
pub(super) fn check_hermitian(matrix: &[Complex64], size: usize) -> Result<(), String> {
    let tolerance = ASYMMETRY * largest(matrix);
    for (row, column) in (0..size).flat_map(|row| (row..size).map(move |column| (row, column))) {
        let upper = matrix[row * size + column];
        let lower = matrix[column * size + row];
        if (upper - lower.conj()).norm() > tolerance {
            let i = row + 1;
            let j = column + 1;
            return Err(format!(
                "the covariance matrix is not Hermitian: element ({i}, {j}) is {upper:.4e} but \
                 ({j}, {i}) is {lower:.4e}; each must be the mean of p_i conj(p_j)"
            ));
        }
    }
    Ok(())
}

/// Orthogonal vectors, strongest first, whose sum of `v vᴴ` is a row-major Hermitian matrix.
pub(super) fn factor(matrix: &[Complex64], size: usize) -> Result<Vec<Vec<Complex64>>, String> {
    let scale = largest(matrix);
    if scale == 0.0 {
        return Ok(Vec::new());
    }
    let at = |row: usize, column: usize| matrix[row * size + column].unscale(scale);
    let pairs = eigenpairs(size, |row, column| {
        (at(row, column) + at(column, row).conj()) / 2.0
    })
    .ok_or("the covariance matrix cannot be factored; check its values")?;
    let trace: f64 = pairs.iter().map(|(value, _)| value).sum();
    let negativity = -pairs[size - 1].0;
    if negativity > NEGATIVITY * trace {
        return Err(format!(
            "the covariance matrix is not positive semi-definite: it has an eigenvalue of {:.3e} \
             and a trace of {:.3e}; each element must be the mean of p_i conj(p_j)",
            -negativity * scale,
            trace * scale
        ));
    }
    // Rounding scatters eigenvalues evenly about zero, so the most negative one measures it.
    let noise = (3.0 * negativity).clamp(2e-7 * trace / (size as f64).sqrt(), 1e-4 * trace);
    let kept = pairs.into_iter().take_while(|(value, _)| *value > noise);
    Ok(kept
        .map(|(value, vector)| scaled(&vector, value.sqrt() * scale.sqrt()))
        .collect())
}

/// Lays the factors of each range's matrix end to end, padded with zeros to the highest rank.
pub(super) fn join_ranges(factors: &[Vec<Vec<Complex64>>], size: usize) -> Vec<Vec<Complex64>> {
    let zeros = vec![Complex64::ZERO; size];
    let joined = |rank: usize| {
        factors
            .iter()
            .flat_map(|range| range.get(rank).unwrap_or(&zeros))
            .copied()
            .collect()
    };
    (0..factors.iter().map(Vec::len).max().unwrap_or(0))
        .map(joined)
        .collect()
}

/// Orthogonal vectors, strongest first, with the same sum of `v vᴴ` as `vectors`.
pub fn compress(vectors: &[Vec<Complex64>]) -> Vec<Vec<Complex64>> {
    let scale = vectors
        .iter()
        .map(|vector| largest(vector))
        .fold(0.0, f64::max);
    if scale == 0.0 {
        return Vec::new();
    }
    if vectors.len() == 1 {
        return vectors.to_vec();
    }
    let count = vectors.len();
    let length = vectors[0].len();
    let data = Array2::from_shape_fn((length, count), |(phone, vector)| {
        vectors[vector][phone].unscale(scale)
    });
    let adjoint = data.t().mapv(|value| value.conj());
    let gram = if count < length {
        adjoint.dot(&data)
    } else {
        data.dot(&adjoint)
    };
    let Some(pairs) = eigenpairs(gram.nrows(), |row, column| gram[(row, column)]) else {
        return vectors.to_vec();
    };
    let noise = 1e-14 * pairs[0].0;
    let expand = |(value, vector): (f64, Vec<Complex64>)| {
        if count < length {
            scaled(&data.dot(&ndarray::Array1::from(vector)).to_vec(), scale)
        } else {
            scaled(&vector, value.sqrt() * scale)
        }
    };
    pairs
        .into_iter()
        .take_while(|(value, _)| *value > noise)
        .map(expand)
        .collect()
}

/// Eigenvalues and unit eigenvectors of a Hermitian matrix, largest first.
fn eigenpairs(
    size: usize,
    element: impl Fn(usize, usize) -> Complex64,
) -> Option<Vec<(f64, Vec<Complex64>)>> {
    // Column-major, because `eigh` returns conjugated eigenvectors for a row-major matrix.
    let matrix = Array2::from_shape_fn((size, size).f(), |(row, column)| element(row, column));
    if !matrix.iter().all(|value| value.is_finite()) {
        return None;
    }
    // With the upper triangle, OpenBLAS 0.3.21 reads past its workspace and can crash.
    let (values, vectors) = matrix.eigh(UPLO::Lower).ok()?;
    Some(
        (0..size)
            .rev()
            .map(|index| (values[index], vectors.column(index).to_vec()))
            .collect(),
    )
}

fn largest(values: &[Complex64]) -> f64 {
    values
        .iter()
        .map(|value| value.re.abs().max(value.im.abs()))
        .fold(0.0, f64::max)
}

fn scaled(vector: &[Complex64], factor: f64) -> Vec<Complex64> {
    vector.iter().map(|value| value * factor).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn vectors(count: usize, length: usize) -> Vec<Vec<Complex64>> {
        let value = |k: usize| Complex64::from_polar(1.0 + (k as f64).sin() / 2.0, (k * k) as f64);
        (0..count)
            .map(|vector| {
                (0..length)
                    .map(|phone| value(vector * length + phone))
                    .collect()
            })
            .collect()
    }

    fn outer_sum(vectors: &[Vec<Complex64>]) -> Vec<Complex64> {
        let size = vectors[0].len();
        (0..size * size)
            .map(|at| {
                vectors
                    .iter()
                    .map(|v| v[at / size] * v[at % size].conj())
                    .sum()
            })
            .collect()
    }

    fn distance(a: &[Complex64], b: &[Complex64]) -> f64 {
        a.iter()
            .zip(b)
            .map(|(a, b)| (a - b).norm())
            .fold(0.0, f64::max)
    }

    #[test]
    fn compressing_keeps_the_covariance() {
        for (count, length) in [(3, 7), (7, 7), (20, 5), (4, 1)] {
            let original = vectors(count, length);
            let compressed = compress(&original);
            assert_eq!(compressed.len(), count.min(length));
            assert!(distance(&outer_sum(&original), &outer_sum(&compressed)) < 1e-11);
        }
        assert!(compress(&[vec![Complex64::ZERO; 3]]).is_empty());
    }

    #[test]
    fn a_rounded_rank_one_matrix_gives_one_vector() {
        for size in [2, 5, 48] {
            let round = |value: &Complex64| {
                Complex64::new(f64::from(value.re as f32), f64::from(value.im as f32))
            };
            let matrix: Vec<_> = outer_sum(&vectors(1, size)).iter().map(round).collect();
            let factors = factor(&matrix, size).unwrap();
            assert_eq!(factors.len(), 1);
            assert!(distance(&matrix, &outer_sum(&factors)) < 1e-6);
        }
    }

    #[test]
    fn an_indefinite_matrix_is_refused() {
        let matrix = [1.0, 2.0, 2.0, 1.0].map(Complex64::from);
        assert!(
            factor(&matrix, 2)
                .unwrap_err()
                .contains("positive semi-definite")
        );
    }
}
