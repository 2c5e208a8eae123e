//! Where a command's result goes: stdout, or a file that appears whole or not at all.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

pub struct Output<'a> {
    path: Option<&'a Path>,
}

impl<'a> Output<'a> {
    /// Refuses a `path` that is one of the command's `inputs`.
    pub fn new(path: Option<&'a Path>, inputs: &[PathBuf]) -> Result<Self> {
        if let Some(existing) = path.and_then(|path| path.canonicalize().ok())
            && let Some(input) = inputs
                .iter()
                .find(|input| input.canonicalize().is_ok_and(|input| input == existing))
        {
            return Err(Error::in_file(
                input,
                "--out would overwrite this input; choose another name",
            ));
        }
        Ok(Self { path })
    }

    pub fn name(&self) -> &'a Path {
        self.path.unwrap_or(Path::new("stdout"))
    }

    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        match self.path {
            Some(path) => crate::store::write_stream(path, fill),
            None => fill(&mut io::stdout().lock()),
        }
    }
}
