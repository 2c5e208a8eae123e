//! `seabed spectra`: hydrophone time series to a data file.

use std::path::PathBuf;

use super::output::Output;
use crate::error::{Error, Result};
use crate::spectra::{Analysis, Frequencies, Positions, Recording, Settings, Window};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  seabed spectra array.wav --depths 20:95 --frequencies 109,163,232 \
                  --out data.csv"
)]
pub struct Args {
    /// A multi-channel WAV file, one file for each phone in the array's order, or a .npy, .npz,
    /// .mat or HDF5 array
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The channels' depths in metres: a list such as 20,25,30, or FIRST:LAST if they are evenly
    /// spaced
    #[arg(long, value_name = "LIST")]
    depths: Positions,
    /// For a horizontal array, the channels' ranges beyond its origin, written like the depths
    #[arg(
        long,
        value_name = "LIST",
        default_value = "0",
        allow_hyphen_values = true
    )]
    ranges: Positions,
    /// The tones to measure, in Hz, such as 109,163,232
    #[arg(long, visible_alias = "tones", value_name = "LIST", value_delimiter = ',', value_parser = positive)]
    #[arg(required_unless_present = "band", conflicts_with = "band")]
    frequencies: Vec<f64>,
    /// Measure every Fourier bin from MIN to MAX Hz instead
    #[arg(long, value_name = "MIN:MAX", value_parser = band)]
    band: Option<[f64; 2]>,
    /// Keep only every Nth bin of the band
    #[arg(long, value_name = "N", conflicts_with = "frequencies", value_parser = clap::value_parser!(u32).range(1..))]
    every: Option<u32>,
    /// The length of a snapshot
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = positive)]
    segment: f64,
    /// The share of a segment that the next one repeats, from 0 to below 1
    #[arg(long, value_name = "SHARE", default_value = "0.5", value_parser = share)]
    overlap: f64,
    /// The taper applied to each segment
    #[arg(long, default_value = "hann", ignore_case = true)]
    window: Window,
    /// Where to start, from the beginning of the recording
    #[arg(long, value_name = "SECONDS", default_value = "0", value_parser = not_negative)]
    start: f64,
    /// Where to stop [default: the end of the recording]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    end: Option<f64>,
    /// Channels to leave out, counted from 1, such as 7,12
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    skip_channels: Vec<usize>,
    /// The array to read, in a file that holds several
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// Needed for array files; overrides that of a WAV file
    #[arg(long, value_name = "HZ", value_parser = positive)]
    sample_rate: Option<f64>,
    /// Write the CSV to this file instead of stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(long, short)]
    quiet: bool,
}

fn number(text: &str, is_valid: fn(f64) -> bool, wanted: &str) -> Result<f64, String> {
    let value = text
        .trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && is_valid(*value));
    value.ok_or_else(|| format!("it must be a number {wanted}"))
}

fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0, "above zero")
}

fn not_negative(text: &str) -> Result<f64, String> {
    number(text, |value| value >= 0.0, "that is not negative")
}

fn share(text: &str) -> Result<f64, String> {
    number(
        text,
        |value| (0.0..1.0).contains(&value),
        "from 0 to below 1, such as 0.5 for 50 %",
    )
}

fn band(text: &str) -> Result<[f64; 2], String> {
    let ends = text
        .split_once([':', ','])
        .and_then(|(min, max)| Some([positive(min).ok()?, positive(max).ok()?]));
    ends.filter(|[min, max]| min <= max)
        .ok_or_else(|| "it must be two rising frequencies, such as 50:400".into())
}

pub fn run(args: Args) -> Result<()> {
    let output = Output::new(args.out.as_deref(), &args.files)?;
    if args
        .out
        .as_ref()
        .and_then(|out| out.extension())
        .is_some_and(|extension| extension.eq_ignore_ascii_case("wav"))
    {
        return Err(Error::input("--out names a recording; name a .csv file"));
    }
    let frequencies = match args.band {
        Some([min, max]) => Frequencies::Band {
            min,
            max,
            stride: args.every.unwrap_or(1) as usize,
        },
        None => Frequencies::Tones(args.frequencies),
    };
    let Args {
        window,
        segment,
        overlap,
        start,
        end,
        depths,
        ranges,
        skip_channels,
        ..
    } = args;
    let settings = Settings {
        frequencies,
        window,
        segment,
        overlap,
        start,
        end,
        depths,
        ranges,
        skip_channels,
    };
    let mut warnings = Vec::new();
    let recording = Recording::open(
        &args.files,
        args.variable.as_deref(),
        args.sample_rate,
        &mut warnings,
    )?;
    let mut analysis = Analysis::new(recording, &settings)?;
    output.write(|out| analysis.write(out, output.name(), &mut warnings))?;
    if !args.quiet {
        let phones = analysis.phones();
        let frequencies = analysis.frequencies().len();
        eprintln!(
            "{}: {phones} phones x {frequencies} frequencies x {} snapshots",
            output.name().display(),
            analysis.snapshots
        );
    }
    warnings
        .iter()
        .for_each(|warning| eprintln!("warning: {}", warning.message));
    Ok(())
}
