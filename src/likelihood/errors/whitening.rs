//! Residuals for Gauss-Newton steps, under the errors that one replica implies.
//!
//! Under the mean of the inverse covariances, each weighted by its probability, half the sum of the
//! squared residuals has the slope of minus the log-likelihood. That mean is easy to factor for the
//! members of one band, or for all that have no band, so the likeliest of those sets is taken.

use std::collections::BTreeMap;

use num_complex::Complex64;

use super::family::Shape;
use super::forms::PerMember;
use super::group::GroupErrors;
use super::mixture::{Component, Mixture};
use super::proportional;
use crate::numerics::linear::{energy, overlap};

/// A map that leaves errors independent, with unit variance.
enum Whitening {
    /// `yᵢ = gainᵢ (xᵢ − memoryᵢ xᵢ₋₁)`.
    Recursive {
        gains: Vec<f64>,
        memories: Vec<Complex64>,
    },
    /// Each sequence of one of the layout's bands has a gain of its own, and all the rest have one.
    Band {
        rung: usize,
        gains: Vec<f64>,
        outside: f64,
    },
}

impl Whitening {
    fn new(group: &GroupErrors, mixture: &Mixture) -> Self {
        let mut sets: BTreeMap<Option<usize>, Vec<Component>> = BTreeMap::new();
        for component in mixture.components(group) {
            let rung = match component.family.shape {
                Shape::BandLimited { rung } => Some(rung),
                _ => None,
            };
            sets.entry(rung).or_default().push(component);
        }

        let total = |set: &[Component]| set.iter().map(|of| of.probability).sum::<f64>();
        let likeliest = sets
            .into_iter()
            .max_by(|(_, a), (_, b)| total(a).total_cmp(&total(b)));
        let (rung, set) = likeliest.unwrap_or_default();
        match rung {
            Some(rung) => Self::of_band(group, rung, &set, total(&set)),
            None => Self::recursive(group, &mixture.replica, &set, total(&set)),
        }
    }

    /// Factors the mean of one band's components, whose probabilities sum to `total`.
    fn of_band(group: &GroupErrors, rung: usize, components: &[Component], total: f64) -> Self {
        let precision = |of: &Component| of.probability / (total * of.variance);
        let gain = |discounts: &PerMember| {
            let part = |of: &Component| precision(of) * (1.0 + discounts[of.member]);
            components.iter().map(part).sum::<f64>().sqrt()
        };
        Self::Band {
            rung,
            gains: group.layout.bands[rung]
                .discounts
                .iter()
                .map(gain)
                .collect(),
            outside: components.iter().map(precision).sum::<f64>().sqrt(),
        }
    }

    /// Factors the mean of the other components, which is tridiagonal.
    fn recursive(
        group: &GroupErrors,
        replica: &[Complex64],
        components: &[Component],
        total: f64,
    ) -> Self {
        let mut diagonal = vec![0.0; replica.len()];
        // This is minus the entry before the diagonal.
        let mut coupling = vec![Complex64::ZERO; replica.len()];
        for component in components {
            let precision = component.probability / (total * component.variance);
            let shape = component.family.shape;
            if shape == Shape::Proportional {
                let variances = proportional::variances(replica, energy(replica));
                for (entry, variance) in diagonal.iter_mut().zip(variances) {
                    *entry += precision / variance;
                }
                continue;
            }

            let rescaled = group.families.rescaled.as_ref();
            let rescaled = rescaled.filter(|_| shape == Shape::Rescaled);
            let factor = |phone: usize| rescaled.map_or(Complex64::ONE, |of| of.factors[phone]);
            for (phone, entry) in diagonal.iter_mut().enumerate() {
                *entry += precision * factor(phone).norm_sqr();
            }
            for stretch in &group.layout.stretches {
                let on_diagonal = precision * stretch.diagonal[component.member];
                let beside = precision * stretch.coupling[component.member];
                for phone in stretch.phones.clone().skip(1) {
                    diagonal[phone - 1] += on_diagonal * factor(phone - 1).norm_sqr();
                    diagonal[phone] += on_diagonal * factor(phone).norm_sqr();
                    coupling[phone] -= beside * factor(phone).conj() * factor(phone - 1);
                }
            }
        }

        // This is Cholesky's factorisation, from the last phone back.
        for phone in (1..diagonal.len()).rev() {
            diagonal[phone - 1] -= coupling[phone].norm_sqr() / diagonal[phone];
            coupling[phone] /= diagonal[phone];
        }
        Self::Recursive {
            gains: diagonal.into_iter().map(f64::sqrt).collect(),
            memories: coupling,
        }
    }

