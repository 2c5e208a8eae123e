//! The last block of a `.dat` file, which lists the parameters to search for.

use super::pointer::Pointer;
use super::reader::DatReader;
use super::variant::SagaVariant;
use crate::error::Result;
use crate::limits;

/// A parameter to search for. Equal bounds fix it.
pub struct ParameterLine {
    pub pointer: Pointer,
    pub min: f64,
    pub max: f64,
    /// The number of values into which SAGA divides the interval.
    pub grid_points: usize,
    /// Its line in the file.
    pub line: usize,
}

/// Reads the number of parameters, and then a line for each.
pub fn read_parameters(reader: &mut DatReader, variant: SagaVariant) -> Result<Vec<ParameterLine>> {
    reader.records.start("the number of parameters")?;
    let count = reader.records.count(0, limits::UNKNOWNS)?;
    let mut parameters = Vec::new();
    for _ in 0..count {
        parameters.push(read_parameter(reader, variant)?);
    }
    Ok(parameters)
}

fn read_parameter(reader: &mut DatReader, variant: SagaVariant) -> Result<ParameterLine> {
    let records = &mut reader.records;
    records.start("a parameter (kind, index, min, max, nvalues)")?;
    let pointer = Pointer::read(records, variant)?;
    let line = records.line;
    let [first, last] = records.reals()?;
    let grid_points = records.count(0, i32::MAX as usize)?;

    if let Some(letter) = reader.options.among("Lq").first()
        && !records.is_line_done()
        && records.real()? > 0.0
    {
        let remedy = "remove the option, and give the unknown a `mean` and an `sd` in the config";
        reader.refuse(&format!("option `{letter}` (a prior weight)"), remedy);
    }

    Ok(ParameterLine {
        pointer,
        min: first.min(last),
        max: first.max(last),
        grid_points,
        line,
    })
}
