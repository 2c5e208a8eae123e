//! Text files in whatever encoding an editor or a spreadsheet gave them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::limits;

/// Reads a text file, with every line ending turned into `\n`.
pub fn read_text(path: &Path) -> Result<String> {
    decode(path, &read_bytes(path)?)
}

/// Reads a whole file that is within the size limit.
pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = open(path)?;
    let too_large = || {
        let limit = limits::FILE_BYTES >> 30;
        Error::in_file(
            path,
            format!("the file is larger than the limit of {limit} GiB; keep only what you need"),
        )
    };
    if file
        .metadata()
        .is_ok_and(|metadata| metadata.len() > limits::FILE_BYTES)
    {
        return Err(too_large());
    }
    // A pipe has no length, so the limit also applies while reading.
    let mut bytes = Vec::new();
    file.take(limits::FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| cannot_read(path, &cause))?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

pub fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(Error::in_file(path, "this is a folder; name a file in it"));
    }
    File::open(path).map_err(|cause| cannot_read(path, &cause))
}

pub(super) fn cannot_read(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::NotFound => Error::in_file(path, "no such file; check its name and folder"),
        _ => Error::in_file(path, format!("cannot read the file: {cause}")),
    }
}

pub(super) fn decode(path: &Path, bytes: &[u8]) -> Result<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::in_file(
            path,
            "this is a workbook or an archive, not text; save the sheet as CSV",
        ));
    }
    if bytes.starts_with(b"\x1f\x8b") {
        return Err(Error::in_file(
            path,
            "this file is compressed; unpack it with gunzip",
        ));
    }
    let (encoding, body) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding), &bytes[length..]),
        None => (unmarked_utf16(bytes), bytes),
    };
    // Code pages agree on ASCII, and so on every number and name that we read.
    let text = match (encoding, std::str::from_utf8(body)) {
        (Some(encoding), _) => encoding.decode_without_bom_handling(body).0,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode_without_bom_handling(body).0,
    };
    // DOS programs end a file with Ctrl-Z, and joined files keep each part's byte-order mark.
    let text = text.trim_end_matches(['\x1a', '\0', '\r', '\n']);
    // Zeros that pad a line, as Fortran leaves after a title, are harmless; any others mean binary
    // or lost data.
    let is_text = |line: &str| {
        !line.contains('\0')
            || line.len() <= 256 && !line.trim_end_matches(['\0', ' ']).contains('\0')
    };
    if text.contains('\0') && !text.lines().all(is_text) {
        return Err(Error::in_file(
            path,
            "this is a binary file, not text; save it as plain text (UTF-8)",
        ));
    }
    if !text.contains(['\r', '\u{feff}', '\0']) {
        return Ok(text.to_owned());
    }
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(['\u{feff}', '\0'], ""))
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(512);
    let mostly = |zero: usize| {
        pairs()
            .filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0)
            .count()
            * 2
            > pairs().len()
    };
    if mostly(1) {
        Some(UTF_16LE)
    } else if mostly(0) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// The start of some text from a file, fit to be shown in a message.
pub fn excerpt(text: &str) -> String {
    let text = text.trim();
    let shown: String = text
        .chars()
        .take(40)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    if text.chars().nth(40).is_some() {
        format!("`{shown}...`")
    } else {
        format!("`{shown}`")
    }
}
