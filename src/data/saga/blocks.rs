//! The layouts made of blocks: covariance matrices, and pressure on a vertical or a horizontal
//! array.

use std::path::Path;

use num_complex::Complex64;

use super::{Line, lines};
use crate::data::request::HORIZONTAL_ARRAY;
use crate::data::selection::UNSTATED;
use crate::data::text::{excerpt, read_text};
use crate::data::{Measure, Observations, Request, Tone, covariance};
use crate::error::{Error, Result, Warning};
use crate::limits;

/// What a block says of itself.
pub struct BlockHeader {
    pub frequency: f64,
    /// The depths of the phones, or their ranges in a horizontal array.
    pub coordinates: Vec<f64>,
    pub is_matrix: bool,
}

struct Block<'a> {
    header: BlockHeader,
    line: usize,
    values: &'a [Line<'a>],
}

/// The headers of all blocks in a file.
pub fn block_headers(path: &Path) -> Result<Vec<BlockHeader>> {
    let text = read_text(path)?;
    Ok(split(path, &lines(&text), &mut Vec::new())?
        .into_iter()
        .map(|block| block.header)
        .collect())
}

fn split<'a>(
    path: &Path,
    mut rest: &'a [Line<'a>],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Block<'a>>> {
    let mut blocks = Vec::new();
    while !rest.is_empty() {
        let Some(start) = rest
            .iter()
            .position(|line| matches!(line.counters(), Some(1 | 2)))
        else {
            // SAGA never reads past the blocks that it needs, so people leave remarks there.
            if !blocks.is_empty() && rest.iter().all(|line| line.first_number().is_none()) {
                let problem = format!(
                    "skipped {} and what follows: it is no block",
                    excerpt(rest[0].text)
                );
                warnings.push(Warning::new(
                    "line-skipped",
                    Error::at_line(path, rest[0].number, problem).to_string(),
                ));
                break;
            }
            let problem = "no values such as `1 (1.5,-0.2)` follow; the file is cut short, or is \
                           not a SAGA data file";
            return Err(Error::at_line(path, rest[0].number, problem));
        };
        let (head, tail) = rest.split_at(start);
        let counters = tail[0].counters();
        let (values, after) = tail.split_at(
            tail.iter()
                .take_while(|line| line.counters() == counters)
                .count(),
        );
        let line = rest[0].number;
        let block = Block {
            header: read_header(path, line, head, counters == Some(2))?,
            line,
            values,
        };
        block.check_rows(path, after.first())?;
        blocks.push(block);
        rest = after;
    }
    Ok(blocks)
}

/// A header is a title (which may be blank, or two lines), a frequency, a count and that many
/// coordinates.
fn read_header(path: &Path, line: usize, head: &[Line], is_matrix: bool) -> Result<BlockHeader> {
    let count_at = |at: usize| {
        head.get(at)
            .and_then(|line| line.words().next()?.parse::<usize>().ok())
    };
    let fits =
        |&at: &usize| count_at(at).is_some_and(|count| count > 0 && count == head.len() - at - 1);
    let Some(at) = [2, 1, 3].into_iter().find(fits) else {
        let problem = match count_at(2) {
            Some(count) => format!(
                "this block declares {count} phones but lists {}",
                head.len() - 3
            ),
            None => "cannot read this block's header".to_owned(),
        };
        let form = "it needs a title, a frequency, the number of phones and each one's position, \
                    a line for each";
        return Err(Error::at_line(path, line, format!("{problem}; {form}")));
    };
    let number = |line: &Line| line.real(path, line.words().next().unwrap_or(line.text));
    let frequency = number(&head[at - 1])?;
    if frequency < 0.0 {
        return Err(Error::at_line(
            path,
            head[at - 1].number,
            "the frequency is negative; correct the line",
        ));
    }
    Ok(BlockHeader {
        frequency,
        coordinates: head[at + 1..].iter().map(number).collect::<Result<_>>()?,
        is_matrix,
    })
}

