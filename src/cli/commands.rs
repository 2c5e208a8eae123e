//! The list of commands, and the program's entry.

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use super::destination::print;
use super::options::show_error;
use super::{configs, import, inversion, predict, report, scan, spectra};
use crate::error::Result;
use crate::numerics::linear::end_idle_threads;

/// Estimates the seabed and the source's position from hydrophone data, with checked error bars.
#[derive(Parser)]
#[command(
    name = "seabed",
    version,
    after_help = "Start with: seabed init > case.toml && seabed invert case.toml"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print a commented starter config, or a built-in example
    Init(configs::InitArgs),
    /// Validate a config and its data, and estimate what a run will cost
    Check(configs::CheckArgs),
    /// Work out the field at the unknowns' values, as a data file
    Forward(configs::ForwardArgs),
    /// Search for the best model, sample the posterior, and write the results and a report
    Invert(inversion::InvertArgs),
    /// Work out a finished run's posterior again, with other settings
    Posterior(inversion::PosteriorArgs),
    /// Write the report and the figures of a finished run or ensemble again
    Report(report::Args),
    /// Work out the misfit along one unknown or over two: sensitivity curves and ambiguity surfaces
    Scan(scan::Args),
    /// Predict transmission loss, with a credible band, from a finished run's posterior
    Predict(predict::Args),
    /// Run many inversions, and summarise them together
    Ensemble(inversion::EnsembleArgs),
    /// Turn hydrophone time series into a data file
    Spectra(spectra::Args),
    /// Print the config that is equivalent to a SAGA or KRAKEN case
    Import(import::Args),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "seabed", &mut script);
    print(script)
}

/// Runs the command that this process's arguments name. This is the whole `seabed` program.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     seabed::main()
/// }
/// ```
pub fn main() -> ExitCode {
    end_idle_threads();
    let outcome = match Arguments::parse().command {
        Command::Init(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Forward(command) => command.run(),
        Command::Invert(command) => command.run(),
        Command::Posterior(command) => command.run(),
        Command::Ensemble(command) => command.run(),
        Command::Report(args) => report::run(args),
        Command::Scan(args) => scan::run(args),
        Command::Predict(args) => predict::run(args),
        Command::Spectra(args) => spectra::run(args),
        Command::Import(args) => import::run(args),
        Command::Completions { shell } => completions(shell),
    };

    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            show_error(&error);
            error.exit_status().into()
        }
    }
}
