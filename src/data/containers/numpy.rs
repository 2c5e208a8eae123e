//! NumPy's `.npy` files, and `.npz` archives of them.
//!
//! A `.npy` file is a signature, a version, the length of a header, the header and the numbers. The
//! header is a Python dictionary with the keys `descr`, `fortran_order` and `shape`.

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::ops::Range;
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::packed::{ByteOrder, NumberEncoding, NumberKind, PackedArray, PackedPart};
use super::variable::{
    ArrayValues, DAMAGED, FormatResult, MAX_VARIABLES, Storage, StorageOrder, Variable,
    element_count,
};
use crate::data::file::FILE_LIMIT_GIB;
use crate::limits;

/// The first bytes of a `.npy` file.
pub const SIGNATURE: &[u8] = b"\x93NUMPY";
/// The signature is followed by a byte each for the major and the minor version.
const PREFIX_BYTES: usize = SIGNATURE.len() + 2;
/// A real header has about a hundred bytes, so one longer than this is damage.
const MAX_HEADER_BYTES: usize = 1 << 20;

/// Returns the one array of a `.npy` file.
pub fn npy_variables(mut file: File) -> FormatResult<Vec<Variable>> {
    let length = file.metadata().map_err(|cause| cause.to_string())?.len();
    file.rewind().map_err(|cause| cause.to_string())?;
    let header = NpyHeader::read(&mut file, length)?.ok_or(
        "the array does not hold plain numbers; save it as float32, float64, complex64 or \
         complex128",
    )?;
    let storage = PackedArray {
        source: file,
        re: header.re,
        im: header.im,
    };
    Ok(vec![header.into_variable("array", Box::new(storage))])
}

/// Returns the numeric arrays of a `.npz` archive.
pub fn npz_variables(path: &Path, file: File) -> FormatResult<Vec<Variable>> {
    let mut archive = ZipArchive::new(file).map_err(|_| DAMAGED)?;
    let mut variables = Vec::new();
    for index in 0..archive.len().min(MAX_VARIABLES) {
        let mut entry = archive.by_index(index).map_err(|_| DAMAGED)?;
        let file_name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let Some(name) = file_name.strip_suffix(".npy") else {
            continue;
        };

        let length = entry.size();
        if let Some(header) = NpyHeader::read(&mut entry, length)? {
            let storage = ArchivedArray {
                path: path.to_owned(),
                index,
                re: header.re,
                im: header.im,
                unpacked: None,
            };
            variables.push(header.into_variable(name, Box::new(storage)));
        }
    }
    Ok(variables)
}

/// What the header of a `.npy` file says of its array.
struct NpyHeader {
    shape: Vec<usize>,
    order: StorageOrder,
    re: PackedPart,
    im: Option<PackedPart>,
}

impl NpyHeader {
    /// Reads the header of a file of `length` bytes. Returns `None` if its elements are not plain
    /// numbers.
    fn read(source: &mut impl Read, length: u64) -> FormatResult<Option<Self>> {
        let prefix = take_bytes(source, PREFIX_BYTES)?;
        let major_version = prefix[SIGNATURE.len()];
        let size_bytes = if major_version == 1 { 2 } else { 4 };
        let size = ByteOrder::LittleEndian.unsigned(&take_bytes(source, size_bytes)?) as usize;
        if !prefix.starts_with(SIGNATURE) || size > MAX_HEADER_BYTES {
            return Err(DAMAGED.into());
        }

        let dictionary = NpyDictionary::new(&take_bytes(source, size)?);
        let shape = dictionary.shape().ok_or(DAMAGED)?;
        let order = dictionary.order().ok_or(DAMAGED)?;
        let description = dictionary.entry("descr").ok_or(DAMAGED)?;
        let Some(Dtype {
            encoding,
            is_complex,
        }) = Dtype::parse(description)
        else {
            return Ok(None);
        };

        // The two parts of a complex number lie side by side.
        let offset = (PREFIX_BYTES + size_bytes + size) as u64;
        let parts = if is_complex { 2 } else { 1 };
        let step = parts * encoding.bytes;
        let needed = element_count(&shape).and_then(|count| count.checked_mul(step));
        if needed.ok_or(DAMAGED)? as u64 > length.saturating_sub(offset) {
            return Err(DAMAGED.into());
        }
        let re = PackedPart {
            offset,
            step,
            encoding,
        };
        let im = is_complex.then_some(PackedPart {
            offset: offset + encoding.bytes as u64,
            ..re
        });
        Ok(Some(Self {
            shape,
            order,
            re,
            im,
        }))
    }

