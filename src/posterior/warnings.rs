//! What a user should change after reading a posterior.

use super::Posterior;
use crate::error::Warning;
use crate::numerics::stats::{ks_distance_from, normalised, quantile, sorted};
use crate::objective::Axis;

/// A marginal within this Kolmogorov-Smirnov distance of its prior has learnt nothing from the
/// data.
const UNCONSTRAINED: f64 = 0.07;
const PRIOR_STEPS: usize = 20_000;

pub fn warnings(posterior: &Posterior, axes: &[Axis], names: &[String]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut unconstrained = Vec::new();
    if !posterior.converged {
        let message = format!(
            "the posterior has not converged, so do not trust its error bars: {}",
            posterior.reason
        );
        warnings.push(Warning::new("not-converged", message));
    }
    for (index, (axis, name)) in axes.iter().zip(names).enumerate() {
        let cdf = prior_cdf(axis);
        // On this scale the prior is uniform, whatever its form.
        let ranks = sorted(
            posterior.draws[index..]
                .iter()
                .step_by(axes.len())
                .map(|&value| cdf(axis.unit(value))),
        );
        if ks_distance_from(&ranks, |rank| rank) < UNCONSTRAINED {
            unconstrained.push(name.as_str());
            continue;
        }
        for (side, bound, end) in [("min", axis.min, 0.0), ("max", axis.max, 1.0)] {
            let gaps = posterior.draws[index..]
                .iter()
                .step_by(axes.len())
                .map(|&value| (axis.unit(value) - end).abs());
            if is_piled(&sorted(gaps)) && (quantile(&ranks, 0.5) - end).abs() < 0.25 {
                let remedy = if bound == 0.0 {
                    "widen it, unless 0 is its physical limit"
                } else {
                    "widen it"
                };
                warnings.push(Warning::new(
                    "at-bound",
                    format!("{name} presses against its {side} of {bound}: {remedy}"),
                ));
            }
        }
    }
    if !unconstrained.is_empty() {
        let advice = match unconstrained.len() {
            1 => "its marginal is its prior; fix it, or add data that depend on it",
            _ => "their marginals are their priors; fix them, or add data that depend on them",
        };
        let message = format!(
            "the data do not constrain {}: {advice}",
            unconstrained.join(", ")
        );
        warnings.push(Warning::new("unconstrained", message));
    }
    warnings
}

/// Whether the density at a bound is at least two thirds of its mean between there and the median.
fn is_piled(gaps: &[f64]) -> bool {
    let median = quantile(gaps, 0.5);
    gaps.len() >= 100 && median < 0.25 && quantile(gaps, 0.1) <= 0.3 * median
}

/// The prior's distribution function along an edge of the cube.
fn prior_cdf(axis: &Axis) -> impl Fn(f64) -> f64 {
    let steps = if axis.gaussian.is_some() {
        PRIOR_STEPS
    } else {
        1
    };
    let logs: Vec<_> = (0..steps)
        .map(|step| axis.log_prior((step as f64 + 0.5) / steps as f64))
        .collect();
    let masses = normalised(&logs);
    let before: Vec<_> = masses
        .iter()
        .scan(0.0, |sum, mass| Some(std::mem::replace(sum, *sum + mass)))
        .collect();
    move |unit| {
        let place = unit.clamp(0.0, 1.0) * steps as f64;
        let step = (place as usize).min(steps - 1);
        before[step] + masses[step] * (place - step as f64)
    }
}
