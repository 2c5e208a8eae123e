//! One unknown over the members of an ensemble.

use serde::{Deserialize, Serialize};

use crate::store::summary::Estimate;

/// The statistics of one unknown's best values, over the members that have it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Statistics {
    pub unit: String,
    pub members: usize,
    pub mean: f64,
    pub sd: f64,
    pub min: f64,
    pub max: f64,
    /// The mean of best less true, where the truth is known.
    pub bias: Option<f64>,
    pub rms_error: Option<f64>,
    /// The share of the members whose 90 % interval holds the truth.
    pub coverage: Option<f64>,
}

/// Returns the mean, unless there are no values.
fn mean_of_any(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sum = 0.0;
    let mut count = 0.0;
    for value in values {
        sum += value;
        count += 1.0;
    }
    (count > 0.0).then(|| sum / count)
}

/// Returns whether the 90 % interval holds the truth, if there are both.
fn covers_truth(estimate: &Estimate) -> Option<bool> {
    let spread = estimate.posterior?;
    Some((spread.q05..=spread.q95).contains(&estimate.truth?))
}

impl Statistics {
    /// Summarises the estimates of one unknown, of which there is at least one.
    pub(super) fn of(estimates: &[&Estimate]) -> Self {
        let each = || estimates.iter().copied();
        let best = || each().map(|estimate| estimate.best);
        let errors = || each().filter_map(|estimate| Some(estimate.best - estimate.truth?));

        let mean = mean_of_any(best()).unwrap_or_default();
        let squares: f64 = best().map(|value| (value - mean).powi(2)).sum();
        let degrees_of_freedom = estimates.len().max(2) - 1;
        Self {
            unit: estimates[0].unit.clone(),
            members: estimates.len(),
            mean,
            sd: (squares / degrees_of_freedom as f64).sqrt(),
            min: best().fold(f64::MAX, f64::min),
            max: best().fold(f64::MIN, f64::max),
            bias: mean_of_any(errors()),
            rms_error: mean_of_any(errors().map(|error| error * error)).map(f64::sqrt),
            coverage: mean_of_any(each().filter_map(covers_truth).map(f64::from)),
        }
    }
}

/// For `#[serde(with)]`: stores named statistics as a map that keeps their order.
pub mod as_map {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    use super::Statistics;

    /// Writes the pairs as a map.
    pub fn serialize<S: Serializer>(
        pairs: &[(String, Statistics)],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_map(pairs.iter().map(|(name, statistics)| (name, statistics)))
    }

    /// Reads the pairs from a map.
    pub fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Vec<(String, Statistics)>, D::Error> {
        let mut pairs = Vec::new();
        for (name, value) in serde_json::Map::deserialize(deserializer)? {
            let statistics = serde_json::from_value(value).map_err(D::Error::custom)?;
            pairs.push((name, statistics));
        }
        Ok(pairs)
    }
}