    fn apply(&self, group: &GroupErrors, values: &mut [Complex64]) {
        match self {
            Self::Recursive { gains, memories } => {
                let mut previous = Complex64::ZERO;
                for ((value, gain), memory) in values.iter_mut().zip(gains).zip(memories) {
                    let innovation = *value - memory * previous;
                    previous = *value;
                    *value = gain * innovation;
                }
            }
            Self::Band {
                rung,
                gains,
                outside,
            } => {
                let factors = group.families.rescaled.iter().flat_map(|of| &of.factors);
                for (value, factor) in values.iter_mut().zip(factors) {
                    *value *= factor;
                }
                let vectors = &group.layout.bands[*rung].sequences.vectors;
                for (vector, gain) in vectors.iter().zip(gains) {
                    scale_along(vector, gain / outside, values);
                }
                for value in values {
                    *value *= outside;
                }
            }
        }
    }
}

/// Multiplies by `gain` the part of each line of `values` that lies along a unit vector.
fn scale_along(vector: &[f64], gain: f64, values: &mut [Complex64]) {
    for line in values.chunks_exact_mut(vector.len()) {
        let coefficient: Complex64 = line.iter().zip(vector).map(|(x, v)| x * v).sum();
        for (value, entry) in line.iter_mut().zip(vector) {
            *value += (gain - 1.0) * coefficient * entry;
        }
    }
}

/// Returns the multiple of `replica` that lies nearest to `values`.
fn best_amplitude(replica: &[Complex64], values: &[Complex64]) -> Complex64 {
    overlap(replica, values) / energy(replica)
}

/// One group's residuals near a replica.
pub struct LinearisedGroup<'a> {
    group: &'a GroupErrors,
    whitening: Whitening,
    /// The whitened replica.
    replica: Vec<Complex64>,
    /// The source's amplitude that fits best.
    pub(super) amplitude: Complex64,
    /// The whitened data, less the whitened replica at that amplitude.
    pub(super) whitened: Vec<Complex64>,
}

impl<'a> LinearisedGroup<'a> {
    /// Linearises at the replica that has these values.
    pub fn new(group: &'a GroupErrors, mixture: &mut Mixture, values: &[f64]) -> Self {
        mixture.log_likelihood(group, values);
        let whitening = Whitening::new(group, mixture);
        let mut replica = mixture.replica.clone();
        let mut whitened = group.data.clone();
        whitening.apply(group, &mut replica);
        whitening.apply(group, &mut whitened);

        let amplitude = if group.is_absolute {
            Complex64::ONE
        } else {
            best_amplitude(&replica, &whitened)
        };
        for (residual, value) in whitened.iter_mut().zip(&replica) {
            *residual -= amplitude * value;
        }
        Self {
            group,
            whitening,
            replica,
            amplitude,
            whitened,
        }
    }

    /// Writes `factor` times `values` as real numbers of unit variance, and zeros after them.
    fn write(&self, values: &[Complex64], factor: Complex64, out: &mut [f64]) {
        out.fill(0.0);
        if self.group.is_complex {
            for (pair, value) in out.chunks_exact_mut(2).zip(values) {
                let scaled = value * factor * std::f64::consts::SQRT_2;
                pair.copy_from_slice(&[scaled.re, scaled.im]);
            }
        } else {
            for (entry, value) in out.iter_mut().zip(values) {
                *entry = (value * factor).re;
            }
        }
    }

    /// Fills `out` with the residuals.
    pub fn residuals(&self, out: &mut [f64]) {
        self.write(&self.whitened, Complex64::ONE, out);
    }

    /// Fills `out` with their change for `factor` times a small `change` of the replica.
    pub fn derivative(&self, change: &[f64], factor: f64, out: &mut [f64]) {
        let mut whitened = Vec::new();
        self.group.gather(change, &mut whitened);
        self.whitening.apply(self.group, &mut whitened);

        // A change of the replica's level or common phase is no change.
        if !self.group.is_absolute {
            let common = best_amplitude(&self.replica, &whitened);
            for (value, replica) in whitened.iter_mut().zip(&self.replica) {
                *value -= common * replica;
            }
        }
        self.write(&whitened, -factor * self.amplitude, out);
    }
}
