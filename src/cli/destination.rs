//! Where a command's text goes: stdout, or a file that appears whole or not at all.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::store::write_stream;

/// The file that `--out` names, or else stdout.
pub struct Destination<'a> {
    path: Option<&'a Path>,
}

fn is_same_file(path: &Path, other: &Path) -> bool {
    match (path.canonicalize(), other.canonicalize()) {
        (Ok(path), Ok(other)) => path == other,
        _ => false,
    }
}

impl<'a> Destination<'a> {
    /// Takes `path`, unless it is one of the command's `inputs`.
    pub fn new(path: Option<&'a Path>, inputs: &[PathBuf]) -> Result<Self> {
        if let Some(path) = path
            && let Some(input) = inputs.iter().find(|input| is_same_file(input, path))
        {
            let message = "--out would overwrite this input; choose another name";
            return Err(Error::in_file(input, message));
        }
        Ok(Self { path })
    }

    /// Returns what messages call it.
    pub fn name(&self) -> &'a Path {
        self.path.unwrap_or(Path::new("stdout"))
    }

    /// Has `fill` write it.
    pub fn write_with(&self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        match self.path {
            Some(path) => write_stream(path, fill),
            None => fill(&mut io::stdout().lock()),
        }
    }

    /// Writes it whole.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        self.write_with(|out| {
            out.write_all(bytes)
                .map_err(|cause| Error::cannot_write(self.name(), cause))
        })
    }
}

/// Writes to stdout. A reader that has gone, as `head` does, is no failure.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(text.as_ref());
    match written.and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::cannot_write(Path::new("stdout"), cause))
        }
        _ => Ok(()),
    }
}
