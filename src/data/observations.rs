//! What was measured, in one form whatever file it came from.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// What the values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Measure {
    /// Complex pressure, one vector for each snapshot.
    Pressure,
    /// Vectors `v` whose sum of `v vᴴ` is the covariance matrix of all phones.
    Covariance,
    /// As `Covariance`, but with a separate matrix for each range: phases between ranges mean
    /// nothing.
    CovariancePerRange,
    /// Magnitudes, in the real parts.
    Amplitude,
    /// Magnitudes on an absolute scale, in the real parts: `10^(-TL/20)`.
    TransmissionLoss,
}

impl Measure {
    pub fn has_phase(self) -> bool {
        !matches!(self, Self::Amplitude | Self::TransmissionLoss)
    }
}

/// The data at one frequency.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tone {
    /// Hz.
    pub frequency: f64,
    /// Each runs over ranges (or the observable's grid), then depths (fastest), with time dependence
    /// exp(−iωt).
    pub vectors: Vec<Vec<Complex64>>,
    /// Independent looks at the field; a covariance matrix counts as one.
    pub snapshots: usize,
}

/// Array data on a full grid of frequencies, ranges and depths.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Observations {
    pub measure: Measure,
    /// Metres, in the order of the values.
    pub depths: Vec<f64>,
    /// Metres beyond the array's origin, in the order of the values; empty if the observable
    /// has a grid of its own.
    pub ranges: Vec<f64>,
    pub tones: Vec<Tone>,
}
