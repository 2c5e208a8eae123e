//! Finds the snapshots that are not of the signal which the others share.
//!
//! A loud snapshot would decide a covariance matrix alone, so each is first scaled to unit length.

use std::borrow::Cow;

use num_complex::Complex64;

use super::observations::{Observations, Tone};
use crate::numerics::linear::{energy, overlap};
use crate::numerics::stats::{quantile, sorted};

/// With fewer snapshots there is no majority.
const MIN_SNAPSHOTS: usize = 3;
/// The steps of the power iteration. It converges slowly only where the signal is too weak to judge
/// a snapshot by.
const POWER_STEPS: usize = 8;
/// A snapshot is loud at this multiple of the median energy, 16 dB, which a fading source seldom
/// reaches.
const LOUD: f64 = 40.0;
/// A snapshot is empty below this share of the median noise.
const FAINT: f64 = 1e-3;
/// A snapshot of another source leaves this multiple of the median noise unexplained, plus the next
/// over the phones less one, since few phones make that noise vary more.
const FOREIGN_RESIDUAL: f64 = 6.0;
const FOREIGN_RESIDUAL_FEW_PHONES: f64 = 30.0;
/// It also leaves at least this share of its own energy unexplained, and the next multiple of the
/// median share.
const FOREIGN_SHARE: f64 = 0.1;
const FOREIGN_SHARE_RATIO: f64 = 2.0;
/// Snapshots share a signal if it holds this much more of their energy than noise alone would give
/// it, or else the next share.
const COHERENT_MARGIN: f64 = 0.15;
const SURELY_COHERENT: f64 = 0.9;
/// Noise below this share of the energy is rounding.
const MIN_NOISE: f64 = 1e-12;

/// The snapshots that differ from the rest, as indices into each frequency's vectors.
#[derive(Debug, Default, PartialEq)]
pub struct SuspectSnapshots {
    /// Those that hold nothing, at one frequency or at all.
    pub empty: Vec<usize>,
    /// Those that are far louder than the median.
    pub loud: Vec<usize>,
    /// By how many decibels the loudest is.
    pub loudness_db: f64,
    /// Whether the others share no signal, so that the loud ones may be all that there is.
    pub needs_loud: bool,
    /// Those that hold another pattern along the array.
    pub foreign: Vec<usize>,
    /// Those of all these that are to be left out at every frequency.
    left_out: Vec<usize>,
}

/// How one snapshot compares with the median one. Each number is a sum over frequencies.
#[derive(Clone, Copy, Default)]
struct Comparison {
    frequencies: f64,
    energy_over_median: f64,
    energy_over_noise: f64,
    residual_over_median: f64,
    unexplained_share: f64,
    median_unexplained_share: f64,
}

fn median(values: &[f64]) -> f64 {
    quantile(&sorted(values.iter().copied()), 0.5)
}

/// Returns the share of each snapshot's energy that lies outside the pattern which most have.
fn unexplained_shares(snapshots: &[&[Complex64]], energies: &[f64]) -> Vec<f64> {
    let mut pattern = snapshots[snapshots.len() / 2].to_vec();
    for _ in 0..POWER_STEPS {
        let length = energy(&pattern).sqrt();
        let mut next = vec![Complex64::ZERO; pattern.len()];
        for (snapshot, own_energy) in snapshots.iter().zip(energies) {
            let factor = overlap(snapshot, &pattern) / (own_energy * length);
            for (sum, value) in next.iter_mut().zip(*snapshot) {
                *sum += factor * value;
            }
        }
        pattern = next;
    }

    let pattern_energy = energy(&pattern);
    let share = |(snapshot, own_energy): (&&[Complex64], &f64)| {
        let explained = overlap(&pattern, snapshot).norm_sqr() / (pattern_energy * own_energy);
        (1.0 - explained).max(MIN_NOISE)
    };
    snapshots.iter().zip(energies).map(share).collect()
}

