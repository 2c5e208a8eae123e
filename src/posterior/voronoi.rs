//! `voronoi`: Gibbs sampling of the cells around the search's models, as published, and then an
//! audit.

use super::audit::judge;
use super::chance::resample;
use super::crew::Crew;
use super::draws::{Approximation, Finding, Layout};
use super::gaussian::Gaussian;
use super::gibbs::Gibbs;
use super::prior::nothing_feasible;
use super::selection::select;
use crate::error::Result;
use crate::numerics::stats::normalised;
use crate::objective::Models;

/// The most cells to build. With few unknowns a line crosses many cells, and few are needed; with
/// many the tree prunes little, and a sweep costs cells × unknowns².
pub fn most_cells(dimension: usize) -> usize {
    let few = [1000, 20_000, 200_000, 1_000_000]
        .get(dimension - 1)
        .copied();
    few.unwrap_or((2_000_000 / (dimension * dimension)).max(200))
}

/// Gibbs draws from the cells of `models`, with chains that start at models picked by their
/// probability.
pub fn draw(
    crew: &mut Crew,
    models: &Models,
    metric: Gaussian,
    layout: Layout,
    sweeps: usize,
) -> Result<Approximation> {
    let heights = models
        .iter()
        .map(|(point, score)| crew.objective.log_prior(point) + score.log_likelihood);
    let weights = normalised(&heights.collect::<Vec<_>>());
    let size = crew.dimension();
    weights
        .iter()
        .find(|&&weight| weight > 0.0)
        .ok_or_else(nothing_feasible)?;
    let picks = resample(&weights, layout.chains, &mut crew.generator);
    let starts = picks
        .into_iter()
        .map(|index| models.points[index * size..][..size].to_vec())
        .collect();
    Gibbs::new(models, metric, layout.length, sweeps).sample(crew, starts)
}

pub fn sample(crew: &mut Crew, tables: &[Models], layout: Layout) -> Result<Finding> {
    let size = crew.dimension();
    let models = select(crew.objective, tables, most_cells(size));
    // Steps along the axes are slow in a slanted valley, so where sweeps are cheap a draw takes
    // several.
    let sweeps = if (2..=6).contains(&size) {
        (50_000 / layout.count()).max(1)
    } else {
        1
    };
    let approximation = draw(crew, &models, Gaussian::standard(size), layout, sweeps)?;
    let remedy = "use posterior.method = \"auto\", or search more widely";
    Ok(Finding {
        cells: Some(models.len()),
        ..judge(crew, tables, approximation, "the Voronoi cells", remedy)?
    })
}
