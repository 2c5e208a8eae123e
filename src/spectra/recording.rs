//! The channels of one or more files that were recorded together, read a stretch at a time.

use std::ops::Range;
use std::path::PathBuf;

use crate::data::{Container, Variable};
use crate::error::{Error, Result, Warning};
use crate::limits;

/// Few enough to stay in the cache while they are dealt to the channels.
const SAMPLES_AT_ONCE: usize = 1 << 16;
/// Squares and sums of anything smaller stay finite.
const LOUDEST: f64 = 1e60;

struct Track {
    path: PathBuf,
    samples: Variable,
    time_axis: usize,
    channels: usize,
}

pub struct Recording {
    tracks: Vec<Track>,
    /// Hz.
    pub sample_rate: f64,
    /// Samples in each channel.
    pub length: usize,
    pub channels: usize,
}

impl Recording {
    /// Opens files whose channels lie side by side; `variable` and `sample_rate` describe array
    /// files.
    pub fn open(
        paths: &[PathBuf],
        variable: Option<&str>,
        sample_rate: Option<f64>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut recording = Self {
            tracks: Vec::new(),
            sample_rate: 0.0,
            length: usize::MAX,
            channels: 0,
        };
        for path in paths {
            let unknown = || {
                Error::in_file(
                    path,
                    "this is no WAV, MATLAB, NumPy or HDF5 file; convert it to one",
                )
            };
            let mut container = Container::open(path)?.ok_or_else(unknown)?;
            if container.variables.is_empty() {
                return Err(Error::in_file(path, "the file holds no samples"));
            }
            let index = container.find(
                variable.filter(|_| container.sample_rate.is_none()),
                "--variable",
            )?;
            let rate = (sample_rate.or(container.sample_rate)).ok_or_else(|| {
                Error::in_file(
                    path,
                    "the file does not state its sample rate; give --sample-rate",
                )
            })?;
            if !recording.tracks.is_empty() && rate != recording.sample_rate {
                let problem = format!(
                    "sampled at {rate} Hz, but {} at {} Hz",
                    paths[0].display(),
                    recording.sample_rate
                );
                return Err(Error::in_file(
                    path,
                    format!("{problem}; the files must share one clock"),
                ));
            }
            let samples = container.variables.swap_remove(index);
            if samples.is_complex || samples.shape.len() > 2 {
                let problem = format!("{} is no time series", samples.describe());
                return Err(Error::in_file(
                    path,
                    format!("{problem}; it must be real, with an axis each for time and phone"),
                ));
            }
            // A recording has more samples than phones.
            let time_axis = usize::from(
                container.sample_rate.is_none() && samples.shape.get(1) > samples.shape.first(),
            );
            let channels = samples.shape.get(1 - time_axis).copied().unwrap_or(1);
            recording.length = recording.length.min(samples.shape[time_axis]);
            (recording.sample_rate, recording.channels) = (rate, recording.channels + channels);
            recording.tracks.push(Track {
                path: path.clone(),
                samples,
                time_axis,
                channels,
            });
        }
        if recording
            .tracks
            .iter()
            .any(|track| track.samples.shape[track.time_axis] != recording.length)
        {
            let seconds = recording.length as f64 / recording.sample_rate;
            let message = format!(
                "the files differ in length; they are taken to start together, and cut at \
                 {seconds:.3} s"
            );
            warnings.push(Warning::new("lengths-differ", message));
        }
        if recording.channels > limits::PHONES {
            let problem = format!(
                "{} channels are past the limit of {}",
                recording.channels,
                limits::PHONES
            );
            return Err(Error::in_file(&paths[0], format!("{problem}; save fewer")));
        }
        warnings.extend(misordered(paths));
        Ok(recording)
    }

    /// Fills `series` with the samples in `span` of each channel that `is_kept`.
    pub fn read(
        &mut self,
        span: Range<usize>,
        is_kept: &[bool],
        series: &mut [Vec<f64>],
    ) -> Result<()> {
        series.iter_mut().for_each(Vec::clear);
        let block = (SAMPLES_AT_ONCE / self.channels).max(1);
        span.clone()
            .step_by(block)
            .try_for_each(|start| self.append(start..span.end.min(start + block), is_kept, series))
    }

    fn append(
        &mut self,
        span: Range<usize>,
        is_kept: &[bool],
        series: &mut [Vec<f64>],
    ) -> Result<()> {
        let mut series = series.iter_mut();
        let mut first_channel = 0;
        for Track {
            path,
            samples,
            time_axis,
            channels,
        } in &mut self.tracks
        {
            let values = samples.read_span(path, *time_axis, span.clone())?.re;
            let mut shape = samples.shape.clone();
            shape[*time_axis] = span.len();
            let strides = samples.strides(&shape);
            let channel_stride = strides.get(1 - *time_axis).copied().unwrap_or(0);
            for (channel, series) in (0..*channels)
                .filter(|channel| is_kept[first_channel + channel])
                .zip(&mut series)
            {
                let done = series.len();
                series.extend(
                    values[channel * channel_stride..]
                        .iter()
                        .step_by(strides[*time_axis])
                        .take(span.len()),
                );
                if let Some(at) = series[done..]
                    .iter()
                    .position(|sample| sample.is_nan() || sample.abs() > LOUDEST)
                {
                    let number = first_channel + channel + 1;
                    let time = (span.start + at) as f64 / self.sample_rate;
                    let problem =
                        format!("channel {number} is {:e} at {time:.3} s", series[done + at]);
                    let remedy = "avoid it with --skip-channels, --start or --end";
                    return Err(Error::in_file(path, format!("{problem}; {remedy}")));
                }
            }
            first_channel += *channels;
        }
        Ok(())
    }
}

/// A shell lists `phone10` before `phone2`, which would shuffle the array.
fn misordered(paths: &[PathBuf]) -> Option<Warning> {
    let split = |path: &PathBuf| {
        let name = path.with_extension("").to_string_lossy().into_owned();
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        Some((
            stem.to_owned(),
            name[stem.len()..].to_owned(),
            name[stem.len()..].parse::<u64>().ok()?,
        ))
    };
    let pair = paths
        .windows(2)
        .find(|pair| match (split(&pair[0]), split(&pair[1])) {
            (Some(first), Some(second)) => {
                first.0 == second.0 && first.1 < second.1 && first.2 > second.2
            }
            _ => false,
        })?;
    let problem = format!("{} comes before {}", pair[0].display(), pair[1].display());
    Some(Warning::new(
        "files-misordered",
        format!("{problem}; if that is not the array's order, list them in it"),
    ))
}
