//! `seabed scan`.

use std::path::PathBuf;

use toml::Value;

use super::destination::print;
use super::options::{Compute, out_folder};
use super::parse;
use crate::document::parse_value;
use crate::error::{Error, Result};
use crate::run::scan::{Compared, MAX_POINTS, ScanRequest, Vary, scan};
use crate::run::{read_document, table};

/// The most values of one `--compare`.
const MAX_COMPARED: usize = 16;

#[derive(clap::Args)]
pub struct Args {
    /// The config file; without data, models are compared with the nominal model's own field
    config: PathBuf,
    /// An unknown, or with a span any number of the config; two give a surface [default: each
    /// unknown in turn]
    #[arg(long, value_name = "NAME[=MIN:MAX[:POINTS]]", value_parser = vary)]
    vary: Vec<Vary>,
    /// Draw a curve along each --vary, however many there are, in place of a surface
    #[arg(long)]
    each: bool,
    /// Points along every axis, or along each in turn, as in 500,100 [default: the unknown's
    /// `points`, or 101]
    #[arg(long, value_name = "N[,N]", value_parser = point_counts)]
    points: Vec<Counts>,
    /// Scan round the best model of this run [default: round the unknowns' values]
    #[arg(long, value_name = "DIR")]
    from: Option<PathBuf>,
    /// Overlay the scans for several values of a key, as in 'source.frequencies=[50, 100]';
    /// several change together
    #[arg(long, value_name = "KEY=[...]", value_parser = compare)]
    compare: Vec<Compared>,
    /// The folder for scan.csv, the report and its figures [default: results/<the config's
    /// name>-scan]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    compute: Compute,
}

/// The numbers of one `--points`.
#[derive(Clone)]
struct Counts(Vec<usize>);

fn point_count(text: &str) -> Result<usize, String> {
    let count = parse::count(text, 2..=MAX_POINTS);
    count.ok_or_else(|| format!("give a whole number of points from 2 to {MAX_POINTS}"))
}

fn point_counts(text: &str) -> Result<Counts, String> {
    text.split([',', 'x'])
        .map(point_count)
        .collect::<Result<_, _>>()
        .map(Counts)
}

fn vary(text: &str) -> Result<Vary, String> {
    const FORM: &str = "write NAME, NAME=MIN:MAX or NAME=MIN:MAX:POINTS, with MIN below MAX";
    let Some((name, span)) = text.split_once('=') else {
        return Ok(Vary {
            name: text.trim().into(),
            span: None,
            points: None,
        });
    };

    let parts: Vec<&str> = span.split(':').collect();
    let ([min, max] | [min, max, _]) = parts[..] else {
        return Err(FORM.into());
    };
    let min = parse::number(min).ok_or(FORM)?;
    let max = parse::number(max).ok_or(FORM)?;
    if min >= max {
        return Err(FORM.into());
    }

    let points = parts.get(2).copied().map(point_count).transpose()?;
    Ok(Vary {
        name: name.trim().into(),
        span: Some([min, max]),
        points,
    })
}

fn compare(text: &str) -> Result<Compared, String> {
    let form = || format!("write KEY=[A, B, ...], with 1 to {MAX_COMPARED} values");
    let (key, values) = text.split_once('=').ok_or_else(form)?;
    match parse_value(values)? {
        Value::Array(values) if (1..=MAX_COMPARED).contains(&values.len()) => Ok(Compared {
            key: key.trim().into(),
            values,
        }),
        _ => Err(form()),
    }
}

/// Refuses options that do not go together.
fn check(args: &Args, points: &[usize]) -> Result<()> {
    let refuse = |message: &str| Err(Error::input(message));
    for (index, Vary { name, .. }) in args.vary.iter().enumerate() {
        if args.vary[..index].iter().any(|other| other.name == *name) {
            return refuse(&format!("--vary {name} is given twice; remove one"));
        }
    }
    if args.vary.len() > 2 && !args.each {
        return refuse("a surface takes two --vary; add --each for a curve along each of them");
    }
    if points.len() > 1 && points.len() != args.vary.len() {
        return refuse("give --points one number, or one for each --vary");
    }

    let differ = |pair: &[Compared]| pair[0].values.len() != pair[1].values.len();
    if args.compare.windows(2).any(differ) {
        return refuse(
            "the keys of --compare change together; give each the same number of values",
        );
    }
    Ok(())
}

/// Runs `seabed scan`.
pub fn run(mut args: Args) -> Result<()> {
    let counts = args.points.iter().flat_map(|Counts(counts)| counts);
    let points: Vec<usize> = counts.copied().collect();
    check(&args, &points)?;
    for (vary, &count) in args.vary.iter_mut().zip(&points) {
        vary.points.get_or_insert(count);
    }

    let request = ScanRequest {
        surface: args.vary.len() == 2 && !args.each,
        vary: args.vary,
        points: points.first().copied(),
        compare: args.compare,
        from: args.from.as_deref(),
        out: &out_folder(args.out, &args.config, "-scan"),
    };
    args.compute.on_cluster(|cluster, console| {
        let read = || read_document(&args.config, &args.compute.set);
        if let Some(scan) = scan(&request, cluster, console, read)? {
            let (headings, rows) = scan.table();
            print(table::align(&headings, rows))?;
        }
        Ok(())
    })
}