    fn into_variable(self, name: &str, storage: Box<dyn Storage>) -> Variable {
        Variable {
            name: name.to_owned(),
            shape: self.shape,
            is_complex: self.im.is_some(),
            order: self.order,
            storage,
        }
    }
}

/// Reads exactly `count` bytes.
fn take_bytes(source: &mut impl Read, count: usize) -> FormatResult<Vec<u8>> {
    let mut bytes = Vec::new();
    match source.take(count as u64).read_to_end(&mut bytes) {
        Ok(length) if length == count => Ok(bytes),
        _ => Err(DAMAGED.into()),
    }
}

/// The text of a header, with single quotes and no blanks.
struct NpyDictionary(String);

impl NpyDictionary {
    fn new(header: &[u8]) -> Self {
        let text = String::from_utf8_lossy(header);
        Self(text.replace('"', "'").replace(' ', ""))
    }

    /// Returns the text from the start of a key's value to the end of the header.
    fn entry(&self, key: &str) -> Option<&str> {
        let (_, rest) = self.0.split_once(&format!("'{key}':"))?;
        Some(rest)
    }

    fn shape(&self) -> Option<Vec<usize>> {
        let (lengths, _) = self.entry("shape")?.strip_prefix('(')?.split_once(')')?;
        // Python 2 writes a long integer with an L.
        let parse = |length: &str| length.trim_end_matches('L').parse().ok();
        lengths.split_terminator(',').map(parse).collect()
    }

    fn order(&self) -> Option<StorageOrder> {
        let value = self.entry("fortran_order")?;
        if value.starts_with("True") {
            Some(StorageOrder::ColumnMajor)
        } else if value.starts_with("False") {
            Some(StorageOrder::RowMajor)
        } else {
            None
        }
    }
}

/// The type of an array's elements.
struct Dtype {
    /// How a real number, or each part of a complex one, is stored.
    encoding: NumberEncoding,
    is_complex: bool,
}

impl Dtype {
    /// Reads text that starts with a description such as `'<c16'`: a byte order, a kind and a size.
    fn parse(text: &str) -> Option<Self> {
        let description = text.strip_prefix('\'')?.split('\'').next()?;
        let (code, size) = description.split_at_checked(2)?;
        let byte_order = if code.starts_with('>') {
            ByteOrder::BigEndian
        } else {
            ByteOrder::LittleEndian
        };

        let letter = code.strip_prefix(['<', '>', '|', '='])?;
        let kind = match letter {
            "f" | "c" => NumberKind::Float,
            "i" => NumberKind::Signed,
            "u" => NumberKind::Unsigned,
            _ => return None,
        };
        let is_complex = letter == "c";

        let size: usize = size.parse().ok()?;
        let bytes = if is_complex { size / 2 } else { size };
        let encoding = NumberEncoding::new(kind, bytes, byte_order)?;
        Some(Self {
            encoding,
            is_complex,
        })
    }
}

/// An array in an archive, unpacked when it is first read.
struct ArchivedArray {
    path: PathBuf,
    /// The index of its entry in the archive.
    index: usize,
    re: PackedPart,
    im: Option<PackedPart>,
    unpacked: Option<PackedArray<Cursor<Vec<u8>>>>,
}

impl ArchivedArray {
    fn unpack(&self) -> FormatResult<PackedArray<Cursor<Vec<u8>>>> {
        let file = File::open(&self.path).map_err(|cause| cause.to_string())?;
        let mut archive = ZipArchive::new(file).map_err(|_| DAMAGED)?;
        let entry = archive.by_index(self.index).map_err(|_| DAMAGED)?;
        if entry.size() > limits::FILE_BYTES {
            return Err(format!(
                "the array is past the limit of {FILE_LIMIT_GIB} GiB; save it as .npy"
            ));
        }

        let mut bytes = Vec::new();
        entry
            .take(limits::FILE_BYTES)
            .read_to_end(&mut bytes)
            .map_err(|_| DAMAGED)?;
        Ok(PackedArray {
            source: Cursor::new(bytes),
            re: self.re,
            im: self.im,
        })
    }
}

impl Storage for ArchivedArray {
    fn read(
        &mut self,
        shape: &[usize],
        axis: usize,
        span: Range<usize>,
    ) -> FormatResult<ArrayValues> {
        let unpacked = match self.unpacked.take() {
            Some(unpacked) => unpacked,
            None => self.unpack()?,
        };
        self.unpacked.insert(unpacked).read(shape, axis, span)
    }
}
