//! Where a command's result goes: stdout, or a file that appears whole or not at all.

use std::fs::{self, File};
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
            && let Some(input) = inputs.iter().find(|input| input.canonicalize().is_ok_and(|input| input == existing))
        {
            return Err(Error::in_file(input, "--out would overwrite this input; choose another name"));
        }
        Ok(Self { path })
    }

    pub fn name(&self) -> &'a Path {
        self.path.unwrap_or(Path::new("stdout"))
    }

    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let Some(path) = self.path else { return fill(&mut io::stdout().lock()) };
        let failed = |cause: io::Error| Error::cannot_write(path, cause);
        // A pipe or a device must be written to, not replaced.
        if path.exists() && !path.is_file() {
            return fill(&mut File::create(path).map_err(failed)?);
        }
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let mut partial = target.clone().into_os_string();
        partial.push(format!(".{}.partial", std::process::id()));
        let mut file = File::create(&partial).map_err(failed)?;
        let written =
            fill(&mut file).and_then(|()| file.sync_all().and_then(|()| fs::rename(&partial, &target)).map_err(failed));
        if written.is_err() {
            // The first error is the one to report.
            let _ = fs::remove_file(&partial);
        }
        written
    }
}
