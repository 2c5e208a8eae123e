//! Writes `results.h5`.

use std::path::Path;

use hdf5::{File, Result};

use super::contents::{RESULTS_VERSION, Results};
use super::netcdf::{NetcdfGroup, set_number, set_text};
use super::write_fields::write_fields;
use super::write_posterior::write_posterior;
use super::write_search::{write_best, write_histories, write_models};
use crate::data::Grid;
use crate::error::Error;
use crate::objective::Models;
use crate::posterior::Posterior;
use crate::problem::Parameterisation;
use crate::store::files::replace;

/// Writes the file's attributes, and the JSON text from which most of it is read back.
fn write_record(file: &File, results: &Results) -> Result<()> {
    let record = &results.record;
    set_number(file, "format_version", RESULTS_VERSION)?;
    set_number(file, "seed", record.summary.seed)?;
    set_text(file, "version", &record.version)?;
    set_text(file, "title", &record.summary.title)?;
    set_text(file, "config", &record.config)?;
    set_text(file, "summary", &record.summary.to_json())?;

    // The large arrays are read back from their own groups.
    let posterior = results.posterior.as_ref().map(|posterior| Posterior {
        draws: Vec::new(),
        pair_marginals: Vec::new(),
        ..posterior.clone()
    });
    let json = serde_json::to_vec(&(record, posterior)).expect("a record is plain data");

    let description = "what seabed itself reads back, as the bytes of a JSON text";
    let mut group = NetcdfGroup::new(file, "record", description)?;
    group.dimension("byte", json.len())?;
    group.variable("json", &["byte"], json)?;
    Ok(())
}

impl Results {
    /// Writes the file, with each island's table of models.
    ///
    /// `grid` is the observable's own axis, if it has one in place of the ranges.
    pub fn write(
        &self,
        path: &Path,
        parameterisation: &Parameterisation,
        grid: Option<&Grid>,
        tables: &[Models],
    ) -> Result<(), Error> {
        let write = |partial: &Path| {
            let file = File::with_options()
                .with_fcpl(|list| list.obj_track_times(false))
                .create(partial)?;
            write_record(&file, self)?;
            write_best(&file, parameterisation, &self.record)?;
            write_histories(&file, &self.record)?;
            write_fields(&file, self, grid)?;
            write_models(&file, parameterisation, tables)?;
            if let Some(posterior) = &self.posterior {
                write_posterior(&file, parameterisation, posterior)?;
            }

            file.flush()?;
            file.close()
        };
        replace(path, |partial| {
            write(partial).map_err(|cause: hdf5::Error| Error::cannot_write(path, cause))
        })
    }
}
