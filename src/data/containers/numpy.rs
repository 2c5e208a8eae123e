//! NumPy's `.npy` files, and `.npz` archives of them.

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::ops::Range;
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use super::packed::{Encoding, Kind, Packed, Part};
use super::{DAMAGED, MAX_VARIABLES, Parsed, Storage, Values, Variable, element_count};
use crate::limits;

pub const SIGNATURE: &[u8] = b"\x93NUMPY";

struct Header {
    shape: Vec<usize>,
    fortran_order: bool,
    re: Part,
    im: Option<Part>,
}

impl Header {
    /// Reads the header of a file of `length` bytes; `None` if its elements are not plain numbers.
    fn read(source: &mut impl Read, length: u64) -> Parsed<Option<Self>> {
        let mut take = |count: usize| {
            let mut bytes = Vec::new();
            let read = source.take(count as u64).read_to_end(&mut bytes);
            read.ok()
                .filter(|&read| read == count)
                .map(|_| bytes)
                .ok_or(DAMAGED)
        };
        let start = take(8)?;
        let size_bytes = if start[6] == 1 { 2 } else { 4 };
        let size = take(size_bytes)?
            .iter()
            .rev()
            .fold(0, |size, &byte| size << 8 | usize::from(byte));
        if !start.starts_with(SIGNATURE) || size > 1 << 20 {
            return Err(DAMAGED.into());
        }
        // The header is a Python dictionary with three keys.
        let dictionary = String::from_utf8_lossy(&take(size)?)
            .replace('"', "'")
            .replace(' ', "");
        let entry = |key: &str| {
            dictionary
                .split_once(&format!("'{key}':"))
                .map(|(_, rest)| rest)
                .ok_or(DAMAGED)
        };
        let lengths = entry("shape")?
            .strip_prefix('(')
            .and_then(|rest| rest.split_once(')'))
            .ok_or(DAMAGED)?
            .0;
        let lengths = lengths
            .split_terminator(',')
            .map(|length| length.trim_end_matches('L').parse().ok());
        let shape: Vec<usize> = lengths.collect::<Option<_>>().ok_or(DAMAGED)?;
        let fortran_order = entry("fortran_order")?.starts_with("True");
        if !fortran_order && !entry("fortran_order")?.starts_with("False") {
            return Err(DAMAGED.into());
        }
        let description = entry("descr")?
            .strip_prefix('\'')
            .and_then(|rest| rest.split('\'').next());
        let Some((encoding, is_complex)) = description.and_then(encoding) else {
            return Ok(None);
        };
        let offset = (8 + size_bytes + size) as u64;
        let step = encoding.bytes * (1 + usize::from(is_complex));
        let needed = element_count(&shape)
            .and_then(|count| count.checked_mul(step))
            .ok_or(DAMAGED)?;
        if needed as u64 > length.saturating_sub(offset) {
            return Err(DAMAGED.into());
        }
        let re = Part {
            offset,
            step,
            encoding,
        };
        let im = is_complex.then_some(Part {
            offset: offset + encoding.bytes as u64,
            ..re
        });
        Ok(Some(Self {
            shape,
            fortran_order,
            re,
            im,
        }))
    }

    fn into_variable(self, name: &str, storage: Box<dyn Storage>) -> Variable {
        let name = name.to_owned();
        let is_complex = self.im.is_some();
        Variable {
            name,
            shape: self.shape,
            is_complex,
            first_axis_fastest: self.fortran_order,
            storage,
        }
    }
}

/// From a description such as `<c16`.
fn encoding(description: &str) -> Option<(Encoding, bool)> {
    let (code, bytes) = description.split_at_checked(2)?;
    let bytes: usize = bytes.parse().ok()?;
    let (kind, bytes) = match code.strip_prefix(['<', '>', '|', '='])? {
        "f" => (Kind::Float, bytes),
        "c" => (Kind::Float, bytes / 2),
        "i" => (Kind::Signed, bytes),
        "u" => (Kind::Unsigned, bytes),
        _ => return None,
    };
    Some((
        Encoding::new(kind, bytes, code.starts_with('>'))?,
        code.ends_with('c'),
    ))
}

pub fn single(mut file: File) -> Parsed<Vec<Variable>> {
    let length = file.metadata().map_err(|cause| cause.to_string())?.len();
    file.rewind().map_err(|cause| cause.to_string())?;
    let header = Header::read(&mut file, length)?.ok_or(
        "the array does not hold plain numbers; save it as float32, float64, complex64 or \
         complex128",
    )?;
    let storage = Packed {
        source: file,
        re: header.re,
        im: header.im,
    };
    Ok(vec![header.into_variable("array", Box::new(storage))])
}

pub fn archive(path: &Path, file: File) -> Parsed<Vec<Variable>> {
    let mut archive = ZipArchive::new(file).map_err(|_| DAMAGED)?;
    let mut variables = Vec::new();
    for index in 0..archive.len().min(MAX_VARIABLES) {
        let mut entry = archive.by_index(index).map_err(|_| DAMAGED)?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let length = entry.size();
        let Some(name) = name.strip_suffix(".npy") else {
            continue;
        };
        if let Some(header) = Header::read(&mut entry, length)? {
            let member = Member {
                path: path.to_owned(),
                index,
                re: header.re,
                im: header.im,
                unpacked: None,
            };
            variables.push(header.into_variable(name, Box::new(member)));
        }
    }
    Ok(variables)
}

/// An array in an archive, unpacked when it is first read.
struct Member {
    path: PathBuf,
    index: usize,
    re: Part,
    im: Option<Part>,
    unpacked: Option<Packed<Cursor<Vec<u8>>>>,
}

impl Member {
    fn unpack(&self) -> Parsed<Packed<Cursor<Vec<u8>>>> {
        let file = File::open(&self.path).map_err(|cause| cause.to_string())?;
        let mut archive = ZipArchive::new(file).map_err(|_| DAMAGED)?;
        let entry = archive.by_index(self.index).map_err(|_| DAMAGED)?;
        if entry.size() > limits::FILE_BYTES {
            return Err(format!(
                "the array is past the limit of {} GiB; save it as .npy",
                limits::FILE_BYTES >> 30
            ));
        }
        let mut bytes = Vec::new();
        entry
            .take(limits::FILE_BYTES)
            .read_to_end(&mut bytes)
            .map_err(|_| DAMAGED)?;
        Ok(Packed {
            source: Cursor::new(bytes),
            re: self.re,
            im: self.im,
        })
    }
}

impl Storage for Member {
    fn read(&mut self, shape: &[usize], axis: usize, span: Range<usize>) -> Parsed<Values> {
        let unpacked = self.unpacked.take().map_or_else(|| self.unpack(), Ok)?;
        self.unpacked.insert(unpacked).read(shape, axis, span)
    }
}
