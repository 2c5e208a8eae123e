//! `seabed import`: another program's case as a config.

use std::path::PathBuf;

use super::destination::Destination;
use crate::error::Result;
use crate::import::{self, SagaVariant};

/// The extensions of the files beside a case that belong to it.
const EXTENSIONS: [&str; 5] = ["dat", "in", "eof", "env", "flp"];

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
        variant: Option<SagaVariant>,
    },
    /// A KRAKEN environment, with the geometry of FILE.flp if that is beside it
    Kraken {
        #[arg(value_name = "FILE.env")]
        file: PathBuf,
    },
}

/// Runs `seabed import`.
pub fn run(args: Args) -> Result<()> {
    let out = args.out.as_deref();
    let (file, imported) = match &args.program {
        Program::Saga { file, variant } => (file, import::saga(file, *variant, out)?),
        Program::Kraken { file } => (file, import::kraken(file)?),
    };

    let inputs = EXTENSIONS.map(|extension| file.with_extension(extension));
    Destination::new(out, &inputs)?.write(imported.config.as_bytes())?;

    for note in &imported.notes {
        eprintln!("note: {note}");
    }
    for warning in &imported.warnings {
        eprintln!("warning: {}", warning.message);
    }
    Ok(())
}
