//! Polynomials that are orthonormal over the phones of a line.
//!
//! A sum of a few modes has coefficients that fall off very fast beyond some degree, wherever the
//! line begins and ends and however its phones are spaced. A Fourier series would leak.

use num_complex::Complex64;

use crate::numerics::linear::dot;

/// The degrees that are worked out together.
const BLOCK: usize = 8;
/// A new polynomial that is this small is rounding: the line has no more distinct positions.
const MIN_NORM: f64 = 1e-8;

/// The first polynomials of a line.
#[derive(Debug)]
pub struct Polynomials {
    /// The values of each at the phones.
    by_degree: Vec<Vec<f64>>,
    /// The same, for each block of degrees and then each phone.
    by_block: Vec<[f64; BLOCK]>,
}

impl Polynomials {
    /// Makes up to `count` of them, by Lanczos's recurrence with full reorthogonalisation.
    pub fn new(positions: &[f64], count: usize) -> Self {
        let first = positions[0];
        let span = positions[positions.len() - 1] - first;
        let scaled: Vec<f64> = positions.iter().map(|at| (at - first) / span).collect();

        let mut by_degree: Vec<Vec<f64>> = Vec::new();
        let mut next = vec![1.0; positions.len()];
        while by_degree.len() < count {
            // A second pass takes out what rounding leaves of the first.
            for earlier in by_degree.iter().chain(&by_degree) {
                let part = dot(earlier, &next);
                for (value, earlier) in next.iter_mut().zip(earlier) {
                    *value -= part * earlier;
                }
            }
            let norm = dot(&next, &next).sqrt();
            if norm.is_nan() || norm < MIN_NORM {
                break;
            }
            let polynomial: Vec<f64> = next.iter().map(|value| value / norm).collect();
            next = polynomial.iter().zip(&scaled).map(|(p, x)| p * x).collect();
            by_degree.push(polynomial);
        }

        let mut by_block = Vec::new();
        for block in by_degree.chunks(BLOCK) {
            for phone in 0..positions.len() {
                let value = |degree: usize| block.get(degree).map_or(0.0, |of| of[phone]);
                by_block.push(std::array::from_fn(value));
            }
        }
        Self {
            by_degree,
            by_block,
        }
    }

    /// Returns the values of each polynomial, from the constant up.
    pub fn by_degree(&self) -> &[Vec<f64>] {
        &self.by_degree
    }

    /// Appends the coefficients of a line's `values` in the first `count` polynomials.
    #[inline(always)]
    pub fn expand(&self, values: &[Complex64], count: usize, coefficients: &mut Vec<Complex64>) {
        let end = coefficients.len() + count;
        let blocks = self.by_block.chunks_exact(values.len());
        for block in blocks.take(count.div_ceil(BLOCK)) {
            let mut re = [0.0; BLOCK];
            let mut im = [0.0; BLOCK];
            for (polynomials, value) in block.iter().zip(values) {
                for degree in 0..BLOCK {
                    re[degree] += polynomials[degree] * value.re;
                    im[degree] += polynomials[degree] * value.im;
                }
            }
            let pairs = re.into_iter().zip(im);
            coefficients.extend(pairs.map(|(re, im)| Complex64::new(re, im)));
        }
        coefficients.truncate(end);
    }
}
