//! How the library runs an inversion: its threads, folder, observer and cancellation.

use std::path::PathBuf;

use super::inversion::Inversion;
use crate::cluster::{Cancellation, Cluster};
use crate::config::Case;
use crate::error::Result;
use crate::run::console::Console;
use crate::run::inversion::invert;
use crate::run::job::{Existing, Job, OutputFolder, Progress, ProgressObserver};
use crate::store::Results;

/// The surroundings of an inversion, for [`Config::invert_in`](crate::Config::invert_in).
///
/// By default a run is made in memory, silently, on all of this process's cores. It installs no
/// signal handler and does not start MPI.
///
/// ```
/// use seabed::{Config, Session};
///
/// let config = Config::parse(seabed::unstable::PEKERIS)?;
/// let found = config.invert_in(&Session::new())?;
/// assert!(found.misfit < 0.02);
/// # Ok::<(), seabed::Error>(())
/// ```
#[derive(Default)]
pub struct Session<'a> {
    threads: Option<usize>,
    folder: Option<PathBuf>,
    observer: Option<Box<ProgressObserver<'a>>>,
    cancellation: Cancellation,
}

impl<'a> Session<'a> {
    /// Makes the default session.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of threads, which is at least one.
    ///
    /// The results depend only on the number of islands. Unless `search.islands` says otherwise,
    /// that is eight, or one for each thread if those are more.
    ///
    /// ```
    /// # use seabed::{Config, Session};
    /// let config = Config::parse(seabed::unstable::PEKERIS)?;
    /// let on_one = config.invert_in(&Session::new().threads(1))?;
    /// let on_two = config.invert_in(&Session::new().threads(2))?;
    /// assert_eq!(on_one.draws, on_two.draws);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads.max(1));
        self
    }

    /// Keeps checkpoints, results and the report in a folder, and goes on with a run that is there.
    ///
    /// ```
    /// # use seabed::{Config, Session};
    /// let folder = tempfile::tempdir()?;
    /// let config = Config::parse(seabed::unstable::PEKERIS)?;
    /// let found = config.invert_in(&Session::new().folder(folder.path()))?;
    ///
    /// let written = std::fs::read_to_string(folder.path().join("summary.json"))?;
    /// assert_eq!(written, found.summary_json);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn folder(mut self, path: impl Into<PathBuf>) -> Self {
        self.folder = Some(path.into());
        self
    }

    /// Has `observer` told of the run's progress. The run waits for it, so it should be quick.
    ///
    /// ```
    /// # use seabed::{Config, Session};
    /// let stages = std::sync::Mutex::new(Vec::new());
    /// let session = Session::new().on_progress(|progress| {
    ///     stages.lock().unwrap().push(progress.stage.to_owned());
    /// });
    /// Config::parse(seabed::unstable::PEKERIS)?.invert_in(&session)?;
    /// assert_eq!(stages.lock().unwrap()[0], "search");
    /// # Ok::<(), seabed::Error>(())
    /// ```
    #[must_use]
    pub fn on_progress(mut self, observer: impl Fn(&Progress) + Send + Sync + 'a) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// Lets `cancellation` stop the run, which then fails with
    /// [`ErrorKind::Stopped`](crate::ErrorKind::Stopped). A run in a folder can go on later.
    ///
    /// ```
    /// # use seabed::{Cancellation, Config, ErrorKind, Session};
    /// let cancellation = Cancellation::new();
    /// let session = Session::new()
    ///     .cancellation(cancellation.clone())
    ///     .on_progress(|_| cancellation.cancel());
    /// let outcome = Config::parse(seabed::unstable::PEKERIS)?.invert_in(&session);
    /// assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Stopped);
    /// # Ok::<(), seabed::Error>(())
    /// ```
    #[must_use]
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.cancellation = cancellation;
        self
    }

    pub(super) fn invert(&self, case: &Case) -> Result<Inversion> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let cluster = Cluster::alone(self.threads.unwrap_or_else(cores))?
            .with_cancellation(self.cancellation.clone());
        let folder = self.folder.as_deref();
        let job = Job {
            cluster: &cluster,
            console: Console::SILENT,
            observer: self.observer.as_deref(),
            output: folder.map(|path| OutputFolder::new(path, Existing::Resume)),
        };

        let ending = invert(&job, case)?;
        let summary = match ending.summary {
            Some(summary) if !ending.interrupted => summary,
            _ => return Err(job.stopped()),
        };

        // A run that had already finished has its draws only in its folder.
        let mut posterior = ending.posterior;
        if let Some(folder) = folder
            && posterior.is_none()
            && summary.posterior.is_some()
        {
            posterior = Results::read(folder)?.posterior;
        }
        Ok(Inversion::new(summary, posterior))
    }
}
