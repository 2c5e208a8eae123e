//! `seabed init`, `seabed check` and `seabed forward`.

use std::path::PathBuf;

use super::options::{Compute, print};
use super::output::Output;
use crate::config::Case;
use crate::document::suggest;
use crate::error::{Error, Result};
use crate::run::{check, ensemble, forward, read_document, table};

/// Each file of `configs/`, by its stem.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

#[derive(clap::Args)]
pub struct Init {
    /// One of the built-in examples
    #[arg(default_value = "starter")]
    example: String,
    /// Name the examples
    #[arg(long)]
    list: bool,
}

impl Init {
    pub fn run(self) -> Result<()> {
        if self.list {
            let about = |text: &str| {
                text.lines()
                    .next()
                    .unwrap_or_default()
                    .trim_start_matches(['#', ' '])
                    .to_string()
            };
            let rows = table::align(
                &["", ""],
                EXAMPLES
                    .iter()
                    .map(|(name, text)| vec![name.to_string(), about(text)]),
            );
            return print(rows.trim_start());
        }
        let wanted = self.example.trim_end_matches(".toml");
        let (_, text) = EXAMPLES
            .iter()
            .find(|(name, _)| *name == wanted)
            .ok_or_else(|| {
                Error::input(format!(
                    "there is no example `{wanted}`; {}",
                    suggest(wanted, EXAMPLES.iter().map(|(name, _)| *name))
                ))
            })?;
        print(text)
    }
}

#[derive(clap::Args)]
pub struct Check {
    /// The config file
    config: PathBuf,
    #[command(flatten)]
    compute: Compute,
}

impl Check {
    pub fn run(self) -> Result<()> {
        self.compute.on_cluster(|cluster, console| {
            let workers = cluster.workers();
            cluster.on_root(|| {
                let case =
                    ensemble::representative(read_document(&self.config, &self.compute.set)?)?;
                let (description, warnings) =
                    check::check(&case, workers).inspect_err(|_| console.warn(&case.warnings))?;
                print(description).map(|()| console.warn(&warnings))
            })
        })
    }
}

#[derive(clap::Args)]
pub struct Forward {
    /// The config file
    config: PathBuf,
    /// The CSV file to write [default: stdout]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Add noise, at this ratio of signal to noise on each phone
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = decibels)]
    snr_db: Option<f64>,
    /// Snapshots, each with its own noise
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    snapshot_count: u32,
    #[command(flatten)]
    compute: Compute,
}

fn decibels(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|ratio: &f64| ratio.abs() <= 300.0)
        .ok_or("give a number of decibels from -300 to 300")
}

impl Forward {
    pub fn run(self) -> Result<()> {
        self.compute.on_cluster(|cluster, console| {
            cluster.on_root(|| {
                let case = Case::read_for_field(read_document(&self.config, &self.compute.set)?)?;
                console.warn(&case.warnings);
                let text = forward::csv(&case, self.snr_db, self.snapshot_count as usize)?;
                let Some(out) = &self.out else {
                    return print(text);
                };
                let output = Output::new(Some(out), std::slice::from_ref(&self.config))?;
                output.write(|file| {
                    file.write_all(&text)
                        .map_err(|cause| Error::cannot_write(out, cause))
                })
            })
        })
    }
}