/// Adds one frequency to each snapshot's comparison, and returns whether most share a signal there.
fn compare(tone: &Tone, comparisons: &mut [Comparison]) -> Option<bool> {
    let live: Vec<usize> = (0..tone.vectors.len())
        .filter(|&index| energy(&tone.vectors[index]) > 0.0)
        .collect();
    if live.len() < MIN_SNAPSHOTS {
        return None;
    }

    let snapshots: Vec<&[Complex64]> = live.iter().map(|&at| &tone.vectors[at][..]).collect();
    let energies: Vec<f64> = snapshots.iter().map(|vector| energy(vector)).collect();
    let shares = unexplained_shares(&snapshots, &energies);
    let residuals: Vec<f64> = energies.iter().zip(&shares).map(|(a, b)| a * b).collect();
    let median_energy = median(&energies);
    let median_share = median(&shares);
    let noise = median(&residuals);
    for (at, &index) in live.iter().enumerate() {
        let comparison = &mut comparisons[index];
        comparison.frequencies += 1.0;
        comparison.energy_over_median += energies[at] / median_energy;
        comparison.energy_over_noise += energies[at] / noise;
        comparison.residual_over_median += residuals[at] / noise;
        comparison.unexplained_share += shares[at];
        comparison.median_unexplained_share += median_share;
    }

    // This is the edge of Marchenko and Pastur's law for the eigenvalues of noise.
    let by_chance =
        ((snapshots[0].len() as f64).powf(-0.5) + (live.len() as f64).powf(-0.5)).powi(2);
    Some(1.0 - median_share > (by_chance + COHERENT_MARGIN).min(SURELY_COHERENT))
}

impl Comparison {
    fn is_foreign(&self, phones: usize) -> bool {
        let min_residual = FOREIGN_RESIDUAL + FOREIGN_RESIDUAL_FEW_PHONES / (phones - 1) as f64;
        self.residual_over_median > min_residual * self.frequencies
            && self.unexplained_share > FOREIGN_SHARE * self.frequencies
            && self.unexplained_share > FOREIGN_SHARE_RATIO * self.median_unexplained_share
    }
}

impl SuspectSnapshots {
    /// Looks through the snapshots of `data`. A covariance matrix has none.
    pub fn of(data: &Observations) -> Self {
        let mut suspects = Self::default();
        let phones = data.tones[0].vectors[0].len();
        if !data.measure.has_snapshots() {
            return suspects;
        }

        let counts = data.tones.iter().map(|tone| tone.vectors.len());
        let mut comparisons = vec![Comparison::default(); counts.max().unwrap_or(0)];
        let mut coherent = Vec::new();
        if phones > 1 {
            let tones = data.tones.iter();
            coherent.extend(tones.filter_map(|tone| compare(tone, &mut comparisons)));
        }
        let lacks_signal = !coherent.contains(&true);

        for (index, comparison) in comparisons.iter().enumerate() {
            let is_zero = |tone: &Tone| tone.vectors.get(index).is_some_and(|v| energy(v) == 0.0);
            let loudness = comparison.energy_over_median / comparison.frequencies;
            if loudness > LOUD {
                suspects.loud.push(index);
                suspects.loudness_db = suspects.loudness_db.max(10.0 * loudness.log10());
                suspects.needs_loud = lacks_signal;
                if !lacks_signal {
                    suspects.left_out.push(index);
                }
            } else if comparison.energy_over_noise < FAINT * comparison.frequencies {
                suspects.empty.push(index);
                suspects.left_out.push(index);
            } else if !lacks_signal && comparison.is_foreign(phones) {
                suspects.foreign.push(index);
                suspects.left_out.push(index);
            } else if data.tones.iter().any(is_zero) {
                suspects.empty.push(index);
            }
        }
        suspects
    }

    /// Returns the data without the suspects. A frequency that has nothing else keeps them.
    pub fn removed_from<'a>(&self, data: &'a Observations) -> Cow<'a, Observations> {
        if self.left_out.is_empty() && self.empty.is_empty() {
            return Cow::Borrowed(data);
        }

        let mut data = data.clone();
        for tone in &mut data.tones {
            let is_sound = |(index, vector): &(usize, &Vec<Complex64>)| {
                self.left_out.binary_search(index).is_err() && energy(vector) > 0.0
            };
            let sound = tone.vectors.iter().enumerate().filter(is_sound);
            let kept: Vec<_> = sound.map(|(_, vector)| vector.clone()).collect();
            if !kept.is_empty() {
                tone.snapshots = kept.len();
                tone.vectors = kept;
            }
        }
        Cow::Owned(data)
    }
}
