//! `seabed invert`, `seabed posterior` and `seabed ensemble`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::options::{Compute, out_folder, print};
use crate::cluster::signals;
use crate::config::Case;
use crate::error::{Error, Result};
use crate::run::ensemble::EnsembleJob;
use crate::run::ensemble::Part;
use crate::run::inversion::{invert, resample};
use crate::run::job::{CHECKPOINT_SECONDS, Existing, Job, Output};
use crate::run::{read_document, share_case, table};
use crate::store::Results;

#[derive(clap::Args)]
struct Keeping {
    /// Go on with the run in the folder, or start one if there is none
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace the run in the folder
    #[arg(long)]
    force: bool,
    /// Seconds between checkpoints
    #[arg(long, value_name = "SECONDS", default_value_t = CHECKPOINT_SECONDS, value_parser = seconds)]
    checkpoint_every: f64,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds| (0.001..=1e9).contains(seconds))
        .ok_or("give a number of seconds, 0.001 or more")
}

impl Keeping {
    fn output<'a>(&self, out: &'a Path, otherwise: Existing) -> Output<'a> {
        let existing = match (self.resume, self.force) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Replace,
            _ => otherwise,
        };
        Output {
            checkpoint_interval: Duration::from_secs_f64(self.checkpoint_every),
            ..Output::new(out, existing)
        }
    }
}

#[derive(clap::Args)]
pub struct Invert {
    /// The config file
    config: PathBuf,
    /// The folder for the results [default: results/<the config's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    keeping: Keeping,
    #[command(flatten)]
    compute: Compute,
}

impl Invert {
    pub fn run(self) -> Result<()> {
        signals::listen()?;
        let out = out_folder(self.out, &self.config, "");
        self.compute.on_cluster(|cluster, console| {
            let case = share_case(cluster, || {
                Case::read(read_document(&self.config, &self.compute.set)?, None)
            })?;
            let output = self.keeping.output(&out, Existing::Refuse);
            let job = Job::in_folder(cluster, console, output);
            let ending = invert(&job, &case)?;
            ending
                .summary
                .iter()
                .try_for_each(|summary| print(table::of_run(summary)))?;
            if ending.interrupted {
                Err(job.stopped())
            } else {
                Ok(())
            }
        })
    }
}

#[derive(clap::Args)]
pub struct Posterior {
    /// The folder of a finished run
    #[arg(value_name = "DIR")]
    run: PathBuf,
    /// Another folder for the new results [default: the run's own]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    compute: Compute,
}

impl Posterior {
    pub fn run(self) -> Result<()> {
        signals::listen()?;
        let own = Results::file(&self.run)
            .parent()
            .map(|folder| Path::new(".").join(folder))
            .unwrap_or_default();
        self.compute.on_cluster(|cluster, console| {
            let out = self.out.as_ref().unwrap_or(&own);
            let summary = resample(cluster, console, &self.run, &self.compute.set, out)?;
            summary
                .iter()
                .try_for_each(|summary| print(table::of_run(summary)))
        })
    }
}

#[derive(clap::Args)]
pub struct Ensemble {
    /// The config file, with an `[ensemble]` table
    config: PathBuf,
    /// The folder for the results [default: results/<the config's name>-ensemble]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run only this task's share of the members, counted from 1, as in a job array
    #[arg(long, value_name = "N", requires = "tasks", value_parser = clap::value_parser!(u32).range(1..))]
    task: Option<u32>,
    /// The number of tasks that share the members
    #[arg(long, value_name = "N", requires = "task", value_parser = clap::value_parser!(u32).range(1..))]
    tasks: Option<u32>,
    /// Run nothing, and summarise the members that have finished
    #[arg(long, conflicts_with_all = ["task", "force"])]
    gather: bool,
    #[command(flatten)]
    keeping: Keeping,
    #[command(flatten)]
    compute: Compute,
}

impl Ensemble {
    pub fn run(self) -> Result<()> {
        let part = match self.task.zip(self.tasks) {
            Some((number, count)) if number > count => {
                return Err(Error::input(format!("--task must be from 1 to {count}")));
            }
            Some((number, count)) => Part::Task {
                number: number as usize,
                count: count as usize,
            },
            None if self.gather => Part::Gather,
            None => Part::Whole,
        };
        signals::listen()?;
        let out = out_folder(self.out, &self.config, "-ensemble");
        self.compute.on_cluster(|cluster, console| {
            let document = read_document(&self.config, &self.compute.set)?;
            let output = self.keeping.output(&out, Existing::Resume);
            let job = EnsembleJob {
                cluster,
                console,
                output,
            };
            let ensemble = job.run(document, part)?;
            ensemble
                .iter()
                .try_for_each(|ensemble| print(table::of_ensemble(ensemble)))?;
            match cluster.broadcast(
                cluster
                    .is_root()
                    .then(|| ensemble.map_or(0, |ensemble| ensemble.failed)),
            ) {
                0 => Ok(()),
                failed => Err(Error::failed(format!(
                    "{failed} of the members have no result; the others are summarised"
                ))),
            }
        })
    }
}
