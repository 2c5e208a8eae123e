//! The windowed Fourier transform from one segment of samples to complex amplitudes, with time
//! dependence exp(−iωt).

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::error::{Error, Result};
use crate::limits;

/// A band includes a bin that rounding has put this fraction of the bins' spacing outside it.
const BIN_TOLERANCE: f64 = 1e-9;

/// The taper applied to each segment.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Window {
    Hann,
    Hamming,
    Blackman,
    Rectangular,
}

impl Window {
    /// Returns the weight of each sample, scaled so that a steady tone comes out at its amplitude.
    fn weights(self, length: usize) -> Vec<f64> {
        // Each window is a cosine sum, a0 − a1 cos θ + a2 cos 2θ, whose mean is a0.
        let [a0, a1, a2] = match self {
            Self::Hann => [0.5, 0.5, 0.0],
            Self::Hamming => [0.54, 0.46, 0.0],
            Self::Blackman => [0.42, 0.5, 0.08],
            Self::Rectangular => [1.0, 0.0, 0.0],
        };
        let weight = |sample: usize| {
            let angle = TAU * sample as f64 / length as f64;
            let taper = a0 - a1 * angle.cos() + a2 * (2.0 * angle).cos();
            taper * 2.0 / (a0 * length as f64)
        };
        (0..length).map(weight).collect()
    }
}

/// The frequencies wanted, in Hz.
pub enum Frequencies {
    /// Exactly these, whether or not they fall on the segment's Fourier bins.
    Tones(Vec<f64>),
    /// Every `stride`-th Fourier bin from `min` to `max`.
    Band { min: f64, max: f64, stride: usize },
}

/// How the Fourier sums are computed.
enum FourierMethod {
    /// Each tone has a sum of its own, with this advance of phase from one sample to the next.
    Direct { phase_steps: Vec<f64> },
    /// These bins are taken from a fast Fourier transform.
    Fast {
        plan: Arc<dyn Fft<f64>>,
        bins: Vec<usize>,
    },
}

/// The transform of segments of one length.
pub struct SegmentTransform {
    /// The frequencies that are measured, in Hz.
    pub frequencies: Vec<f64>,
    weights: Vec<f64>,
    method: FourierMethod,
}

impl SegmentTransform {
    /// Prepares for segments of `length` samples, if they can resolve the frequencies `wanted`.
    pub fn new(
        wanted: &Frequencies,
        window: Window,
        length: usize,
        sample_rate: f64,
    ) -> Result<Self> {
        let spacing = sample_rate / length as f64;
        let frequencies: Vec<f64>;
        let method = match *wanted {
            Frequencies::Tones(ref tones) => {
                check_measurable(tones, spacing, sample_rate)?;
                check_distinct(tones)?;
                frequencies = tones.clone();
                let phase_steps = tones.iter().map(|tone| TAU * tone / sample_rate).collect();
                FourierMethod::Direct { phase_steps }
            }
            Frequencies::Band { min, max, stride } => {
                check_measurable(&[min, max], spacing, sample_rate)?;
                let first = (min / spacing - BIN_TOLERANCE).ceil() as usize;
                let last = (max / spacing + BIN_TOLERANCE) as usize;
                let bins: Vec<usize> = (first..=last).step_by(stride).collect();
                let frequency = |&bin: &usize| bin as f64 * sample_rate / length as f64;
                frequencies = bins.iter().map(frequency).collect();

                // The inverse transform has the kernel exp(+iωt), which picks out exp(−iωt).
                let plan = FftPlanner::new().plan_fft_inverse(length);
                FourierMethod::Fast { plan, bins }
            }
        };

        if !(1..=limits::FREQUENCIES).contains(&frequencies.len()) {
            return Err(Error::input(format!(
                "that makes {} frequencies (bins are {spacing} Hz apart), but there must be 1 to \
                 {}; change --band, --every or --segment",
                frequencies.len(),
                limits::FREQUENCIES
            )));
        }
        Ok(Self {
            frequencies,
            weights: window.weights(length),
            method,
        })
    }

    /// Returns the complex amplitudes, by frequency and then by channel. The samples are left
    /// tapered.
    pub fn apply(&self, channels: &mut [Vec<f64>]) -> Vec<Vec<Complex64>> {
        for samples in channels.iter_mut() {
            for (sample, weight) in samples.iter_mut().zip(&self.weights) {
                *sample *= weight;
            }
        }
        match &self.method {
            FourierMethod::Direct { phase_steps } => {
                let steps = phase_steps.iter();
                steps.map(|&step| direct_sums(channels, step)).collect()
            }
            FourierMethod::Fast { plan, bins } => fft_bins(channels, plan.as_ref(), bins),
        }
    }
}

/// Fails unless each frequency is from the bins' `spacing` to below the Nyquist frequency.
fn check_measurable(frequencies: &[f64], spacing: f64, sample_rate: f64) -> Result<()> {
    let nyquist = sample_rate / 2.0;
    for frequency in frequencies {
        if !(spacing..nyquist).contains(frequency) {
            return Err(Error::input(format!(
                "cannot measure {frequency} Hz: it must be below {nyquist} Hz (half the sample \
                 rate) and at least {spacing} Hz (one cycle in a --segment)"
            )));
        }
    }
    Ok(())
}

fn check_distinct(tones: &[f64]) -> Result<()> {
    for (index, tone) in tones.iter().enumerate() {
        if tones[..index].contains(tone) {
            let problem = format!("--frequencies has {tone} twice; remove one");
            return Err(Error::input(problem));
        }
    }
    Ok(())
}

/// Returns the Fourier sum of each channel at one frequency.
fn direct_sums(channels: &[Vec<f64>], phase_step: f64) -> Vec<Complex64> {
    let rotation = Complex64::cis(phase_step);
    let powers = std::iter::successors(Some(Complex64::ONE), |phasor| Some(phasor * rotation));
    let phasors: Vec<Complex64> = powers.take(channels[0].len()).collect();
    let sum = |samples: &Vec<f64>| {
        let pairs = phasors.iter().zip(samples);
        pairs.map(|(phasor, sample)| phasor * sample).sum()
    };
    channels.iter().map(sum).collect()
}

/// Returns the value of each channel's transform in each of `bins`.
fn fft_bins(channels: &[Vec<f64>], plan: &dyn Fft<f64>, bins: &[usize]) -> Vec<Vec<Complex64>> {
    let mut amplitudes = vec![Vec::new(); bins.len()];
    for samples in channels {
        let mut spectrum: Vec<Complex64> = samples.iter().map(Complex64::from).collect();
        plan.process(&mut spectrum);
        for (by_channel, &bin) in amplitudes.iter_mut().zip(bins) {
            by_channel.push(spectrum[bin]);
        }
    }
    amplitudes
}
