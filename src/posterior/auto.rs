//! `auto`: Voronoi cells, refined with their own audited draws, and the exact sampler wherever they
//! fall short.

use super::diagnostics::audit::ImportanceAudit;
use super::distributions::gaussian::Gaussian;
use super::distributions::student_mixture::StudentMixture;
use super::draws::{Approximation, ChainLayout};
use super::finding::{ConvergenceVerdict, Finding};
use super::mcmc::chains::has_mixed;
use super::mcmc::sampler::{self as mcmc, Exploration};
use super::peaks::laplace::{Peak, peak_components, peak_masses};
use super::runtime::executor::Executor;
use super::selection::stratified_subset;
use super::state::in_unit_cube;
use super::voronoi::sampler::{draw_from_cells, max_cells};
use crate::error::Result;
use crate::numerics::stats::Mixing;
use crate::objective::Models;

/// With more unknowns no cells ever pass the audit, and sampling them takes longer than the true
/// models do.
const MAX_UNKNOWNS: usize = 50;
/// With more unknowns a sweep is dear and the cells seldom help, so they get a short trial.
const MANY_UNKNOWNS: usize = 12;

/// The most rounds of refinement, and the draws in a usual round and in a short trial.
const MAX_ROUNDS: usize = 3;
const ROUND: ChainLayout = ChainLayout {
    chains: 20,
    length: 100,
};
const SHORT_ROUND: ChainLayout = ChainLayout {
    chains: 8,
    length: 60,
};
/// A round may spend one part in this many of the budget, which leaves most to the exact sampler.
const ROUND_BUDGET_DIVISOR: usize = 16;
/// The most of the search's models that become cells, since audited draws make better ones.
const MAX_SEARCH_CELLS: usize = 20_000;
/// The draws to make about the peaks for each one wanted, since the prior may rule most out.
const DRAWS_PER_SCATTERED_MODEL: usize = 20;

/// Below this effective sample fraction, refining is of no use.
const HOPELESS_FRACTION: f64 = 0.01;
/// From this one, the audited draws are so good a start that tempering needs only the next number
/// of particles.
const FAIR_FRACTION: f64 = 0.1;
const FEW_PARTICLES: usize = 600;
/// From this one, the cells may do without the exact sampler.
const GOOD_FRACTION: f64 = 0.7;

/// For that, the main peak must also hold more than this share of the mass.
const MIN_MAIN_PEAK_MASS: f64 = 0.995;
/// The weights may also move no marginal by a greater Kolmogorov-Smirnov distance than this.
const MAX_SHIFT: f64 = 0.015;
/// Draws that may stand alone take this many sweeps each, and up to the next number are audited.
const FINAL_SWEEPS_PER_DRAW: usize = 2;
const FINAL_AUDITED_DRAWS: usize = 10_000;

/// With fewer steps than this for each exact chain, the cells are the better guess.
const MIN_CHAIN_STEPS: usize = 30;
/// The multiple of the budget to suggest in that case.
const SHORT_BUDGET_FACTOR: f64 = 10.0;

/// The sites of the cells after refinement, and how good the cells are.
struct RefinedCells {
    sites: Models,
    /// The metric in which the cells are drawn.
    metric: Gaussian,
    /// The audit of the last round.
    audit: ImportanceAudit,
}

impl RefinedCells {
    fn draw(
        &self,
        executor: &mut Executor,
        layout: ChainLayout,
        sweeps_per_draw: usize,
    ) -> Result<Approximation> {
        draw_from_cells(
            executor,
            &self.sites,
            self.metric.clone(),
            layout,
            sweeps_per_draw,
        )
    }
}

/// Samples the posterior by the cells if they pass a strict audit, and otherwise exactly.
pub fn sample(
    executor: &mut Executor,
    search_models: &[Models],
    layout: ChainLayout,
) -> Result<Finding> {
    let can_afford_chains =
        |executor: &Executor| executor.budget_left() >= MIN_CHAIN_STEPS * layout.chains;
    if executor.dimension() > MAX_UNKNOWNS && can_afford_chains(executor) {
        return mcmc::sample(executor, search_models, layout);
    }

    let exploration = mcmc::explore(executor, search_models)?;
    let cells = refine(executor, search_models, &exploration)?;
    let mut effective_fraction = cells.audit.measured_fraction();

    let masses = peak_masses(&exploration.peaks, executor.axes());
    let may_stand_alone = cells.audit.effective_fraction() >= GOOD_FRACTION
        && masses
            .first()
            .is_some_and(|&mass| mass > MIN_MAIN_PEAK_MASS)
        && executor.budget_left() >= layout.count();
    let mut from_cells_alone = None;
    if may_stand_alone {
        let approximation = cells.draw(executor, layout, FINAL_SWEEPS_PER_DRAW)?;
        let audit = ImportanceAudit::new(executor, &approximation, FINAL_AUDITED_DRAWS)?;
        effective_fraction = Some(audit.effective_fraction());
        from_cells_alone = accept_if_accurate(approximation, &audit);
    }

    let mut finding = match from_cells_alone {
        Some(finding) => finding,
        None if can_afford_chains(executor) => {
            sample_exactly(executor, search_models, layout, exploration, &cells.audit)?
        }
        None => sample_unchecked(executor, &cells, layout)?,
    };
    finding.effective_fraction = effective_fraction;
    finding.cells = Some(cells.sites.len());
    Ok(finding)
}

