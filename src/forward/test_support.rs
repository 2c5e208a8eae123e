//! The measures of error that the tests of both forward models use.

use num_complex::Complex64;

/// Returns the Euclidean norm.
pub fn norm(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()
}

/// Returns the norm of the difference.
pub fn distance(found: &[Complex64], expected: &[Complex64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let squares = found.iter().zip(expected).map(|(a, b)| (a - b).norm_sqr());
    squares.sum::<f64>().sqrt()
}

/// Returns the error over the norm of the `expected` values. The Bartlett mismatch is at most its
/// square.
pub fn relative_error(found: &[Complex64], expected: &[Complex64]) -> f64 {
    distance(found, expected) / norm(expected)
}
