//! The blocks of a file: each is a header and then a pressure vector or a covariance matrix.

use std::path::Path;

use num_complex::Complex64;

use super::line::{SagaLine, split_lines};
use crate::data::covariance;
use crate::data::message::{excerpt, join, warning_at_line};
use crate::data::text::read_text;
use crate::error::{Error, Result, Warning};

/// The index in a header of the number of phones, after a one-line title and the frequency.
const USUAL_COUNT_INDEX: usize = 2;
/// The places where that number may be, likeliest first: the title may be blank, or two lines.
const COUNT_INDICES: [usize; 3] = [USUAL_COUNT_INDEX, 1, 3];

/// What a block says of itself.
pub struct BlockHeader {
    /// The frequency in Hz.
    pub frequency: f64,
    /// The depths of the phones, or their ranges in a horizontal array.
    pub coordinates: Vec<f64>,
    /// Whether the values are a covariance matrix, and not a vector of pressures.
    pub is_matrix: bool,
}

/// A block that has the right number of values, which are not yet read.
pub struct SagaBlock<'a> {
    pub header: BlockHeader,
    /// The line of the file on which it starts.
    pub line: usize,
    rows: &'a [SagaLine<'a>],
}

/// Returns the headers of all blocks in a file.
pub fn block_headers(path: &Path) -> Result<Vec<BlockHeader>> {
    let text = read_text(path)?;
    let lines = split_lines(&text);
    let blocks = split_blocks(path, &lines, &mut Vec::new())?;
    Ok(blocks.into_iter().map(|block| block.header).collect())
}

/// Cuts the lines of a file into blocks.
pub fn split_blocks<'a>(
    path: &Path,
    lines: &'a [SagaLine<'a>],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<SagaBlock<'a>>> {
    let is_value = |line: &SagaLine| matches!(line.counters(), Some(1 | 2));
    let mut blocks = Vec::new();
    let mut rest = lines;
    while let Some(header_length) = rest.iter().position(is_value) {
        let line = rest[0].number;
        let (header_lines, body) = rest.split_at(header_length);
        let counters = body[0].counters();
        let alike = body.iter().take_while(|row| row.counters() == counters);
        let (rows, after) = body.split_at(alike.count());

        let is_matrix = counters == Some(2);
        let header = read_header(path, line, header_lines, is_matrix)?;
        let block = SagaBlock { header, line, rows };
        block.check_rows(path, after.first())?;
        blocks.push(block);
        rest = after;
    }

    // SAGA never reads past the blocks that it needs, so people leave remarks there.
    if let Some(first) = rest.first() {
        if blocks.is_empty() || rest.iter().any(|line| line.first_number().is_some()) {
            let message = "no values such as `1 (1.5,-0.2)` follow; the file is cut short, or is \
                           not a SAGA data file";
            return Err(Error::at_line(path, first.number, message));
        }
        let text = excerpt(first.text);
        let message = format!("skipped {text} and what follows: it is no block");
        warnings.push(warning_at_line("line-skipped", path, first.number, message));
    }
    Ok(blocks)
}

/// Reads a title, a frequency, a count and that many coordinates, of a block that starts at `line`.
fn read_header(
    path: &Path,
    line: usize,
    lines: &[SagaLine],
    is_matrix: bool,
) -> Result<BlockHeader> {
    let count_at = |index: usize| lines.get(index)?.words().next()?.parse::<usize>().ok();
    let lines_after = |index: usize| lines.len() - index - 1;
    let counts_the_rest = |&index: &usize| {
        count_at(index).is_some_and(|count| count > 0 && count == lines_after(index))
    };
    let Some(count_index) = COUNT_INDICES.into_iter().find(counts_the_rest) else {
        let problem = match count_at(USUAL_COUNT_INDEX) {
            Some(count) => {
                let listed = lines_after(USUAL_COUNT_INDEX);
                format!("this block declares {count} phones but lists {listed}")
            }
            None => "cannot read this block's header".to_owned(),
        };
        let message = format!(
            "{problem}; it needs a title, a frequency, the number of phones and each one's \
             position, a line for each"
        );
        return Err(Error::at_line(path, line, message));
    };

    let read_number = |line: &SagaLine| line.real(path, line.words().next().unwrap_or(line.text));
    let frequency_line = &lines[count_index - 1];
    let frequency = read_number(frequency_line)?;
    if frequency < 0.0 {
        let message = "the frequency is negative; correct the line";
        return Err(Error::at_line(path, frequency_line.number, message));
    }

    let coordinates = lines[count_index + 1..].iter().map(read_number);
    Ok(BlockHeader {
        frequency,
        coordinates: coordinates.collect::<Result<_>>()?,
        is_matrix,
    })
}

