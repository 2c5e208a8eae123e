//! The short-time Fourier analysis of a recording: its segments, and the snapshot that each gives.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use num_complex::Complex64;

use super::positions::{PhonePosition, Positions, place_phones};
use super::recording::Recording;
use super::transform::{Frequencies, SegmentTransform, Window};
use crate::error::{Error, Result, Warning};
use crate::limits;

/// A channel this many dB below the median one is suspect.
const WEAK_DB: f64 = 15.0;
/// The fewest samples in a segment, which is then one cycle at half the Nyquist frequency.
const MIN_SEGMENT_LENGTH: usize = 4;

/// What to measure in a recording, and where its phones are.
pub struct AnalysisSettings {
    pub frequencies: Frequencies,
    pub window: Window,
    /// The length of a segment, in seconds.
    pub segment: f64,
    /// The fraction of a segment that the next one repeats.
    pub overlap: f64,
    /// The time of the first segment, in seconds from the start of the recording.
    pub start: f64,
    /// The time at which to stop, if not at the end of the recording.
    pub end: Option<f64>,
    pub depths: Positions,
    pub ranges: Positions,
    /// The channels to leave out, counted from 1.
    pub skip_channels: Vec<usize>,
}

/// Where the segments lie in a recording, in samples.
struct Segmentation {
    first_sample: usize,
    length: usize,
    /// The distance from the start of one segment to that of the next.
    hop: usize,
    count: usize,
}

impl Segmentation {
    fn new(recording: &Recording, settings: &AnalysisSettings) -> Result<Self> {
        let rate = recording.sample_rate;
        let to_samples = |seconds: f64| (seconds * rate).round() as usize;
        let first_sample = to_samples(settings.start);
        let length = to_samples(settings.segment);
        let end = match settings.end {
            Some(end) => to_samples(end).min(recording.length),
            None => recording.length,
        };

        if length < MIN_SEGMENT_LENGTH || length > end.saturating_sub(first_sample) {
            return Err(Error::input(format!(
                "no segment of {} s ({length} samples) fits from {} to {} s of a recording that \
                 lasts {} s; change --segment, --start or --end",
                settings.segment,
                settings.start,
                end as f64 / rate,
                recording.length as f64 / rate
            )));
        }
        let limit = limits::DATA_VALUES;
        if length.saturating_mul(recording.channels) > limit {
            return Err(Error::input(format!(
                "a segment would hold more than {limit} samples; shorten --segment"
            )));
        }

        let hop = ((length as f64 * (1.0 - settings.overlap)).round() as usize).max(1);
        Ok(Self {
            first_sample,
            length,
            hop,
            count: (end - first_sample - length) / hop + 1,
        })
    }

    /// Returns the samples of the segment with this index.
    fn span(&self, index: usize) -> Range<usize> {
        let first = self.first_sample + index * self.hop;
        first..first + self.length
    }
}

/// A recording, with settings that have been checked against it.
pub struct Analysis {
    recording: Recording,
    segments: Segmentation,
    transform: SegmentTransform,
    /// The number of snapshots, one for each segment.
    pub snapshots: usize,
    /// Whether each channel of the recording is used.
    is_kept: Vec<bool>,
    /// The position of each channel that is used.
    positions: Vec<PhonePosition>,
}

impl Analysis {
    /// Checks that the settings fit the recording, and that the result will fit in a data file.
    pub fn new(recording: Recording, settings: &AnalysisSettings) -> Result<Self> {
        let is_kept = kept_channels(recording.channels, &settings.skip_channels)?;
        let positions = place_phones(&settings.depths, &settings.ranges, &is_kept)?;
        let segments = Segmentation::new(&recording, settings)?;
        let transform = SegmentTransform::new(
            &settings.frequencies,
            settings.window,
            segments.length,
            recording.sample_rate,
        )?;

        let snapshots = segments.count;
        let frequencies = transform.frequencies.len();
        let limit = limits::DATA_VALUES;
        if snapshots.saturating_mul(positions.len() * frequencies) > limit {
            return Err(Error::input(format!(
                "{snapshots} snapshots of {frequencies} frequencies are past the limit of {limit} \
                 values in a data file; take a shorter span with --start and --end, or fewer \
                 frequencies"
            )));
        }

        Ok(Self {
            recording,
            segments,
            transform,
            snapshots,
            is_kept,
            positions,
        })
    }

