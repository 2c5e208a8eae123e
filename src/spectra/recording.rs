//! The channels of one or more files that were recorded together, read a stretch at a time.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::data::{Container, Variable};
use crate::error::{Error, Result, Warning};
use crate::limits;

/// The samples read at once are few enough to stay in the cache while they are sorted by channel.
const SAMPLES_AT_ONCE: usize = 1 << 16;
/// Squares and sums of samples up to this size stay finite.
const MAX_SAMPLE: f64 = 1e60;

/// One file of a recording.
struct RecordingFile {
    path: PathBuf,
    samples: Variable,
    sample_rate: f64,
    /// The axis of `samples` along which time runs. The other, if there is one, has the channels.
    time_axis: usize,
}

impl RecordingFile {
    fn open(path: &Path, variable: Option<&str>, sample_rate: Option<f64>) -> Result<Self> {
        let Some(mut container) = Container::open(path)? else {
            let problem = "this is no WAV, MATLAB, NumPy or HDF5 file; convert it to one";
            return Err(Error::in_file(path, problem));
        };
        if container.variables.is_empty() {
            return Err(Error::in_file(path, "the file holds no samples"));
        }

        // Only a WAV file states its rate. It holds one array, whose first axis is time.
        let is_wav = container.sample_rate.is_some();
        let variable = if is_wav { None } else { variable };
        let index = container.find(variable, "--variable")?;
        let Some(sample_rate) = sample_rate.or(container.sample_rate) else {
            let problem = "the file does not state its sample rate; give --sample-rate";
            return Err(Error::in_file(path, problem));
        };

        // A recording has more samples than phones.
        let samples = container.variables.swap_remove(index);
        let has_long_rows = samples.shape.get(1) > samples.shape.first();
        let time_axis = if has_long_rows && !is_wav { 1 } else { 0 };
        Ok(Self {
            path: path.to_owned(),
            samples,
            sample_rate,
            time_axis,
        })
    }

    fn check_same_rate(&self, first: &Self) -> Result<()> {
        if self.sample_rate == first.sample_rate {
            return Ok(());
        }
        let problem = format!(
            "sampled at {} Hz, but {} at {} Hz; the files must share one clock",
            self.sample_rate,
            first.path.display(),
            first.sample_rate
        );
        Err(Error::in_file(&self.path, problem))
    }

    fn check_is_time_series(&self) -> Result<()> {
        if self.samples.is_complex || self.samples.shape.len() > 2 {
            let problem = format!("{} is no time series", self.samples.describe());
            let remedy = "it must be real, with an axis each for time and phone";
            return Err(Error::in_file(&self.path, format!("{problem}; {remedy}")));
        }
        Ok(())
    }

    fn length(&self) -> usize {
        self.samples.shape[self.time_axis]
    }

    fn channels(&self) -> usize {
        let channel_axis = 1 - self.time_axis;
        self.samples.shape.get(channel_axis).copied().unwrap_or(1)
    }

    /// Fails if a sample of the channel with this number is NaN or too large. The first of
    /// `samples` has the index `start` in the file.
    fn check_samples(&self, samples: &[f64], number: usize, start: usize) -> Result<()> {
        let is_bad = |sample: &f64| sample.is_nan() || sample.abs() > MAX_SAMPLE;
        let Some(at) = samples.iter().position(is_bad) else {
            return Ok(());
        };
        let time = (start + at) as f64 / self.sample_rate;
        let problem = format!("channel {number} is {:e} at {time:.3} s", samples[at]);
        let remedy = "avoid it with --skip-channels, --start or --end";
        Err(Error::in_file(&self.path, format!("{problem}; {remedy}")))
    }
}

/// Files that start together, and whose channels lie side by side.
pub struct Recording {
    files: Vec<RecordingFile>,
    /// The sample rate in Hz.
    pub sample_rate: f64,
    /// The number of samples in each channel.
    pub length: usize,
    /// The number of channels in all the files.
    pub channels: usize,
}