impl Block<'_> {
    fn size(&self) -> usize {
        self.header.coordinates.len()
    }

    fn check_rows(&self, path: &Path, next: Option<&Line>) -> Result<()> {
        let size = self.size();
        let is_matrix = self.header.is_matrix;
        let expected = if is_matrix { size * size } else { size };
        // SAGA reads a matrix by position, whatever its counters say.
        if is_matrix && self.values.len() == expected {
            return Ok(());
        }
        let label = |at: usize| {
            if is_matrix {
                vec![at / size + 1, at % size + 1]
            } else {
                vec![at + 1]
            }
        };
        let name = |at: usize| {
            label(at)
                .iter()
                .map(usize::to_string)
                .collect::<Vec<_>>()
                .join(" ")
        };
        let is_labelled = |line: &Line, at: usize| {
            line.words()
                .map(|word| word.parse().ok())
                .eq(label(at).into_iter().map(Some))
        };
        let wrong =
            (0..self.values.len()).find(|&at| at >= expected || !is_labelled(&self.values[at], at));
        let (line, problem) = match wrong {
            None if self.values.len() == expected => return Ok(()),
            Some(at) if at > 0 && is_labelled(&self.values[at], at - 1) => (
                self.values[at].number,
                format!("duplicate row: element {} comes twice", name(at - 1)),
            ),
            Some(at) if at >= expected => (self.values[at].number, "surplus row".to_owned()),
            Some(at) => (
                self.values[at].number,
                format!("missing row: expected element {} here", name(at)),
            ),
            None => {
                let found =
                    next.map_or("the end of the file".to_owned(), |line| excerpt(line.text));
                let line = next
                    .or(self.values.last())
                    .map_or(self.line, |line| line.number);
                (
                    line,
                    format!(
                        "missing row: expected element {}, found {found}",
                        name(self.values.len())
                    ),
                )
            }
        };
        Err(Error::at_line(
            path,
            line,
            format!(
                "{problem}; the block at line {} needs {expected} values",
                self.line
            ),
        ))
    }

    fn error(&self, path: &Path, problem: &str) -> Error {
        Error::at_line(
            path,
            self.line,
            format!("at {} Hz {problem}", self.header.frequency),
        )
    }

    fn read(&self, path: &Path) -> Result<Vec<Complex64>> {
        if self.header.is_matrix {
            covariance::check_size(self.size()).map_err(|problem| self.error(path, &problem))?;
        }
        let values: Vec<Complex64> = self
            .values
            .iter()
            .map(|line| line.complex(path))
            .collect::<Result<_>>()?;
        if self.header.is_matrix {
            covariance::check_hermitian(&values, self.size())
                .map_err(|problem| self.error(path, &problem))?;
        }
        Ok(values)
    }

    fn factor(&self, path: &Path, matrix: &[Complex64]) -> Result<Vec<Vec<Complex64>>> {
        covariance::factor(matrix, self.size()).map_err(|problem| self.error(path, &problem))
    }
}

