//! From the table of models and the posterior to a run's results.

use super::diagnose;
use crate::config::Case;
use crate::error::{Error, Result};
use crate::numerics::linear::Singular;
use crate::numerics::stats::{mean, quantile, sorted, variance};
use crate::objective::{Evaluator, Linearisation, Models, Objective, Score, Weighting};
use crate::posterior::{self, Posterior};
use crate::problem::{Linear, Problem, Propagation};
use crate::store::{
    Course, Estimate, Evaluations, Identity, IslandSummary, Record, Results, Spread, Summary,
    Verdict,
};

const LEADING: usize = 20;
const SAMPLE: usize = 3000;
const COURSE: usize = 500;
const HISTORY_STEPS: usize = 200;
/// A long profile under a shape function is summarised this far.
const MAX_SUMS: usize = 2000;

/// A finished or interrupted search.
pub struct Searched {
    pub stop_reason: String,
    /// The method of each island, and why it stopped.
    pub islands: Vec<[String; 2]>,
    pub models: Vec<Models>,
}

fn feasible(tables: &[Models]) -> impl Iterator<Item = (&[f64], Score)> {
    tables
        .iter()
        .flat_map(Models::iter)
        .filter(|(_, score)| score.is_feasible())
}

fn leading(tables: &[Models]) -> Models {
    let mut leaders: Vec<(&[f64], Score)> = Vec::new();
    for (point, score) in feasible(tables) {
        let beats_last = leaders
            .get(LEADING - 1)
            .is_none_or(|last| score.misfit < last.1.misfit);
        if beats_last && leaders.iter().all(|(other, _)| *other != point) {
            leaders.insert(
                leaders.partition_point(|(_, other)| other.misfit <= score.misfit),
                (point, score),
            );
            leaders.truncate(LEADING);
        }
    }
    collect(leaders)
}

fn collect<'a>(models: impl IntoIterator<Item = (&'a [f64], Score)>) -> Models {
    let mut table = Models::default();
    models
        .into_iter()
        .for_each(|(point, score)| table.push(point, score));
    table
}

fn history(table: &Models) -> Vec<(u64, f64)> {
    let mut least = f64::INFINITY;
    let lowers = |&(_, misfit): &(u64, f64)| {
        misfit < least && {
            least = misfit;
            true
        }
    };
    let steps: Vec<(u64, f64)> = (1..)
        .zip(table.scores.iter().map(|score| score.misfit))
        .filter(lowers)
        .collect();
    let mut thinned: Vec<_> = steps
        .iter()
        .rev()
        .step_by(steps.len() / HISTORY_STEPS + 1)
        .copied()
        .collect();
    thinned.reverse();
    thinned
}

fn course(tables: &[Models]) -> Course {
    let least = |table: &Models| {
        table
            .scores
            .iter()
            .fold(f64::INFINITY, |least, score| least.min(score.misfit))
    };
    let island = (0..tables.len())
        .min_by(|&a, &b| least(&tables[a]).total_cmp(&least(&tables[b])))
        .unwrap_or_default();
    let history = history(&tables[island]);
    let stride = tables[island].len().div_ceil(COURSE) as u64;
    let is_kept = |number: u64| {
        number.is_multiple_of(stride)
            || history.binary_search_by_key(&number, |step| step.0).is_ok()
    };
    let kept = (1..)
        .zip(tables[island].iter())
        .filter(|&(number, (_, score))| score.is_feasible() && is_kept(number));
    let (numbers, models): (Vec<u64>, Vec<_>) = kept.unzip();
    Course {
        island,
        numbers,
        models: collect(models),
    }
}

fn spread_of(sum: &Linear, posterior: &Posterior) -> Spread {
    let values = sorted(
        posterior
            .draws
            .chunks_exact(posterior.summaries.len())
            .map(|draw| sum.at(draw)),
    );
    let [q05, q50, q95] = [0.05, 0.5, 0.95].map(|probability| quantile(&values, probability));
    Spread {
        mean: mean(&values),
        sd: variance(&values).sqrt(),
        q05,
        q50,
        q95,
    }
}

fn nothing_feasible() -> Error {
    Error::failed(
        "the search met no feasible model; narrow the bounds, or raise \
         search.evaluations_per_island",
    )
}

impl Searched {
    pub fn require_feasible(&self) -> Result<()> {
        feasible(&self.models)
            .next()
            .map(drop)
            .ok_or_else(nothing_feasible)
    }

