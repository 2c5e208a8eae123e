//! The comparison of one group of phones at one frequency.
//!
//! Complex vectors are kept as real ones of twice the length, so that magnitudes and pressures
//! share the algebra.

use num_complex::Complex64;

use crate::data::compress;
use crate::numerics::linear::dot;

#[derive(Debug)]
pub enum Block {
    /// The share of the data's energy that a replica of any amplitude leaves unexplained: the
    /// Bartlett mismatch.
    Shape {
        /// Orthonormal vectors, strongest first, each with its share of the energy. With phase,
        /// `iu` follows each `u`.
        basis: Vec<(f64, Vec<f64>)>,
        complex: bool,
    },
    /// The mean square difference, with a divisor that makes it so.
    Level { values: Vec<f64>, divisor: f64 },
}

fn add(into: &mut [f64], factor: f64, values: &[f64]) {
    into.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += factor * value);
}

/// The imaginary part of `aᴴb`.
fn cross(a: &[f64], b: &[f64]) -> f64 {
    a.chunks_exact(2)
        .zip(b.chunks_exact(2))
        .map(|(a, b)| a[0] * b[1] - a[1] * b[0])
        .sum()
}

/// Adds `factor × i × values`.
fn add_turned(into: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in into.chunks_exact_mut(2).zip(values.chunks_exact(2)) {
        sum[0] -= factor * value[1];
        sum[1] += factor * value[0];
    }
}

fn turn(values: &mut [f64], factor: Complex64) {
    for pair in values.chunks_exact_mut(2) {
        let turned = Complex64::new(pair[0], pair[1]) * factor;
        pair.copy_from_slice(&[turned.re, turned.im]);
    }
}

impl Block {
    /// With the data's energy; `None` if they have none.
    pub fn shape(vectors: &[Vec<Complex64>], complex: bool) -> Option<(Self, f64)> {
        let vectors = compress(vectors);
        let energies: Vec<f64> = vectors
            .iter()
            .map(|vector| vector.iter().map(Complex64::norm_sqr).sum())
            .collect();
        let total: f64 = energies.iter().sum();
        let mut basis = Vec::new();
        for (vector, energy) in vectors.iter().zip(energies) {
            let largest = vector
                .iter()
                .max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()))?;
            let unit = vector
                .iter()
                .map(|value| value * (largest.conj() / (largest.norm() * energy.sqrt())));
            if complex {
                basis.push((
                    energy / total,
                    unit.clone()
                        .flat_map(|value| [value.re, value.im])
                        .collect(),
                ));
                basis.push((
                    energy / total,
                    unit.flat_map(|value| [-value.im, value.re]).collect(),
                ));
            } else {
                basis.push((energy / total, unit.map(|value| value.re).collect()));
            }
        }
        (total > 0.0).then_some((Self::Shape { basis, complex }, total))
    }

    /// Not a number if the replica is silent or not finite.
    #[inline]
    pub fn mismatch(&self, replica: &[f64]) -> f64 {
        match self {
            Self::Shape { basis, .. } => {
                let explained: f64 = basis
                    .iter()
                    .map(|(share, vector)| share * dot(vector, replica).powi(2))
                    .sum();
                (1.0 - explained / dot(replica, replica)).clamp(0.0, 1.0)
            }
            Self::Level { values, divisor } => {
                values
                    .iter()
                    .zip(replica)
                    .map(|(a, b)| (a - b).powi(2))
                    .sum::<f64>()
                    / divisor
            }
        }
    }

    /// Multiplies by `(λ₁I − R)^½`. For a unit replica the squares then sum to the mismatch less
    /// its floor, `1 − λ₁`.
    fn unexplained(basis: &[(f64, Vec<f64>)], scale: f64, vector: &mut [f64]) {
        let strongest = basis[0].0;
        for (share, direction) in basis {
            let kept = (1.0 - share / strongest).max(0.0).sqrt();
            add(vector, (kept - 1.0) * dot(direction, vector), direction);
        }
        vector
            .iter_mut()
            .for_each(|value| *value *= scale * strongest.sqrt());
    }

    /// Fills `out`, one longer than the replica, with residuals whose squares sum to `scale²` times
    /// the mismatch.
    pub fn residuals(&self, replica: &[f64], scale: f64, out: &mut [f64]) {
        let (out, floor) = out.split_at_mut(replica.len());
        out.copy_from_slice(replica);
        floor[0] = 0.0;
        match self {
            Self::Shape { basis, .. } => {
                Self::unexplained(basis, scale / dot(replica, replica).sqrt(), out);
                floor[0] = scale * (1.0 - basis[0].0).max(0.0).sqrt();
            }
            Self::Level { values, divisor } => {
                out.iter_mut()
                    .zip(values)
                    .for_each(|(out, value)| *out = (*out - value) * scale / divisor.sqrt());
            }
        }
    }

    /// As [`Block::residuals`], their change for a small `change` of the replica.
    pub fn derivative(&self, replica: &[f64], change: &[f64], scale: f64, out: &mut [f64]) {
        let (out, floor) = out.split_at_mut(replica.len());
        out.copy_from_slice(change);
        floor[0] = 0.0;
        match self {
            Self::Shape { basis, complex } => {
                // A change of the replica's level or common phase is no change.
                let energy = dot(replica, replica);
                add(out, -dot(replica, change) / energy, replica);
                if *complex {
                    add_turned(out, -cross(replica, change) / energy, replica);
                }
                Self::unexplained(basis, scale / energy.sqrt(), out);
            }
            Self::Level { divisor, .. } => out
                .iter_mut()
                .for_each(|out| *out *= scale / divisor.sqrt()),
        }
    }

    /// Turns a `neighbour` into its difference from the replica. Their common phase is taken out
    /// first, as it turns so fast with range that it would swamp a finite difference.
    pub fn difference(&self, replica: &[f64], neighbour: &mut [f64]) {
        if let Self::Shape { complex: true, .. } = self {
            turn(
                neighbour,
                dot(replica, replica)
                    / Complex64::new(dot(replica, neighbour), cross(replica, neighbour)),
            );
        }
        add(neighbour, -1.0, replica);
    }

    /// Turns a replica to the phase of the data's strongest part.
    pub fn align(&self, replica: &mut [f64]) {
        if let Self::Shape {
            basis,
            complex: true,
        } = self
        {
            turn(
                replica,
                Complex64::from_polar(
                    1.0,
                    -cross(&basis[0].1, replica).atan2(dot(&basis[0].1, replica)),
                ),
            );
        }
    }

    /// What the replica leaves of the strongest part of the data, phone by phone.
    pub fn leftover(&self, replica: &[f64]) -> Vec<Complex64> {
        match self {
            Self::Shape { basis, complex } => {
                let mut left = basis[0].1.clone();
                let energy = dot(replica, replica);
                add(&mut left, -dot(replica, &basis[0].1) / energy, replica);
                if !complex {
                    return left.into_iter().map(Complex64::from).collect();
                }
                add_turned(&mut left, -cross(replica, &basis[0].1) / energy, replica);
                left.chunks_exact(2)
                    .map(|pair| Complex64::new(pair[0], pair[1]))
                    .collect()
            }
            Self::Level { values, .. } => values
                .iter()
                .zip(replica)
                .map(|(a, b)| Complex64::from(a - b))
                .collect(),
        }
    }
}
