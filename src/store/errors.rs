//! What a run found out about the errors of its data.

use serde::{Deserialize, Serialize};

use crate::digits::rounded;
use crate::likelihood::ErrorModel;

/// The errors of some data, in the mean over the posterior.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ErrorLevels {
    /// The rms error of the snapshots' principal vector, as a share of its own rms or in decibels.
    pub level: f64,
    /// The part of that which the snapshots' scatter accounts for, if there are several.
    pub noise_level: Option<f64>,
    /// The correlation between neighbouring phones.
    pub correlation: f64,
    /// The probability that it is not zero.
    pub probability_correlated: f64,
}

/// The errors at one frequency.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ToneErrors {
    pub frequency: f64,
    #[serde(flatten)]
    pub levels: ErrorLevels,
}

/// The errors that were inferred from the data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct InferredErrors {
    /// Those of all frequencies together.
    #[serde(flatten)]
    pub levels: ErrorLevels,
    /// The unit of a level: `dB` for transmission loss, and otherwise empty.
    pub unit: String,
    /// The median distance between neighbours in metres, if they are phones.
    pub spacing: Option<f64>,
    /// The share of the data in [`ResidualCheck`] that lie inside their 90 % predictive band.
    pub inside_band: f64,
    pub frequencies: Vec<ToneErrors>,
}

impl InferredErrors {
    /// Returns a level with its unit.
    pub fn level_text(&self, level: f64) -> String {
        if self.unit.is_empty() {
            format!("{} %", rounded(100.0 * level, Some(100.0 * level)))
        } else {
            format!("{} {}", rounded(level, Some(level)), self.unit)
        }
    }

    /// Describes the errors in a clause.
    pub fn in_words(&self) -> String {
        let mut words = format!("{} rms", self.level_text(self.levels.level));
        if self.unit.is_empty() {
            words += " of the signal";
        }
        if let Some(noise) = self.levels.noise_level {
            words += &format!(
                ", where the snapshots' noise alone gives {}",
                self.level_text(noise)
            );
        }
        let correlation = self.levels.correlation;
        format!("{words}, with a correlation of {correlation:.2} between neighbours")
    }
}

/// `posterior.errors` in `summary.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ErrorSummary {
    pub model: ErrorModel,
    /// There are none if the errors are counted.
    #[serde(flatten)]
    pub inferred: Option<InferredErrors>,
}

/// One line of phones at one frequency. Its lists run along the line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ResidualLine {
    pub frequency: f64,
    /// The depths, the ranges beyond the array's origin, or else the values' numbers.
    pub positions: Vec<f64>,
    /// The whitened residuals of the most probable model, each of unit variance: their real parts,
    /// and for complex data their imaginary parts.
    pub whitened: Vec<Vec<f64>>,
    /// Their autocorrelation from a lag of one phone: its size, for complex data.
    pub autocorrelation: Vec<f64>,
    /// The size that independent residuals exceed at one lag in twenty.
    pub autocorrelation_limit: f64,
    /// The data's magnitudes over their rms, or their levels in decibels.
    pub observed: Vec<f64>,
    /// The 5, 50 and 95 % quantiles of what the posterior predicts for each, errors included.
    pub band: Vec<[f64; 3]>,
}

/// What the report shows of the residuals, at some of the frequencies.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ResidualCheck {
    /// Whether the lines run down the array.
    pub is_vertical: bool,
    pub lines: Vec<ResidualLine>,
}
