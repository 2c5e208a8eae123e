//! The data and a modelled field on one scale, since the source's amplitude is not known.

use num_complex::Complex64;

use crate::data::{Measure, Observations, Tone, compress};
use crate::likelihood::matched_field::Processor;
use crate::likelihood::{Coherence, MisfitSettings, Weights, assumes_unit_source};

/// Magnitudes or phases at one frequency, over ranges (or the observable's grid), then depths.
pub struct Overlay {
    pub observed: Vec<f64>,
    pub modelled: Vec<f64>,
}

/// How the run's misfit compares a field with the data.
pub struct Comparison {
    depth_count: usize,
    /// The number of ranges in the running mean.
    window: usize,
    pub uses_phase: bool,
    /// Whether levels count, so that no source amplitude is fitted.
    pub is_absolute: bool,
    /// The weight of each phone.
    weights: Vec<f64>,
    /// The phones that share each source amplitude.
    coherent_groups: Vec<Vec<usize>>,
}

fn phone_weights(weights: &Weights, data: &Observations, source_range: f64) -> Vec<f64> {
    let depth_count = data.depths.len();
    let phone_count = data.tones[0].vectors[0].len();
    let weight = |phone: usize| {
        let column = phone / depth_count;
        match weights {
            Weights::Equal => 1.0,
            Weights::RangePower(power) => match data.ranges.get(column) {
                Some(range) => (source_range + range).abs().powf(*power),
                None => 1.0,
            },
            // A list runs over the phones, the depths or the ranges, as its length says.
            Weights::List(list) if list.len() == phone_count => list[phone],
            Weights::List(list) if list.len() == depth_count => list[phone % depth_count],
            Weights::List(list) => list.get(column).copied().unwrap_or(1.0),
        }
    };
    (0..phone_count).map(weight).collect()
}

fn coherent_groups(mut coherence: Option<Coherence>, data: &Observations) -> Vec<Vec<usize>> {
    // A covariance matrix for each range has no phase between ranges.
    if coherence.is_none() && data.measure == Measure::CovariancePerRange {
        coherence = Some(Coherence::Depth);
    }

    let depth_count = data.depths.len();
    let phone_count = data.tones[0].vectors[0].len();
    match coherence {
        Some(Coherence::Depth) => (0..phone_count)
            .step_by(depth_count)
            .map(|first| (first..first + depth_count).collect())
            .collect(),
        Some(Coherence::Range) => (0..depth_count)
            .map(|first| (first..phone_count).step_by(depth_count).collect())
            .collect(),
        _ => vec![(0..phone_count).collect()],
    }
}

fn magnitude(value: &Complex64) -> f64 {
    value.norm_sqr().sqrt()
}

impl Comparison {
    /// Follows the misfit's settings. `source_range` is the nominal one.
    pub fn new(settings: &MisfitSettings, data: &Observations, source_range: f64) -> Self {
        let processor = settings.kind.and_then(Processor::named);
        Self {
            depth_count: data.depths.len(),
            window: settings.smooth.unwrap_or(1),
            uses_phase: processor.map_or(data.measure.has_phase(), Processor::uses_phase),
            is_absolute: settings.kind.is_some_and(assumes_unit_source),
            weights: phone_weights(&settings.weights, data, source_range),
            coherent_groups: coherent_groups(settings.coherent, data),
        }
    }

    /// Returns the running mean over ranges, which is of magnitudes if the misfit has no use for
    /// phase.
    fn smoothed(&self, values: &[Complex64]) -> Vec<Complex64> {
        let column_count = values.len() / self.depth_count;
        let value_at = |column: usize, row: usize| {
            let value = values[column * self.depth_count + row];
            if self.uses_phase {
                value
            } else {
                magnitude(&value).into()
            }
        };

        let mean = |phone: usize| {
            let centre = phone / self.depth_count;
            let row = phone % self.depth_count;
            let start = centre.saturating_sub((self.window - 1) / 2);
            let end = column_count.min(centre + self.window / 2 + 1);
            let sum: Complex64 = (start..end).map(|column| value_at(column, row)).sum();
            sum / (end - start) as f64
        };
        (0..values.len()).map(mean).collect()
    }

    /// Returns the weighted inner product over a group of phones.
    fn inner_product(&self, group: &[usize], a: &[f64], b: &[f64]) -> f64 {
        let term = |&phone: &usize| self.weights[phone].powi(2) * a[phone] * b[phone];
        group.iter().map(term).sum()
    }

