//! Slepian's sequences: the eigenvectors, on the phones of a line, of the covariance of waves whose
//! wavenumbers fill a band evenly.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::numerics::linear::Singular;

/// The sequences that are worked out together.
const BLOCK: usize = 16;
/// The waves that stand for a band, beyond one for each half-wave along the line.
const EXTRA_WAVES: usize = 8;
/// A sequence of a smaller share of the largest eigenvalue is left out.
const MIN_EIGENVALUE: f64 = 1e-5;

/// The sequences of one band.
#[derive(Debug)]
pub struct Slepian {
    /// The half-waves of the band's shortest wave along the line, which is about the number of
    /// eigenvalues that are near one.
    pub half_waves: f64,
    /// The eigenvalues over the largest, falling.
    pub eigenvalues: Vec<f64>,
    /// The unit vector of each.
    pub vectors: Vec<Vec<f64>>,
    /// The same, for each block of vectors and then each phone.
    by_block: Vec<[f64; BLOCK]>,
}

impl Slepian {
    /// Finds the sequences of a line that has its phones at `positions`, in order.
    pub fn new(positions: &[f64], half_waves: f64) -> Option<Self> {
        let length = positions.len();
        let span = positions[length - 1] - positions[0];
        let count = half_waves as usize + EXTRA_WAVES;
        let mut waves = Vec::new();
        for wave in 0..count {
            let k = PI * half_waves * (wave as f64 + 0.5) / (count as f64 * span);
            let phases = positions.iter().map(|at| k * (at - positions[0]));
            waves.extend(phases.clone().map(f64::cos));
            waves.extend(phases.map(f64::sin));
        }

        // The covariance is the sum of the waves' outer products.
        let singular = Singular::of(&waves, 2 * count)?;
        let mut eigenvalues = Vec::new();
        let mut vectors = Vec::new();
        for (value, parts) in singular
            .values
            .iter()
            .zip(singular.vectors.chunks(2 * count))
        {
            let eigenvalue = (value / singular.values[0]).powi(2);
            if eigenvalue < MIN_EIGENVALUE {
                break;
            }
            let mut vector = vec![0.0; length];
            for (wave, part) in waves.chunks_exact(length).zip(parts) {
                for (sum, entry) in vector.iter_mut().zip(wave) {
                    *sum += entry * part / value;
                }
            }
            eigenvalues.push(eigenvalue);
            vectors.push(vector);
        }

        let mut by_block = Vec::new();
        for block in vectors.chunks(BLOCK) {
            for phone in 0..length {
                let value = |index: usize| block.get(index).map_or(0.0, |of| of[phone]);
                by_block.push(std::array::from_fn(value));
            }
        }
        Some(Self {
            half_waves,
            eigenvalues,
            vectors,
            by_block,
        })
    }

    /// Fills `coefficients` with those of each line of `values` in the sequences.
    #[inline(always)]
    pub fn expand(&self, values: &[Complex64], coefficients: &mut Vec<Complex64>) {
        let length = self.vectors[0].len();
        coefficients.clear();
        for line in values.chunks_exact(length) {
            let end = coefficients.len() + self.vectors.len();
            for block in self.by_block.chunks_exact(length) {
                let mut re = [0.0; BLOCK];
                let mut im = [0.0; BLOCK];
                for (entries, value) in block.iter().zip(line) {
                    for index in 0..BLOCK {
                        re[index] += entries[index] * value.re;
                        im[index] += entries[index] * value.im;
                    }
                }
                let mut joined = [Complex64::ZERO; BLOCK];
                for (index, coefficient) in joined.iter_mut().enumerate() {
                    *coefficient = Complex64::new(re[index], im[index]);
                }
                coefficients.extend_from_slice(&joined);
            }
            coefficients.truncate(end);
        }
    }
}
