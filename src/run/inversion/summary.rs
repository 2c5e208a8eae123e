//! From the table of models and the posterior to a run's summary.

use super::searched::{Searched, nothing_feasible};
use crate::config::Case;
use crate::error::Result;
use crate::numerics::stats::{mean, quantile, sorted, variance};
use crate::objective::{Objective, Score};
use crate::posterior::Posterior;
use crate::problem::{AffineSum, Problem};
use crate::store::{
    ChainDiagnostics, ErrorSummary, Estimate, Evaluations, IslandSummary, Spread, Summary, Verdict,
};

/// A long profile under a shape function is summarised this far.
const MAX_SUMS: usize = 2000;

/// A model that was evaluated, by the search or by the posterior.
#[derive(Clone, Copy)]
struct ScoredPoint<'a> {
    point: &'a [f64],
    score: Score,
}

/// Returns the first feasible model of least `cost`. Equal costs are decided by the misfit.
fn least_costly<'a>(
    searched: &'a Searched,
    posterior: Option<&'a Posterior>,
    cost: impl Fn(ScoredPoint) -> f64,
) -> Result<ScoredPoint<'a>> {
    let sampled = posterior
        .into_iter()
        .flat_map(|posterior| posterior.best.iter().chain(&posterior.most_probable))
        .map(|model| (&model.point[..], model.score));
    let candidates = searched
        .feasible()
        .chain(sampled)
        .map(|(point, score)| ScoredPoint { point, score });

    let least = candidates
        .map(|candidate| (cost(candidate), candidate))
        .min_by(|(cost, candidate), (other_cost, other)| {
            let by_misfit = candidate.score.misfit.total_cmp(&other.score.misfit);
            cost.total_cmp(other_cost).then(by_misfit)
        });
    let (_, candidate) = least.ok_or_else(nothing_feasible)?;
    Ok(candidate)
}

/// Returns minus the logarithm of the posterior's density on the unit cube, up to a constant.
fn negative_log_posterior(problem: &Problem, candidate: ScoredPoint) -> f64 {
    let axes = problem.axes().iter().zip(candidate.point);
    let log_prior: f64 = axes.map(|(axis, &unit)| axis.log_prior(unit)).sum();
    -candidate.score.log_likelihood - log_prior
}

fn spread_of_unknown(posterior: &Posterior, unknown: usize) -> Spread {
    let summary = &posterior.summaries[unknown];
    Spread {
        mean: summary.mean,
        sd: summary.sd,
        q05: summary.q05,
        q50: summary.q50,
        q95: summary.q95,
    }
}

fn spread_of_sum(posterior: &Posterior, sum: &AffineSum) -> Spread {
    let draws = posterior.draws.chunks_exact(posterior.summaries.len());
    let values = sorted(draws.map(|draw| sum.at(draw)));
    Spread {
        mean: mean(&values),
        sd: variance(&values).sqrt(),
        q05: quantile(&values, 0.05),
        q50: quantile(&values, 0.5),
        q95: quantile(&values, 0.95),
    }
}

/// The unknowns' values from which every quantity is estimated.
struct Findings<'a> {
    best: Vec<f64>,
    most_probable: Vec<f64>,
    truths: Vec<Option<f64>>,
    posterior: Option<&'a Posterior>,
}

