//! `seabed import`: another program's case as a config.

use std::path::PathBuf;

use super::output::Output;
use crate::error::{Error, Result};
use crate::import::{self, Variant};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    program: Program,
    /// Write the config to this file instead of stdout
    #[arg(long, global = true, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(clap::Subcommand)]
enum Program {
    /// A SAGA case: FILE.dat, with FILE.in and FILE.eof beside it
    Saga {
        #[arg(value_name = "FILE.dat")]
        file: PathBuf,
        /// The forward model that the file is for [default: the only one that fits]
        #[arg(long, ignore_case = true)]
        variant: Option<Variant>,
    },
    /// A KRAKEN environment, with the geometry of FILE.flp if that is beside it
    Kraken {
        #[arg(value_name = "FILE.env")]
        file: PathBuf,
    },
}

pub fn run(args: Args) -> Result<()> {
    let out = args.out.as_deref();
    let (file, imported) = match &args.program {
        Program::Saga { file, variant } => (file, import::saga(file, *variant, out)?),
        Program::Kraken { file } => (file, import::kraken(file)?),
    };
    let output = Output::new(
        out,
        &["dat", "in", "eof", "env", "flp"].map(|extension| file.with_extension(extension)),
    )?;
    output.write(|out| {
        out.write_all(imported.config.as_bytes())
            .map_err(|cause| Error::cannot_write(output.name(), cause))
    })?;
    imported
        .notes
        .iter()
        .for_each(|note| eprintln!("note: {note}"));
    imported
        .warnings
        .iter()
        .for_each(|warning| eprintln!("warning: {}", warning.message));
    Ok(())
}
