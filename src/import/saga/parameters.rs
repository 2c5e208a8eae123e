//! The search space: the parameter block of a `.dat` file, and the shape functions of its `.eof`.

use std::path::Path;

use super::{Checked, Dat, Reader, Variant};
use crate::data::read_text;
use crate::error::{Error, Result};
use crate::import::companion;
use crate::import::linear::{Linear, Unknown};
use crate::import::records::Records;
use crate::limits;

const COEFFICIENT: i32 = 11;
const ERROR_VARIANCE: i32 = 29;
/// SAGA itself stops at 65.
const MAX_TARGETS: usize = 2_000;

/// SAGA's name for a quantity. What the numbers mean depends on the variant.
#[derive(Clone, Copy, PartialEq)]
pub struct Pointer {
    pub kind: i32,
    pub index: i32,
    /// 1 in the variants that have only one index.
    pub second_index: i32,
}

impl Pointer {
    fn read(records: &mut Records, variant: Variant) -> Result<Self> {
        let kind = records.integer()?;
        let index = records.integer()?;
        let second_index = if matches!(variant, Variant::Snap | Variant::Oast) {
            1
        } else {
            records.integer()?
        };
        Ok(Self {
            kind,
            index,
            second_index,
        })
    }

    pub fn unsupported(self, meaning: &str) -> String {
        format!(
            "parameter kind {} ({meaning}) is not supported; remove it",
            self.kind
        )
    }

    pub fn undefined(self) -> String {
        format!(
            "this variant has no parameter of kind {}; check the line and --variant",
            self.kind
        )
    }
}

/// The item with this number, counted from 1.
pub fn item<'a, T>(items: &'a mut [T], number: i32, what: &str) -> Checked<&'a mut T> {
    let count = items.len();
    let found = usize::try_from(number)
        .ok()
        .and_then(|number| items.get_mut(number.checked_sub(1)?));
    found.ok_or_else(|| {
        format!("the index is {number}, but there are {count} {what}; correct the line")
    })
}

pub struct Parameter {
    pointer: Pointer,
    bounds: [f64; 2],
    points: usize,
    line: usize,
}

pub fn read(reader: &mut Reader, variant: Variant) -> Result<Vec<Parameter>> {
    let count = reader
        .records
        .start("the number of parameters")?
        .count(0, limits::UNKNOWNS)?;
    let mut parameters = Vec::new();
    for _ in 0..count {
        let records = reader
            .records
            .start("a parameter (kind, index, min, max, nvalues)")?;
        let pointer = Pointer::read(records, variant)?;
        let line = records.line;
        let [min, max] = records.reals()?;
        let points = records.count(0, i32::MAX as usize)?;
        if let Some(letter) = reader.options.among("Lq").first()
            && !records.is_line_done()
            && records.real()? > 0.0
        {
            let remedy =
                "remove the option, and give the unknown a `mean` and an `sd` in the config";
            reader.refuse(&format!("option `{letter}` (a prior weight)"), remedy);
        }
        parameters.push(Parameter {
            pointer,
            bounds: [min.min(max), min.max(max)],
            points,
            line,
        });
    }
    Ok(parameters)
}

/// The contents of an `.eof` file: each target is set to a sum of coefficients.
#[derive(Default)]
struct Shapes {
    coefficients: Vec<Linear>,
    /// With its line, and its weight for each coefficient.
    targets: Vec<(Pointer, usize, Vec<f64>)>,
}

