//! `seabed predict`.

use std::path::PathBuf;

use super::options::{Compute, print};
use crate::error::Result;
use crate::run::even_values;
use crate::run::predict::{Request, predict};
use crate::run::table;
use crate::store::Results;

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
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(20..))]
    draws: u32,
    /// The folder for predict.csv, the report and its figures [default: DIR/predict]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    compute: Compute,
}

#[derive(Clone)]
struct List(Vec<f64>);

fn number(text: &str) -> Option<f64> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
}

fn source_depth(text: &str) -> Result<f64, &'static str> {
    number(text)
        .filter(|&depth| depth > 0.0)
        .ok_or("give a depth above zero, in metres")
}

fn list(text: &str) -> Result<List, String> {
    let values = match text.split(':').collect::<Vec<_>>()[..] {
        [numbers] => numbers
            .trim()
            .trim_start_matches('[')
            .trim_end_matches(']')
            .split(',')
            .map(number)
            .collect(),
        [first, last, count] => {
            let count = count
                .trim()
                .parse()
                .ok()
                .filter(|count| (2..=MAX_VALUES).contains(count));
            number(first)
                .zip(number(last))
                .zip(count)
                .map(|(ends, count)| even_values(ends.into(), count, false))
        }
        _ => None,
    };
    values.map(List).ok_or_else(|| {
        format!(
            "write numbers as in 50,100,200, or FIRST:LAST:COUNT with a count of 2 to {MAX_VALUES}"
        )
    })
}

pub fn run(args: Args) -> Result<()> {
    let joined = |lists: Vec<List>| {
        (!lists.is_empty()).then(|| lists.into_iter().flat_map(|List(values)| values).collect())
    };
    let out = args
        .out
        .unwrap_or_else(|| Results::file(&args.run).with_file_name("predict"));
    let request = Request {
        run: &args.run,
        sets: &args.compute.set,
        frequencies: joined(args.frequencies),
        ranges: joined(args.ranges),
        depths: joined(args.depths),
        source_depth: args.source_depth,
        draws: args.draws as usize,
        out: &out,
    };
    args.compute.on_cluster(|cluster, console| {
        predict(&request, cluster, console)?
            .iter()
            .try_for_each(|prediction| {
                let (headings, rows) = prediction.table();
                print(table::align(&headings, rows))
            })
    })
}
