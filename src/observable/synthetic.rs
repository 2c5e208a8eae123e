//! Synthetic data: a prediction with source amplitudes, noise and other errors.

use num_complex::Complex64;

use super::sea_errors::{ArrayShape, Recorder, SeaErrors, complex_normal};
use crate::data::Tone;
use crate::numerics::random::{Generator, Purpose, stream};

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
    pub errors: SeaErrors,
}

fn mean_power(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::norm_sqr).sum::<f64>() / values.len() as f64
}

/// Returns the standard deviation of an error that is `decibels` below the power of `values`.
fn sd_below(values: &[Complex64], decibels: f64) -> f64 {
    (mean_power(values) * 10f64.powf(-decibels / 10.0)).sqrt()
}

impl Synthesis {
    /// Returns that of one snapshot of a source of unit strength, without errors.
    pub fn exact() -> Self {
        Self {
            snr_db: None,
            snapshots: 1,
            random_source: false,
            seed: 0,
            errors: SeaErrors::default(),
        }
    }

    /// Returns the snapshots at each frequency. Each frequency has a random stream of its own.
    pub fn tones(
        &self,
        prediction: &[Complex64],
        frequencies: &[f64],
        array: &ArrayShape,
    ) -> Vec<Tone> {
        let mut generator = stream(self.seed, Purpose::Recorder, 0);
        let channels = array.channel_count;
        let recorder = Recorder::draw(&self.errors, channels, self.snapshots, &mut generator);

        let per_frequency = prediction.chunks(prediction.len() / frequencies.len());
        let mut tones = Vec::new();
        for ((values, &frequency), index) in per_frequency.zip(frequencies).zip(0..) {
            let mut generator = stream(self.seed, Purpose::Noise, index);
            let mut vectors = self.snapshots_of(values, array, &mut generator);
            if let Some(recorder) = &recorder {
                recorder.record(&mut vectors, mean_power(values).sqrt());
            }
            tones.push(Tone {
                frequency,
                vectors,
                snapshots: self.snapshots,
            });
        }
        tones
    }

    fn snapshots_of(
        &self,
        values: &[Complex64],
        array: &ArrayShape,
        generator: &mut Generator,
    ) -> Vec<Vec<Complex64>> {
        let mut amplitudes = vec![Complex64::ONE; self.snapshots];
        if self.random_source {
            amplitudes.fill_with(|| complex_normal(generator));
        }
        let rms_amplitude = mean_power(&amplitudes).sqrt();
        let noise_sd = self.snr_db.map_or(0.0, |snr_db| sd_below(values, snr_db));

        let mut signal = values.to_vec();
        if let Some(decibels) = self.errors.fixed_error_db {
            let sd = sd_below(values, decibels);
            let errors = array.draw_errors(self.errors.fixed_error_correlation, generator);
            for (value, error) in signal.iter_mut().zip(errors) {
                *value += sd * error;
            }
        }

        let mut snapshots = Vec::new();
        for amplitude in amplitudes {
            let source = amplitude / rms_amplitude;
            let noise = array.draw_errors(self.errors.noise_correlation, generator);
            let record =
                |(value, noise): (&Complex64, Complex64)| value * source + noise_sd * noise;
            snapshots.push(signal.iter().zip(noise).map(record).collect());
        }
        snapshots
    }
}
