//! MATLAB's version 5 format (also written by `-v6` and `-v7`), with arrays inside structures and
//! cells.
//!
//! A file is a header and a sequence of data elements, each a tag and its content. The content of a
//! matrix is a sequence of elements in turn. See MathWorks, "MAT-File Format".

use std::io::{Cursor, Read};
use std::ops::Range;
use std::rc::Rc;

use flate2::read::ZlibDecoder;

use super::packed::{ByteOrder, NumberEncoding, NumberKind, PackedArray, PackedPart};
use super::variable::{
    DAMAGED, FormatResult, MAX_VARIABLES, StorageOrder, Variable, element_count,
};
use crate::data::file::FILE_LIMIT_GIB;
use crate::limits;

/// The position of the two letters that end the header and give the byte order.
pub const ENDIAN_MARK: usize = 126;
const HEADER_BYTES: usize = 128;
const WORD_BYTES: usize = 4;
/// Elements start at multiples of this many bytes, except after a compressed one.
const ALIGNMENT: usize = 8;

// The data types of elements.
const INT8: usize = 1;
const UINT8: usize = 2;
const INT16: usize = 3;
const UINT16: usize = 4;
const INT32: usize = 5;
const UINT32: usize = 6;
const SINGLE: usize = 7;
const DOUBLE: usize = 9;
const INT64: usize = 12;
const UINT64: usize = 13;
const MATRIX: usize = 14;
const COMPRESSED: usize = 15;

// The flags of a matrix, whose lowest byte is its class.
const CLASS_MASK: usize = 0xff;
const CELL_CLASS: usize = 1;
const STRUCT_CLASS: usize = 2;
const NUMERIC_CLASSES: Range<usize> = 6..16;
const COMPLEX_FLAG: usize = 0x800;

/// How deep in cells and structures we look for arrays, which bounds the recursion.
const MAX_NESTING: usize = 16;

/// Bytes that all the variables within them keep alive.
#[derive(Clone)]
struct SharedBytes(Rc<Vec<u8>>);

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// A stretch of the file, from whose front data elements are taken.
#[derive(Clone)]
struct MatReader {
    bytes: SharedBytes,
    /// The part of `bytes` that is not yet taken.
    span: Range<usize>,
    byte_order: ByteOrder,
}

/// One data element.
struct MatElement {
    data_type: usize,
    content: MatReader,
}

impl MatReader {
    fn new(bytes: Vec<u8>, start: usize, byte_order: ByteOrder) -> Self {
        Self {
            span: start..bytes.len(),
            bytes: SharedBytes(Rc::new(bytes)),
            byte_order,
        }
    }

    fn remaining(&self) -> &[u8] {
        &self.bytes.0[self.span.clone()]
    }

    /// Returns one of the 32-bit words that remain, without taking it.
    fn word(&self, index: usize) -> FormatResult<usize> {
        let start = WORD_BYTES * index;
        let bytes = self.remaining().get(start..start + WORD_BYTES);
        Ok(self.byte_order.unsigned(bytes.ok_or(DAMAGED)?) as usize)
    }

    /// Takes the next element.
    fn take(&mut self) -> FormatResult<MatElement> {
        // A tag is a word for the type and one for the length. A small element packs both into
        // the first word, and has its content in the second.
        let first_word = self.word(0)?;
        let data_type = first_word & 0xffff;
        let mut length = first_word >> 16;
        let mut tag_bytes = WORD_BYTES;
        if length == 0 {
            length = self.word(1)?;
            tag_bytes += WORD_BYTES;
        }

        let mut size = tag_bytes + length;
        if size > self.span.len() {
            return Err(DAMAGED.into());
        }
        let start = self.span.start;
        let content = Self {
            span: start + tag_bytes..start + size,
            ..self.clone()
        };

        if data_type != COMPRESSED {
            size = size.next_multiple_of(ALIGNMENT);
        }
        self.span.start = (start + size).min(self.span.end);
        Ok(MatElement { data_type, content })
    }

    /// Takes the next element, whose type is known from its place.
    fn take_content(&mut self) -> FormatResult<Self> {
        Ok(self.take()?.content)
    }

    /// Takes the dimensions of a matrix.
    fn take_shape(&mut self) -> FormatResult<Vec<usize>> {
        let dimensions = self.take_content()?;
        let axes = 0..dimensions.span.len() / WORD_BYTES;
        axes.map(|axis| dimensions.word(axis)).collect()
    }

    /// Takes the names of a structure's fields, which are padded to one length.
    fn take_field_names(&mut self) -> FormatResult<Vec<String>> {
        let name_length = self.take_content()?.word(0)?.max(1);
        let names = self.take_content()?;
        let padded = names.remaining().chunks(name_length);
        Ok(padded.map(text_before_zero).collect())
    }

    /// Takes `count` numbers. MATLAB stores them in the smallest type that holds them, whatever
    /// their class.
    fn take_numbers(&mut self, count: usize) -> FormatResult<PackedPart> {
        let MatElement { data_type, content } = self.take()?;
        let encoding = number_encoding(data_type, self.byte_order).ok_or(DAMAGED)?;
        if count.checked_mul(encoding.bytes) != Some(content.span.len()) {
            return Err(DAMAGED.into());
        }
        Ok(PackedPart {
            offset: content.span.start as u64,
            step: encoding.bytes,
            encoding,
        })
    }
}

