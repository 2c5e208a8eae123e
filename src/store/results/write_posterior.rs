//! The groups of `results.h5` that hold the posterior.

use hdf5::{File, Result};

use super::netcdf::{NetcdfGroup, set_number, set_text, set_unit, text};
use crate::posterior::{Boltzmann, Marginal, PairMarginal, Posterior};
use crate::problem::Parameterisation;

/// More shaped quantities than this are summarised, but their draws are not stored.
const MAX_SUMS: usize = 200;
/// The dimensions of draws, as ArviZ wants them.
const DRAWS: &[&str] = &["chain", "draw"];
/// The dimensions of a matrix over the unknowns.
const MATRIX: &[&str] = &["unknown", "other"];

fn add_draw_axes(group: &mut NetcdfGroup, posterior: &Posterior) -> Result<()> {
    group.coordinate("chain", 0..posterior.chains as i64)?;
    group.coordinate("draw", 0..posterior.draws_per_chain as i64)?;
    Ok(())
}

fn write_draws(
    file: &File,
    parameterisation: &Parameterisation,
    posterior: &Posterior,
) -> Result<()> {
    let mut group = NetcdfGroup::new(file, "posterior", "equally weighted draws of each unknown")?;
    add_draw_axes(&mut group, posterior)?;
    set_text(&group.group, "method", posterior.method.name())?;
    set_number(&group.group, "converged", i8::from(posterior.converged))?;
    set_text(&group.group, "reason", &posterior.reason)?;

    for (index, unknown) in parameterisation.unknowns.iter().enumerate() {
        let draws = posterior.draws.chunks_exact(parameterisation.axes.len());
        let variable = group.variable(&unknown.name, DRAWS, draws.map(|draw| draw[index]))?;
        set_unit(&variable, &unknown.unit)?;
    }
    Ok(())
}

fn write_sums(
    file: &File,
    parameterisation: &Parameterisation,
    posterior: &Posterior,
) -> Result<()> {
    let sums = parameterisation.sums();
    if sums.is_empty() || sums.len() > MAX_SUMS {
        return Ok(());
    }
    let description = "the same draws, of the quantities that shape functions move";
    let mut group = NetcdfGroup::new(file, "sums", description)?;
    add_draw_axes(&mut group, posterior)?;

    for quantity in sums {
        let draws = posterior.draws.chunks_exact(parameterisation.axes.len());
        let values = draws.map(|draw| quantity.sum.at(draw));
        let variable = group.variable(&quantity.name, DRAWS, values)?;
        set_unit(&variable, quantity.slot.unit())?;
    }
    Ok(())
}

/// Adds the bins of each unknown's histogram.
fn add_bins(group: &mut NetcdfGroup, marginals: &[Marginal]) -> Result<()> {
    group.dimension("bin", marginals[0].density.len())?;
    group.dimension("edge", marginals[0].edges.len())?;
    let edges = marginals.iter().flat_map(|of| &of.edges).copied();
    group.variable("edges", &["unknown", "edge"], edges)?;
    Ok(())
}

fn add_densities(group: &NetcdfGroup, name: &str, marginals: &[Marginal]) -> Result<()> {
    let densities = marginals.iter().flat_map(|of| &of.density).copied();
    group.variable(name, &["unknown", "bin"], densities)?;
    Ok(())
}

fn write_marginals(file: &File, names: &[String], marginals: &[Marginal]) -> Result<()> {
    let mut group = NetcdfGroup::new(file, "marginals", "the 1-D marginal densities")?;
    group.names("unknown", names)?;
    add_bins(&mut group, marginals)?;
    add_densities(&group, "density", marginals)
}

/// Makes a group that has the unknowns along both sides of a [`MATRIX`].
fn matrix_group(
    file: &File,
    names: &[String],
    name: &str,
    description: &str,
) -> Result<NetcdfGroup> {
    let mut group = NetcdfGroup::new(file, name, description)?;
    for dimension in MATRIX {
        group.names(dimension, names)?;
    }
    Ok(group)
}

fn write_moments(file: &File, names: &[String], posterior: &Posterior) -> Result<()> {
    let group = matrix_group(file, names, "covariance", "the moments of the posterior")?;
    group.numbers("covariance", MATRIX, &posterior.covariance)?;
    group.numbers("correlation", MATRIX, &posterior.correlation)?;
    let means = posterior.summaries.iter().map(|summary| summary.mean);
    group.variable("mean", &["unknown"], means)?;
    Ok(())
}

fn write_pairs(file: &File, names: &[String], pairs: &[PairMarginal]) -> Result<()> {
    let Some(first) = pairs.first() else {
        return Ok(());
    };
    let bins = first.edges[0].len() - 1;
    let mut group = NetcdfGroup::new(file, "pair_marginals", "the 2-D marginal densities")?;
    group.dimension("pair", pairs.len())?;
    group.dimension("first_bin", bins)?;
    group.dimension("second_bin", bins)?;
    group.dimension("edge", bins + 1)?;

    for (side, name) in ["first", "second"].into_iter().enumerate() {
        let unknowns = pairs.iter().map(|pair| text(&names[pair.unknowns[side]]));
        let edges = pairs.iter().flat_map(|pair| &pair.edges[side]).copied();
        group.variable(name, &["pair"], unknowns)?;
        group.variable(&format!("{name}_edges"), &["pair", "edge"], edges)?;
    }

    let densities = pairs.iter().flat_map(|pair| &pair.density).copied();
    group.variable("density", &["pair", "first_bin", "second_bin"], densities)?;
    Ok(())
}

fn write_boltzmann(file: &File, names: &[String], boltzmann: &Boltzmann) -> Result<()> {
    let description = "histograms of the search's models, and the likeliest";
    let mut group = NetcdfGroup::new(file, "boltzmann", description)?;
    group.names("unknown", names)?;
    set_number(&group.group, "temperature", boltzmann.temperature)?;
    add_bins(&mut group, &boltzmann.weighted)?;
    add_densities(&group, "weighted", &boltzmann.weighted)?;
    add_densities(&group, "unweighted", &boltzmann.unweighted)?;

    let models = || boltzmann.most_likely.iter();
    let values = models().flat_map(|model| &model.values).copied();
    group.dimension("model", models().len())?;
    group.variable("most_likely", &["model", "unknown"], values)?;
    group.variable("misfit", &["model"], models().map(|of| of.misfit))?;
    group.variable("probability", &["model"], models().map(|of| of.probability))?;
    Ok(())
}

/// Writes the draws, their marginals and moments, and whatever else the method gave.
pub fn write_posterior(
    file: &File,
    parameterisation: &Parameterisation,
    posterior: &Posterior,
) -> Result<()> {
    let names = parameterisation.names();
    write_draws(file, parameterisation, posterior)?;
    write_sums(file, parameterisation, posterior)?;
    write_marginals(file, &names, &posterior.marginals)?;
    write_moments(file, &names, posterior)?;
    write_pairs(file, &names, &posterior.pair_marginals)?;

    if let Some(boltzmann) = &posterior.boltzmann {
        write_boltzmann(file, &names, boltzmann)?;
    }
    if let Some(linear) = &posterior.linear {
        let mut group = matrix_group(file, &names, "linear", "the linearised posterior")?;
        group.numbers("covariance", MATRIX, &linear.covariance)?;
        group.numbers("resolution", MATRIX, &linear.resolution)?;
        group.singular_system(&linear.singular_values, &linear.singular_vectors)?;
    }
    Ok(())
}
