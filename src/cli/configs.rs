//! `seabed init`, `seabed check` and `seabed forward`.

use std::path::PathBuf;

use super::destination::Destination;
use super::destination::print;
use super::options::Compute;
use super::parse;
use crate::config::Case;
use crate::document::suggest;
use crate::error::{Error, Result};
use crate::run::{check, ensemble, forward, read_document, table};

/// Each file of `configs/`, by its stem.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(clap::Args)]
pub struct InitArgs {
    /// One of the built-in examples
    #[arg(default_value = "starter")]
    example: String,
    /// Name the examples
    #[arg(long)]
    list: bool,
}

/// Returns the table of the examples, each with the comment on its first line.
fn list_examples() -> String {
    let mut rows = Vec::new();
    for &(name, text) in EXAMPLES {
        let first_line = text.lines().next().unwrap_or_default();
        let about = first_line.trim_start_matches(['#', ' ']);
        rows.push(vec![name.into(), about.into()]);
    }
    table::align(&["", ""], rows).trim_start().into()
}

impl InitArgs {
    /// Runs `seabed init`.
    pub fn run(self) -> Result<()> {
        if self.list {
            return print(list_examples());
        }

        let wanted = self.example.trim_end_matches(".toml");
        let Some((_, text)) = EXAMPLES.iter().find(|(name, _)| *name == wanted) else {
            let advice = suggest(wanted, EXAMPLES.iter().map(|(name, _)| *name));
            return Err(Error::input(format!(
                "there is no example `{wanted}`; {advice}"
            )));
        };
        print(text)
    }
}

#[derive(clap::Args)]
pub struct CheckArgs {
    /// The config file
    config: PathBuf,
    #[command(flatten)]
    compute: Compute,
}

impl CheckArgs {
    /// Runs `seabed check`.
    pub fn run(self) -> Result<()> {
        self.compute.on_cluster(|cluster, console| {
            let workers = cluster.workers();
            cluster.on_root(|| {
                let document = read_document(&self.config, &self.compute.set)?;
                let case = ensemble::representative(document)?;

                // The config's warnings may explain why it is refused.
                let checked = check::check(&case, workers);
                let (description, warnings) =
                    checked.inspect_err(|_| console.warn(&case.warnings))?;
                print(description)?;
                console.warn(&warnings);
                Ok(())
            })
        })
    }
}

#[derive(clap::Args)]
pub struct ForwardArgs {
    /// The config file
    config: PathBuf,
    /// The CSV file to write [default: stdout]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Add noise, at this ratio of signal to noise on each phone
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = decibels)]
    snr_db: Option<f64>,
    /// Snapshots, each with its own noise
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = parse::at_least(1))]
    snapshot_count: u32,
    #[command(flatten)]
    compute: Compute,
}

fn decibels(text: &str) -> Result<f64, &'static str> {
    let ratio = parse::number(text).filter(|ratio| ratio.abs() <= 300.0);
    ratio.ok_or("give a number of decibels from -300 to 300")
}

impl ForwardArgs {
    /// Runs `seabed forward`.
    pub fn run(self) -> Result<()> {
        self.compute.on_cluster(|cluster, console| {
            cluster.on_root(|| {
                let document = read_document(&self.config, &self.compute.set)?;
                let case = Case::read_for_field(document)?;
                console.warn(&case.warnings);
                let text = forward::csv(&case, self.snr_db, self.snapshot_count as usize)?;

                let Some(out) = &self.out else {
                    return print(text);
                };
                let inputs = std::slice::from_ref(&self.config);
                Destination::new(Some(out), inputs)?.write(&text)
            })
        })
    }
}
