//! MATLAB's version 5 format (also written by `-v6` and `-v7`), with arrays inside structures and
//! cells.

use std::io::{Cursor, Read};
use std::ops::Range;
use std::rc::Rc;

use flate2::read::ZlibDecoder;

use super::packed::{Encoding, Kind, Packed, Part};
use super::{DAMAGED, MAX_VARIABLES, Parsed, Variable, element_count};
use crate::limits;

const HEADER_BYTES: usize = 128;
const MATRIX: usize = 14;
const COMPRESSED: usize = 15;
const CELL_CLASS: usize = 1;
const STRUCT_CLASS: usize = 2;
const NUMERIC_CLASSES: Range<usize> = 6..16;
const COMPLEX_FLAG: usize = 0x800;
const MAX_NESTING: usize = 16;

#[derive(Clone)]
struct Shared(Rc<Vec<u8>>);

impl AsRef<[u8]> for Shared {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// A stretch of the file that holds a sequence of tagged elements.
#[derive(Clone)]
struct Elements {
    bytes: Shared,
    span: Range<usize>,
    big_endian: bool,
}

impl Elements {
    fn new(bytes: Vec<u8>, start: usize, big_endian: bool) -> Self {
        Self {
            span: start..bytes.len(),
            bytes: Shared(Rc::new(bytes)),
            big_endian,
        }
    }

    fn content(&self) -> &[u8] {
        &self.bytes.0[self.span.clone()]
    }

    fn word(&self, index: usize) -> Parsed<usize> {
        let bytes = self
            .content()
            .get(4 * index..)
            .and_then(|rest| rest.first_chunk())
            .ok_or(DAMAGED)?;
        Ok(if self.big_endian {
            u32::from_be_bytes(*bytes)
        } else {
            u32::from_le_bytes(*bytes)
        } as usize)
    }

    /// The type and the content of the next element.
    fn take(&mut self) -> Parsed<(usize, Self)> {
        let tag = self.word(0)?;
        // Up to four bytes of content may share the tag's eight.
        let (kind, start, length) = if tag >> 16 != 0 {
            (tag & 0xffff, 4, tag >> 16)
        } else {
            (tag, 8, self.word(1)?)
        };
        if start + length > self.span.len() {
            return Err(DAMAGED.into());
        }
        let content = Self {
            span: self.span.start + start..self.span.start + start + length,
            ..self.clone()
        };
        let padded = if kind == COMPRESSED {
            start + length
        } else {
            (start + length).next_multiple_of(8)
        };
        self.span.start = (self.span.start + padded).min(self.span.end);
        Ok((kind, content))
    }

    /// MATLAB stores numbers in the smallest type that holds them, whatever their class.
    fn take_numbers(&mut self, count: usize) -> Parsed<Part> {
        let (kind, content) = self.take()?;
        let (kind, bytes) = match kind {
            1 | 3 | 5 => (Kind::Signed, 1 << (kind / 2)),
            2 | 4 | 6 => (Kind::Unsigned, 1 << (kind / 2 - 1)),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(DAMAGED.into()),
        };
        let encoding = Encoding::new(kind, bytes, self.big_endian);
        let encoding = encoding
            .filter(|_| count.checked_mul(bytes) == Some(content.span.len()))
            .ok_or(DAMAGED)?;
        Ok(Part {
            offset: content.span.start as u64,
            step: bytes,
            encoding,
        })
    }
}

pub fn variables(bytes: Vec<u8>) -> Parsed<Vec<Variable>> {
    let big_endian = bytes.get(126..HEADER_BYTES).ok_or(DAMAGED)? == b"MI";
    let mut file = Elements::new(bytes, HEADER_BYTES, big_endian);
    let mut variables = Vec::new();
    let mut allowance = limits::FILE_BYTES;
    while !file.span.is_empty() {
        let (mut kind, mut content) = file.take()?;
        if kind == COMPRESSED {
            let mut inflated = Vec::new();
            ZlibDecoder::new(content.content())
                .take(allowance)
                .read_to_end(&mut inflated)
                .map_err(|_| DAMAGED)?;
            allowance -= inflated.len() as u64;
            if allowance == 0 {
                let limit = limits::FILE_BYTES >> 30;
                return Err(format!(
                    "the variables are past the limit of {limit} GiB; save fewer, or use -v7.3"
                ));
            }
            (kind, content) = Elements::new(inflated, 0, big_endian).take()?;
        }
        if kind == MATRIX {
            collect(content, None, 0, &mut variables)?;
        }
    }
    // MATLAB keeps its objects' data in a last, nameless array.
    variables.retain(|variable| !variable.name.is_empty());
    Ok(variables)
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

/// Adds a matrix, or the matrices within it, under the names that MATLAB would use for them.
fn collect(
    mut matrix: Elements,
    name: Option<String>,
    nesting: usize,
    variables: &mut Vec<Variable>,
) -> Parsed<()> {
    if matrix.span.is_empty() || nesting > MAX_NESTING || variables.len() >= MAX_VARIABLES {
        return Ok(());
    }
    let flags = matrix.take()?.1.word(0)?;
    let class = flags & 0xff;
    if class != CELL_CLASS && class != STRUCT_CLASS && !NUMERIC_CLASSES.contains(&class) {
        return Ok(());
    }
    let dimensions = matrix.take()?.1;
    let shape: Vec<usize> = (0..dimensions.span.len() / 4)
        .map(|axis| dimensions.word(axis))
        .collect::<Parsed<_>>()?;
    let count = element_count(&shape).ok_or(DAMAGED)?;
    let own_name = text(matrix.take()?.1.content());
    let name = name.unwrap_or(own_name);
    if class == CELL_CLASS {
        for number in 1..=count {
            collect(
                matrix.take()?.1,
                Some(format!("{name}{{{number}}}")),
                nesting + 1,
                variables,
            )?;
        }
    } else if class == STRUCT_CLASS {
        let name_length = matrix.take()?.1.word(0)?.max(1);
        let fields: Vec<String> = matrix
            .take()?
            .1
            .content()
            .chunks(name_length)
            .map(text)
            .collect();
        for number in (1..=count).take_while(|_| !fields.is_empty()) {
            let element = if count > 1 {
                format!("{name}({number})")
            } else {
                name.clone()
            };
            for field in &fields {
                collect(
                    matrix.take()?.1,
                    Some(format!("{element}.{field}")),
                    nesting + 1,
                    variables,
                )?;
            }
        }
    } else if count > 0 {
        let is_complex = flags & COMPLEX_FLAG != 0;
        let re = matrix.take_numbers(count)?;
        let im = is_complex.then(|| matrix.take_numbers(count)).transpose()?;
        let storage = Box::new(Packed {
            source: Cursor::new(matrix.bytes),
            re,
            im,
        });
        variables.push(Variable {
            name,
            shape,
            is_complex,
            first_axis_fastest: true,
            storage,
        });
    }
    Ok(())
}
