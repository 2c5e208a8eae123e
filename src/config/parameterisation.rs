//! Reads the tables that describe the ocean and the array, with their unknowns and constraints.

use super::builder::Builder;
use super::forward::read_interpolation;
use crate::data::Observations;
use crate::document::Document;
use crate::error::Result;
use crate::problem::Parameterisation;

/// Reads the parameterisation. Where the config does not place the phones, `data` do.
pub fn read_parameterisation(
    document: &Document,
    data: Option<&Observations>,
) -> Result<Parameterisation> {
    let mut builder = Builder::default();
    builder.model.nominal.waveguide.interpolation = read_interpolation(document)?;
    builder.read_media(document)?;
    builder.read_geometry(document, data)?;
    builder.read_shapes(document)?;

    builder.follow();
    builder.name_parted_ends();
    builder.exclude_impossible(document)?;
    builder.read_constraints(document)?;

    builder.model.settle();
    Ok(builder.model)
}
