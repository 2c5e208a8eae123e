//! `linear`: the Gaussian at the most probable model, with the covariance and resolution that the
//! Jacobian's singular values give (Gerstoft 1995).

use serde::{Deserialize, Serialize};

use super::Linear;
use super::audit::judge;
use super::chance::{chord, slice, step_along};
use super::crew::{Crew, Kind, Task};
use super::draws::{Approximation, Finding, Layout};
use super::gaussian::{Gaussian, invert};
use super::peaks::{self, FLAT_PRECISION, Peak, prior_terms};
use super::worker::Worker;
use crate::error::{Error, Result};
use crate::numerics::linear::{Singular, dot};
use crate::numerics::random::Generator;
use crate::objective::{Axis, Models};

const BURN_IN: usize = 50;
const SWEEPS: usize = 2;

/// Slice sampling of the linearised likelihood times the true prior, with its bounds and
/// constraints.
#[derive(Serialize, Deserialize)]
pub struct Quadratic {
    peak: Peak,
    shape: Gaussian,
    length: usize,
}

impl Quadratic {
    fn times_precision(&self, vector: &[f64]) -> Vec<f64> {
        self.peak
            .curvature
            .precision
            .chunks_exact(vector.len())
            .map(|row| dot(row, vector))
            .collect()
    }
}

impl Task for Quadratic {
    const KIND: Kind = Kind::Linear;
    type Item = ();
    type Output = [Vec<f64>; 2];

    fn run(&self, (): (), worker: &mut Worker, generator: &mut Generator) -> Self::Output {
        let directions = self.shape.directions();
        let bends: Vec<_> = directions
            .iter()
            .map(|direction| self.times_precision(direction))
            .collect();
        let mut point = self.peak.top.point.clone();
        let mut gradient = self.peak.curvature.gradient.clone();
        let mut tried = point.clone();
        let mut log_likelihood = self.peak.top.log_likelihood;
        let mut draws = Vec::new();
        let mut log_likelihoods = Vec::new();
        for sweep in 1..=BURN_IN + SWEEPS * self.length {
            for (direction, bend) in directions.iter().zip(&bends) {
                let slope = dot(&gradient, direction);
                let curvature = dot(bend, direction);
                let rise = |step: f64| step * (slope - 0.5 * step * curvature);
                let moved = slice(
                    chord(&point, direction),
                    0.0,
                    worker.objective.log_prior(&point),
                    generator,
                    |step| {
                        step_along(&point, direction, step, &mut tried);
                        rise(step) + worker.objective.log_prior(&tried)
                    },
                );
                if let Some(step) = moved {
                    std::mem::swap(&mut point, &mut tried);
                    log_likelihood += rise(step);
                    gradient
                        .iter_mut()
                        .zip(bend)
                        .for_each(|(slope, bend)| *slope -= step * bend);
                }
            }
            if sweep > BURN_IN && (sweep - BURN_IN).is_multiple_of(SWEEPS) {
                draws.extend_from_slice(&point);
                log_likelihoods.push(log_likelihood);
            }
        }
        [draws, log_likelihoods]
    }
}

/// A flat prior counts as a Gaussian of the same variance.
fn analyse(peak: &Peak, axes: &[Axis]) -> Option<Linear> {
    let size = axes.len();
    let data = &peak.curvature.precision;
    let point = &peak.top.point;
    let mut precision = data.clone();
    for (index, axis) in axes.iter().enumerate() {
        precision[index * (size + 1)] += prior_terms(axis, point[index]).1.max(FLAT_PRECISION);
    }
    let covariance = invert(&precision, size);
    let singular = Singular::of(data, size)?;
    let entries = || (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
    let slope = |index: usize| axes[index].slope(point[index]);
    let resolution = |(row, column)| {
        dot(
            &covariance[row * size..][..size],
            &data[column * size..][..size],
        )
    };
    Some(Linear {
        singular_values: singular.values.iter().map(|square| square.sqrt()).collect(),
        singular_vectors: singular.vectors,
        resolution: entries().map(resolution).collect(),
        covariance: entries()
            .map(|(row, column)| covariance[row * size + column] * slope(row) * slope(column))
            .collect(),
    })
}

pub fn sample(crew: &mut Crew, tables: &[Models], layout: Layout) -> Result<Finding> {
    let axes = crew.objective.axes();
    let peaks = peaks::find(
        crew,
        tables,
        &Models::default(),
        (crew.left() / 2).min(1000 * axes.len().pow(2)),
    )?;
    let highest = peaks
        .into_iter()
        .max_by(|a, b| a.top.log_posterior().total_cmp(&b.top.log_posterior()));
    let Some((linear, peak)) = highest.and_then(|peak| Some((analyse(&peak, axes)?, peak))) else {
        return Err(Error::failed(
            "the misfit has no derivatives at the search's best models; use posterior.method = \
             \"auto\"",
        ));
    };
    let quadratic = Quadratic {
        shape: peak.shape(axes, 1.0),
        peak,
        length: layout.length,
    };
    crew.announce("linear", [0.0, 1.0]);
    let approximation = Approximation::join(layout, crew.run(&quadratic, vec![(); layout.chains])?);
    let finding = judge(
        crew,
        tables,
        approximation,
        "the linearised likelihood",
        "use posterior.method = \"auto\"",
    )?;
    Ok(Finding {
        linear: Some(linear),
        ..finding
    })
}
