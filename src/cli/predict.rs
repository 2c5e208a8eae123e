//! `seabed predict`.

use std::path::PathBuf;

use super::destination::print;
use super::options::Compute;
use super::parse;
use crate::error::Result;
use crate::run::even_values;
use crate::run::predict::{PredictRequest, predict};
use crate::run::table;
use crate::store::Results;

/// The most values of one list.
const MAX_VALUES: usize = 1_000_000;

#[derive(clap::Args)]
#[command(
    after_help = "A LIST is numbers with commas between them, as in 50,100,200, or \
                  FIRST:LAST:COUNT."
)]
pub struct Args {
    /// The folder of a finished run that has a posterior
    #[arg(value_name = "DIR")]
    run: PathBuf,
    /// Hz [default: the run's; of more than four, the first, the middle and the last]
    #[arg(long, alias = "frequency", value_name = "LIST", value_parser = list)]
    frequencies: Vec<List>,
    /// Metres from the source [default: about 250, as far as the run's array]
    #[arg(long, alias = "range", value_name = "LIST", value_parser = list)]
    ranges: Vec<List>,
    /// Metres below the surface [default: about 50, down the water]
    #[arg(long, alias = "depth", value_name = "LIST", value_parser = list)]
    depths: Vec<List>,
    /// Metres below the surface [default: the run's, with its uncertainty]
    #[arg(long, value_name = "DEPTH", value_parser = source_depth)]
    source_depth: Option<f64>,
    /// How many of the posterior's draws to use
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = parse::at_least(20))]
    draws: u32,
    /// The folder for predict.csv, the report and its figures [default: DIR/predict]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    compute: Compute,
}

/// The numbers of one argument.
#[derive(Clone)]
struct List(Vec<f64>);

fn source_depth(text: &str) -> Result<f64, &'static str> {
    let depth = parse::number(text).filter(|&depth| depth > 0.0);
    depth.ok_or("give a depth above zero, in metres")
}

fn list_values(text: &str) -> Option<Vec<f64>> {
    let parts: Vec<&str> = text.split(':').collect();
    match parts[..] {
        [numbers] => {
            let numbers = numbers.trim().trim_start_matches('[').trim_end_matches(']');
            numbers.split(',').map(parse::number).collect()
        }
        [first, last, count] => {
            let ends = [parse::number(first)?, parse::number(last)?];
            let count = parse::count(count, 2..=MAX_VALUES)?;
            Some(even_values(ends, count, false))
        }
        _ => None,
    }
}

fn list(text: &str) -> Result<List, String> {
    list_values(text).map(List).ok_or_else(|| {
        format!(
            "write numbers as in 50,100,200, or FIRST:LAST:COUNT with a count of 2 to {MAX_VALUES}"
        )
    })
}

/// Returns the numbers of an option that may be repeated, if it is given at all.
fn joined(lists: Vec<List>) -> Option<Vec<f64>> {
    if lists.is_empty() {
        return None;
    }
    Some(lists.into_iter().flat_map(|List(values)| values).collect())
}

/// Runs `seabed predict`.
pub fn run(args: Args) -> Result<()> {
    let beside_results = Results::file(&args.run).with_file_name("predict");
    let request = PredictRequest {
        run: &args.run,
        sets: &args.compute.set,
        frequencies: joined(args.frequencies),
        ranges: joined(args.ranges),
        depths: joined(args.depths),
        source_depth: args.source_depth,
        draws: args.draws as usize,
        out: &args.out.unwrap_or(beside_results),
    };

    args.compute.on_cluster(|cluster, console| {
        if let Some(prediction) = predict(&request, cluster, console)? {
            let (headings, rows) = prediction.table();
            print(table::align(&headings, rows))?;
        }
        Ok(())
    })
}
