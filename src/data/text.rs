//! Text files in whatever encoding an editor or a spreadsheet gave them.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::file::read_bytes;
use crate::error::{Error, Result};

/// The start of a zip archive, which includes `.xlsx` and `.ods` workbooks.
const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
/// The start of an `.xls` workbook.
const XLS_SIGNATURE: &[u8] = b"\xd0\xcf\x11\xe0";
const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";
const BYTE_ORDER_MARK: char = '\u{feff}';
/// DOS programs end a file with Ctrl-Z.
const DOS_END_OF_FILE: char = '\x1a';
/// The longest line, in bytes, that may be a fixed-length Fortran string padded with zeros.
const MAX_PADDED_LINE: usize = 256;
/// How many pairs of bytes are examined to recognise UTF-16 without a byte-order mark.
const UTF16_SAMPLE: usize = 512;

/// Reads a text file, with every line ending turned into `\n`.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = read_bytes(path)?;
    if bytes.starts_with(ZIP_SIGNATURE) || bytes.starts_with(XLS_SIGNATURE) {
        let message = "this is a workbook or an archive, not text; save the sheet as CSV";
        return Err(Error::in_file(path, message));
    }
    if bytes.starts_with(GZIP_SIGNATURE) {
        let message = "this file is compressed; unpack it with gunzip";
        return Err(Error::in_file(path, message));
    }

    let text = decode(&bytes);
    let text = text.trim_end_matches([DOS_END_OF_FILE, '\0', '\r', '\n']);
    if text.contains('\0') && !text.lines().all(is_text_line) {
        let message = "this is a binary file, not text; save it as plain text (UTF-8)";
        return Err(Error::in_file(path, message));
    }
    Ok(normalise(text))
}

/// Decodes UTF-8, UTF-16 or a legacy code page.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some((encoding, mark_length)) = Encoding::for_bom(bytes) {
        let body = &bytes[mark_length..];
        return encoding.decode_without_bom_handling(body).0;
    }
    if let Some(encoding) = detect_unmarked_utf16(bytes) {
        return encoding.decode_without_bom_handling(bytes).0;
    }
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        // Code pages agree on ASCII, and so on every number and name that we read.
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

/// Recognises mostly-ASCII text in UTF-16, which has a zero in every other byte.
fn detect_unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes.chunks_exact(2).take(UTF16_SAMPLE);
    let is_mostly_ascii = |high_byte: usize| {
        let is_ascii = |pair: &&[u8]| pair[high_byte] == 0 && pair[1 - high_byte] != 0;
        2 * pairs.clone().filter(is_ascii).count() > pairs.len()
    };
    if is_mostly_ascii(1) {
        Some(UTF_16LE)
    } else if is_mostly_ascii(0) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Zeros that pad a line, as Fortran leaves after a title, are harmless; any others mean binary or
/// lost data.
fn is_text_line(line: &str) -> bool {
    if !line.contains('\0') {
        return true;
    }
    let unpadded = line.trim_end_matches(['\0', ' ']);
    line.len() <= MAX_PADDED_LINE && !unpadded.contains('\0')
}

/// Unifies the line endings, and removes padding and the byte-order marks that joined files keep.
fn normalise(text: &str) -> String {
    if !text.contains(['\r', BYTE_ORDER_MARK, '\0']) {
        return text.to_owned();
    }
    text.replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace([BYTE_ORDER_MARK, '\0'], "")
}
