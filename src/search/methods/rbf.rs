//! `rbf`: the inverse function as a series of Gaussian radial basis functions, after Jesus and
//! Caiti, "Estimating geoacoustic bottom properties from towed array data", section III.3.
//!
//! Random models train a network from fields to unknowns. A field is known by its residuals, which
//! place it relative to the data, so that the network's answer is its value at zero. The paper
//! leaves the width of the basis functions open: several are tried, and the forward model judges
//! their answers.

use serde::{Deserialize, Serialize};

use crate::error::Invalid;
use crate::numerics::linear::{Cholesky, dot};
use crate::search::base::candidate::Candidate;
use crate::search::base::evaluator::BudgetedEvaluator;
use crate::search::base::method::{MethodOptions, Search};
use crate::search::base::stop_reason::StopReason;
use crate::search::base::validation::check_range;

/// Longer residuals are hashed to this length, which keeps their distances and bounds the memory.
const MAX_FEATURES: usize = 1024;
/// The largest training set. The cost of a fit grows with the cube of its size.
const MAX_MODELS: usize = 5_000;
/// The smallest training set that has a distance between two fields.
const MIN_MODELS: usize = 2;

/// The free choices of one network.
struct Hyperparameters {
    /// The squared width of a basis function, over the mean squared distance between the fields.
    width: f64,
    /// The Tikhonov regularisation, which is added to the diagonal.
    ridge: f64,
}

impl Hyperparameters {
    const fn new(width: f64, ridge: f64) -> Self {
        Self { width, ridge }
    }
}

/// The networks that are tried.
const NETWORKS: [Hyperparameters; 8] = [
    Hyperparameters::new(0.1, 1e-3),
    Hyperparameters::new(0.3, 1e-2),
    Hyperparameters::new(0.3, 1e-4),
    Hyperparameters::new(1.0, 1e-2),
    Hyperparameters::new(1.0, 1e-4),
    Hyperparameters::new(3.0, 1e-3),
    Hyperparameters::new(3.0, 1e-5),
    Hyperparameters::new(10.0, 1e-6),
];

/// The `[search.rbf]` table.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
pub struct RbfOptions {
    /// The size of the training set, where the budget allows it.
    pub models: usize,
}

impl Default for RbfOptions {
    fn default() -> Self {
        Self { models: 800 }
    }
}

impl MethodOptions for RbfOptions {
    fn validate(&self) -> Result<(), Invalid> {
        check_range("search.rbf.models", self.models, MIN_MODELS..=MAX_MODELS)
    }

    fn min_budget(&self, _dimension: usize) -> u64 {
        (self.models + NETWORKS.len()) as u64
    }

    fn needs_residuals(&self) -> bool {
        true
    }
}

/// A random model, with the features of its field.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct TrainingPair {
    point: Vec<f64>,
    features: Vec<f64>,
}

/// The squared distances between the fields of a training set, which all networks share.
struct FieldDistances {
    /// The lower triangle of the matrix of distances between the fields. The rest is zero.
    between: Vec<f64>,
    /// The mean over all pairs of fields.
    mean: f64,
    /// The distance of each field from the data.
    to_data: Vec<f64>,
}

impl FieldDistances {
    fn new(training: &[TrainingPair]) -> Self {
        let size = training.len();
        let to_data: Vec<f64> = training
            .iter()
            .map(|pair| dot(&pair.features, &pair.features))
            .collect();

        let mut between = vec![0.0; size * size];
        for (row, pair) in training.iter().enumerate() {
            for (column, other) in training[..row].iter().enumerate() {
                let product = dot(&pair.features, &other.features);
                let distance = to_data[row] + to_data[column] - 2.0 * product;
                between[row * size + column] = distance.max(0.0);
            }
        }

        let mean = 2.0 * between.iter().sum::<f64>() / (size * size) as f64;
        Self {
            between,
            mean,
            to_data,
        }
    }

