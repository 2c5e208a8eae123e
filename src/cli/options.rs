//! The arguments that several commands share, and how a command that spreads over ranks starts and
//! ends.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::cluster::Cluster;
use crate::error::{Error, ErrorKind, Result};
use crate::run::console::{Console, say};

#[derive(clap::Args)]
pub struct Compute {
    /// Change a setting or a quantity, as in --set search.method=ssa or --set layer.1.cp.top=1550
    /// (repeatable)
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Threads for each rank [default: one for each of its cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// Show no progress and no notes, only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

impl Compute {
    /// Joins the other ranks, if a launcher started any, and does `work` on each.
    ///
    /// Bad input and a stop must reach every rank. Any other failure may be one rank's alone, and
    /// ends them all.
    pub fn on_cluster(&self, work: impl FnOnce(&Cluster, Console) -> Result<()>) -> Result<()> {
        let cluster = Cluster::join(self.threads.map(usize::from))?;
        let console = Console::new(cluster.is_root(), self.quiet);
        if cluster.ranks() == 1 {
            return work(&cluster, console);
        }
        let error = match catch_unwind(AssertUnwindSafe(|| work(&cluster, console))) {
            Ok(Ok(())) => {
                // A launcher may take a rank that leaves early for one that has failed.
                cluster.all_arrive(Duration::MAX);
                return Ok(());
            }
            Ok(Err(error)) => error,
            Err(_) => cluster.abort(1),
        };
        if cluster.is_root() {
            report(&error);
        }
        if error.kind() == ErrorKind::Failed || !cluster.all_arrive(Duration::from_secs(5)) {
            if !cluster.is_root() {
                // Rank zero may have met the same failure, and be about to say so.
                std::thread::sleep(Duration::from_secs(1));
                say(format_args!("error on rank {}: {error}", cluster.rank()));
            }
            cluster.abort(error.exit_status());
        }
        drop(cluster);
        std::process::exit(error.exit_status().into())
    }
}

pub fn report(error: &Error) {
    say(format_args!(
        "{}{error}",
        if error.kind() == ErrorKind::Stopped {
            ""
        } else {
            "error: "
        }
    ));
}

/// `results/<the config's stem><suffix>`, unless the user named a folder.
pub fn out_folder(out: Option<PathBuf>, config: &Path, suffix: &str) -> PathBuf {
    let mut name = config.file_stem().unwrap_or_default().to_owned();
    name.push(suffix);
    out.unwrap_or_else(|| Path::new("results").join(name))
}

/// Writes to stdout. A reader that has gone, as `head` does, is no failure.
pub fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout
        .write_all(text.as_ref())
        .and_then(|()| stdout.flush())
    {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::cannot_write(Path::new("stdout"), cause))
        }
        _ => Ok(()),
    }
}