    /// Returns the magnitudes of a field or a snapshot, with the source amplitudes that bring them
    /// nearest to `observed` by weighted least squares.
    pub fn scaled_magnitudes(&self, values: &[Complex64], observed: &[f64]) -> Vec<f64> {
        let mut magnitudes: Vec<f64> = self.smoothed(values).iter().map(magnitude).collect();
        if self.is_absolute {
            return magnitudes;
        }

        for group in &self.coherent_groups {
            let correlation = self.inner_product(group, &magnitudes, observed);
            let power = self.inner_product(group, &magnitudes, &magnitudes);
            let amplitude = correlation / power;
            for &phone in group {
                magnitudes[phone] *= amplitude;
            }
        }
        magnitudes
    }

    /// Returns the data's root mean square over the snapshots, and the field's magnitudes scaled to
    /// that.
    pub fn magnitudes(&self, tone: &Tone, field: &[Complex64]) -> Overlay {
        let mut powers = vec![0.0; field.len()];
        for vector in &tone.vectors {
            for (power, value) in powers.iter_mut().zip(self.smoothed(vector)) {
                *power += value.norm_sqr();
            }
        }

        let root_mean = |power: f64| (power / tone.snapshots as f64).sqrt();
        let observed: Vec<f64> = powers.into_iter().map(root_mean).collect();
        let modelled = self.scaled_magnitudes(field, &observed);
        Overlay { observed, modelled }
    }

    /// Returns phases in degrees: those of the principal eigenvector of the data's covariance,
    /// turned to suit the field, and those of the field.
    pub fn phases(&self, tone: &Tone, field: &[Complex64]) -> Overlay {
        let field = self.smoothed(field);
        let vectors: Vec<_> = tone.vectors.iter().map(|v| self.smoothed(v)).collect();

        let mut observed = vec![f64::NAN; field.len()];
        for group in &self.coherent_groups {
            let group_vectors: Vec<Vec<Complex64>> = vectors
                .iter()
                .map(|vector| group.iter().map(|&phone| vector[phone]).collect())
                .collect();
            let Some(principal) = compress(&group_vectors).into_iter().next() else {
                continue;
            };

            // The phase of this product undoes that of the source.
            let entries = || group.iter().copied().zip(&principal);
            let rotation: Complex64 = entries()
                .map(|(phone, value)| self.weights[phone].powi(2) * value.conj() * field[phone])
                .sum();
            for (phone, value) in entries() {
                observed[phone] = (value * rotation).arg().to_degrees();
            }
        }

        let modelled = field.iter().map(|value| value.arg().to_degrees()).collect();
        Overlay { observed, modelled }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns two snapshots of a field at three depths and two ranges. Each range of each snapshot
    /// is a shot with an amplitude of its own.
    fn shots_of(field: &[Complex64]) -> Observations {
        let snapshot = |amplitudes: [Complex64; 2]| {
            let shot = |phone: usize| field[phone] * amplitudes[phone / 3];
            (0..field.len()).map(shot).collect()
        };
        let tone = Tone {
            frequency: 100.0,
            vectors: vec![
                snapshot([Complex64::new(0.0, 3.0), Complex64::new(-0.1, 0.2)]),
                snapshot([Complex64::new(4.0, 0.0), Complex64::new(0.5, 0.5)]),
            ],
            snapshots: 2,
        };
        Observations {
            measure: Measure::Pressure,
            depths: vec![1.0, 2.0, 3.0],
            ranges: vec![0.0, 9.0],
            tones: vec![tone],
        }
    }

    fn max_difference(overlay: &Overlay) -> f64 {
        let pairs = overlay.observed.iter().zip(&overlay.modelled);
        let differences = pairs.map(|(observed, modelled)| (observed - modelled).abs());
        // Unlike `f64::max`, this order does not pass over a NaN.
        differences.max_by(f64::total_cmp).unwrap()
    }

    #[test]
    fn the_true_field_lies_on_the_data_whatever_each_shot_s_amplitude() {
        let field: Vec<Complex64> = (1..=6)
            .map(|phone| Complex64::from_polar(f64::from(phone), 0.4 * f64::from(phone)))
            .collect();
        let data = shots_of(&field);
        let settings = MisfitSettings {
            coherent: Some(Coherence::Depth),
            ..MisfitSettings::default()
        };
        let comparison = Comparison::new(&settings, &data, 50.0);

        // The second phone has a field of 2, in shots of amplitude 3 and 4.
        let magnitudes = comparison.magnitudes(&data.tones[0], &field);
        let phases = comparison.phases(&data.tones[0], &field);
        assert!((magnitudes.observed[1] - 2.0 * 12.5f64.sqrt()).abs() < 1e-14);
        assert!(max_difference(&magnitudes) < 1e-14);
        assert!(max_difference(&phases) < 1e-13);
    }
}
