//! The `.eof` file of shape functions, such as empirical orthogonal functions (EOFs).

use std::path::Path;

use super::pointer::Pointer;
use super::variant::SagaVariant;
use crate::data::read_text;
use crate::error::{Error, Result};
use crate::import::affine::{Affine, constants};
use crate::import::records::Records;
use crate::limits;

/// The most targets that we read. SAGA itself stops at 65.
const MAX_TARGETS: usize = 2_000;

/// A quantity that is set to a weighted sum of the coefficients.
pub struct EofTarget {
    pub pointer: Pointer,
    /// Its line in the file.
    pub line: usize,
    /// Its weight for each coefficient.
    weights: Vec<f64>,
}

/// The contents of an `.eof` file.
#[derive(Default)]
pub struct EofFile {
    pub coefficients: Vec<Affine>,
    pub targets: Vec<EofTarget>,
}

impl EofFile {
    /// Reads the file at `path`, whose pointers are those of `variant`.
    pub fn read(path: &Path, variant: SagaVariant) -> Result<Self> {
        let text = read_text(path)
            .map_err(|error| Error::input(format!("{error} (option `E` asks for this file)")))?;
        let mut records = Records::new(path, &text);
        records.start("the sizes (ncoef ntarget nblock)")?;
        let coefficient_count = records.count(1, limits::UNKNOWNS)?;
        let target_count = records.count(1, MAX_TARGETS)?;
        let block_count = records.count(1, limits::UNKNOWNS)?;

        let mut targets: Vec<EofTarget> = Vec::new();
        for _ in 0..target_count {
            records.start("a target (kind, index)")?;
            let pointer = Pointer::read(&mut records, variant)?;
            if let Some(earlier) = targets.iter().find(|target| target.pointer == pointer) {
                let problem = format!("this target is also on line {}; remove one", earlier.line);
                return Err(records.error(problem));
            }
            targets.push(EofTarget {
                pointer,
                line: records.line,
                weights: vec![0.0; coefficient_count],
            });
        }
        read_weights(&mut records, block_count, coefficient_count, &mut targets)?;

        records.start("the starting coefficients")?;
        let coefficients = constants(&records.list(coefficient_count)?);
        Ok(Self {
            coefficients,
            targets,
        })
    }

    /// Returns the value that the coefficients give to a target.
    pub fn value_of(&self, target: &EofTarget) -> Affine {
        let mut sum = Affine::default();
        for (coefficient, &weight) in self.coefficients.iter().zip(&target.weights) {
            sum = &sum + &(coefficient * weight);
        }
        sum
    }
}

/// Reads a block-diagonal matrix, with a row for each target and `width` columns.
fn read_weights(
    records: &mut Records,
    block_count: usize,
    width: usize,
    targets: &mut [EofTarget],
) -> Result<()> {
    let height = targets.len();
    let mut column = 0;
    let mut row = 0;
    for _ in 0..block_count {
        records.start("a block's size (coefficients, targets)")?;
        let columns = records.count(1, width - column)?;
        let rows = records.count(1, height - row)?;
        for target in &mut targets[row..row + rows] {
            let weights = records.start("a row of weights")?.list(columns)?;
            target.weights[column..column + columns].copy_from_slice(&weights);
        }
        column += columns;
        row += rows;
    }

    if column != width || row != height {
        return Err(records.error(format!(
            "the blocks cover {column} coefficients and {row} targets, not {width} and {height}; \
             correct their sizes"
        )));
    }
    Ok(())
}
