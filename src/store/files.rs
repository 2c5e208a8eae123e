//! The names of a run's files, and writing that leaves a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// The answer in brief.
pub const SUMMARY: &str = "summary.json";
/// Every model and draw.
pub const RESULTS: &str = "results.h5";
/// The page of figures.
pub const REPORT: &str = "report.html";
/// The latest state of the search.
pub const STATE: &str = "checkpoint/state.bin";
/// The state before that, in case the latest is damaged.
pub const PREVIOUS_STATE: &str = "checkpoint/state.previous.bin";
/// The models that the search has evaluated.
pub const MODEL_LOG: &str = "checkpoint/models.bin";
/// The finished rounds of the posterior.
pub const JOURNAL: &str = "checkpoint/posterior.bin";

/// Makes the folder in which `file` is to lie.
pub fn create_parent(file: &Path) -> io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)
}

/// Removes a file, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
            Err(Error::cannot_write(path, cause))
        }
        _ => Ok(()),
    }
}

/// Has `write` fill a file beside `path`, which takes its place once it is safely on disk.
pub fn replace(path: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let mut partial = path.as_os_str().to_owned();
    partial.push(".partial");
    let partial = Path::new(&partial);
    let settle = || {
        File::open(partial)?.sync_all()?;
        fs::rename(partial, path)
    };

    let written = write(partial);
    let outcome = written.and_then(|()| settle().map_err(|cause| Error::cannot_write(path, cause)));
    if outcome.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(partial);
    }
    outcome
}

/// Has `fill` write a file, which appears whole or not at all.
pub fn write_stream(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let write = |file: &Path| {
        let mut file = File::create(file).map_err(|cause| Error::cannot_write(path, cause))?;
        fill(&mut file)
    };
    // A device, a pipe or a link is written through: renaming over it would replace it.
    if fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
        write(path)
    } else {
        replace(path, write)
    }
}

/// Writes a file, which appears whole or not at all.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    write_stream(path, |file| {
        file.write_all(bytes)
            .map_err(|cause| Error::cannot_write(path, cause))
    })
}