fn read_shapes(path: &Path, variant: Variant) -> Result<Shapes> {
    let text = read_text(path)
        .map_err(|error| Error::input(format!("{error} (option `E` asks for this file)")))?;
    let mut records = Records::new(path, &text);
    let width = records
        .start("the sizes (ncoef ntarget nblock)")?
        .count(1, limits::UNKNOWNS)?;
    let height = records.count(1, MAX_TARGETS)?;
    let blocks = records.count(1, limits::UNKNOWNS)?;
    let mut targets: Vec<(Pointer, usize, Vec<f64>)> = Vec::new();
    for _ in 0..height {
        let pointer = Pointer::read(records.start("a target (kind, index)")?, variant)?;
        if let Some((_, line, _)) = targets.iter().find(|(other, ..)| *other == pointer) {
            return Err(records.error(format!("this target is also on line {line}; remove one")));
        }
        targets.push((pointer, records.line, vec![0.0; width]));
    }
    let mut column = 0;
    let mut row = 0;
    for _ in 0..blocks {
        let columns = records
            .start("a block's size (coefficients, targets)")?
            .count(1, width - column)?;
        let rows = records.count(1, height - row)?;
        for (.., weights) in &mut targets[row..row + rows] {
            weights[column..column + columns]
                .copy_from_slice(&records.start("a row of weights")?.list(columns)?);
        }
        column = column + columns;
        row = row + rows;
    }
    if (column, row) != (width, height) {
        return Err(records.error(format!(
            "the blocks cover {column} coefficients and {row} targets, not {width} and {height}; \
             correct their sizes"
        )));
    }
    let coefficients = records
        .start("the starting coefficients")?
        .list(width)?
        .into_iter()
        .map(Linear::from)
        .collect();
    Ok(Shapes {
        coefficients,
        targets,
    })
}

fn assign(dat: &mut Dat, pointer: Pointer, value: Linear) -> Checked<Linear> {
    match dat.geometry.assign(pointer, &value)? {
        Some(before) => Ok(before),
        None => dat.environment.assign(pointer, value),
    }
}

fn name(number: usize, pointer: Pointer, variant: Variant) -> String {
    match (pointer.kind, variant) {
        (COEFFICIENT, _) => format!("eof{}", pointer.index),
        (19, _) => "tilt".to_owned(),
        (1, Variant::Oast) => format!("interface{}", pointer.index),
        _ => format!("parameter{number}"),
    }
}

/// Puts the unknowns in their places, and then the shape functions, which override them as in SAGA.
pub fn assign_all(dat: &mut Dat, path: &Path) -> Result<()> {
    let eof = companion(path, "eof");
    let mut shapes = if dat.options.has('E') {
        read_shapes(&eof, dat.variant)?
    } else {
        Shapes::default()
    };
    let is_enumerated = dat.options.digits('S') == Some("2");
    if is_enumerated {
        dat.case.note(
            "for SAGA's enumeration of the grid (option `S2`), set posterior.method = \"grid\"",
        );
    }
    for (
        number,
        Parameter {
            pointer,
            bounds: [min, max],
            points,
            line,
        },
    ) in (1..).zip(std::mem::take(&mut dat.parameters))
    {
        if pointer.kind == ERROR_VARIANCE {
            dat.case.note(
                "the error variance (parameter kind 29) needs no unknown: the likelihood allows \
                 for it",
            );
            continue;
        }
        let value = if min < max {
            Linear::unknown(dat.case.unknowns.len())
        } else {
            min.into()
        };
        let before = match pointer.kind {
            COEFFICIENT => item(
                &mut shapes.coefficients,
                pointer.index,
                "shape functions (option `E`)",
            )
            .map(|coefficient| std::mem::replace(coefficient, value)),
            _ => assign(dat, pointer, value),
        };
        let before = before.map_err(|problem| Error::at_line(path, line, problem))?;
        if min < max {
            let value = before.at(|index| dat.case.unknowns[index].value);
            let points = Some(points).filter(|&points| is_enumerated && points > 1);
            dat.case.unknowns.push(Unknown {
                name: name(number, pointer, dat.variant),
                min,
                max,
                value,
                points,
            });
        }
    }
    for (pointer, line, weights) in shapes.targets {
        let terms = shapes.coefficients.iter().zip(weights);
        let sum = terms.fold(Linear::default(), |sum, (coefficient, weight)| {
            &sum + &(coefficient * weight)
        });
        let is_kilograms = dat.variant == Variant::Oast && pointer.kind == 6;
        let sum = if is_kilograms { &sum * 1e-3 } else { sum };
        assign(dat, pointer, sum).map_err(|problem| Error::at_line(&eof, line, problem))?;
    }
    Ok(())
}
