//! Covariance matrices as sums of `v vᴴ`, so that a misfit costs one dot product for each `v`.
//!
//! The vectors are the matrix's eigenvectors, each scaled by the square root of its eigenvalue.
//! Errors here state the problem alone; the reader adds the file and the place.

use ndarray::{Array1, Array2, ShapeBuilder};
use ndarray_linalg::{Eigh, UPLO};
use num_complex::Complex64;

use crate::limits;

/// The asymmetry, as a share of the largest element, that rounding to three digits can leave.
const MAX_ASYMMETRY: f64 = 2e-3;
/// The most negative eigenvalue, as a share of the trace, that such rounding can leave.
const MAX_NEGATIVITY: f64 = 2e-3;
/// An eigenvalue must exceed the most negative one's size by this factor to count as signal.
const NOISE_MARGIN: f64 = 3.0;
/// The noise level of a matrix held in single precision, as a share of `trace / √size`.
const MIN_NOISE: f64 = 2e-7;
/// An eigenvalue above this share of the trace is always kept.
const MAX_NOISE: f64 = 1e-4;
/// An eigenvalue below this share of the largest is the rounding error of double precision.
const RANK_TOLERANCE: f64 = 1e-14;

/// An eigenvalue of a Hermitian matrix, with its unit eigenvector.
struct Eigenpair {
    value: f64,
    vector: Vec<Complex64>,
}

/// Refuses a matrix too large to factor, before it is read.
pub(super) fn check_size(phones: usize) -> Result<(), String> {
    let limit = limits::COVARIANCE_PHONES;
    if phones > limit {
        return Err(format!(
            "a covariance matrix of {phones} phones is past the limit of {limit}; give snapshots"
        ));
    }
    Ok(())
}

/// Checks that a row-major matrix of finite numbers is Hermitian.
pub(super) fn check_hermitian(matrix: &[Complex64], size: usize) -> Result<(), String> {
    let tolerance = MAX_ASYMMETRY * largest_component(matrix);
    for row in 0..size {
        for column in row..size {
            let upper = matrix[row * size + column];
            let lower = matrix[column * size + row];
            if (upper - lower.conj()).norm() > tolerance {
                let i = row + 1;
                let j = column + 1;
                return Err(format!(
                    "the covariance matrix is not Hermitian: element ({i}, {j}) is {upper:.4e} \
                     but ({j}, {i}) is {lower:.4e}; each must be the mean of p_i conj(p_j)"
                ));
            }
        }
    }
    Ok(())
}

/// Adds a matrix to a sum of matrices of its size.
pub(super) fn accumulate(sum: &mut [Complex64], matrix: &[Complex64]) {
    for (total, value) in sum.iter_mut().zip(matrix) {
        *total += value;
    }
}

/// Returns orthogonal vectors, strongest first, whose sum of `v vᴴ` is a row-major Hermitian
/// matrix.
pub(super) fn factor(matrix: &[Complex64], size: usize) -> Result<Vec<Vec<Complex64>>, String> {
    let scale = largest_component(matrix);
    if scale == 0.0 {
        return Ok(Vec::new());
    }

    let element = |row: usize, column: usize| matrix[row * size + column].unscale(scale);
    let hermitian_part = |row, column| (element(row, column) + element(column, row).conj()) / 2.0;
    let pairs = eigenpairs(size, hermitian_part)
        .ok_or("the covariance matrix cannot be factored; check its values")?;

    let trace: f64 = pairs.iter().map(|pair| pair.value).sum();
    let negativity = -pairs[size - 1].value;
    if negativity > MAX_NEGATIVITY * trace {
        return Err(format!(
            "the covariance matrix is not positive semi-definite: it has an eigenvalue of {:.3e} \
             and a trace of {:.3e}; each element must be the mean of p_i conj(p_j)",
            -negativity * scale,
            trace * scale
        ));
    }

    // Rounding scatters eigenvalues evenly about zero, so the most negative one measures it.
    let min_noise = MIN_NOISE * trace / (size as f64).sqrt();
    let noise = (NOISE_MARGIN * negativity).clamp(min_noise, MAX_NOISE * trace);
    let signal = pairs.into_iter().take_while(|pair| pair.value > noise);
    let to_factor = |pair: Eigenpair| scaled(&pair.vector, pair.value.sqrt() * scale.sqrt());
    Ok(signal.map(to_factor).collect())
}