    /// The summary, with the point of the best model.
    pub fn summarise(
        &self,
        case: &Case,
        problem: &Problem,
        posterior: Option<&Posterior>,
    ) -> Result<(Summary, Vec<f64>)> {
        let sampled = posterior
            .iter()
            .flat_map(|posterior| posterior.best.iter().chain(&posterior.most_probable));
        let candidates = || {
            feasible(&self.models)
                .chain(sampled.clone().map(|model| (&model.point[..], model.score)))
        };
        let log_prior = |point: &[f64]| {
            problem
                .axes()
                .iter()
                .zip(point)
                .map(|(axis, &unit)| axis.log_prior(unit))
                .sum::<f64>()
        };
        let least = |cost: &dyn Fn(&[f64], Score) -> f64| {
            let costs =
                candidates().map(|(point, score)| (cost(point, score), score.misfit, point, score));
            let (.., point, score) =
                costs.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
            Some((point, score))
        };
        let found = least(&|_, score| score.misfit).zip(least(&|point, score| {
            -score.log_likelihood - log_prior(point)
        }));
        let (best, most_probable) = found.ok_or_else(nothing_feasible)?;
        let best_values = problem.model.values(best.0);
        let probable_values = problem.model.values(most_probable.0);
        let estimate =
            |name: &str, unit: &str, sum: &Linear, truth: Option<f64>, spread: Option<Spread>| {
                Estimate {
                    name: name.into(),
                    unit: unit.into(),
                    best: sum.at(&best_values),
                    most_probable: sum.at(&probable_values),
                    truth,
                    posterior: spread,
                }
            };
        let truths = case.true_values();
        let estimates = problem
            .model
            .unknowns
            .iter()
            .enumerate()
            .map(|(index, unknown)| {
                let spread = posterior.map(|posterior| posterior.summaries[index]);
                let spread = spread.map(
                    |posterior::Summary {
                         mean,
                         sd,
                         q05,
                         q50,
                         q95,
                         ..
                     }| Spread {
                        mean,
                        sd,
                        q05,
                        q50,
                        q95,
                    },
                );
                estimate(
                    &unknown.name,
                    &unknown.unit,
                    &Linear::unknown(index),
                    truths[index],
                    spread,
                )
            });
        let all_truths: Option<Vec<f64>> = truths.iter().copied().collect();
        let sums = problem.model.sums().into_iter().take(MAX_SUMS).map(|of| {
            let truth = all_truths.as_ref().map(|values| of.sum.at(values));
            estimate(
                &of.name,
                of.slot.unit(),
                &of.sum,
                truth,
                posterior.map(|posterior| spread_of(&of.sum, posterior)),
            )
        });
        let islands =
            self.islands
                .iter()
                .zip(&self.models)
                .map(|([method, stop_reason], table)| IslandSummary {
                    method: method.clone(),
                    stop_reason: stop_reason.clone(),
                    evaluations: table.len() as u64,
                    misfit: table
                        .scores
                        .iter()
                        .map(|score| score.misfit)
                        .filter(|misfit| misfit.is_finite())
                        .reduce(f64::min),
                });
        let searched = self.models.iter().map(Models::len).sum::<usize>() as u64;
        let summary = Summary {
            title: case.title.clone(),
            seed: case.seed,
            synthetic: case.truth.is_some(),
            stop_reason: self.stop_reason.clone(),
            evaluations: Evaluations {
                search: searched,
                posterior: posterior.map_or(0, |posterior| posterior.evaluations),
                infeasible: searched - feasible(&self.models).count() as u64
                    + posterior.map_or(0, |posterior| posterior.infeasible),
            },
            misfit_kind: problem.misfit.kind.name().into(),
            independent_data: problem.misfit.independent_data[0],
            best: best.1,
            most_probable: most_probable.1,
            estimates: estimates.collect(),
            sums: sums.collect(),
            islands: islands.collect(),
            posterior: posterior.map(|posterior| Verdict {
                method: posterior.method.name().into(),
                converged: posterior.converged,
                reason: posterior.reason.clone(),
                draws: posterior.chains * posterior.draws_per_chain,
                effective_fraction: posterior.effective_fraction,
                mixing: posterior
                    .summaries
                    .iter()
                    .map(|summary| [summary.r_hat, summary.ess])
                    .collect(),
            }),
            warnings: case.warnings.clone(),
        };
        Ok((summary, best.0.to_vec()))
    }

    pub fn conclude(
        &self,
        case: &Case,
        problem: &Problem,
        posterior: Option<Posterior>,
    ) -> Result<Results> {
        let (mut summary, best) = self.summarise(case, problem, posterior.as_ref())?;
        let mut workspace = problem.workspace();
        workspace.evaluate(&best).map_err(|reason| {
            Error::failed(format!("the best model has no field here: {}", reason.0))
        })?;
        let best_field = workspace.field.clone();
        let misfit_by_frequency = problem.misfit.by_frequency(&workspace.replica);
        let misfit = summary.best.misfit;
        let searched = summary.evaluations.search;
        let warnings = &mut summary.warnings;
        warnings.extend(diagnose::missing_near_field(
            case,
            &problem.model.environment(&problem.model.values(&best)),
            true,
        ));
        match &posterior {
            Some(posterior) => {
                warnings.extend(posterior::warnings(
                    posterior,
                    problem.axes(),
                    &problem.model.names(),
                ));
                warnings.extend(diagnose::correlated_residuals(
                    problem,
                    &workspace.replica,
                    misfit,
                ));
            }
            None => warnings.extend(diagnose::best_at_bounds(problem, &best)),
        }
        let mut linearisation = Linearisation::default();
        let is_linearised =
            workspace.linearise(&best, Weighting::Misfit, &mut linearisation, &mut |_, _| {
                true
            });
        let record = Record {
            version: env!("CARGO_PKG_VERSION").into(),
            config: case.document.to_toml(),
            identity: Identity::of(case),
            custom_model: matches!(case.propagation, Propagation::Custom(_)),
            input_warnings: case.warnings.clone(),
            histories: self.models.iter().map(history).collect(),
            leading: leading(&self.models),
            sample: collect(feasible(&self.models).step_by(searched as usize / SAMPLE + 1)),
            course: course(&self.models),
            misfit_by_frequency,
            singular: is_linearised
                .then(|| Singular::of(&linearisation.jacobian, best.len()))
                .flatten(),
            summary,
        };
        Ok(Results {
            record,
            data: problem.data.clone(),
            best_field,
            posterior,
        })
    }
}
