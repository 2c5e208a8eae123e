//! Factoring and compressing covariance matrices.

use num_complex::Complex64;

use super::support::{assert_close, outer_sum};
use crate::data::covariance::{compress, factor};

/// Returns independent vectors whose elements have magnitudes near one.
fn vectors(count: usize, length: usize) -> Vec<Vec<Complex64>> {
    let value = |k: usize| Complex64::from_polar(1.0 + (k as f64).sin() / 2.0, (k * k) as f64);
    let values: Vec<Complex64> = (0..count * length).map(value).collect();
    values.chunks(length).map(<[_]>::to_vec).collect()
}

fn to_single_precision(value: &Complex64) -> Complex64 {
    Complex64::new(f64::from(value.re as f32), f64::from(value.im as f32))
}

#[test]
fn compressing_keeps_the_covariance() {
    for (count, length) in [(3, 7), (7, 7), (20, 5), (4, 1)] {
        let original = vectors(count, length);
        let compressed = compress(&original);
        assert_eq!(compressed.len(), count.min(length));
        assert_close(&outer_sum(&compressed), &outer_sum(&original), 3e-13);
    }
    assert!(compress(&[vec![Complex64::ZERO; 3]]).is_empty());
}

#[test]
fn a_rounded_rank_one_matrix_gives_one_vector() {
    for size in [2, 5, 48] {
        let exact = outer_sum(&vectors(1, size));
        let rounded: Vec<Complex64> = exact.iter().map(to_single_precision).collect();
        let factors = factor(&rounded, size).unwrap();
        assert_eq!(factors.len(), 1);
        assert_close(&outer_sum(&factors), &rounded, 3e-7);
    }
}

#[test]
fn an_indefinite_matrix_is_refused() {
    let matrix = [1.0, 2.0, 2.0, 1.0].map(Complex64::from);
    let problem = factor(&matrix, 2).unwrap_err();
    let expected = "not positive semi-definite: it has an eigenvalue of -1.000e0 and a trace of 2";
    assert!(problem.contains(expected), "{problem}");
}
