//! The groups of `results.h5` that hold the search.

use hdf5::{Dataset, File, H5Type, Result};

use super::contents::Record;
use super::netcdf::{NetcdfGroup, set_unit};
use crate::objective::Models;
use crate::problem::Parameterisation;

/// The rows of the table of models that are turned into columns at once. They stay in the cache.
const BLOCK_ROWS: usize = 1 << 13;

fn write_block<T: H5Type>(
    dataset: &Dataset,
    start: usize,
    values: impl Iterator<Item = T>,
) -> Result<()> {
    let values: Vec<T> = values.collect();
    dataset.write_slice(&values[..], start..start + values.len())
}

/// Writes every model, with a column for each unknown.
pub fn write_models(
    file: &File,
    parameterisation: &Parameterisation,
    tables: &[Models],
) -> Result<()> {
    let description = "every model of the search, island by island, in order of evaluation";
    let mut group = NetcdfGroup::new(file, "models", description)?;
    group.dimension("model", tables.iter().map(Models::len).sum())?;
    let misfits = group.empty::<f64>("misfit", &["model"])?;
    let likelihoods = group.empty::<f64>("log_likelihood", &["model"])?;
    let islands = group.empty::<u32>("island", &["model"])?;
    let mut columns = Vec::new();
    for unknown in &parameterisation.unknowns {
        columns.push(group.empty::<f64>(&unknown.name, &["model"])?);
    }

    let dimension = columns.len();
    let mut start = 0;
    for (table, island) in tables.iter().zip(1_u32..) {
        let blocks = table.points.chunks(BLOCK_ROWS * dimension);
        for (points, scores) in blocks.zip(table.scores.chunks(BLOCK_ROWS)) {
            write_block(&misfits, start, scores.iter().map(|of| of.misfit))?;
            write_block(
                &likelihoods,
                start,
                scores.iter().map(|of| of.log_likelihood),
            )?;
            write_block(&islands, start, std::iter::repeat_n(island, scores.len()))?;
            for (index, (column, axis)) in columns.iter().zip(&parameterisation.axes).enumerate() {
                let rows = points.chunks_exact(dimension);
                write_block(column, start, rows.map(|point| axis.value(point[index])))?;
            }
            start += scores.len();
        }
    }

    for (column, unknown) in columns.iter().zip(&parameterisation.unknowns) {
        set_unit(column, &unknown.unit)?;
    }
    Ok(())
}

/// Writes the best and the most probable model, and how well the best is resolved.
pub fn write_best(file: &File, parameterisation: &Parameterisation, record: &Record) -> Result<()> {
    let description = "the best and the most probable model, and the bounds";
    let mut group = NetcdfGroup::new(file, "best", description)?;
    group.names("unknown", &parameterisation.names())?;

    let along = &["unknown"];
    let estimates = || record.summary.estimates.iter();
    group.variable("best", along, estimates().map(|of| of.best))?;
    group.variable(
        "most_probable",
        along,
        estimates().map(|of| of.most_probable),
    )?;
    group.variable(
        "min",
        along,
        parameterisation.axes.iter().map(|axis| axis.min),
    )?;
    group.variable(
        "max",
        along,
        parameterisation.axes.iter().map(|axis| axis.max),
    )?;

    if let Some(singular) = &record.singular {
        group.singular_system(&singular.values, &singular.vectors)?;
    }
    Ok(())
}

/// Writes how each island's least misfit fell.
pub fn write_histories(file: &File, record: &Record) -> Result<()> {
    let mut islands = Vec::new();
    let mut evaluations = Vec::new();
    let mut misfits = Vec::new();
    for (history, island) in record.histories.iter().zip(1_u32..) {
        for &(evaluation, misfit) in history {
            islands.push(island);
            evaluations.push(evaluation);
            misfits.push(misfit);
        }
    }

    let description = "each island's least misfit, at the evaluations that lowered it";
    let mut group = NetcdfGroup::new(file, "history", description)?;
    group.dimension("step", islands.len())?;
    group.variable("island", &["step"], islands)?;
    group.variable("evaluation", &["step"], evaluations)?;
    group.numbers("misfit", &["step"], &misfits)
}