pub(super) fn read(
    lines: &[Line],
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let path = request.file.as_path();
    let blocks = split(path, lines, warnings)?;
    let groups = group_by_frequency(&blocks, request)?;
    let frequencies: Vec<f64> = groups
        .iter()
        .map(|group| group[0].header.frequency)
        .collect();
    let groups: Vec<&[&Block]> = request
        .pick_frequencies(&frequencies)?
        .into_iter()
        .map(|at| &groups[at][..])
        .collect();
    let first = groups
        .first()
        .ok_or_else(|| request.error("source.frequencies is empty; list some"))?[0];
    let differs = |block: &&&Block| {
        block.size() != first.size() || block.header.is_matrix != first.header.is_matrix
    };
    if let Some(odd) = groups.iter().copied().flatten().find(differs) {
        let problem = format!(
            "the block differs in size or kind from that at line {}; all must agree",
            first.line
        );
        return Err(odd.error(path, &problem));
    }

    // Blocks of one frequency follow the axis that the coordinates do not.
    let is_horizontal = request.has_layout(HORIZONTAL_ARRAY);
    let (across, key) = if is_horizontal {
        (&request.depths, "depths")
    } else {
        (&request.ranges, "ranges")
    };
    let count = across
        .as_ref()
        .map_or(1, |positions| positions.len().max(1));
    if let Some(group) = groups.iter().find(|group| group.len() < count) {
        let hint = if is_horizontal {
            ""
        } else {
            "; for a horizontal array set data.layout = \"horizontal-array\""
        };
        return Err(group[0].error(
            path,
            &format!(
                "there are {} blocks for {count} receivers.{key}{hint}",
                group.len()
            ),
        ));
    }
    if let Some(group) = groups
        .iter()
        .find(|group| group.len() > count && request.snapshots.is_none())
    {
        let message = format!(
            "{}: {} Hz has {} blocks and only the first {count} are used; list receivers.{key} or \
             data.snapshots for more",
            path.display(),
            group[0].header.frequency,
            group.len()
        );
        warnings.push(Warning::new("data-unused", message));
    }
    if is_horizontal && first.header.is_matrix && count > 1 {
        return Err(
            request.error("covariance matrices along a horizontal array can have only one depth")
        );
    }
    let mut tones = Vec::new();
    for group in groups {
        let picked = if request.snapshots.is_some() {
            request.pick_snapshots(group.len() / count)?
        } else {
            vec![0]
        };
        let looks: Vec<&[&Block]> = picked
            .iter()
            .map(|&snapshot| &group[snapshot * count..][..count])
            .collect();
        let vectors = if first.header.is_matrix {
            covariance_vectors(path, &looks)?
        } else {
            looks
                .iter()
                .map(|look| pressure_vector(path, look, is_horizontal))
                .collect::<Result<_>>()?
        };
        tones.push(Tone {
            frequency: group[0].header.frequency,
            vectors,
            snapshots: looks.len(),
        });
    }
    let measure = match (first.header.is_matrix, count) {
        (false, _) => Measure::Pressure,
        (true, 1) => Measure::Covariance,
        (true, _) => Measure::CovariancePerRange,
    };
    let along = first.header.coordinates.clone();
    let (depths, ranges) = if is_horizontal {
        (vec![UNSTATED; count], along)
    } else {
        (along, vec![0.0; count])
    };
    Ok(Observations {
        measure,
        depths,
        ranges,
        tones,
    })
}

fn group_by_frequency<'a>(
    blocks: &'a [Block<'a>],
    request: &Request,
) -> Result<Vec<Vec<&'a Block<'a>>>> {
    let mut groups: Vec<Vec<&Block>> = Vec::new();
    for block in blocks.iter().filter(|block| block.header.frequency > 0.0) {
        let frequency = block.header.frequency;
        match groups
            .iter_mut()
            .find(|group| (group[0].header.frequency - frequency).abs() <= 1e-5 * frequency)
        {
            Some(group) => group.push(block),
            None => groups.push(vec![block]),
        }
        if groups.len() > limits::FREQUENCIES {
            return Err(request.error(format!(
                "more frequencies than the limit of {}; split the file",
                limits::FREQUENCIES
            )));
        }
    }
    if groups.is_empty() {
        return Err(
            request.error("no block has a frequency above zero; correct the line after each title")
        );
    }
    Ok(groups)
}

fn pressure_vector(path: &Path, blocks: &[&Block], is_horizontal: bool) -> Result<Vec<Complex64>> {
    let parts: Vec<Vec<Complex64>> = blocks
        .iter()
        .map(|block| block.read(path))
        .collect::<Result<_>>()?;
    if is_horizontal {
        Ok((0..parts[0].len())
            .flat_map(|range| parts.iter().map(move |part| part[range]))
            .collect())
    } else {
        Ok(parts.concat())
    }
}

/// Sums each range's matrices over the looks, and factors them.
fn covariance_vectors(path: &Path, looks: &[&[&Block]]) -> Result<Vec<Vec<Complex64>>> {
    let mut factors = Vec::new();
    for (range, block) in looks[0].iter().enumerate() {
        let mut sum = block.read(path)?;
        for look in &looks[1..] {
            sum.iter_mut()
                .zip(look[range].read(path)?)
                .for_each(|(sum, value)| *sum += value);
        }
        factors.push(block.factor(path, &sum)?);
    }
    Ok(covariance::join_ranges(&factors, looks[0][0].size()))
}
