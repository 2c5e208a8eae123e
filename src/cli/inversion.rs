//! `seabed invert`, `seabed posterior` and `seabed ensemble`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::destination::print;
use super::options::{Compute, out_folder};
use super::parse;
use crate::cluster::signals;
use crate::config::Case;
use crate::error::{Error, Result};
use crate::run::ensemble::{EnsembleJob, Part};
use crate::run::inversion::{invert, resample};
use crate::run::job::{CHECKPOINT_SECONDS, Existing, Job, OutputFolder};
use crate::run::{read_document, share_case, table};
use crate::store::Results;

#[derive(clap::Args)]
struct FolderOptions {
    /// Go on with the run in the folder, or start one if there is none
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace the run in the folder
    #[arg(long)]
    force: bool,
    /// Seconds between checkpoints
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    #[arg(default_value_t = CHECKPOINT_SECONDS)]
    checkpoint_every: f64,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = parse::number(text).filter(|seconds| (0.001..=1e9).contains(seconds));
    seconds.ok_or("give a number of seconds, 0.001 or more")
}

impl FolderOptions {
    /// Describes the folder `out`, where a run that is already there is by default `otherwise`.
    fn output<'a>(&self, out: &'a Path, otherwise: Existing) -> OutputFolder<'a> {
        let existing = if self.resume {
            Existing::Resume
        } else if self.force {
            Existing::Replace
        } else {
            otherwise
        };
        OutputFolder {
            checkpoint_interval: Duration::from_secs_f64(self.checkpoint_every),
            ..OutputFolder::new(out, existing)
        }
    }
}

#[derive(clap::Args)]
pub struct InvertArgs {
    /// The config file
    config: PathBuf,
    /// The folder for the results [default: results/<the config's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    folder: FolderOptions,
    #[command(flatten)]
    compute: Compute,
}

impl InvertArgs {
    /// Runs `seabed invert`.
    pub fn run(self) -> Result<()> {
        signals::listen()?;
        let out = out_folder(self.out, &self.config, "");
        self.compute.on_cluster(|cluster, console| {
            let case = share_case(cluster, || {
                Case::read(read_document(&self.config, &self.compute.set)?, None)
            })?;
            let output = self.folder.output(&out, Existing::Refuse);
            let job = Job::in_folder(cluster, console, output);
            let ending = invert(&job, &case)?;

            if let Some(summary) = &ending.summary {
                print(table::of_run(summary))?;
            }
            if ending.interrupted {
                return Err(job.stopped());
            }
            Ok(())
        })
    }
}

#[derive(clap::Args)]
pub struct PosteriorArgs {
    /// The folder of a finished run
    #[arg(value_name = "DIR")]
    run: PathBuf,
    /// Another folder for the new results [default: the run's own]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    compute: Compute,
}

impl PosteriorArgs {
    /// Runs `seabed posterior`.
    pub fn run(self) -> Result<()> {
        signals::listen()?;
        let own = Results::file(&self.run)
            .parent()
            .map(|folder| Path::new(".").join(folder))
            .unwrap_or_default();
        self.compute.on_cluster(|cluster, console| {
            let out = self.out.as_ref().unwrap_or(&own);
            if let Some(summary) = resample(cluster, console, &self.run, &self.compute.set, out)? {
                print(table::of_run(&summary))?;
            }
            Ok(())
        })
    }
}

#[derive(clap::Args)]
pub struct EnsembleArgs {
    /// The config file, with an `[ensemble]` table
    config: PathBuf,
    /// The folder for the results [default: results/<the config's name>-ensemble]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run only this task's share of the members, counted from 1, as in a job array
    #[arg(long, value_name = "N", requires = "tasks", value_parser = parse::at_least(1))]
    task: Option<u32>,
    /// The number of tasks that share the members
    #[arg(long, value_name = "N", requires = "task", value_parser = parse::at_least(1))]
    tasks: Option<u32>,
    /// Run nothing, and summarise the members that have finished
    #[arg(long, conflicts_with_all = ["task", "force"])]
    gather: bool,
    #[command(flatten)]
    folder: FolderOptions,
    #[command(flatten)]
    compute: Compute,
}

impl EnsembleArgs {
    fn part(&self) -> Result<Part> {
        match self.task.zip(self.tasks) {
            Some((number, count)) if number > count => {
                Err(Error::input(format!("--task must be from 1 to {count}")))
            }
            Some((number, count)) => Ok(Part::Task {
                number: number as usize,
                count: count as usize,
            }),
            None if self.gather => Ok(Part::Gather),
            None => Ok(Part::Whole),
        }
    }

    /// Runs `seabed ensemble`.
    pub fn run(self) -> Result<()> {
        let part = self.part()?;
        signals::listen()?;
        let out = out_folder(self.out, &self.config, "-ensemble");

        self.compute.on_cluster(|cluster, console| {
            let document = read_document(&self.config, &self.compute.set)?;
            let job = EnsembleJob {
                cluster,
                console,
                output: self.folder.output(&out, Existing::Resume),
            };
            let mut failed = 0;
            if let Some(ensemble) = job.run(document, part)? {
                print(table::of_ensemble(&ensemble))?;
                failed = ensemble.failed;
            }

            // Every rank leaves with rank zero's status.
            let failed = cluster.broadcast(cluster.is_root().then_some(failed));
            if failed > 0 {
                return Err(Error::failed(format!(
                    "{failed} of the members have no result; the others are summarised"
                )));
            }
            Ok(())
        })
    }
}
