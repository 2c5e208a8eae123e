//! A folder that one run at a time may write.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::files::{JOURNAL, MODEL_LOG, PREVIOUS_STATE, REPORT, RESULTS, STATE, SUMMARY, remove};
use crate::error::{Error, Result};

/// The ranks of a job that has just been killed take a moment to go, so a lock is tried this often.
const LOCK_ATTEMPTS: usize = 10;
const LOCK_PAUSE: Duration = Duration::from_millis(50);

/// A locked folder.
pub struct Folder {
    pub path: PathBuf,
    /// The system releases it however the process ends.
    _lock: File,
}

/// Takes the lock, and returns false if another process keeps it.
///
/// A file system that has no locks is let be.
fn acquire(lock: &File) -> bool {
    for _ in 0..LOCK_ATTEMPTS {
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => std::thread::sleep(LOCK_PAUSE),
            _ => return true,
        }
    }
    false
}

impl Folder {
    /// Makes the folder if need be, locks it, and proves that it can be written.
    pub fn lock(path: &Path) -> Result<Self> {
        let unwritable = |cause: io::Error| {
            let message = format!("cannot write this folder: {cause}; choose another with --out");
            Error::in_file(path, message)
        };
        fs::create_dir_all(path).map_err(unwritable)?;

        let lock = File::options()
            .create(true)
            .append(true)
            .open(path.join(".lock"))
            .map_err(unwritable)?;
        if !acquire(&lock) {
            let message =
                "another run is writing this folder; wait for it, or choose another with --out";
            return Err(Error::in_file(path, message));
        }

        let probe = path.join(".probe");
        File::create(&probe).map_err(unwritable)?;
        fs::remove_file(&probe).map_err(unwritable)?;
        Ok(Self {
            path: path.into(),
            _lock: lock,
        })
    }

    fn has(&self, name: &str) -> bool {
        self.path.join(name).exists()
    }

    /// Returns whether it holds a search's checkpoint.
    pub fn holds_checkpoint(&self) -> bool {
        self.has(STATE) || self.has(PREVIOUS_STATE)
    }

    /// Returns whether it holds a run, finished or not.
    pub fn holds_run(&self) -> bool {
        self.has(SUMMARY) || self.has(RESULTS) || self.holds_checkpoint()
    }

    /// Removes what a run writes, and nothing else.
    pub fn clear(&self) -> Result<()> {
        // A file goes before those that it vouches for, in case this is cut short.
        let results = [SUMMARY, RESULTS, REPORT];
        let checkpoint = [PREVIOUS_STATE, STATE, MODEL_LOG, JOURNAL];
        for name in results.into_iter().chain(checkpoint) {
            remove(&self.path.join(name))?;
        }
        Ok(())
    }
}
