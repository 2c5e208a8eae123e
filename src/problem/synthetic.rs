//! Data made from a field: snapshots, source amplitudes and noise.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;

use crate::data::{Measure, Observations, Tone};
use crate::numerics::random::{Generator, Purpose, normal, stream};
use crate::ocean::Receivers;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recording {
    /// For each phone: the mean of |p|² over the array, over the variance of the noise.
    pub snr_db: Option<f64>,
    pub snapshots: usize,
    /// Whether each snapshot has its own complex Gaussian source amplitude, scaled to a mean power
    /// of one.
    pub random_source: bool,
    pub seed: u64,
}

fn complex_normal(generator: &mut Generator) -> Complex64 {
    Complex64::new(normal(generator), normal(generator)) * FRAC_1_SQRT_2
}

impl Recording {
    fn snapshots(&self, field: &[Complex64], generator: &mut Generator) -> Vec<Vec<Complex64>> {
        let mean_power = |values: &[Complex64]| {
            values.iter().map(Complex64::norm_sqr).sum::<f64>() / values.len() as f64
        };
        let draw = |_| {
            if self.random_source {
                complex_normal(generator)
            } else {
                Complex64::ONE
            }
        };
        let amplitudes: Vec<Complex64> = (0..self.snapshots).map(draw).collect();
        let level = mean_power(&amplitudes).sqrt();
        let noise = self.snr_db.map_or(0.0, |snr_db| {
            (mean_power(field) * 10f64.powf(-snr_db / 10.0)).sqrt()
        });
        let mut snapshot = |amplitude: &Complex64| {
            field
                .iter()
                .map(|value| value * (amplitude / level) + noise * complex_normal(generator))
                .collect()
        };
        amplitudes.iter().map(&mut snapshot).collect()
    }

    /// What the array would record of a field. A spectrum has no ranges.
    pub fn observe(
        &self,
        field: &[Complex64],
        frequencies: &[f64],
        array: &Receivers,
        is_spectrum: bool,
    ) -> Observations {
        let tones = field
            .chunks(field.len() / frequencies.len())
            .zip(frequencies)
            .zip(0..)
            .map(|((field, &frequency), index)| {
                let vectors = self.snapshots(field, &mut stream(self.seed, Purpose::Noise, index));
                Tone {
                    frequency,
                    vectors,
                    snapshots: self.snapshots,
                }
            });
        let ranges = if is_spectrum {
            Vec::new()
        } else {
            array.ranges.clone()
        };
        Observations {
            measure: Measure::Pressure,
            depths: array.depths.clone(),
            ranges,
            tones: tones.collect(),
        }
    }
}
