//! `seabed spectra`: hydrophone time series to a data file.

use std::path::PathBuf;

use super::destination::Destination;
use super::parse;
use crate::error::{Error, Result};
use crate::spectra::{Analysis, AnalysisSettings, Frequencies, Positions, Recording, Window};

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
    #[arg(long, visible_alias = "tones", value_name = "LIST")]
    #[arg(value_delimiter = ',', value_parser = positive)]
    #[arg(required_unless_present = "band", conflicts_with = "band")]
    frequencies: Vec<f64>,
    /// Measure every Fourier bin from MIN to MAX Hz instead
    #[arg(long, value_name = "MIN:MAX", value_parser = band)]
    band: Option<[f64; 2]>,
    /// Keep only every Nth bin of the band
    #[arg(long, value_name = "N", value_parser = parse::at_least(1))]
    #[arg(conflicts_with = "frequencies")]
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
    let value = parse::number(text).filter(|&value| is_valid(value));
    value.ok_or_else(|| format!("it must be a number {wanted}"))
}

fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0, "above zero")
}

fn not_negative(text: &str) -> Result<f64, String> {
    number(text, |value| value >= 0.0, "that is not negative")
}

fn share(text: &str) -> Result<f64, String> {
    let wanted = "from 0 to below 1, such as 0.5 for 50 %";
    number(text, |value| (0.0..1.0).contains(&value), wanted)
}

fn band(text: &str) -> Result<[f64; 2], &'static str> {
    if let Some((min, max)) = text.split_once([':', ','])
        && let (Ok(min), Ok(max)) = (positive(min), positive(max))
        && min <= max
    {
        return Ok([min, max]);
    }
    Err("it must be two rising frequencies, such as 50:400")
}

impl Args {
    fn settings(&self) -> AnalysisSettings {
        let frequencies = match self.band {
            Some([min, max]) => Frequencies::Band {
                min,
                max,
                stride: self.every.unwrap_or(1) as usize,
            },
            None => Frequencies::Tones(self.frequencies.clone()),
        };
        AnalysisSettings {
            frequencies,
            window: self.window,
            segment: self.segment,
            overlap: self.overlap,
            start: self.start,
            end: self.end,
            depths: self.depths.clone(),
            ranges: self.ranges.clone(),
            skip_channels: self.skip_channels.clone(),
        }
    }
}

/// Runs `seabed spectra`.
pub fn run(args: Args) -> Result<()> {
    let destination = Destination::new(args.out.as_deref(), &args.files)?;
    let name = destination.name();
    let extension = name.extension().unwrap_or_default();
    if extension.eq_ignore_ascii_case("wav") {
        return Err(Error::input("--out names a recording; name a .csv file"));
    }

    let mut warnings = Vec::new();
    let variable = args.variable.as_deref();
    let recording = Recording::open(&args.files, variable, args.sample_rate, &mut warnings)?;
    let mut analysis = Analysis::new(recording, &args.settings())?;
    destination.write_with(|out| analysis.write(out, name, &mut warnings))?;

    if !args.quiet {
        eprintln!(
            "{}: {} phones x {} frequencies x {} snapshots",
            name.display(),
            analysis.phones(),
            analysis.frequencies().len(),
            analysis.snapshots
        );
    }
    for warning in &warnings {
        eprintln!("warning: {}", warning.message);
    }
    Ok(())
}
