//! The posterior's finished rounds, in a file that only grows.
//!
//! Each record is its length and its CRC-32, as little-endian `u32`, and then its bytes. The first
//! names the version of `seabed` and the run: rounds are replayed only by the code that made them,
//! and any other starts its posterior anew.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::store::files::{JOURNAL, create_parent, remove};
use crate::store::folder::Folder;

/// The bytes of a record's length and checksum.
const HEADER_BYTES: u64 = 8;

/// An open journal, which is first read to its end and then appended to.
pub struct JournalFile {
    path: PathBuf,
    file: File,
    /// Where the last whole record ends.
    end: u64,
}

fn open_file(path: &Path) -> io::Result<File> {
    create_parent(path)?;
    File::options()
        .create(true)
        .read(true)
        .write(true)
        .truncate(false)
        .open(path)
}

impl JournalFile {
    /// Opens the journal of the run that `key` describes. That of another run is emptied.
    pub fn open(folder: &Folder, key: &str) -> Result<Self> {
        let path = folder.path.join(JOURNAL);
        let file = open_file(&path).map_err(|cause| Error::cannot_write(&path, cause))?;
        let mut journal = Self { path, file, end: 0 };

        let version = env!("CARGO_PKG_VERSION");
        let heading = format!("seabed journal 1, {version}, {key}").into_bytes();
        if journal.next_record().as_ref() != Some(&heading) {
            journal.end = 0;
            journal.append(&heading)?;
        }
        Ok(journal)
    }

    /// Reads the next record, unless the file ends or a kill has torn it.
    pub fn next_record(&mut self) -> Option<Vec<u8>> {
        let mut header = [[0; 4]; 2];
        self.file.read_exact(header.as_flattened_mut()).ok()?;
        let [length, checksum] = header.map(u32::from_le_bytes);
        let mut bytes = Vec::new();
        let mut body = (&self.file).take(length.into());
        body.read_to_end(&mut bytes).ok()?;

        if length == 0 || bytes.len() != length as usize || crc32fast::hash(&bytes) != checksum {
            return None;
        }
        self.end += HEADER_BYTES + u64::from(length);
        Some(bytes)
    }

    /// Appends a record, over anything torn that follows the last whole one.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let written = self.write_record(bytes);
        self.end = written.map_err(|cause| Error::cannot_write(&self.path, cause))?;
        Ok(())
    }

    /// Writes a record, and returns where it ends.
    fn write_record(&mut self, bytes: &[u8]) -> io::Result<u64> {
        let length = u32::try_from(bytes.len()).map_err(io::Error::other)?;
        let header = [length, crc32fast::hash(bytes)].map(u32::to_le_bytes);
        self.file.set_len(self.end)?;
        self.file.seek(SeekFrom::End(0))?;
        self.file.write_all(header.as_flattened())?;
        self.file.write_all(bytes)?;
        self.file.stream_position()
    }

    /// Removes the journal, once the results that it led to are written.
    pub fn discard(self) -> Result<()> {
        remove(&self.path)
    }
}
