//! Hydrophone time series to snapshots of complex pressure, one segment in memory at a time.

mod positions;
mod recording;
#[cfg(test)]
mod tests;
mod transform;

use std::io::{self, Write};
use std::path::Path;

pub use positions::Positions;
pub use recording::Recording;
use transform::Transform;
pub use transform::{Frequencies, Window};

use crate::error::{Error, Result, Warning};
use crate::limits;

/// A channel this many dB below the median one is suspect.
const WEAK_DB: f64 = 15.0;

pub struct Settings {
    pub frequencies: Frequencies,
    pub window: Window,
    /// Seconds in a snapshot.
    pub segment: f64,
    /// The share of a segment that the next one repeats.
    pub overlap: f64,
    /// Seconds from the start of the recording.
    pub start: f64,
    pub end: Option<f64>,
    pub depths: Positions,
    pub ranges: Positions,
    /// From 1.
    pub skip_channels: Vec<usize>,
}

/// Settings that have been checked against a recording.
pub struct Analysis {
    recording: Recording,
    transform: Transform,
    length: usize,
    first_sample: usize,
    hop: usize,
    pub snapshots: usize,
    is_kept: Vec<bool>,
    positions: Vec<[f64; 2]>,
}

impl Analysis {
    pub fn new(recording: Recording, settings: &Settings) -> Result<Self> {
        let rate = recording.sample_rate;
        let channels = recording.channels;
        if let Some(number) = settings
            .skip_channels
            .iter()
            .find(|number| !(1..=channels).contains(number))
        {
            return Err(Error::input(format!(
                "--skip-channels has {number}, but the channels run from 1 to {channels}"
            )));
        }
        let is_kept: Vec<bool> = (1..=channels)
            .map(|number| !settings.skip_channels.contains(&number))
            .collect();
        if !is_kept.contains(&true) {
            return Err(Error::input("--skip-channels leaves no channel; keep some"));
        }
        let positions = positions::place(&settings.depths, &settings.ranges, &is_kept)?;
        let samples = |seconds: f64| (seconds * rate).round() as usize;
        let first_sample = samples(settings.start);
        let length = samples(settings.segment);
        let end = settings
            .end
            .map_or(recording.length, |end| samples(end).min(recording.length));
        if length < 4 || length > end.saturating_sub(first_sample) {
            return Err(Error::input(format!(
                "no segment of {} s ({length} samples) fits from {} to {} s of a recording that \
                 lasts {} s; change --segment, --start or --end",
                settings.segment,
                settings.start,
                end as f64 / rate,
                recording.length as f64 / rate
            )));
        }
        if length.saturating_mul(channels) > limits::DATA_VALUES {
            let limit = limits::DATA_VALUES;
            return Err(Error::input(format!(
                "a segment would hold more than {limit} samples; shorten --segment"
            )));
        }
        let hop = ((length as f64 * (1.0 - settings.overlap)).round() as usize).max(1);
        let snapshots = (end - first_sample - length) / hop + 1;
        let transform = Transform::new(&settings.frequencies, settings.window, length, rate)?;
        if snapshots.saturating_mul(positions.len() * transform.frequencies.len())
            > limits::DATA_VALUES
        {
            return Err(Error::input(format!(
                "{snapshots} snapshots of {} frequencies are past the limit of {} values in a \
                 data file; take a shorter span with --start and --end, or fewer frequencies",
                transform.frequencies.len(),
                limits::DATA_VALUES
            )));
        }
        Ok(Self {
            recording,
            transform,
            length,
            first_sample,
            hop,
            snapshots,
            is_kept,
            positions,
        })
    }

    pub fn phones(&self) -> usize {
        self.positions.len()
    }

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
        let mut powers = vec![0.0; self.phones()];
        let mut channels = vec![Vec::with_capacity(self.length); self.phones()];
        for snapshot in 1..=self.snapshots {
            let first = self.first_sample + (snapshot - 1) * self.hop;
            self.recording
                .read(first..first + self.length, &self.is_kept, &mut channels)?;
            for (samples, power) in channels.iter_mut().zip(&mut powers) {
                remove_offset(samples);
                *power += samples.iter().map(|sample| sample * sample).sum::<f64>();
            }
            for (amplitudes, frequency) in self
                .transform
                .apply(&mut channels)
                .iter()
                .zip(self.frequencies())
            {
                for (value, [range, depth]) in amplitudes.iter().zip(&self.positions) {
                    writeln!(
                        out,
                        "{frequency},{snapshot},{range},{depth},{:.8e},{:.8e}",
                        value.re, value.im
                    )
                    .map_err(failed)?;
                }
            }
        }
        warnings.extend(self.suspect_channels(&powers));
        out.flush().map_err(failed)
    }

    fn suspect_channels(&self, powers: &[f64]) -> Vec<Warning> {
        let mut live: Vec<f64> = powers
            .iter()
            .copied()
            .filter(|&power| power > 0.0)
            .collect();
        live.sort_by(f64::total_cmp);
        let median = live.get(live.len() / 2).copied().unwrap_or(0.0);
        let numbers = (1..=self.is_kept.len()).filter(|number| self.is_kept[number - 1]);
        let judge = |(number, &power): (usize, &f64)| {
            let below = 10.0 * (median / power).log10();
            let remedy = format!("leave it out with --skip-channels {number}");
            if power == 0.0 {
                Some(Warning::new(
                    "dead-channel",
                    format!("channel {number} is dead: its samples never change; {remedy}"),
                ))
            } else {
                let problem =
                    format!("channel {number} is weak, {below:.0} dB below the median channel");
                (below > WEAK_DB).then(|| {
                    Warning::new(
                        "weak-channel",
                        format!("{problem}; if it is faulty, {remedy}"),
                    )
                })
            }
        };
        numbers.zip(powers).filter_map(judge).collect()
    }
}

/// A recorder's constant offset would leak into the low frequencies.
fn remove_offset(samples: &mut [f64]) {
    // Measured from the first sample, so that a constant channel becomes exactly zero.
    let first = samples[0];
    let mean =
        first + samples.iter().map(|sample| sample - first).sum::<f64>() / samples.len() as f64;
    samples.iter_mut().for_each(|sample| *sample -= mean);
}
