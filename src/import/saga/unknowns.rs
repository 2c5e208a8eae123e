//! The search space: the parameters of a `.dat` file and the shape functions of its `.eof`, put in
//! the places that their pointers name.

use std::path::Path;

use super::dat_file::DatFile;
use super::eof_file::EofFile;
use super::parameters::ParameterLine;
use super::pointer::{Pointer, Unlocated, item};
use super::variant::SagaVariant;
use super::{geometry, oast};
use crate::error::{Error, Result};
use crate::import::affine::{Affine, ImportedUnknown};
use crate::import::paths::companion;

// These kinds of parameter belong neither to the environment nor to the geometry.
const SHAPE_COEFFICIENT: i32 = 11;
const ERROR_VARIANCE: i32 = 29;

/// One kg/m³, the unit of oast's densities in an `.eof` file, in g/cm³.
const KG_PER_CUBIC_METRE: f64 = 1e-3;

/// Puts the unknowns in their places, and then the shape functions, which override them as in SAGA.
pub fn assign_unknowns(dat: &mut DatFile, path: &Path) -> Result<()> {
    let eof_path = companion(path, "eof");
    let mut eof = if dat.options.has('E') {
        EofFile::read(&eof_path, dat.variant)?
    } else {
        EofFile::default()
    };
    if enumerates_grid(dat) {
        dat.case.note(
            "for SAGA's enumeration of the grid (option `S2`), set posterior.method = \"grid\"",
        );
    }

    for (number, parameter) in (1..).zip(std::mem::take(&mut dat.parameters)) {
        assign_parameter(dat, &mut eof, number, &parameter)
            .map_err(|problem| Error::at_line(path, parameter.line, problem))?;
    }

    for target in &eof.targets {
        let mut value = eof.value_of(target);
        if dat.variant == SagaVariant::Oast && target.pointer.kind == oast::DENSITY {
            value = &value * KG_PER_CUBIC_METRE;
        }
        assign(dat, target.pointer, value)
            .map_err(|problem| Error::at_line(&eof_path, target.line, problem))?;
    }
    Ok(())
}

fn enumerates_grid(dat: &DatFile) -> bool {
    dat.options.digits('S') == Some("2")
}

/// Makes an unknown of the parameter with this number, or a constant if its bounds are equal.
fn assign_parameter(
    dat: &mut DatFile,
    eof: &mut EofFile,
    number: usize,
    parameter: &ParameterLine,
) -> Unlocated<()> {
    let pointer = parameter.pointer;
    if pointer.kind == ERROR_VARIANCE {
        dat.case.note(
            "the error variance (parameter kind 29) needs no unknown: the likelihood allows for it",
        );
        return Ok(());
    }

    let is_unknown = parameter.min < parameter.max;
    let value = if is_unknown {
        Affine::unknown(dat.case.unknowns.len())
    } else {
        parameter.min.into()
    };
    let previous = if pointer.kind == SHAPE_COEFFICIENT {
        let what = "shape functions (option `E`)";
        std::mem::replace(item(&mut eof.coefficients, pointer.index, what)?, value)
    } else {
        assign(dat, pointer, value)?
    };

    if is_unknown {
        let has_grid = enumerates_grid(dat) && parameter.grid_points > 1;
        dat.case.unknowns.push(ImportedUnknown {
            name: shape_name(number, pointer, dat.variant),
            min: parameter.min,
            max: parameter.max,
            start: previous.start(&dat.case.unknowns),
            grid_points: has_grid.then_some(parameter.grid_points),
        });
    }
    Ok(())
}

/// Sets what `pointer` names in the geometry or the environment, and returns what it was.
fn assign(dat: &mut DatFile, pointer: Pointer, value: Affine) -> Unlocated<Affine> {
    match dat.geometry.assign(pointer, &value)? {
        Some(previous) => Ok(previous),
        None => dat.environment.assign(pointer, value),
    }
}

fn shape_name(number: usize, pointer: Pointer, variant: SagaVariant) -> String {
    match (pointer.kind, variant) {
        (SHAPE_COEFFICIENT, _) => format!("eof{}", pointer.index),
        (geometry::TILT, _) => "tilt".to_owned(),
        (oast::INTERFACE_DEPTH, SagaVariant::Oast) => format!("interface{}", pointer.index),
        _ => format!("parameter{number}"),
    }
}
