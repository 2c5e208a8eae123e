//! Errors and warnings, as the user reads them.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

/// What went wrong, which decides the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The config, the data or the command line must change.
    Input,
    /// The work itself failed, for example on a full disk.
    Failed,
    /// A signal stopped the run at a checkpoint.
    Stopped,
}

/// An error whose message names the file, the place and the remedy.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The result of anything that can fail in `seabed`.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Input,
            message: message.into(),
        }
    }

    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Failed,
            message: message.into(),
        }
    }

    pub(crate) fn stopped(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Stopped,
            message: message.into(),
        }
    }

    /// Bad input somewhere in a file.
    pub(crate) fn in_file(path: &Path, message: impl fmt::Display) -> Self {
        Self::input(format!("{}: {message}", path.display()))
    }

    /// Bad input on one line of a file, counted from 1.
    pub(crate) fn at_line(path: &Path, line: usize, message: impl fmt::Display) -> Self {
        Self::input(format!("{}:{line}: {message}", path.display()))
    }

    pub(crate) fn cannot_write(path: &Path, cause: impl fmt::Display) -> Self {
        Self::failed(format!(
            "cannot write {}: {cause}; check the free space and the permissions there",
            path.display()
        ))
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn exit_status(&self) -> u8 {
        match self.kind {
            ErrorKind::Failed => 1,
            ErrorKind::Input => 2,
            ErrorKind::Stopped => 75,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Something that a user should act on, but that does not stop a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for the kind of warning, such as `at-bound`.
    pub code: String,
    /// What was seen and what to change.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.into(),
            message: message.into(),
        }
    }
}

/// A setting that cannot be used. The config reader adds the file and the line.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Invalid {
    /// The whole dotted path, such as `search.ga.population`.
    pub key: String,
    /// What is wrong with its value, and the remedy.
    pub message: String,
}

impl Invalid {
    pub fn new(key: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            message: message.into(),
        }
    }

    /// Fails with `message` unless the condition holds.
    pub fn unless(holds: bool, key: &str, message: &str) -> Result<(), Self> {
        if holds {
            Ok(())
        } else {
            Err(Self::new(key, message))
        }
    }
}