impl SagaBlock<'_> {
    /// Returns the number of phones.
    pub fn size(&self) -> usize {
        self.header.coordinates.len()
    }

    /// Returns an error about the block as a whole.
    pub fn error(&self, path: &Path, problem: &str) -> Error {
        let message = format!("at {} Hz {problem}", self.header.frequency);
        Error::at_line(path, self.line, message)
    }

    /// Reads the vector, or the row-major Hermitian matrix.
    pub fn read(&self, path: &Path) -> Result<Vec<Complex64>> {
        let in_block = |problem: String| self.error(path, &problem);
        if self.header.is_matrix {
            covariance::check_size(self.size()).map_err(in_block)?;
        }
        let values = self.rows.iter().map(|row| row.complex(path));
        let values: Vec<Complex64> = values.collect::<Result<_>>()?;
        if self.header.is_matrix {
            covariance::check_hermitian(&values, self.size()).map_err(in_block)?;
        }
        Ok(values)
    }

    /// Refuses a missing, duplicate or surplus row. `next` is the line after the block.
    fn check_rows(&self, path: &Path, next: Option<&SagaLine>) -> Result<()> {
        let size = self.size();
        let is_matrix = self.header.is_matrix;
        let expected = if is_matrix { size * size } else { size };
        // SAGA reads a matrix by position, whatever its counters say.
        if is_matrix && self.rows.len() == expected {
            return Ok(());
        }
        let refuse = |line: usize, problem: String| {
            let start = self.line;
            let message = format!("{problem}; the block at line {start} needs {expected} values");
            Err(Error::at_line(path, line, message))
        };

        for (index, row) in self.rows.iter().enumerate() {
            if index < expected && self.is_element(row, index) {
                continue;
            }
            let problem = if index > 0 && self.is_element(row, index - 1) {
                let element = self.element_name(index - 1);
                format!("duplicate row: element {element} comes twice")
            } else if index >= expected {
                "surplus row".to_owned()
            } else {
                let element = self.element_name(index);
                format!("missing row: expected element {element} here")
            };
            return refuse(row.number, problem);
        }

        if self.rows.len() < expected {
            let element = self.element_name(self.rows.len());
            let found = next.map_or("the end of the file".to_owned(), |line| excerpt(line.text));
            let line = next.or(self.rows.last());
            let problem = format!("missing row: expected element {element}, found {found}");
            return refuse(line.map_or(self.line, |line| line.number), problem);
        }
        Ok(())
    }

    /// Returns the counters that belong before the value at `index`.
    fn counters_of(&self, index: usize) -> Vec<usize> {
        if self.header.is_matrix {
            vec![index / self.size() + 1, index % self.size() + 1]
        } else {
            vec![index + 1]
        }
    }

    /// Returns whether a row has the counters of the value at `index`.
    fn is_element(&self, row: &SagaLine, index: usize) -> bool {
        let found = row.words().map(|word| word.parse().ok());
        found.eq(self.counters_of(index).into_iter().map(Some))
    }

    fn element_name(&self, index: usize) -> String {
        join(&self.counters_of(index), " ")
    }
}
