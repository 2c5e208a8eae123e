//! Opening and reading a user's file, with errors that say what to do.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, Result};
use crate::limits;

/// The largest file that is read whole, in GiB, for messages.
pub const FILE_LIMIT_GIB: u64 = limits::FILE_BYTES >> 30;

/// Opens a file for reading.
pub fn open(path: &Path) -> Result<File> {
    if path.is_dir() {
        return Err(Error::in_file(path, "this is a folder; name a file in it"));
    }
    File::open(path).map_err(|cause| cannot_read(path, &cause))
}

/// Reads a whole file that is within the size limit.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = open(path)?;
    if let Ok(metadata) = file.metadata() {
        check_length(path, metadata.len())?;
    }

    // A pipe has no length, so the limit also applies while reading.
    let mut bytes = Vec::new();
    file.take(limits::FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| cannot_read(path, &cause))?;
    check_length(path, bytes.len() as u64)?;
    Ok(bytes)
}

fn check_length(path: &Path, bytes: u64) -> Result<()> {
    if bytes > limits::FILE_BYTES {
        let message = format!(
            "the file is larger than the limit of {FILE_LIMIT_GIB} GiB; keep only what you need"
        );
        return Err(Error::in_file(path, message));
    }
    Ok(())
}

/// Returns the error for a file that the operating system cannot read.
pub fn cannot_read(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::NotFound => Error::in_file(path, "no such file; check its name and folder"),
        _ => Error::in_file(path, format!("cannot read the file: {cause}")),
    }
}