    /// Returns the weight of each training model in one network's value at the data.
    fn weights(&self, network: &Hyperparameters) -> Option<Vec<f64>> {
        let size = self.to_data.len();
        let basis = |distance: f64| (-distance / (network.width * self.mean)).exp();

        // Only the lower triangle is read.
        let mut matrix: Vec<f64> = self.between.iter().copied().map(basis).collect();
        for diagonal in matrix.iter_mut().step_by(size + 1) {
            *diagonal += network.ridge;
        }

        // The weights will be normalised, so a common factor that could underflow is left out.
        let nearest = self.to_data.iter().copied().fold(f64::INFINITY, f64::min);
        let mut weights: Vec<f64> = self
            .to_data
            .iter()
            .map(|distance| basis(distance - nearest))
            .collect();
        Cholesky::new(&matrix, size)?.solve(&mut weights);
        Some(weights)
    }
}

/// The state of the method on one island.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RbfInversion {
    training: Vec<TrainingPair>,
    /// The networks' estimates that have yet to be evaluated, once the networks are fitted.
    estimates: Option<Vec<Vec<f64>>>,
}

impl RbfInversion {
    /// Evaluates a random model, and adds it to the training set if it has a field.
    fn add_training_pair(&mut self, evaluator: &mut BudgetedEvaluator) -> Result<(), StopReason> {
        let model = evaluator.random_candidate()?;
        let mut residuals = Vec::new();
        if model.is_feasible() && evaluator.workspace.residuals(&model.point, &mut residuals) {
            self.training.push(TrainingPair {
                point: model.point,
                features: features(residuals),
            });
        }
        Ok(())
    }

    /// Returns the estimate of each network that can be fitted.
    fn fit(&self) -> Vec<Vec<f64>> {
        let distances = FieldDistances::new(&self.training);
        NETWORKS
            .iter()
            .filter_map(|network| self.weighted_mean(&distances.weights(network)?))
            .collect()
    }

    /// Returns the weighted mean of the training points, moved into the cube, if it is finite.
    fn weighted_mean(&self, weights: &[f64]) -> Option<Vec<f64>> {
        // Noise puts the data equally far from every field, and a normalised sum cancels that.
        let total: f64 = weights.iter().sum();
        let mut mean = vec![0.0; self.training.first()?.point.len()];
        for (weight, pair) in weights.iter().zip(&self.training) {
            for (sum, unit) in mean.iter_mut().zip(&pair.point) {
                *sum += weight / total * unit;
            }
        }

        if !mean.iter().all(|unit| unit.is_finite()) {
            return None;
        }
        Some(mean.iter().map(|unit| unit.clamp(0.0, 1.0)).collect())
    }
}

/// Returns the residuals, or a count sketch of them if they are many: each goes to one feature,
/// with a sign from a fixed hash of its index.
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

impl Search for RbfInversion {
    type Options = RbfOptions;

    fn step(
        &mut self,
        options: &RbfOptions,
        evaluator: &mut BudgetedEvaluator,
    ) -> Result<(), StopReason> {
        if let Some(estimates) = &mut self.estimates {
            let point = estimates.pop().ok_or(StopReason::Schedule)?;
            evaluator.evaluate(point)?;
            return Ok(());
        }

        // Training ends early if the budget would otherwise leave no room to try the estimates.
        let size = self.training.len();
        let has_room = evaluator.tally.evaluations + (NETWORKS.len() as u64) < evaluator.budget;
        if size < MIN_MODELS || (size < options.models && has_room) {
            return self.add_training_pair(evaluator);
        }

        self.estimates = Some(self.fit());
        Ok(())
    }

    fn members(&self) -> &[Candidate] {
        &[]
    }

    /// Drops the migrant, which comes without its field and so can teach the network nothing.
    fn receive(&mut self, _migrant: Candidate) {}

    /// Goes back to training.
    fn extend(&mut self, _best: Option<&Candidate>) {
        self.estimates = None;
    }
}