/// Returns the cells' draws as the answer, if they are as good as the exact sampler's would be.
fn accept_if_accurate(approximation: Approximation, audit: &ImportanceAudit) -> Option<Finding> {
    let draws = approximation.draws;
    let fraction = audit.effective_fraction();
    let shift = audit.marginal_shift(&draws);
    let is_accurate = fraction >= GOOD_FRACTION
        && shift <= MAX_SHIFT
        && has_mixed(Mixing::worst(&draws.mixing()), draws.layout);
    if !is_accurate {
        return None;
    }

    let reason = format!(
        "the audit of the refined Voronoi cells found an effective sample fraction of \
         {fraction:.2}, and true models move the marginals by a Kolmogorov-Smirnov distance of up \
         to {shift:.3}"
    );
    Some(Finding::new(draws, ConvergenceVerdict::passed(reason)))
}

/// Hands over to the exact sampler, with the audited draws among its starting points.
fn sample_exactly(
    executor: &mut Executor,
    search_models: &[Models],
    layout: ChainLayout,
    mut exploration: Exploration,
    audit: &ImportanceAudit,
) -> Result<Finding> {
    let fraction = audit.effective_fraction();
    if fraction >= FAIR_FRACTION {
        let particles = &mut exploration.prior_draws;
        particles.scores.truncate(FEW_PARTICLES);
        particles
            .points
            .truncate(FEW_PARTICLES * executor.dimension());
    }
    let effective_draws = (fraction * audit.models.len() as f64) as usize;
    let extra_starts = audit.resample(executor, effective_draws);
    mcmc::sample_explored(executor, search_models, layout, exploration, &extra_starts)
}

/// Returns draws of the cells, marked as not converged, when the budget allows nothing better.
fn sample_unchecked(
    executor: &mut Executor,
    cells: &RefinedCells,
    layout: ChainLayout,
) -> Result<Finding> {
    let reason = format!(
        "the budget left too little to check the Voronoi cells with the exact sampler; raise \
         posterior.max_evaluations to {} or more",
        executor.suggest_budget(SHORT_BUDGET_FACTOR)
    );
    let approximation = cells.draw(executor, layout, 1)?;
    Ok(Finding::new(
        approximation.draws,
        ConvergenceVerdict::failed(reason),
    ))
}

/// Adds audited draws as new cells, measuring distance in the coordinates that whiten the last
/// round's draws.
fn refine(
    executor: &mut Executor,
    search_models: &[Models],
    exploration: &Exploration,
) -> Result<RefinedCells> {
    let dimension = executor.dimension();
    let is_short_trial = dimension > MANY_UNKNOWNS;
    let layout = if is_short_trial { SHORT_ROUND } else { ROUND };
    let models_per_round = layout
        .count()
        .min(executor.budget_left() / ROUND_BUDGET_DIVISOR);

    let search_cells = MAX_SEARCH_CELLS
        .min(max_cells(dimension))
        .min(ROUND.count() * dimension * dimension);
    let mut sites = stratified_subset(executor.objective, search_models, search_cells);
    sites.append(&exploration.prior_draws);
    sites.append(&scatter_about_peaks(
        executor,
        &exploration.peaks,
        models_per_round,
    )?);
    let mut metric = match exploration.peaks.first() {
        Some(peak) => peak.shape(executor.axes(), 1.0),
        None => Gaussian::standard(dimension),
    };

    let mut round = 1;
    loop {
        let approximation = draw_from_cells(executor, &sites, metric.clone(), layout, 1)?;
        let audit = ImportanceAudit::new(executor, &approximation, models_per_round)?;
        sites.append(&audit.models);

        // A poor first round is forgiven, since its metric is only a guess.
        let fraction = audit.effective_fraction();
        let is_hopeless = fraction < HOPELESS_FRACTION && (round > 1 || is_short_trial);
        if round == MAX_ROUNDS || fraction >= GOOD_FRACTION || is_hopeless {
            return Ok(RefinedCells {
                sites,
                metric,
                audit,
            });
        }

        let points: Vec<_> = approximation.draws.points.chunks_exact(dimension).collect();
        metric = Gaussian::fit(&points);
        round += 1;
    }
}

/// Evaluates up to `count` models about the peaks, where a search that runs straight uphill leaves
/// few.
fn scatter_about_peaks(executor: &mut Executor, peaks: &[Peak], count: usize) -> Result<Models> {
    if peaks.is_empty() {
        return Ok(Models::default());
    }
    let dimension = executor.dimension();
    let mixture = StudentMixture::new(peak_components(peaks, executor.axes(), 1.0, 1.0));

    let mut points = Vec::new();
    let mut point = vec![0.0; dimension];
    for _ in 0..DRAWS_PER_SCATTERED_MODEL * count {
        mixture.draw(&mut executor.generator, &mut point);
        let is_wanted = points.len() < count * dimension;
        if is_wanted && in_unit_cube(&point) && executor.objective.allows(&point) {
            points.extend_from_slice(&point);
        }
    }

    executor.announce("peaks", 0.0..1.0);
    executor.evaluate(points)
}
