//! The arguments that several commands share, and how a command starts and ends on many ranks.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::cluster::Cluster;
use crate::error::{Error, ErrorKind, Result};
use crate::run::console::{Console, say};

/// How long a rank that has met bad input waits for the others to have met it too.
const AGREEMENT_WAIT: Duration = Duration::from_secs(5);
/// How long a rank that has failed leaves rank zero to report the same failure.
const REPORT_WAIT: Duration = Duration::from_secs(1);

// A doc comment here would become the help of every command that has these arguments.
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

        match catch_unwind(AssertUnwindSafe(|| work(&cluster, console))) {
            Ok(Ok(())) => {
                // A launcher may take a rank that leaves early for one that has failed.
                cluster.all_arrive(Duration::MAX);
                Ok(())
            }
            Ok(Err(error)) => end_all_ranks(cluster, &error),
            Err(_panic) => cluster.abort(1),
        }
    }
}

/// Ends this process after an error: with the others if they all have it, or else by an abort.
fn end_all_ranks(cluster: Cluster, error: &Error) -> ! {
    if cluster.is_root() {
        show_error(error);
    }
    if error.kind() == ErrorKind::Failed || !cluster.all_arrive(AGREEMENT_WAIT) {
        if !cluster.is_root() {
            std::thread::sleep(REPORT_WAIT);
            say(format_args!("error on rank {}: {error}", cluster.rank()));
        }
        cluster.abort(error.exit_status());
    }

    // This finalises MPI, which `exit` would not.
    drop(cluster);
    std::process::exit(error.exit_status().into())
}

/// Shows an error on stderr. A stop that was asked for is not called one.
pub fn show_error(error: &Error) {
    match error.kind() {
        ErrorKind::Stopped => say(error),
        _ => say(format_args!("error: {error}")),
    }
}

/// Returns `results/<the config's stem><suffix>`, unless the user named a folder.
pub fn out_folder(out: Option<PathBuf>, config: &Path, suffix: &str) -> PathBuf {
    let mut name = config.file_stem().unwrap_or_default().to_owned();
    name.push(suffix);
    out.unwrap_or_else(|| Path::new("results").join(name))
}
