//! What a user should change after reading a posterior.

use crate::error::Warning;
use crate::numerics::stats::{ks_distance_from, normalised, quantile, sorted};
use crate::objective::Axis;
use crate::posterior::outcome::Posterior;

/// A marginal within this Kolmogorov-Smirnov distance of its prior has learnt nothing from the
/// data.
const MAX_UNCONSTRAINED_DISTANCE: f64 = 0.07;
/// The number of steps in which a Gaussian prior is integrated, enough for a very narrow one.
const PRIOR_STEPS: usize = 20_000;
/// A marginal presses on a bound only if its median is in this outer part of both the bounds and
/// the prior.
const OUTER_FRACTION: f64 = 0.25;
/// Fewer draws than this do not show the density near a bound.
const MIN_DRAWS_FOR_BOUNDS: usize = 100;

/// Returns the warnings that a posterior calls for.
///
/// `names` are those of the first unknowns. Any after them are nuisances, which need no warning.
pub fn warnings(posterior: &Posterior, axes: &[Axis], names: &[String]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if !posterior.converged {
        let message = format!(
            "the posterior has not converged, so do not trust its error bars: {}",
            posterior.reason
        );
        warnings.push(Warning::new("not-converged", message));
    }

    let mut unconstrained = Vec::new();
    for (index, (axis, name)) in axes.iter().zip(names).enumerate() {
        let values = posterior.draws[index..].iter().step_by(axes.len());
        let units: Vec<_> = values.map(|&value| axis.unit(value)).collect();

        // On this scale the prior is uniform, whatever its form.
        let prior = PriorCdf::new(axis);
        let prior_ranks = sorted(units.iter().map(|&unit| prior.at(unit)));
        if ks_distance_from(&prior_ranks, |rank| rank) < MAX_UNCONSTRAINED_DISTANCE {
            unconstrained.push(name.as_str());
            continue;
        }

        if piles_up_at(0.0, &units, &prior_ranks) {
            warnings.push(at_bound_warning(name, "min", axis.min));
        }
        if piles_up_at(1.0, &units, &prior_ranks) {
            warnings.push(at_bound_warning(name, "max", axis.max));
        }
    }

    if !unconstrained.is_empty() {
        warnings.push(unconstrained_warning(&unconstrained));
    }
    warnings
}

fn at_bound_warning(name: &str, side: &str, bound: f64) -> Warning {
    let remedy = if bound == 0.0 {
        "widen it, unless 0 is its physical limit"
    } else {
        "widen it"
    };
    let message = format!("{name} presses against its {side} of {bound}: {remedy}");
    Warning::new("at-bound", message)
}

fn unconstrained_warning(names: &[&str]) -> Warning {
    let advice = if names.len() == 1 {
        "its marginal is its prior; fix it, or add data that depend on it"
    } else {
        "their marginals are their priors; fix them, or add data that depend on them"
    };
    let message = format!("the data do not constrain {}: {advice}", names.join(", "));
    Warning::new("unconstrained", message)
}

/// Returns whether the draws crowd against the `end` of their axis, which is 0 or 1.
fn piles_up_at(end: f64, units: &[f64], prior_ranks: &[f64]) -> bool {
    let gaps = sorted(units.iter().map(|unit| (unit - end).abs()));
    let median_gap = quantile(&gaps, 0.5);
    let median_prior_gap = (quantile(prior_ranks, 0.5) - end).abs();
    let is_near = median_gap < OUTER_FRACTION && median_prior_gap < OUTER_FRACTION;

    // The density at the bound is then at least two thirds of its mean from there to the median.
    let stays_dense = quantile(&gaps, 0.1) <= 0.3 * median_gap;
    gaps.len() >= MIN_DRAWS_FOR_BOUNDS && is_near && stays_dense
}

/// The prior's cumulative distribution function along an axis of the cube, in even steps.
struct PriorCdf {
    /// The mass in each step.
    masses: Vec<f64>,
    /// The mass before each step.
    cumulative: Vec<f64>,
}

impl PriorCdf {
    fn new(axis: &Axis) -> Self {
        let steps = if axis.gaussian.is_some() {
            PRIOR_STEPS
        } else {
            1
        };
        let log_densities: Vec<_> = (0..steps)
            .map(|step| axis.log_prior((step as f64 + 0.5) / steps as f64))
            .collect();
        let masses = normalised(&log_densities);

        let mut cumulative = Vec::with_capacity(steps);
        let mut total = 0.0;
        for mass in &masses {
            cumulative.push(total);
            total += mass;
        }
        Self { masses, cumulative }
    }

    fn at(&self, unit: f64) -> f64 {
        let steps = self.masses.len();
        let position = unit.clamp(0.0, 1.0) * steps as f64;
        let step = (position as usize).min(steps - 1);
        self.cumulative[step] + self.masses[step] * (position - step as f64)
    }
}