impl Findings<'_> {
    /// Returns the estimates of the unknowns.
    fn unknowns(&self, problem: &Problem) -> Vec<Estimate> {
        let mut estimates = Vec::new();
        for (index, unknown) in problem.parameterisation.unknowns.iter().enumerate() {
            let itself = AffineSum::unknown(index);
            estimates.push(Estimate {
                name: unknown.name.clone(),
                unit: unknown.unit.clone(),
                best: itself.at(&self.best),
                most_probable: itself.at(&self.most_probable),
                truth: self.truths[index],
                posterior: self.posterior.map(|found| spread_of_unknown(found, index)),
            });
        }
        estimates
    }

    /// Returns the estimates of the quantities that shape functions move.
    fn sums(&self, problem: &Problem) -> Vec<Estimate> {
        // No sum holds the water's error, whose truth may not be known.
        let unknowns = problem.parameterisation.unknowns.iter().zip(&self.truths);
        let wanted = unknowns.filter(|(unknown, _)| !unknown.is_nuisance());
        let truths: Option<Vec<f64>> = wanted.map(|(_, &truth)| truth).collect();
        let mut estimates = Vec::new();
        for quantity in problem.parameterisation.sums().into_iter().take(MAX_SUMS) {
            let sum = &quantity.sum;
            estimates.push(Estimate {
                name: quantity.name.clone(),
                unit: quantity.slot.unit().into(),
                best: sum.at(&self.best),
                most_probable: sum.at(&self.most_probable),
                truth: truths.as_ref().map(|values| sum.at(values)),
                posterior: self.posterior.map(|found| spread_of_sum(found, sum)),
            });
        }
        estimates
    }
}

fn island_summaries(searched: &Searched) -> Vec<IslandSummary> {
    let mut summaries = Vec::new();
    for (island, table) in searched.islands.iter().zip(&searched.models) {
        let misfits = table.scores.iter().map(|score| score.misfit);
        summaries.push(IslandSummary {
            method: island.method.clone(),
            stop_reason: island.stop_reason,
            evaluations: table.len() as u64,
            misfit: misfits.filter(|misfit| misfit.is_finite()).reduce(f64::min),
        });
    }
    summaries
}

fn count_evaluations(searched: &Searched, posterior: Option<&Posterior>) -> Evaluations {
    let search = searched.evaluations();
    let infeasible_in_search = search - searched.feasible().count() as u64;
    Evaluations {
        search,
        posterior: posterior.map_or(0, |posterior| posterior.evaluations),
        infeasible: infeasible_in_search + posterior.map_or(0, |posterior| posterior.infeasible),
    }
}

fn verdict(problem: &Problem, posterior: &Posterior) -> Verdict {
    let summaries = posterior.summaries.iter();
    Verdict {
        method: posterior.method.name().into(),
        converged: posterior.converged,
        reason: posterior.reason.clone(),
        draws: posterior.chains * posterior.draws_per_chain,
        effective_fraction: posterior.effective_fraction,
        mixing: summaries
            .map(|summary| ChainDiagnostics {
                r_hat: summary.r_hat,
                ess: summary.ess,
            })
            .collect(),
        errors: Some(ErrorSummary {
            model: problem.primary().settings.errors.model,
            inferred: None,
        }),
    }
}

/// The points of the unit cube that a summary's two models have.
pub struct BestPoints {
    pub best: Vec<f64>,
    pub most_probable: Vec<f64>,
}

/// Returns the summary of a run, without what is inferred of its errors.
pub fn summarise(
    case: &Case,
    problem: &Problem,
    searched: &Searched,
    posterior: Option<&Posterior>,
) -> Result<(Summary, BestPoints)> {
    let best = least_costly(searched, posterior, |model| model.score.misfit)?;
    let most_probable = least_costly(searched, posterior, |model| {
        negative_log_posterior(problem, model)
    })?;
    let findings = Findings {
        best: problem.parameterisation.values(best.point),
        most_probable: problem.parameterisation.values(most_probable.point),
        truths: case.true_values(),
        posterior,
    };

    let summary = Summary {
        title: case.title.clone(),
        seed: case.seed,
        synthetic: case.truth.is_some(),
        stop_reason: searched.stop_reason,
        evaluations: count_evaluations(searched, posterior),
        misfit_kind: problem.primary().likelihood.name().into(),
        independent_data: problem.independent_data(),
        best: best.score,
        most_probable: most_probable.score,
        estimates: findings.unknowns(problem),
        sums: findings.sums(problem),
        islands: island_summaries(searched),
        posterior: posterior.map(|posterior| verdict(problem, posterior)),
        warnings: case.warnings.clone(),
    };
    let points = BestPoints {
        best: best.point.to_vec(),
        most_probable: most_probable.point.to_vec(),
    };
    Ok((summary, points))
}
