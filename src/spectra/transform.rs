//! From one stretch of samples to complex amplitudes, with time dependence exp(−iωt).

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::error::{Error, Result};
use crate::limits;

/// The taper applied to each segment.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Window {
    Hann,
    Hamming,
    Blackman,
    Rectangular,
}

impl Window {
    /// Scaled so that a steady tone comes out at its amplitude.
    fn weights(self, length: usize) -> Vec<f64> {
        let [mean, first, second] = match self {
            Self::Hann => [0.5, 0.5, 0.0],
            Self::Hamming => [0.54, 0.46, 0.0],
            Self::Blackman => [0.42, 0.5, 0.08],
            Self::Rectangular => [1.0, 0.0, 0.0],
        };
        let weight = |angle: f64| {
            (mean - first * angle.cos() + second * (2.0 * angle).cos()) * 2.0
                / (mean * length as f64)
        };
        (0..length)
            .map(|sample| weight(TAU * sample as f64 / length as f64))
            .collect()
    }
}

/// The frequencies wanted, in Hz.
pub enum Frequencies {
    /// Exactly these, whether or not they fall on the segment's Fourier bins.
    Tones(Vec<f64>),
    /// Every `stride`-th Fourier bin from `min` to `max`.
    Band { min: f64, max: f64, stride: usize },
}

enum Method {
    /// The phase advance of each tone in one sample.
    Direct(Vec<f64>),
    Fast {
        plan: Arc<dyn Fft<f64>>,
        bins: Vec<usize>,
    },
}

pub struct Transform {
    pub frequencies: Vec<f64>,
    weights: Vec<f64>,
    method: Method,
}

impl Transform {
    pub fn new(
        wanted: &Frequencies,
        window: Window,
        length: usize,
        sample_rate: f64,
    ) -> Result<Self> {
        let spacing = sample_rate / length as f64;
        let check = |frequency: f64| {
            if frequency >= spacing && frequency < sample_rate / 2.0 {
                return Ok(());
            }
            Err(Error::input(format!(
                "cannot measure {frequency} Hz: it must be below {} Hz (half the sample rate) and \
                 at least {spacing} Hz (one cycle in a --segment)",
                sample_rate / 2.0
            )))
        };
        let (frequencies, method): (Vec<f64>, _) = match *wanted {
            Frequencies::Tones(ref tones) => {
                tones.iter().try_for_each(|&tone| check(tone))?;
                if let Some(at) = (1..tones.len()).find(|&at| tones[..at].contains(&tones[at])) {
                    return Err(Error::input(format!(
                        "--frequencies has {} twice; remove one",
                        tones[at]
                    )));
                }
                (
                    tones.clone(),
                    Method::Direct(tones.iter().map(|tone| TAU * tone / sample_rate).collect()),
                )
            }
            Frequencies::Band { min, max, stride } => {
                check(min).and(check(max))?;
                let first = (min / spacing - 1e-9).ceil() as usize;
                let last = (max / spacing + 1e-9) as usize;
                let bins: Vec<usize> = (first..=last).step_by(stride).collect();
                let frequencies = bins
                    .iter()
                    .map(|&bin| bin as f64 * sample_rate / length as f64)
                    .collect();
                // The inverse transform has the kernel exp(+iωt), which picks out exp(−iωt).
                (
                    frequencies,
                    Method::Fast {
                        plan: FftPlanner::new().plan_fft_inverse(length),
                        bins,
                    },
                )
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

    /// The complex amplitudes of each channel, at each frequency. The samples are left tapered.
    pub fn apply(&self, channels: &mut [Vec<f64>]) -> Vec<Vec<Complex64>> {
        for samples in channels.iter_mut() {
            samples
                .iter_mut()
                .zip(&self.weights)
                .for_each(|(sample, weight)| *sample *= weight);
        }
        match &self.method {
            Method::Direct(advances) => advances
                .iter()
                .map(|&advance| correlate(channels, advance))
                .collect(),
            Method::Fast { plan, bins } => {
                let mut amplitudes = vec![Vec::new(); bins.len()];
                for samples in channels.iter() {
                    let mut spectrum: Vec<Complex64> =
                        samples.iter().map(Complex64::from).collect();
                    plan.process(&mut spectrum);
                    amplitudes
                        .iter_mut()
                        .zip(bins)
                        .for_each(|(column, &bin)| column.push(spectrum[bin]));
                }
                amplitudes
            }
        }
    }
}

fn correlate(channels: &[Vec<f64>], advance: f64) -> Vec<Complex64> {
    let turn = Complex64::cis(advance);
    let phasors: Vec<Complex64> =
        std::iter::successors(Some(Complex64::ONE), |phasor| Some(phasor * turn))
            .take(channels[0].len())
            .collect();
    channels
        .iter()
        .map(|samples| {
            phasors
                .iter()
                .zip(samples)
                .map(|(phasor, sample)| phasor * sample)
                .sum()
        })
        .collect()
}
