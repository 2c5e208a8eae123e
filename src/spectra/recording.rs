//! The channels of one or more files that were recorded together, read a stretch at a time.

use std::ops::Range;
use std::path::PathBuf;

use crate::data::{Container, Variable};
use crate::error::{Error, Result, Warning};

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
    /// Opens files whose channels lie side by side; `variable` and `sample_rate` describe array files.
    pub fn open(
        paths: &[PathBuf],
        variable: Option<&str>,
        sample_rate: Option<f64>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let mut recording = Self { tracks: Vec::new(), sample_rate: 0.0, length: usize::MAX, channels: 0 };
        for path in paths {
            let unknown = || Error::in_file(path, "this is no WAV, MATLAB, NumPy or HDF5 file; convert it to one");
            let mut container = Container::open(path)?.ok_or_else(unknown)?;
            if container.variables.is_empty() {
                return Err(Error::in_file(path, "the file holds no samples"));
            }
            let index = container.find(variable.filter(|_| container.sample_rate.is_none()), "--variable")?;
            let rate = (sample_rate.or(container.sample_rate))
                .ok_or_else(|| Error::in_file(path, "the file does not state its sample rate; give --sample-rate"))?;
            if !recording.tracks.is_empty() && rate != recording.sample_rate {
                let problem =
                    format!("sampled at {rate} Hz, but {} at {} Hz", paths[0].display(), recording.sample_rate);
                return Err(Error::in_file(path, format!("{problem}; the files must share one clock")));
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
            let time_axis =
                usize::from(container.sample_rate.is_none() && samples.shape.get(1) > samples.shape.first());
            let channels = samples.shape.get(1 - time_axis).copied().unwrap_or(1);
            recording.length = recording.length.min(samples.shape[time_axis]);
            (recording.sample_rate, recording.channels) = (rate, recording.channels + channels);
            recording.tracks.push(Track { path: path.clone(), samples, time_axis, channels });
        }
        if recording.tracks.iter().any(|track| track.samples.shape[track.time_axis] != recording.length) {
            let seconds = recording.length as f64 / recording.sample_rate;
            let message =
                format!("the files differ in length; they are taken to start together, and cut at {seconds:.3} s");
            warnings.push(Warning::new("lengths-differ", message));
        }
        Ok(recording)
    }

    /// The samples in `span` of each channel that `is_kept`.
    pub fn read(&mut self, span: Range<usize>, is_kept: &[bool]) -> Result<Vec<Vec<f64>>> {
        let mut series = Vec::new();
        let mut first_channel = 0;
        for Track { path, samples, time_axis, channels } in &mut self.tracks {
            let values = samples.read_span(path, *time_axis, span.clone())?.re;
            let mut shape = samples.shape.clone();
            shape[*time_axis] = span.len();
            let strides = samples.strides(&shape);
            let channel_stride = strides.get(1 - *time_axis).copied().unwrap_or(0);
            for channel in (0..*channels).filter(|channel| is_kept[first_channel + channel]) {
                let own = values[channel * channel_stride..].iter().step_by(strides[*time_axis]).take(span.len());
                let own: Vec<f64> = own.copied().collect();
                if let Some(at) = own.iter().position(|sample| !sample.is_finite()) {
                    let (number, time) = (first_channel + channel + 1, (span.start + at) as f64 / self.sample_rate);
                    let problem = format!("channel {number} is NaN or infinite at {time:.3} s");
                    return Err(Error::in_file(
                        path,
                        format!("{problem}; avoid it with --skip-channels, --start or --end"),
                    ));
                }
                series.push(own);
            }
            first_channel += *channels;
        }
        Ok(series)
    }
}
