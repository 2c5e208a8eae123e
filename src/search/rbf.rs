//! `rbf`: the inverse function as a series of Gaussian radial basis functions, after Jesus and
//! Caiti, "Estimating geoacoustic bottom properties from towed array data", section III.3.
//!
//! Random models train a network from fields to unknowns. A field is known by its residuals, which
//! place it relative to the data, so that the network's answer is its value at zero. The paper
//! leaves the width of the basis functions open: several are tried, and the forward model judges
//! their answers.

use serde::{Deserialize, Serialize};

use super::probe::{Model, Probe, Stop};
use super::settings::within;
use super::{Search, Settings};
use crate::error::Invalid;
use crate::numerics::linear::{Cholesky, dot};

/// Squared widths over the mean squared distance between the fields, each with its ridge.
const NETWORKS: [(f64, f64); 8] = [
    (0.1, 1e-3),
    (0.3, 1e-2),
    (0.3, 1e-4),
    (1.0, 1e-2),
    (1.0, 1e-4),
    (3.0, 1e-3),
    (3.0, 1e-5),
    (10.0, 1e-6),
];
/// Longer residuals are folded to this length, which keeps their distances and bounds the memory.
const MAX_FEATURES: usize = 1024;
/// The cost of a fit grows with the cube of this.
const MAX_MODELS: usize = 5_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// The size of the training set, where the budget allows it.
    pub models: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { models: 800 }
    }
}

impl Options {
    pub fn validate(&self) -> Result<(), Invalid> {
        within("search.rbf.models", Some(self.models), 2, MAX_MODELS)
    }

    pub fn evaluations(&self) -> u64 {
        (self.models + NETWORKS.len()) as u64
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Network {
    /// Points, each with the features of its field.
    training: Vec<(Vec<f64>, Vec<f64>)>,
    /// Those not yet evaluated, once the networks are fitted.
    answers: Option<Vec<Vec<f64>>>,
}

impl Network {
    fn fit(&self) -> Vec<Vec<f64>> {
        let size = self.training.len();
        let norms: Vec<f64> = self
            .training
            .iter()
            .map(|(_, field)| dot(field, field))
            .collect();
        let mut distances = vec![0.0; size * size];
        for (row, (_, field)) in self.training.iter().enumerate() {
            for (column, (_, other)) in self.training[..row].iter().enumerate() {
                distances[row * size + column] =
                    (norms[row] + norms[column] - 2.0 * dot(field, other)).max(0.0);
            }
        }
        let mean_distance = 2.0 * distances.iter().sum::<f64>() / (size * size) as f64;
        let nearest = norms.iter().copied().fold(f64::INFINITY, f64::min);
        let answer = |&(width, ridge): &(f64, f64)| {
            let basis = |distance: f64| (-distance / (width * mean_distance)).exp();
            // Only the lower triangle is read.
            let mut matrix: Vec<f64> = distances.iter().map(|&distance| basis(distance)).collect();
            matrix
                .iter_mut()
                .step_by(size + 1)
                .for_each(|diagonal| *diagonal += ridge);
            let mut weights: Vec<f64> = norms.iter().map(|norm| basis(norm - nearest)).collect();
            Cholesky::new(&matrix, size)?.solve(&mut weights);
            // Noise puts the data equally far from every field, and a normalised sum cancels that.
            let total: f64 = weights.iter().sum();
            let mut point = vec![0.0; self.training.first()?.0.len()];
            for (weight, (known, _)) in weights.iter().zip(&self.training) {
                point
                    .iter_mut()
                    .zip(known)
                    .for_each(|(unit, known)| *unit += weight / total * known);
            }
            point
                .iter()
                .all(|unit| unit.is_finite())
                .then(|| point.iter().map(|unit| unit.clamp(0.0, 1.0)).collect())
        };
        NETWORKS.iter().filter_map(answer).collect()
    }
}

/// A count sketch: each residual goes to one feature, with a sign, by a fixed hash of its place.
fn features(residuals: Vec<f64>) -> Vec<f64> {
    if residuals.len() <= MAX_FEATURES {
        return residuals;
    }
    let mut features = vec![0.0; MAX_FEATURES];
    for (index, residual) in residuals.into_iter().enumerate() {
        let hash = (index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (hash ^ (hash >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
        features[index % MAX_FEATURES] += if hash >> 63 == 0 { residual } else { -residual };
    }
    features
}

impl Search for Network {
    fn step(&mut self, settings: &Settings, probe: &mut Probe) -> Result<(), Stop> {
        let has_room = probe.tally.evaluations + (NETWORKS.len() as u64) < probe.budget;
        if let Some(answers) = &mut self.answers {
            probe.evaluate(answers.pop().ok_or(Stop::Schedule)?)?;
        } else if self.training.len() < 2 || (self.training.len() < settings.rbf.models && has_room)
        {
            let model = probe.random_model()?;
            let mut residuals = Vec::new();
            if model.score.is_feasible() && probe.evaluator.residuals(&model.point, &mut residuals)
            {
                self.training.push((model.point, features(residuals)));
            }
        } else {
            self.answers = Some(self.fit());
        }
        Ok(())
    }

    fn members(&self) -> &[Model] {
        &[]
    }

    /// A migrant comes without its field, so it can teach the network nothing.
    fn receive(&mut self, _migrant: Model) {}

    fn extend(&mut self, _best: Option<&Model>) {
        self.answers = None;
    }
}
