//! Turns draws in the unit cube into the figures that a user reads.

use super::histogram::{marginals, pair_marginals};
use crate::numerics::stats::{Mixing, quantile, sorted};
use crate::objective::Axis;
use crate::posterior::distributions::gaussian::Moments;
use crate::posterior::finding::Finding;
use crate::posterior::method::Method;
use crate::posterior::outcome::{MarginalSummary, Posterior};
use crate::posterior::runtime::tally::EvaluationTally;

/// Thins what a method found to `kept_draws`, and summarises those in the unknowns' own units.
pub fn summarise(
    finding: Finding,
    method: Method,
    kept_draws: usize,
    axes: &[Axis],
    tally: &EvaluationTally,
) -> Posterior {
    // The diagnostics need long chains, so they come before the thinning.
    let mixing = finding.draws.mixing();
    let draws = finding.draws.thinned(kept_draws);

    let units = draws.points.iter().zip(axes.iter().cycle());
    let values: Vec<_> = units.map(|(&unit, axis)| axis.value(unit)).collect();
    let moments = unbiased_moments(&values, axes.len());
    let summaries = (0..axes.len())
        .map(|unknown| summarise_unknown(unknown, &values, &moments, mixing[unknown]))
        .collect();

    Posterior {
        method,
        converged: finding.verdict.converged,
        reason: finding.verdict.reason,
        evaluations: tally.evaluations,
        infeasible: tally.infeasible,
        chains: draws.layout.chains,
        draws_per_chain: draws.layout.length,
        draws: values,
        summaries,
        marginals: marginals(&draws, axes),
        pair_marginals: pair_marginals(&draws, axes),
        correlation: correlation(&moments),
        covariance: moments.covariance,
        effective_fraction: finding.effective_fraction,
        cells: finding.cells,
        best: tally.best.model(),
        most_probable: tally.most_probable.model(),
        boltzmann: finding.boltzmann,
        linear: finding.linear,
    }
}

/// Returns the moments of draws that lie one after another, with Bessel's correction.
fn unbiased_moments(values: &[f64], dimension: usize) -> Moments {
    let draws = values.chunks_exact(dimension);
    let count = draws.len();
    let mut moments = Moments::of(draws.map(|draw| (draw, 1.0)), dimension);
    let correction = count as f64 / (count.max(2) - 1) as f64;
    for entry in &mut moments.covariance {
        *entry *= correction;
    }
    moments
}

fn standard_deviation(moments: &Moments, unknown: usize) -> f64 {
    moments.covariance[unknown * (moments.mean.len() + 1)].sqrt()
}

fn summarise_unknown(
    unknown: usize,
    values: &[f64],
    moments: &Moments,
    mixing: Mixing,
) -> MarginalSummary {
    let dimension = moments.mean.len();
    let ordered = sorted(values[unknown..].iter().step_by(dimension).copied());
    MarginalSummary {
        mean: moments.mean[unknown],
        sd: standard_deviation(moments, unknown),
        q05: quantile(&ordered, 0.05),
        q50: quantile(&ordered, 0.5),
        q95: quantile(&ordered, 0.95),
        r_hat: mixing.r_hat,
        ess: mixing.ess.min(ordered.len() as f64),
    }
}

/// Returns the correlation matrix. An unknown that does not vary correlates with no other.
fn correlation(moments: &Moments) -> Vec<f64> {
    let dimension = moments.mean.len();
    let mut matrix = vec![0.0; dimension * dimension];
    for row in 0..dimension {
        for column in 0..dimension {
            let index = row * dimension + column;
            let scale = standard_deviation(moments, row) * standard_deviation(moments, column);
            if row == column {
                matrix[index] = 1.0;
            } else if scale > 0.0 {
                matrix[index] = (moments.covariance[index] / scale).clamp(-1.0, 1.0);
            }
        }
    }
    matrix
}
