//! `linear`: the Gaussian at the most probable model, with the covariance and resolution that the
//! Jacobian's singular values give (Gerstoft 1995).

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::numerics::linear::{Singular, dot};
use crate::numerics::random::Generator;
use crate::objective::{Axis, Models};
use crate::posterior::diagnostics::audit::judge;
use crate::posterior::distributions::gaussian::{Gaussian, invert};
use crate::posterior::distributions::slice::{chord, slice_step, step_along};
use crate::posterior::draws::{ApproximateChain, Approximation, ChainLayout};
use crate::posterior::finding::Finding;
use crate::posterior::outcome::LinearAnalysis;
use crate::posterior::peaks::find::find_peaks;
use crate::posterior::peaks::laplace::{Peak, PriorDerivatives, UNIFORM_PRECISION};
use crate::posterior::runtime::executor::Executor;
use crate::posterior::runtime::task::ParallelTask;
use crate::posterior::runtime::worker::Worker;

/// The climbs may spend this many forward models for each squared unknown, up to half the budget.
const CLIMB_EVALUATIONS_PER_SQUARE: usize = 1000;
/// The sweeps over all directions before a chain's first draw, in which it leaves the peak's top.
const BURN_IN_SWEEPS: usize = 50;
/// The sweeps between draws. The directions are nearly independent, so few are needed.
const SWEEPS_PER_DRAW: usize = 2;

/// Linearises at the highest peak, draws from the result, and audits the draws.
pub fn sample(
    executor: &mut Executor,
    search_models: &[Models],
    layout: ChainLayout,
) -> Result<Finding> {
    let axes = executor.axes();
    let budget = (executor.budget_left() / 2).min(CLIMB_EVALUATIONS_PER_SQUARE * axes.len().pow(2));
    let peak = find_peaks(executor, search_models, &Models::default(), budget)?
        .into_iter()
        .max_by(|a, b| a.top.log_posterior().total_cmp(&b.top.log_posterior()))
        .ok_or_else(no_derivatives)?;
    let analysis = analyse(&peak, axes).ok_or_else(no_derivatives)?;

    let sampler = LinearisedSampler {
        shape: peak.shape(axes, 1.0),
        peak,
        length: layout.length,
    };
    executor.announce("linear", 0.0..1.0);
    let chains = executor.run(&sampler, vec![(); layout.chains])?;
    let approximation = Approximation::from_chains(layout, chains);

    let name = "the linearised likelihood";
    let remedy = "use posterior.method = \"auto\"";
    let mut finding = judge(executor, search_models, approximation, name, remedy)?;
    finding.linear = Some(analysis);
    Ok(finding)
}

fn no_derivatives() -> Error {
    Error::failed(
        "the misfit has no derivatives at the search's best models; use posterior.method = \
         \"auto\"",
    )
}

/// Works out the singular values, resolution and covariance at a peak.
///
/// A flat prior counts as a Gaussian of the same variance.
fn analyse(peak: &Peak, axes: &[Axis]) -> Option<LinearAnalysis> {
    let size = axes.len();
    let point = &peak.top.point;

    // The data's precision is JᵀJ, so its singular values are the squares of the Jacobian's.
    let data_precision = &peak.curvature.precision;
    let singular = Singular::of(data_precision, size)?;

    let mut precision = data_precision.clone();
    for (index, axis) in axes.iter().enumerate() {
        let prior = PriorDerivatives::at(axis, point[index]);
        precision[index * (size + 1)] += prior.precision.max(UNIFORM_PRECISION);
    }
    let unit_covariance = invert(&precision, size);

    let scale = |index: usize| axes[index].slope(point[index]);
    let mut resolution = Vec::with_capacity(size * size);
    let mut covariance = Vec::with_capacity(size * size);
    for (row, covariance_row) in unit_covariance.chunks_exact(size).enumerate() {
        for (column, data_column) in data_precision.chunks_exact(size).enumerate() {
            resolution.push(dot(covariance_row, data_column));
            covariance.push(covariance_row[column] * scale(row) * scale(column));
        }
    }

    Some(LinearAnalysis {
        singular_values: singular.values.iter().map(|square| square.sqrt()).collect(),
        singular_vectors: singular.vectors,
        resolution,
        covariance,
    })
}

/// The task that slice samples the linearised likelihood times the true prior, with its bounds and
/// constraints.
#[derive(Serialize, Deserialize)]
pub struct LinearisedSampler {
    peak: Peak,
    /// The steps are along the axes that whiten this.
    shape: Gaussian,
    /// The number of draws in a chain.
    length: usize,
}

impl LinearisedSampler {
    fn precision_times(&self, vector: &[f64]) -> Vec<f64> {
        let rows = self.peak.curvature.precision.chunks_exact(vector.len());
        rows.map(|row| dot(row, vector)).collect()
    }
}

impl ParallelTask for LinearisedSampler {
    /// Every chain starts at the top of the peak, and they differ only in their random streams.
    type Item = ();
    type Output = ApproximateChain;

    fn run(&self, (): (), worker: &mut Worker, generator: &mut Generator) -> ApproximateChain {
        let objective = worker.objective;
        let directions = self.shape.directions();
        // Each is the fall in the gradient for a unit step in one direction.
        let gradient_falls: Vec<_> = directions
            .iter()
            .map(|direction| self.precision_times(direction))
            .collect();

        let mut point = self.peak.top.point.clone();
        let mut trial = point.clone();
        let mut gradient = self.peak.curvature.gradient.clone();
        let mut log_likelihood = self.peak.top.log_likelihood;
        let mut chain = ApproximateChain::default();

        for sweep in 1..=BURN_IN_SWEEPS + SWEEPS_PER_DRAW * self.length {
            for (direction, gradient_fall) in directions.iter().zip(&gradient_falls) {
                // Along a line the log-likelihood is a parabola.
                let slope = dot(&gradient, direction);
                let curvature = dot(gradient_fall, direction);
                let rise = |step: f64| step * (slope - 0.5 * step * curvature);
                let log_density = |step| {
                    step_along(&point, direction, step, &mut trial);
                    rise(step) + objective.log_prior(&trial)
                };

                let steps = chord(&point, direction);
                let log_prior = objective.log_prior(&point);
                if let Some(step) = slice_step(steps, 0.0, log_prior, generator, log_density) {
                    std::mem::swap(&mut point, &mut trial);
                    log_likelihood += rise(step);
                    for (entry, fall) in gradient.iter_mut().zip(gradient_fall) {
                        *entry -= step * fall;
                    }
                }
            }

            if sweep > BURN_IN_SWEEPS && (sweep - BURN_IN_SWEEPS).is_multiple_of(SWEEPS_PER_DRAW) {
                chain.push(&point, log_likelihood);
            }
        }
        chain
    }
}
