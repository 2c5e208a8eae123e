//! A folder that one run at a time may write, and files that appear whole or not at all.

use std::borrow::Cow;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::{Error, Result};

pub const SUMMARY: &str = "summary.json";
pub const RESULTS: &str = "results.h5";
pub const REPORT: &str = "report.html";
pub(super) const CHECKPOINT: &str = "checkpoint";

pub struct Folder {
    pub path: PathBuf,
    /// The system releases it however the process ends.
    _lock: File,
}

impl Folder {
    /// Makes the folder if need be, and proves that it can be written.
    pub fn lock(path: &Path) -> Result<Self> {
        let unwritable = |cause: io::Error| {
            Error::in_file(
                path,
                format!("cannot write this folder: {cause}; choose another with --out"),
            )
        };
        fs::create_dir_all(path).map_err(unwritable)?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(path.join(".lock"))
            .map_err(unwritable)?;
        // The ranks of a job that has just been killed take a moment to go. A file system without
        // locks is let be.
        let is_held = |_| {
            matches!(lock.try_lock(), Err(TryLockError::WouldBlock))
                .then(|| std::thread::sleep(Duration::from_millis(50)))
        };
        if (0..10).all(|attempt| is_held(attempt).is_some()) {
            return Err(Error::in_file(
                path,
                "another run is writing this folder; wait for it, or choose another with --out",
            ));
        }
        let probe = path.join(".probe");
        File::create(&probe)
            .and_then(|_| fs::remove_file(&probe))
            .map_err(unwritable)?;
        Ok(Self {
            path: path.into(),
            _lock: lock,
        })
    }

    pub fn holds_run(&self) -> bool {
        [SUMMARY, RESULTS]
            .iter()
            .any(|name| self.path.join(name).exists())
            || super::Checkpoints::exist(self)
    }

    /// Removes what a run writes, and nothing else.
    pub fn clear(&self) -> Result<()> {
        [SUMMARY, RESULTS, REPORT]
            .into_iter()
            .try_for_each(|name| remove(&self.path.join(name)))?;
        super::Checkpoints::clear(self)
    }
}

pub(super) fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
            Err(Error::cannot_write(path, cause))
        }
        _ => Ok(()),
    }
}

/// Has `write` fill a file beside `path`, which takes its place once it is safely on disk.
pub(super) fn replace(path: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let mut partial = path.as_os_str().to_owned();
    partial.push(".partial");
    let partial = Path::new(&partial);
    let settle = || {
        File::open(partial)?
            .sync_all()
            .and_then(|()| fs::rename(partial, path))
    };
    write(partial)
        .and_then(|()| settle().map_err(|cause| Error::cannot_write(path, cause)))
        .inspect_err(|_| {
            // The first error is the one to report.
            let _ = fs::remove_file(partial);
        })
}

pub fn write_stream(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let write = |file: &Path| {
        fill(&mut File::create(file).map_err(|cause| Error::cannot_write(path, cause))?)
    };
    // A device, a pipe or a link is written through: renaming over it would replace it.
    if fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
        write(path)
    } else {
        replace(path, write)
    }
}

pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    write_stream(path, |file| {
        file.write_all(bytes)
            .map_err(|cause| Error::cannot_write(path, cause))
    })
}

/// A user's text as a CSV cell that a spreadsheet will not run as a formula.
pub fn text_cell(text: &str) -> Cow<'_, str> {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if is_formula {
        format!("'{text}").into()
    } else {
        text.into()
    }
}
