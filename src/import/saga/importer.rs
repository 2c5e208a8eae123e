//! The steps from the files of a SAGA case to a config.

use std::path::Path;

use super::dat_file::DatFile;
use super::observations::describe_observations;
use super::unknowns::assign_unknowns;
use super::variant::SagaVariant;
use crate::error::{Error, Result};
use crate::import::paths::file_name;
use crate::import::render::{ImportedConfig, render};

/// Imports the case at `path`, for a config that will be saved as `out`.
pub fn import(
    path: &Path,
    variant: Option<SagaVariant>,
    out: Option<&Path>,
) -> Result<ImportedConfig> {
    let mut dat = DatFile::read(path, variant)?;
    assign_unknowns(&mut dat, path)?;

    dat.environment
        .add_to(&mut dat.case)
        .map_err(|problem| Error::in_file(path, problem))?;
    dat.geometry.add_to(&mut dat.case);
    describe_observations(&mut dat, path, out)?;

    let name = file_name(path);
    dat.case.origin = format!("Imported from SAGA's {name} ({}).", dat.variant.name());
    Ok(render(dat.case))
}
