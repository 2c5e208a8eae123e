//! `seabed scan`.

use std::path::PathBuf;

use toml::Value;

use super::options::{Compute, out_folder, print};
use crate::document::parse_value;
use crate::error::{Error, Result};
use crate::run::scan::{Compared, MAX_POINTS, Request, Vary, scan};
use crate::run::{read_document, table};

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

#[derive(Clone)]
struct Counts(Vec<usize>);

fn point_count(text: &str) -> Result<usize, String> {
    let count = text
        .trim()
        .parse()
        .ok()
        .filter(|count| (2..=MAX_POINTS).contains(count));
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
    let end = |index: usize| {
        parts
            .get(index)?
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|end| end.is_finite())
    };
    let (min, max) = end(0)
        .zip(end(1))
        .filter(|(min, max)| min < max && parts.len() <= 3)
        .ok_or(FORM)?;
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

pub fn run(args: Args) -> Result<()> {
    let Args {
        config,
        mut vary,
        each,
        points,
        from,
        compare,
        out,
        compute,
    } = args;
    let points: Vec<usize> = points
        .into_iter()
        .flat_map(|Counts(counts)| counts)
        .collect();
    let repeated = vary
        .iter()
        .enumerate()
        .find(|(at, one)| vary[..*at].iter().any(|other| other.name == one.name));
    if let Some((_, Vary { name, .. })) = repeated {
        return Err(Error::input(format!(
            "--vary {name} is given twice; remove one"
        )));
    } else if vary.len() > 2 && !each {
        return Err(Error::input(
            "a surface takes two --vary; add --each for a curve along each of them",
        ));
    } else if points.len() > 1 && points.len() != vary.len() {
        return Err(Error::input(
            "give --points one number, or one for each --vary",
        ));
    } else if compare
        .iter()
        .any(|other| other.values.len() != compare[0].values.len())
    {
        return Err(Error::input(
            "the keys of --compare change together; give each the same number of values",
        ));
    }
    vary.iter_mut()
        .zip(&points)
        .for_each(|(vary, &points)| vary.points = vary.points.or(Some(points)));
    let out = out_folder(out, &config, "-scan");
    let surface = vary.len() == 2 && !each;
    let request = Request {
        vary,
        points: points.first().copied(),
        surface,
        compare,
        from: from.as_deref(),
        out: &out,
    };
    compute.on_cluster(|cluster, console| {
        let scan = scan(&request, cluster, console, || {
            read_document(&config, &compute.set)
        })?;
        scan.iter().try_for_each(|scan| {
            let (headings, rows) = scan.table();
            print(table::align(&headings, rows))
        })
    })
}
