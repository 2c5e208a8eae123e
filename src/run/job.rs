//! Where a run computes, whom it tells of its progress, and where it keeps its results.

use std::path::Path;
use std::time::Duration;

use super::console::Console;
use crate::cluster::Cluster;
use crate::error::Error;

/// The default time between checkpoints, in seconds.
pub const CHECKPOINT_SECONDS: f64 = 10.0;

/// What to do with a folder that already holds a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    Refuse,
    Resume,
    Replace,
}

/// The folder of a run, and what is written there.
#[derive(Clone, Copy)]
pub struct OutputFolder<'a> {
    pub path: &'a Path,
    pub existing: Existing,
    pub checkpoint_interval: Duration,
    /// Whether there is a report. An ensemble's members do without.
    pub writes_report: bool,
}

impl<'a> OutputFolder<'a> {
    /// Describes a folder that gets checkpoints at the default interval, and a report.
    pub fn new(path: &'a Path, existing: Existing) -> Self {
        Self {
            path,
            existing,
            checkpoint_interval: Duration::from_secs_f64(CHECKPOINT_SECONDS),
            writes_report: true,
        }
    }
}

/// How far an inversion has come.
///
/// See [`Session::on_progress`](crate::Session::on_progress) for an example.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The name of the present stage: `search`, then `likelihoods` if a stored search is given
    /// other errors, and then those of the posterior's method.
    pub stage: &'a str,
    /// The share of that stage that is done, from 0 to 1.
    pub fraction: f64,
    /// The least misfit so far, during the search.
    pub best_misfit: Option<f64>,
    /// The number of models that the posterior has evaluated, once it has begun.
    pub posterior_evaluations: Option<u64>,
}

/// A function that is told of an inversion's progress.
pub type ProgressObserver<'a> = dyn Fn(&Progress) + Send + Sync + 'a;

/// The surroundings of one inversion.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The ranks and threads, and the switch that cancels their work.
    pub cluster: &'a Cluster,
    pub console: Console,
    pub observer: Option<&'a ProgressObserver<'a>>,
    /// The folder. Without one the run is made in memory, and writes nothing.
    pub output: Option<OutputFolder<'a>>,
}

impl<'a> Job<'a> {
    /// Makes a job that keeps its results in a folder, and has no observer.
    pub fn in_folder(cluster: &'a Cluster, console: Console, output: OutputFolder<'a>) -> Self {
        Self {
            cluster,
            console,
            observer: None,
            output: Some(output),
        }
    }

    /// Tells the observer, if there is one.
    pub fn notify(&self, progress: &Progress) {
        if let Some(observer) = self.observer {
            observer(progress);
        }
    }

    /// Returns the error of a run that was asked to stop.
    pub fn stopped(&self) -> Error {
        match self.output {
            Some(output) => Error::stopped(format!(
                "stopped at a checkpoint in {}; add --resume to the same command to go on",
                output.path.display()
            )),
            None => Error::stopped("the run was cancelled; give it a folder to keep its progress"),
        }
    }
}