/// Lays the factors of each range's matrix end to end, padded with zeros to the highest rank.
pub(super) fn join_ranges(factors: &[Vec<Vec<Complex64>>], size: usize) -> Vec<Vec<Complex64>> {
    let zeros = vec![Complex64::ZERO; size];
    let highest_rank = factors.iter().map(Vec::len).max().unwrap_or(0);
    let mut joined = vec![Vec::new(); highest_rank];
    for at_range in factors {
        for (index, vector) in joined.iter_mut().enumerate() {
            vector.extend_from_slice(at_range.get(index).unwrap_or(&zeros));
        }
    }
    joined
}

/// Returns orthogonal vectors, strongest first, with the same sum of `v vᴴ` as `vectors`.
pub fn compress(vectors: &[Vec<Complex64>]) -> Vec<Vec<Complex64>> {
    let scales = vectors.iter().map(|vector| largest_component(vector));
    let scale = scales.fold(0.0, f64::max);
    if scale == 0.0 {
        return Vec::new();
    }
    if vectors.len() == 1 {
        return vectors.to_vec();
    }

    // With the vectors as the columns of D, the Gram matrix Dᴴ D has the same non-zero eigenvalues
    // as the covariance D Dᴴ. The smaller of the two is decomposed.
    let count = vectors.len();
    let phones = vectors[0].len();
    let data = Array2::from_shape_fn((phones, count), |(phone, index)| {
        vectors[index][phone].unscale(scale)
    });
    let adjoint = data.t().mapv(|value| value.conj());
    let uses_gram = count < phones;
    let product = if uses_gram {
        adjoint.dot(&data)
    } else {
        data.dot(&adjoint)
    };
    let Some(pairs) = eigenpairs(product.nrows(), |row, column| product[(row, column)]) else {
        return vectors.to_vec();
    };

    let to_factor = |pair: Eigenpair| {
        if uses_gram {
            // D u is an eigenvector of the covariance, and already has the length √λ.
            let vector = data.dot(&Array1::from(pair.vector));
            scaled(&vector.to_vec(), scale)
        } else {
            scaled(&pair.vector, pair.value.sqrt() * scale)
        }
    };
    let noise = RANK_TOLERANCE * pairs[0].value;
    let signal = pairs.into_iter().take_while(|pair| pair.value > noise);
    signal.map(to_factor).collect()
}

/// Returns the eigenpairs of a Hermitian matrix, largest first.
fn eigenpairs(size: usize, element: impl Fn(usize, usize) -> Complex64) -> Option<Vec<Eigenpair>> {
    // Column-major, because `eigh` returns conjugated eigenvectors for a row-major matrix.
    let matrix = Array2::from_shape_fn((size, size).f(), |(row, column)| element(row, column));
    if !matrix.iter().all(|value| value.is_finite()) {
        return None;
    }

    // With the upper triangle, OpenBLAS 0.3.21 reads past its workspace and can crash.
    let (values, vectors) = matrix.eigh(UPLO::Lower).ok()?;
    let pair = |index: usize| Eigenpair {
        value: values[index],
        vector: vectors.column(index).to_vec(),
    };
    Some((0..size).rev().map(pair).collect())
}

/// Returns the largest absolute real or imaginary part, a scale that cannot overflow.
fn largest_component(values: &[Complex64]) -> f64 {
    values
        .iter()
        .map(|value| value.re.abs().max(value.im.abs()))
        .fold(0.0, f64::max)
}

fn scaled(vector: &[Complex64], factor: f64) -> Vec<Complex64> {
    vector.iter().map(|value| value * factor).collect()
}
