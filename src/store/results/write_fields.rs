//! The groups of `results.h5` that hold the data and the best model's prediction of them.

use hdf5::{File, Result};
use num_complex::Complex64;

use super::contents::Results;
use super::netcdf::{NetcdfGroup, set_text, set_unit};
use crate::data::{Grid, Observations};

/// Returns the name of the dimension between the frequencies and the depths.
fn column_name(grid: Option<&Grid>) -> &'static str {
    grid.map_or("range", |grid| grid.coordinate.name)
}

/// Adds the frequencies, the depths, and the ranges or the grid.
fn write_axes(group: &mut NetcdfGroup, data: &Observations, grid: Option<&Grid>) -> Result<()> {
    let frequencies = || data.tones.iter().map(|tone| tone.frequency);
    set_unit(&group.coordinate("frequency", frequencies())?, "Hz")?;
    set_unit(&group.coordinate("depth", data.depths.clone())?, "m")?;

    let columns = column_name(grid);
    let Some(grid) = grid else {
        return set_unit(&group.coordinate(columns, data.ranges.clone())?, "m");
    };
    // A grid's positions may differ between frequencies, so they cannot be a coordinate.
    let positions = frequencies().flat_map(|frequency| grid.positions(frequency));
    group.dimension(columns, grid.count)?;
    group.variable(grid.coordinate.heading, &["frequency", columns], positions)?;
    Ok(())
}

/// Adds complex values as `re` and `im`, since netCDF has no complex type.
fn write_complex<'a>(
    group: &NetcdfGroup,
    dimensions: &[&str],
    values: impl Iterator<Item = &'a Complex64> + Clone,
) -> Result<()> {
    group.variable("re", dimensions, values.clone().map(|value| value.re))?;
    group.variable("im", dimensions, values.map(|value| value.im))?;
    Ok(())
}

fn write_data(file: &File, data: &Observations, grid: Option<&Grid>) -> Result<()> {
    let description = "the data; for a covariance, vectors whose outer products sum to it";
    let mut group = NetcdfGroup::new(file, "observed_data", description)?;
    write_axes(&mut group, data, grid)?;
    let measure = serde_json::json!(data.measure);
    set_text(
        &group.group,
        "measure",
        measure.as_str().unwrap_or_default(),
    )?;

    let tones = || data.tones.iter();
    let snapshots = tones().map(|tone| tone.snapshots as u64);
    let vectors = tones().map(|tone| tone.vectors.len() as u64);
    group.variable("snapshots", &["frequency"], snapshots)?;
    group.variable("vectors", &["frequency"], vectors)?;

    group.dimension("vector", tones().map(|tone| tone.vectors.len()).sum())?;
    let values = tones().flat_map(|tone| tone.vectors.iter().flatten());
    write_complex(&group, &["vector", column_name(grid), "depth"], values)
}

/// Writes the groups `observed_data` and `best_fit`.
pub fn write_fields(file: &File, results: &Results, grid: Option<&Grid>) -> Result<()> {
    write_data(file, &results.data, grid)?;

    let description = "the field of the best model, for a source of unit strength";
    let mut group = NetcdfGroup::new(file, "best_fit", description)?;
    write_axes(&mut group, &results.data, grid)?;
    let dimensions = ["frequency", column_name(grid), "depth"];
    write_complex(&group, &dimensions, results.best_field.iter())?;
    group.numbers(
        "misfit",
        &["frequency"],
        &results.record.misfit_by_frequency,
    )
}
