//! Reads the tables that describe the ocean and the array, with their unknowns and constraints.

use super::builder::Builder;
use super::constraints::read_constraints;
use super::feasibility::exclude_impossible;
use super::forward::read_interpolation;
use super::geometry::read_geometry;
use super::shapes::{name_parted_ends, read_shapes};
use super::water_error::add_water_error;
use super::waveguide::read_waveguides;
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
    builder.parameterisation.nominal.waveguide.interpolation = read_interpolation(document)?;
    read_waveguides(&mut builder, document)?;
    read_geometry(&mut builder, document, data)?;
    read_shapes(&mut builder, document)?;

    builder.resolve_links();
    name_parted_ends(&mut builder.parameterisation.quantities);
    exclude_impossible(&mut builder, document)?;
    read_constraints(&mut builder, document)?;
    add_water_error(&mut builder.parameterisation, document)?;

    builder.parameterisation.settle();
    Ok(builder.parameterisation)
}