    /// Returns the number of channels that are used.
    pub fn phones(&self) -> usize {
        self.positions.len()
    }

    /// Returns the frequencies that are measured, in Hz.
    pub fn frequencies(&self) -> &[f64] {
        &self.transform.frequencies
    }

    /// Writes the snapshots as native CSV to `out`, which messages call `name`.
    pub fn write(
        &mut self,
        out: &mut dyn Write,
        name: &Path,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        let failed = |cause: io::Error| Error::cannot_write(name, cause);
        let mut out = io::BufWriter::new(out);
        writeln!(out, "frequency_hz,snapshot,range_m,depth_m,re,im").map_err(failed)?;

        let mut energies = vec![0.0; self.phones()];
        let mut channels = vec![Vec::with_capacity(self.segments.length); self.phones()];
        for index in 0..self.snapshots {
            let span = self.segments.span(index);
            self.recording.read(span, &self.is_kept, &mut channels)?;
            for (samples, energy) in channels.iter_mut().zip(&mut energies) {
                remove_offset(samples);
                *energy += samples.iter().map(|sample| sample * sample).sum::<f64>();
            }

            let amplitudes = self.transform.apply(&mut channels);
            self.write_snapshot(&mut out, index + 1, &amplitudes)
                .map_err(failed)?;
        }

        warnings.extend(self.suspect_channels(&energies));
        out.flush().map_err(failed)
    }

    /// Writes a row for each frequency and phone of the snapshot with this number.
    fn write_snapshot(
        &self,
        out: &mut impl Write,
        number: usize,
        amplitudes: &[Vec<Complex64>],
    ) -> io::Result<()> {
        for (frequency, by_phone) in self.frequencies().iter().zip(amplitudes) {
            for (position, Complex64 { re, im }) in self.positions.iter().zip(by_phone) {
                let PhonePosition { range, depth } = position;
                writeln!(
                    out,
                    "{frequency},{number},{range},{depth},{re:.8e},{im:.8e}"
                )?;
            }
        }
        Ok(())
    }

    /// Warns of channels that are silent, or far weaker than the median of the others.
    fn suspect_channels(&self, energies: &[f64]) -> Vec<Warning> {
        let mut live = energies.to_vec();
        live.retain(|&energy| energy > 0.0);
        live.sort_by(f64::total_cmp);
        let median = live.get(live.len() / 2).copied().unwrap_or(0.0);

        let mut warnings = Vec::new();
        let numbers = (1..=self.is_kept.len()).filter(|number| self.is_kept[number - 1]);
        for (number, &energy) in numbers.zip(energies) {
            let db_below = 10.0 * (median / energy).log10();
            let remedy = format!("leave it out with --skip-channels {number}");
            if energy == 0.0 {
                let message =
                    format!("channel {number} is dead: its samples never change; {remedy}");
                warnings.push(Warning::new("dead-channel", message));
            } else if db_below > WEAK_DB {
                let message = format!(
                    "channel {number} is weak, {db_below:.0} dB below the median channel; if it is \
                     faulty, {remedy}"
                );
                warnings.push(Warning::new("weak-channel", message));
            }
        }
        warnings
    }
}

/// Returns whether each channel is kept, given the numbers of those that are `skipped`.
fn kept_channels(channels: usize, skipped: &[usize]) -> Result<Vec<bool>> {
    let numbers = 1..=channels;
    if let Some(number) = skipped.iter().find(|number| !numbers.contains(number)) {
        return Err(Error::input(format!(
            "--skip-channels has {number}, but the channels run from 1 to {channels}"
        )));
    }
    let is_kept: Vec<bool> = numbers.map(|number| !skipped.contains(&number)).collect();
    if !is_kept.contains(&true) {
        return Err(Error::input("--skip-channels leaves no channel; keep some"));
    }
    Ok(is_kept)
}

/// Subtracts the mean, since a recorder's constant offset would leak into the low frequencies.
fn remove_offset(samples: &mut [f64]) {
    // Measured from the first sample, so that a constant channel becomes exactly zero.
    let first = samples[0];
    let sum: f64 = samples.iter().map(|sample| sample - first).sum();
    let mean = first + sum / samples.len() as f64;
    for sample in samples {
        *sample -= mean;
    }
}