impl Recording {
    /// Opens the files. `variable` and `sample_rate` describe those that hold plain arrays.
    pub fn open(
        paths: &[PathBuf],
        variable: Option<&str>,
        sample_rate: Option<f64>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut files: Vec<RecordingFile> = Vec::new();
        for path in paths {
            let file = RecordingFile::open(path, variable, sample_rate)?;
            if let Some(first) = files.first() {
                file.check_same_rate(first)?;
            }
            file.check_is_time_series()?;
            files.push(file);
        }

        let sample_rate = files.first().map_or(0.0, |file| file.sample_rate);
        let length = files.iter().map(RecordingFile::length).min().unwrap_or(0);
        if files.iter().any(|file| file.length() != length) {
            let seconds = length as f64 / sample_rate;
            let message = format!(
                "the files differ in length; they are taken to start together, and cut at \
                 {seconds:.3} s"
            );
            warnings.push(Warning::new("lengths-differ", message));
        }

        let channels = files.iter().map(RecordingFile::channels).sum();
        let limit = limits::PHONES;
        if channels > limit {
            let problem = format!("{channels} channels are past the limit of {limit}; save fewer");
            return Err(Error::in_file(&paths[0], problem));
        }

        warnings.extend(misordered(paths));
        Ok(Self {
            files,
            sample_rate,
            length,
            channels,
        })
    }

    /// Fills `series` with the samples in `span` of each channel that `is_kept`.
    pub fn read(
        &mut self,
        span: Range<usize>,
        is_kept: &[bool],
        series: &mut [Vec<f64>],
    ) -> Result<()> {
        for samples in series.iter_mut() {
            samples.clear();
        }
        let block = (SAMPLES_AT_ONCE / self.channels).max(1);
        for start in span.clone().step_by(block) {
            self.append(start..span.end.min(start + block), is_kept, series)?;
        }
        Ok(())
    }

    fn append(
        &mut self,
        span: Range<usize>,
        is_kept: &[bool],
        series: &mut [Vec<f64>],
    ) -> Result<()> {
        let mut series = series.iter_mut();
        let mut first_channel = 0;
        for file in &mut self.files {
            let time_axis = file.time_axis;
            let block = file
                .samples
                .read_span(&file.path, time_axis, span.clone())?;
            let mut shape = file.samples.shape.clone();
            shape[time_axis] = span.len();
            let strides = file.samples.strides(&shape);
            let time_stride = strides[time_axis];
            let channel_stride = strides.get(1 - time_axis).copied().unwrap_or(0);

            let kept = (0..file.channels()).filter(|channel| is_kept[first_channel + channel]);
            for (channel, samples) in kept.zip(&mut series) {
                let done = samples.len();
                let values = block.re[channel * channel_stride..].iter();
                samples.extend(values.step_by(time_stride).take(span.len()));
                file.check_samples(&samples[done..], first_channel + channel + 1, span.start)?;
            }
            first_channel += file.channels();
        }
        Ok(())
    }
}

/// A path that, but for its extension, ends in a number.
struct NumberedName {
    prefix: String,
    digits: String,
    number: u64,
}

impl NumberedName {
    fn of(path: &Path) -> Option<Self> {
        let name = path.with_extension("").to_string_lossy().into_owned();
        let prefix = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let digits = &name[prefix.len()..];
        Some(Self {
            prefix: prefix.to_owned(),
            digits: digits.to_owned(),
            number: digits.parse().ok()?,
        })
    }

    /// Returns whether this name precedes `next` in the alphabet, but follows it by number.
    fn is_wrongly_before(&self, next: &Self) -> bool {
        self.prefix == next.prefix && self.digits < next.digits && self.number > next.number
    }
}

/// Warns if the shell has listed `phone10` before `phone2`, which would shuffle the array.
fn misordered(paths: &[PathBuf]) -> Option<Warning> {
    for pair in paths.windows(2) {
        if let Some(first) = NumberedName::of(&pair[0])
            && let Some(second) = NumberedName::of(&pair[1])
            && first.is_wrongly_before(&second)
        {
            let problem = format!("{} comes before {}", pair[0].display(), pair[1].display());
            let message = format!("{problem}; if that is not the array's order, list them in it");
            return Some(Warning::new("files-misordered", message));
        }
    }
    None
}
