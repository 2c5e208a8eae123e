//! `seabed report`.

use std::path::PathBuf;

use crate::error::Result;
use crate::numerics::linear::use_one_thread;
use crate::run::console::Console;
use crate::run::report::rewrite;

#[derive(clap::Args)]
pub struct Args {
    /// The folder of a finished run or ensemble, or a run's results.h5
    #[arg(value_name = "DIR")]
    run: PathBuf,
    /// Another folder for the page and its figures [default: the run's own]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Change the title or a label, as in --set 'layer.1.cp.label=Sediment speed' (repeatable)
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Show no notes, only errors
    #[arg(long, short)]
    quiet: bool,
}

/// Runs `seabed report`.
pub fn run(args: Args) -> Result<()> {
    use_one_thread();
    let page = rewrite(&args.run, args.out.as_deref(), &args.set)?;
    Console::new(true, args.quiet).note(format_args!("wrote {}", page.display()));
    Ok(())
}
