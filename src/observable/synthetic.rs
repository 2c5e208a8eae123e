//! Synthetic data: a prediction with source amplitudes and noise.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;

use crate::data::Tone;
use crate::numerics::random::{Generator, Purpose, normal, stream};

/// How synthetic data are recorded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Synthesis {
    /// The mean of |p|² over the array, over the variance of each phone's noise. `None` adds none.
    pub snr_db: Option<f64>,
    pub snapshots: usize,
    /// Whether each snapshot has its own complex Gaussian source amplitude, scaled to a mean power
    /// of one.
    pub random_source: bool,
    pub seed: u64,
}

/// Draws from the circular complex Gaussian of unit variance.
fn complex_normal(generator: &mut Generator) -> Complex64 {
    Complex64::new(normal(generator), normal(generator)) * FRAC_1_SQRT_2
}

fn mean_power(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum::<f64>() / values.len() as f64
}

impl Synthesis {
    /// One snapshot of a source of unit strength, without noise.
    pub const EXACT: Self = Self {
        snr_db: None,
        snapshots: 1,
        random_source: false,
        seed: 0,
    };

    /// Returns the snapshots at each frequency. Each frequency has a random stream of its own.
    pub fn tones(&self, prediction: &[Complex64], frequencies: &[f64]) -> Vec<Tone> {
        let per_frequency = prediction.chunks(prediction.len() / frequencies.len());
        let mut tones = Vec::new();
        for ((values, &frequency), index) in per_frequency.zip(frequencies).zip(0..) {
            let mut generator = stream(self.seed, Purpose::Noise, index);
            tones.push(Tone {
                frequency,
                vectors: self.snapshots_of(values, &mut generator),
                snapshots: self.snapshots,
            });
        }
        tones
    }

    fn snapshots_of(&self, values: &[Complex64], generator: &mut Generator) -> Vec<Vec<Complex64>> {
        let mut amplitudes = vec![Complex64::ONE; self.snapshots];
        if self.random_source {
            amplitudes.fill_with(|| complex_normal(generator));
        }
        let rms_amplitude = mean_power(&amplitudes).sqrt();
        let noise_sd = match self.snr_db {
            Some(snr_db) => (mean_power(values) * 10f64.powf(-snr_db / 10.0)).sqrt(),
            None => 0.0,
        };

        let mut snapshots = Vec::new();
        for amplitude in amplitudes {
            let source = amplitude / rms_amplitude;
            let record = |value: &Complex64| value * source + noise_sd * complex_normal(generator);
            snapshots.push(values.iter().map(record).collect());
        }
        snapshots
    }
}
