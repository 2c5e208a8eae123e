//! The errors, beside white noise, that synthetic data may have.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;
use rand::seq::SliceRandom;

use crate::numerics::random::{Generator, normal};
use crate::numerics::stats::{quantile, sorted};

/// A loud phone is 20 dB too loud.
const LOUD_PHONE: f64 = 10.0;
/// A loud snapshot is a calibration tone, alike at every phone, 30 dB above the signal.
const LOUD_SNAPSHOT: f64 = 31.6;

/// The numbers of phones and of snapshots that are spoilt. They are picked at random.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Faults {
    pub inverted_phones: usize,
    pub dead_phones: usize,
    pub loud_phones: usize,
    pub swapped_pairs: usize,
    pub empty_snapshots: usize,
    pub loud_snapshots: usize,
}

/// Correlations are between neighbours at the median spacing, along the array's longer side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SeaErrors {
    pub noise_correlation: f64,
    /// The signal's power over that of an error which is the same in every snapshot, in decibels.
    pub fixed_error_db: Option<f64>,
    pub fixed_error_correlation: f64,
    /// The scatter of the phones' gains, which are the same at every frequency.
    pub gain_sd_db: f64,
    /// That of their phases.
    pub phase_sd_deg: f64,
    pub faults: Faults,
}

/// Draws from the circular complex Gaussian of unit variance.
pub fn complex_normal(generator: &mut Generator) -> Complex64 {
    Complex64::new(normal(generator), normal(generator)) * FRAC_1_SQRT_2
}

/// A value and the one before it along the array.
struct Neighbours {
    earlier: usize,
    later: usize,
    /// Their distance over the median one.
    gap: f64,
}

/// The array, as its errors need it. Values run over its columns, and then its depths (fastest).
pub struct ArrayShape {
    value_count: usize,
    /// The channels are the columns of a horizontal array, and the depths of any other.
    pub channel_count: usize,
    /// They are in order along each line.
    neighbours: Vec<Neighbours>,
}

impl ArrayShape {
    /// Describes the array that has a value at each of `depths`, at each position of `columns`.
    pub fn new(depths: &[f64], columns: &[f64]) -> Self {
        let is_vertical = depths.len() >= columns.len();
        let positions = if is_vertical { depths } else { columns };
        let mut order: Vec<usize> = (0..positions.len()).collect();
        order.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
        let gap = |pair: &[usize]| positions[pair[1]] - positions[pair[0]];
        let gaps = sorted(order.windows(2).map(gap).filter(|&gap| gap > 0.0));
        let spacing = if gaps.is_empty() {
            1.0
        } else {
            quantile(&gaps, 0.5)
        };

        let mut neighbours = Vec::new();
        for line in 0..depths.len().min(columns.len()) {
            let index = |along: usize| {
                if is_vertical {
                    line * depths.len() + along
                } else {
                    along * depths.len() + line
                }
            };
            neighbours.extend(order.windows(2).map(|pair| Neighbours {
                earlier: index(pair[0]),
                later: index(pair[1]),
                gap: gap(pair) / spacing,
            }));
        }

        let channels = if depths.len() == 1 { columns } else { depths };
        Self {
            value_count: depths.len() * columns.len(),
            channel_count: channels.len(),
            neighbours,
        }
    }

    /// Draws errors of unit variance: a first-order autoregression along each line.
    pub fn draw_errors(&self, correlation: f64, generator: &mut Generator) -> Vec<Complex64> {
        let mut errors = vec![Complex64::ZERO; self.value_count];
        errors.fill_with(|| complex_normal(generator));
        if correlation > 0.0 {
            for pair in &self.neighbours {
                let kept = correlation.powf(pair.gap);
                let fresh = (1.0 - kept * kept).sqrt();
                errors[pair.later] = kept * errors[pair.earlier] + fresh * errors[pair.later];
            }
        }
        errors
    }
}

impl Faults {
    /// Returns the number of phones that are spoilt.
    pub fn phones(&self) -> usize {
        self.inverted_phones + self.dead_phones + self.loud_phones + 2 * self.swapped_pairs
    }

    /// Returns the number of snapshots that are spoilt.
    pub fn snapshots(&self) -> usize {
        self.empty_snapshots + self.loud_snapshots
    }
}

/// What a recorder does wrong, which is the same at every frequency.
pub struct Recorder {
    /// The complex gain of each channel.
    gains: Vec<Complex64>,
    swapped_pairs: Vec<[usize; 2]>,
    empty_snapshots: Vec<usize>,
    loud_snapshots: Vec<usize>,
}

fn shuffled(count: usize, generator: &mut Generator) -> std::vec::IntoIter<usize> {
    let mut indices: Vec<usize> = (0..count).collect();
    indices.shuffle(generator);
    indices.into_iter()
}

impl Recorder {
    /// Draws the recorder of these errors, unless it would be a perfect one.
    pub fn draw(
        errors: &SeaErrors,
        channels: usize,
        snapshots: usize,
        generator: &mut Generator,
    ) -> Option<Self> {
        let faults = errors.faults;
        if errors.gain_sd_db == 0.0 && errors.phase_sd_deg == 0.0 && faults == Faults::default() {
            return None;
        }

        let mut gains = Vec::new();
        for _ in 0..channels {
            let size = 10f64.powf(errors.gain_sd_db * normal(generator) / 20.0);
            let phase = errors.phase_sd_deg.to_radians() * normal(generator);
            gains.push(Complex64::from_polar(size, phase));
        }

        let mut phones = shuffled(channels, generator);
        for (count, factor) in [
            (faults.inverted_phones, -1.0),
            (faults.dead_phones, 0.0),
            (faults.loud_phones, LOUD_PHONE),
        ] {
            for phone in phones.by_ref().take(count) {
                gains[phone] *= factor;
            }
        }
        let swapped: Vec<usize> = phones.take(2 * faults.swapped_pairs).collect();

        let mut spoilt = shuffled(snapshots, generator);
        Some(Self {
            gains,
            swapped_pairs: swapped.as_chunks().0.to_vec(),
            empty_snapshots: spoilt.by_ref().take(faults.empty_snapshots).collect(),
            loud_snapshots: spoilt.take(faults.loud_snapshots).collect(),
        })
    }

    /// Turns the snapshots of a signal of this rms into what is recorded of them.
    pub fn record(&self, snapshots: &mut [Vec<Complex64>], signal_rms: f64) {
        for &snapshot in &self.loud_snapshots {
            for value in &mut snapshots[snapshot] {
                *value += LOUD_SNAPSHOT * signal_rms;
            }
        }
        for &snapshot in &self.empty_snapshots {
            snapshots[snapshot].fill(Complex64::ZERO);
        }

        for snapshot in snapshots {
            for channels in snapshot.chunks_exact_mut(self.gains.len()) {
                for (value, gain) in channels.iter_mut().zip(&self.gains) {
                    *value *= gain;
                }
                for &[first, second] in &self.swapped_pairs {
                    channels.swap(first, second);
                }
            }
        }
    }
}
