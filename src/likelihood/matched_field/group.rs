//! The comparison of one group of phones at one frequency.
//!
//! Complex vectors are kept as real ones of twice the length, so that magnitudes and pressures share
//! the algebra.

use num_complex::Complex64;

use crate::data::compress;
use crate::numerics::linear::dot;

/// A unit eigenvector of the data's covariance matrix `R`.
#[derive(Debug)]
pub struct Eigenvector {
    /// Its eigenvalue over the trace of `R`.
    share: f64,
    vector: Vec<f64>,
}

/// The data of one group, ready to be compared with a replica.
#[derive(Debug)]
pub enum Group {
    /// Data whose source amplitude is unknown. The mismatch is Bartlett's: the share of their energy
    /// that a replica of the best amplitude leaves unexplained.
    Bartlett {
        /// The eigenvectors, strongest first. For complex data, `iu` follows each `u`.
        basis: Vec<Eigenvector>,
        is_complex: bool,
    },
    /// Absolute levels. The mismatch is the sum of squared differences over `divisor`.
    Levels { values: Vec<f64>, divisor: f64 },
}

fn scale_by(values: &mut [f64], factor: f64) {
    for value in values {
        *value *= factor;
    }
}

/// Adds `factor × values`.
fn add_scaled(into: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in into.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// Adds `factor × i × values`.
fn add_in_quadrature(into: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in into.chunks_exact_mut(2).zip(values.chunks_exact(2)) {
        sum[0] -= factor * value[1];
        sum[1] += factor * value[0];
    }
}

/// Returns the imaginary part of `aᴴb`, whose real part is their real dot product.
fn imaginary_dot(a: &[f64], b: &[f64]) -> f64 {
    a.chunks_exact(2)
        .zip(b.chunks_exact(2))
        .map(|(a, b)| a[0] * b[1] - a[1] * b[0])
        .sum()
}

/// Multiplies a complex vector by a complex factor.
fn multiply(values: &mut [f64], factor: Complex64) {
    for pair in values.chunks_exact_mut(2) {
        let product = Complex64::new(pair[0], pair[1]) * factor;
        pair.copy_from_slice(&[product.re, product.im]);
    }
}

/// Multiplies `vector` by `scale × (λ₁I − R)^½`, where `R` has unit trace.
///
/// For a unit replica the squares then sum to the mismatch less its floor, `1 − λ₁`.
fn keep_unexplained(basis: &[Eigenvector], scale: f64, vector: &mut [f64]) {
    let strongest = basis[0].share;
    for eigenvector in basis {
        let kept = (1.0 - eigenvector.share / strongest).max(0.0).sqrt();
        let component = dot(&eigenvector.vector, vector);
        add_scaled(vector, (kept - 1.0) * component, &eigenvector.vector);
    }
    scale_by(vector, scale * strongest.sqrt());
}

/// Takes out of `vector` the multiple of `replica` that fits `original` best, and returns the
/// replica's energy. `vector` comes as a copy of `original`.
fn project_out(vector: &mut [f64], original: &[f64], replica: &[f64], is_complex: bool) -> f64 {
    let energy = dot(replica, replica);
    add_scaled(vector, -dot(replica, original) / energy, replica);
    if is_complex {
        add_in_quadrature(vector, -imaginary_dot(replica, original) / energy, replica);
    }
    energy
}

impl Group {
    /// Factors the covariance matrix of `vectors`, and returns it with its trace, unless that is zero.
    pub fn bartlett(vectors: &[Vec<Complex64>], is_complex: bool) -> Option<(Self, f64)> {
        let orthogonal = compress(vectors);
        let energies: Vec<f64> = orthogonal
            .iter()
            .map(|vector| vector.iter().map(Complex64::norm_sqr).sum())
            .collect();
        let total: f64 = energies.iter().sum();

        let mut basis = Vec::new();
        for (vector, energy) in orthogonal.iter().zip(energies) {
            // The largest element is made real, so that magnitudes have real eigenvectors.
            let largest = vector
                .iter()
                .max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()))?;
            let factor = largest.conj() / (largest.norm() * energy.sqrt());
            let unit = || vector.iter().map(|value| value * factor);

            let share = energy / total;
            let mut push = |vector| basis.push(Eigenvector { share, vector });
            if is_complex {
                push(unit().flat_map(|value| [value.re, value.im]).collect());
                push(unit().flat_map(|value| [-value.im, value.re]).collect());
            } else {
                push(unit().map(|value| value.re).collect());
            }
        }
        (total > 0.0).then_some((Self::Bartlett { basis, is_complex }, total))
    }

    /// Returns the mismatch, which is not a number if the replica is silent or not finite.
    #[inline]
    pub fn mismatch(&self, replica: &[f64]) -> f64 {
        match self {
            Self::Bartlett { basis, .. } => {
                let power = |of: &Eigenvector| of.share * dot(&of.vector, replica).powi(2);
                let explained: f64 = basis.iter().map(power).sum();
                (1.0 - explained / dot(replica, replica)).clamp(0.0, 1.0)
            }
            Self::Levels { values, divisor } => {
                let squares = values.iter().zip(replica).map(|(a, b)| (a - b).powi(2));
                squares.sum::<f64>() / divisor
            }
        }
    }

    /// Fills `out` with residuals whose squares sum to `scale²` times the mismatch.
    ///
    /// It is one longer than the replica: the last residual is the part that no replica can lower.
    pub fn residuals(&self, replica: &[f64], scale: f64, out: &mut [f64]) {
        let (out, floor) = out.split_at_mut(replica.len());
        out.copy_from_slice(replica);
        match self {
            Self::Bartlett { basis, .. } => {
                keep_unexplained(basis, scale / dot(replica, replica).sqrt(), out);
                floor[0] = scale * (1.0 - basis[0].share).max(0.0).sqrt();
            }
            Self::Levels { values, divisor } => {
                for (residual, value) in out.iter_mut().zip(values) {
                    *residual = (*residual - value) * scale / divisor.sqrt();
                }
                floor[0] = 0.0;
            }
        }
    }

    /// Fills `out` with the change of [`Group::residuals`] for a small `change` of the replica.
    pub fn derivative(&self, replica: &[f64], change: &[f64], scale: f64, out: &mut [f64]) {
        let (out, floor) = out.split_at_mut(replica.len());
        out.copy_from_slice(change);
        floor[0] = 0.0;
        match self {
            Self::Bartlett { basis, is_complex } => {
                // A change of the replica's level or common phase is no change.
                let energy = project_out(out, change, replica, *is_complex);
                keep_unexplained(basis, scale / energy.sqrt(), out);
            }
            Self::Levels { divisor, .. } => scale_by(out, scale / divisor.sqrt()),
        }
    }

    /// Returns the data's strongest eigenvector, if they are complex.
    fn strongest_complex(&self) -> Option<&[f64]> {
        match self {
            Self::Bartlett { basis, is_complex } if *is_complex => Some(&basis[0].vector),
            _ => None,
        }
    }

    /// Turns a `neighbour` into its difference from the replica.
    ///
    /// Their common phase is taken out first: it turns so fast with range that it would swamp a
    /// finite difference.
    pub fn difference(&self, replica: &[f64], neighbour: &mut [f64]) {
        if self.strongest_complex().is_some() {
            let overlap =
                Complex64::new(dot(replica, neighbour), imaginary_dot(replica, neighbour));
            multiply(neighbour, dot(replica, replica) / overlap);
        }
        add_scaled(neighbour, -1.0, replica);
    }

    /// Turns a replica to the phase of the data's strongest eigenvector.
    pub fn align(&self, replica: &mut [f64]) {
        if let Some(strongest) = self.strongest_complex() {
            let phase = imaginary_dot(strongest, replica).atan2(dot(strongest, replica));
            multiply(replica, Complex64::from_polar(1.0, -phase));
        }
    }

    /// Returns what the replica leaves of the data's strongest eigenvector, phone by phone.
    pub fn unexplained(&self, replica: &[f64]) -> Vec<Complex64> {
        match self {
            Self::Bartlett { basis, is_complex } => {
                let strongest = &basis[0].vector;
                let mut left = strongest.clone();
                project_out(&mut left, strongest, replica, *is_complex);
                if *is_complex {
                    let pairs = left.chunks_exact(2);
                    pairs.map(|pair| Complex64::new(pair[0], pair[1])).collect()
                } else {
                    left.into_iter().map(Complex64::from).collect()
                }
            }
            Self::Levels { values, .. } => {
                let differences = values.iter().zip(replica).map(|(a, b)| a - b);
                differences.map(Complex64::from).collect()
            }
        }
    }
}
