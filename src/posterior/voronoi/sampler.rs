//! `voronoi`: Gibbs sampling of the cells around the search's models, as published, and then an
//! audit.

use super::gibbs::GibbsSampler;
use crate::error::Result;
use crate::numerics::stats::normalised;
use crate::objective::Models;
use crate::posterior::diagnostics::audit::judge;
use crate::posterior::distributions::gaussian::Gaussian;
use crate::posterior::distributions::resampling::systematic_resample;
use crate::posterior::draws::{Approximation, ChainLayout};
use crate::posterior::finding::{Finding, nothing_feasible};
use crate::posterior::runtime::executor::Executor;
use crate::posterior::selection::stratified_subset;

/// The most cells for one to four unknowns. With few, a line crosses many cells and few are needed.
const MAX_CELLS_BY_DIMENSION: [usize; 4] = [1000, 20_000, 200_000, 1_000_000];
/// With more unknowns the tree prunes little, and a sweep costs cells × unknowns². This bounds that
/// product, unless it would leave fewer cells than the next.
const MAX_SWEEP_OPERATIONS: usize = 2_000_000;
const MIN_CELL_LIMIT: usize = 200;
/// Steps along the axes are slow in a slanted valley, so where sweeps are cheap the chains make
/// about this many in all, however few the draws.
const CHEAP_SWEEPS: usize = 50_000;
/// The numbers of unknowns for which that is done. With one, a single sweep is exact.
const CHEAP_DIMENSIONS: std::ops::RangeInclusive<usize> = 2..=6;

/// Samples the cells of the search's models, and audits the draws.
pub fn sample(
    executor: &mut Executor,
    search_models: &[Models],
    layout: ChainLayout,
) -> Result<Finding> {
    let dimension = executor.dimension();
    let sites = stratified_subset(executor.objective, search_models, max_cells(dimension));
    let sweeps_per_draw = if CHEAP_DIMENSIONS.contains(&dimension) {
        (CHEAP_SWEEPS / layout.count()).max(1)
    } else {
        1
    };
    let metric = Gaussian::standard(dimension);
    let approximation = draw_from_cells(executor, &sites, metric, layout, sweeps_per_draw)?;

    let remedy = "use posterior.method = \"auto\", or search more widely";
    let mut finding = judge(
        executor,
        search_models,
        approximation,
        "the Voronoi cells",
        remedy,
    )?;
    finding.cells = Some(sites.len());
    Ok(finding)
}

/// Returns the most cells that are worth building.
pub fn max_cells(dimension: usize) -> usize {
    match MAX_CELLS_BY_DIMENSION.get(dimension - 1) {
        Some(&limit) => limit,
        None => (MAX_SWEEP_OPERATIONS / (dimension * dimension)).max(MIN_CELL_LIMIT),
    }
}

/// Returns Gibbs draws from the cells of `sites`, with distances measured by `metric`.
///
/// The chains start at sites picked by their posterior density.
pub fn draw_from_cells(
    executor: &mut Executor,
    sites: &Models,
    metric: Gaussian,
    layout: ChainLayout,
    sweeps_per_draw: usize,
) -> Result<Approximation> {
    let log_posteriors: Vec<_> = sites
        .iter()
        .map(|(point, score)| executor.objective.log_prior(point) + score.log_likelihood)
        .collect();
    let weights = normalised(&log_posteriors);
    if !weights.iter().any(|&weight| weight > 0.0) {
        return Err(nothing_feasible());
    }

    let dimension = executor.dimension();
    let starts = systematic_resample(&weights, layout.chains, &mut executor.generator)
        .into_iter()
        .map(|index| sites.points[index * dimension..][..dimension].to_vec())
        .collect();

    let sampler = GibbsSampler::new(sites, metric, layout.length, sweeps_per_draw);
    executor.announce("gibbs", 0.0..1.0);
    let chains = executor.run(&sampler, starts)?;
    Ok(Approximation::from_chains(layout, chains))
}
