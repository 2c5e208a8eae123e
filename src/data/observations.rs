//! What was measured, in one form whatever file it came from.
//!
//! A stored run recognises its data by a checksum of the postcard form of [`Observations`], so the
//! order and the types of the fields and variants here are part of the stored format.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// Stands for a depth or range that the file does not state, until the config does.
pub(super) const UNSTATED: f64 = f64::NAN;

/// No transmission loss is this many dB, so a larger number is some other quantity.
pub(super) const MAX_LOSS_DB: f64 = 1000.0;

/// The physical quantity that the values are.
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
    /// Returns whether the values are complex, and so depend on the sign convention.
    pub fn has_phase(self) -> bool {
        !matches!(self, Self::Amplitude | Self::TransmissionLoss)
    }

    /// Returns whether the vectors are snapshots, and not the factors of a covariance matrix.
    pub fn has_snapshots(self) -> bool {
        !matches!(self, Self::Covariance | Self::CovariancePerRange)
    }
}

/// The data at one frequency.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tone {
    /// The frequency in Hz.
    pub frequency: f64,
    /// The values, with time dependence exp(−iωt). Each vector runs over ranges (or the
    /// observable's grid), then depths (fastest).
    pub vectors: Vec<Vec<Complex64>>,
    /// The number of independent snapshots of the field; a covariance matrix counts as one.
    pub snapshots: usize,
}

/// Array data on a full grid of frequencies, ranges and depths.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Observations {
    pub measure: Measure,
    /// The depths in metres, in the order of the values.
    pub depths: Vec<f64>,
    /// The ranges in metres beyond the array's origin, in the order of the values. There are none
    /// if the observable has a grid of its own.
    pub ranges: Vec<f64>,
    pub tones: Vec<Tone>,
}

impl Observations {
    /// Returns the vectors of all frequencies.
    pub(super) fn vectors_mut(&mut self) -> impl Iterator<Item = &mut Vec<Complex64>> {
        self.tones.iter_mut().flat_map(|tone| &mut tone.vectors)
    }
}

/// Returns the value that stands for a transmission loss in dB.
pub(super) fn magnitude_from_loss(loss_db: f64) -> Complex64 {
    10f64.powf(-loss_db / 20.0).into()
}

/// Returns the ranges of a file that states none. A single one is the array's origin.
pub(super) fn unstated_ranges(count: usize) -> Vec<f64> {
    if count == 1 {
        vec![0.0]
    } else {
        vec![UNSTATED; count]
    }
}
