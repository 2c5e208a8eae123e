//! Residuals for Gauss-Newton steps, under the errors that one replica implies.
//!
//! The mean of the inverse covariances, each weighted by its probability, is tridiagonal as they
//! are. Half the sum of the squared residuals under it has the slope of minus the log-likelihood.

use num_complex::Complex64;

use super::group::GroupErrors;
use super::mixture::Mixture;
use super::principal::energy;

/// The map `yᵢ = gainᵢ (xᵢ − memoryᵢ xᵢ₋₁)`, which leaves errors independent, with unit variance.
struct Whitening {
    gains: Vec<f64>,
    memories: Vec<Complex64>,
}

impl Whitening {
    fn new(group: &GroupErrors, mixture: &Mixture) -> Self {
        let mut diagonal = vec![0.0; group.layout.len()];
        // This is minus the entry before the diagonal.
        let mut coupling = vec![Complex64::ZERO; group.layout.len()];
        for component in mixture.components(group) {
            let precision = component.probability / component.variance;
            let factors = &group.families[component.family].factors;
            for entry in &mut diagonal {
                *entry += precision;
            }

            for stretch in &group.layout.stretches {
                let on_diagonal = precision * stretch.diagonal[component.correlation];
                let beside = precision * stretch.coupling[component.correlation];
                for phone in stretch.phones.clone().skip(1) {
                    let turn = match factors {
                        Some(factors) => factors[phone].conj() * factors[phone - 1],
                        None => Complex64::ONE,
                    };
                    diagonal[phone - 1] += on_diagonal;
                    diagonal[phone] += on_diagonal;
                    coupling[phone] += beside * turn;
                }
            }
        }

        // This is Cholesky's factorisation, from the last phone back.
        for phone in (1..diagonal.len()).rev() {
            diagonal[phone - 1] -= coupling[phone].norm_sqr() / diagonal[phone];
            coupling[phone] /= diagonal[phone];
        }
        Self {
            gains: diagonal.into_iter().map(f64::sqrt).collect(),
            memories: coupling,
        }
    }

    fn apply(&self, values: &mut [Complex64]) {
        let mut previous = Complex64::ZERO;
        for ((value, gain), memory) in values.iter_mut().zip(&self.gains).zip(&self.memories) {
            let innovation = *value - memory * previous;
            previous = *value;
            *value = gain * innovation;
        }
    }
}

/// Returns the multiple of `replica` that lies nearest to `values`.
fn best_amplitude(replica: &[Complex64], values: &[Complex64]) -> Complex64 {
    let overlap: Complex64 = replica.iter().zip(values).map(|(w, u)| w.conj() * u).sum();
    overlap / energy(replica)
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
        let mut whitened = group.data().to_vec();
        whitening.apply(&mut replica);
        whitening.apply(&mut whitened);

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
        self.whitening.apply(&mut whitened);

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