fn number_encoding(data_type: usize, byte_order: ByteOrder) -> Option<NumberEncoding> {
    let encoding = |kind, bytes| NumberEncoding::new(kind, bytes, byte_order);
    match data_type {
        INT8 => encoding(NumberKind::Signed, 1),
        INT16 => encoding(NumberKind::Signed, 2),
        INT32 => encoding(NumberKind::Signed, 4),
        INT64 => encoding(NumberKind::Signed, 8),
        UINT8 => encoding(NumberKind::Unsigned, 1),
        UINT16 => encoding(NumberKind::Unsigned, 2),
        UINT32 => encoding(NumberKind::Unsigned, 4),
        UINT64 => encoding(NumberKind::Unsigned, 8),
        SINGLE => encoding(NumberKind::Float, 4),
        DOUBLE => encoding(NumberKind::Float, 8),
        _ => None,
    }
}

fn text_before_zero(bytes: &[u8]) -> String {
    let text = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(text).into_owned()
}

/// Returns the numeric arrays in the bytes of a file.
pub fn variables(bytes: Vec<u8>) -> FormatResult<Vec<Variable>> {
    let byte_order = match bytes.get(ENDIAN_MARK..HEADER_BYTES).ok_or(DAMAGED)? {
        b"MI" => ByteOrder::BigEndian,
        _ => ByteOrder::LittleEndian,
    };
    let mut file = MatReader::new(bytes, HEADER_BYTES, byte_order);

    let mut variables = Vec::new();
    let mut bytes_left = limits::FILE_BYTES;
    while !file.span.is_empty() {
        let mut element = file.take()?;
        if element.data_type == COMPRESSED {
            let inflated = inflate(element.content.remaining(), bytes_left)?;
            bytes_left -= inflated.len() as u64;
            element = MatReader::new(inflated, 0, byte_order).take()?;
        }
        if element.data_type == MATRIX {
            collect_arrays(element.content, None, 0, &mut variables)?;
        }
    }

    // MATLAB keeps its objects' data in a last, nameless array.
    variables.retain(|variable| !variable.name.is_empty());
    Ok(variables)
}

/// Decompresses an element, which must come to fewer than `max_bytes`.
fn inflate(compressed: &[u8], max_bytes: u64) -> FormatResult<Vec<u8>> {
    let mut inflated = Vec::new();
    ZlibDecoder::new(compressed)
        .take(max_bytes)
        .read_to_end(&mut inflated)
        .map_err(|_| DAMAGED)?;
    if inflated.len() as u64 == max_bytes {
        return Err(format!(
            "the variables are past the limit of {FILE_LIMIT_GIB} GiB; save fewer, or use -v7.3"
        ));
    }
    Ok(inflated)
}

/// Adds a matrix, or the matrices within it, under the names that MATLAB would use for them. A
/// matrix within another has no name of its own, and is given one.
fn collect_arrays(
    mut matrix: MatReader,
    given_name: Option<String>,
    nesting: usize,
    variables: &mut Vec<Variable>,
) -> FormatResult<()> {
    if matrix.span.is_empty() || nesting > MAX_NESTING || variables.len() >= MAX_VARIABLES {
        return Ok(());
    }
    let flags = matrix.take_content()?.word(0)?;
    let class = flags & CLASS_MASK;
    if class != CELL_CLASS && class != STRUCT_CLASS && !NUMERIC_CLASSES.contains(&class) {
        return Ok(());
    }

    let shape = matrix.take_shape()?;
    let count = element_count(&shape).ok_or(DAMAGED)?;
    let own_name = text_before_zero(matrix.take_content()?.remaining());
    let name = given_name.unwrap_or(own_name);

    if class == CELL_CLASS {
        for number in 1..=count {
            let cell = matrix.take_content()?;
            let cell_name = format!("{name}{{{number}}}");
            collect_arrays(cell, Some(cell_name), nesting + 1, variables)?;
        }
    } else if class == STRUCT_CLASS {
        collect_fields(matrix, &name, count, nesting, variables)?;
    } else if count > 0 {
        let is_complex = flags & COMPLEX_FLAG != 0;
        let re = matrix.take_numbers(count)?;
        let im = if is_complex {
            Some(matrix.take_numbers(count)?)
        } else {
            None
        };
        let source = Cursor::new(matrix.bytes);
        variables.push(Variable {
            name,
            shape,
            is_complex,
            order: StorageOrder::ColumnMajor,
            storage: Box::new(PackedArray { source, re, im }),
        });
    }
    Ok(())
}

/// Adds the matrices in the fields of an array of `count` structures.
fn collect_fields(
    mut structures: MatReader,
    name: &str,
    count: usize,
    nesting: usize,
    variables: &mut Vec<Variable>,
) -> FormatResult<()> {
    // Without fields nothing is read, so nothing would bound a damaged count.
    let fields = structures.take_field_names()?;
    if fields.is_empty() {
        return Ok(());
    }

    for number in 1..=count {
        let structure_name = if count > 1 {
            format!("{name}({number})")
        } else {
            name.to_owned()
        };
        for field in &fields {
            let matrix = structures.take_content()?;
            let field_name = format!("{structure_name}.{field}");
            collect_arrays(matrix, Some(field_name), nesting + 1, variables)?;
        }
    }
    Ok(())
}
