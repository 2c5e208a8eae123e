//! The posterior's finished rounds, in a file that only grows.
//!
//! Each record is its length and its CRC-32, as little-endian `u32`, and then its bytes. The first
//! names the version of `seabed` and the run: rounds are replayed only by the code that made them,
//! and any other starts its posterior anew.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use crate::error::{Error, Result};

pub struct JournalFile {
    path: PathBuf,
    file: File,
    /// Where the last whole record ends.
    end: u64,
}

impl JournalFile {
    /// Opens the journal of the run that `key` describes; that of another run is emptied.
    pub fn open(path: PathBuf, key: &str) -> Result<Self> {
        let open = || {
            path.parent().map(fs::create_dir_all).transpose()?;
            File::options()
                .create(true)
                .read(true)
                .write(true)
                .truncate(false)
                .open(&path)
        };
        let file = open().map_err(|cause| Error::cannot_write(&path, cause))?;
        let mut journal = Self { path, file, end: 0 };
        let heading =
            format!("seabed journal 1, {}, {key}", env!("CARGO_PKG_VERSION")).into_bytes();
        if journal.next().as_ref() != Some(&heading) {
            journal.end = 0;
            journal.append(&heading)?;
        }
        Ok(journal)
    }

    /// The next record, unless the file ends or a kill has torn it.
    pub fn next(&mut self) -> Option<Vec<u8>> {
        let mut heading = [[0; 4]; 2];
        let mut bytes = Vec::new();
        self.file.read_exact(heading.as_flattened_mut()).ok()?;
        let [length, checksum] = heading.map(u32::from_le_bytes);
        (&self.file)
            .take(length.into())
            .read_to_end(&mut bytes)
            .ok()?;
        let whole =
            length > 0 && bytes.len() == length as usize && crc32fast::hash(&bytes) == checksum;
        self.end += if whole { 8 + u64::from(length) } else { 0 };
        whole.then_some(bytes)
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let mut write = || -> io::Result<u64> {
            let length = u32::try_from(bytes.len()).map_err(io::Error::other)?;
            self.file.set_len(self.end)?;
            self.file.seek(SeekFrom::End(0))?;
            self.file.write_all(
                [length, crc32fast::hash(bytes)]
                    .map(u32::to_le_bytes)
                    .as_flattened(),
            )?;
            self.file.write_all(bytes)?;
            self.file.stream_position()
        };
        self.end = write().map_err(|cause| Error::cannot_write(&self.path, cause))?;
        Ok(())
    }

    /// For when the results that it led to are written.
    pub fn discard(self) -> Result<()> {
        super::folder::remove(&self.path)
    }
}
