//! Errors and warnings, as the user reads them.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

/// What went wrong, which decides the exit status.
///
/// ```
/// let error = seabed::Config::read("no-such-file.toml").err().unwrap();
/// assert_eq!(error.kind(), seabed::ErrorKind::Input);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The config, the data or the command line must change.
    Input,
    /// The work itself failed, for example on a full disk.
    Failed,
    /// A signal or a cancellation stopped the run, at a checkpoint if it has a folder.
    Stopped,
}

/// An error whose message names the file, the place and the remedy.
///
/// ```
/// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
///     .set("water.dept", "90")?;
/// let message = config.environment().unwrap_err().to_string();
/// assert!(message.contains("did you mean `depth`"));
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The result of anything that can fail in `seabed`.
///
/// ```
/// fn water_depth(config: &str) -> seabed::Result<f64> {
///     let environment = seabed::Config::parse(config)?.environment()?;
///     Ok(environment.waveguide.water().thickness)
/// }
///
/// assert_eq!(water_depth(seabed::unstable::PEKERIS).unwrap(), 100.0);
/// assert!(water_depth("").is_err());
/// ```
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Makes an error of the kind [`ErrorKind::Input`].
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Input,
            message: message.into(),
        }
    }

    /// Makes an error of the kind [`ErrorKind::Failed`].
    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Failed,
            message: message.into(),
        }
    }

    /// Makes an error of the kind [`ErrorKind::Stopped`].
    pub(crate) fn stopped(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Stopped,
            message: message.into(),
        }
    }

    /// Reports bad input somewhere in a file.
    pub(crate) fn in_file(path: &Path, message: impl fmt::Display) -> Self {
        Self::input(format!("{}: {message}", path.display()))
    }

    /// Reports bad input on one line of a file, counted from 1.
    pub(crate) fn at_line(path: &Path, line: usize, message: impl fmt::Display) -> Self {
        Self::input(format!("{}:{line}: {message}", path.display()))
    }

    /// Reports a file that could not be written.
    pub(crate) fn cannot_write(path: &Path, cause: impl fmt::Display) -> Self {
        Self::failed(format!(
            "cannot write {}: {cause}; check the free space and the permissions there",
            path.display()
        ))
    }

    /// Returns the kind of thing that went wrong.
    ///
    /// ```
    /// let error = seabed::Config::parse("water.depth = 100 m").err().unwrap();
    /// assert_eq!(error.kind(), seabed::ErrorKind::Input);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Returns the program's exit status. That of a stopped run is `EX_TEMPFAIL` of `sysexits.h`,
    /// on which a job script requeues itself.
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
///
/// ```
/// // The data come from a faster basement than the bounds allow.
/// let config = seabed::Config::parse(seabed::unstable::PEKERIS)?
///     .set("basement.cp", "{ min = 1650, max = 1700 }")?
///     .set("data.synthetic", "{ truth = { basement = { cp = 1705 } } }")?
///     .set("posterior.method", "none")?;
/// let found = config.invert_in(&seabed::Session::new())?;
/// assert!(found.warnings.iter().any(|warning| warning.code == "at-bound"));
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for the kind of warning, such as `at-bound`.
    pub code: String,
    /// What was seen and what to change.
    pub message: String,
}

impl Warning {
    /// Makes a warning with its stable code.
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
    /// Says what is wrong with the setting at `key`.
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
