//! The data and a modelled field on one scale, since the source's amplitude is not known.

use num_complex::Complex64;

use crate::data::{Measure, Observations, Tone, compress};
use crate::likelihood::matched_field::Processor;
use crate::likelihood::{Coherence, Settings, Weights};

/// At one frequency, over ranges (or wavenumbers), then depths.
pub struct Overlay {
    /// The root mean square over the snapshots.
    pub observed: Vec<f64>,
    pub modelled: Vec<f64>,
}

/// How the run's misfit compares a field with the data.
pub struct Comparison {
    depths: usize,
    smooth: usize,
    pub uses_phase: bool,
    /// Whether levels count, so that no source amplitude is fitted.
    pub absolute: bool,
    weights: Vec<f64>,
    /// The phones that share each source amplitude.
    groups: Vec<Vec<usize>>,
}

impl Comparison {
    /// `source_range` is the nominal one.
    pub fn new(settings: &Settings, data: &Observations, source_range: f64) -> Self {
        let depths = data.depths.len();
        let phones = data.tones[0].vectors[0].len();
        let weight = |phone: usize| match &settings.weights {
            Weights::RangePower(power) => data
                .ranges
                .get(phone / depths)
                .map_or(1.0, |range| (source_range + range).abs().powf(*power)),
            Weights::List(list) if list.len() == phones => list[phone],
            Weights::List(list) if list.len() == depths => list[phone % depths],
            Weights::List(list) => list.get(phone / depths).copied().unwrap_or(1.0),
            Weights::Equal => 1.0,
        };
        let apart = (data.measure == Measure::CovariancePerRange).then_some(Coherence::Depth);
        let groups = match settings.coherent.or(apart) {
            Some(Coherence::Depth) => (0..phones)
                .step_by(depths)
                .map(|first| (first..first + depths).collect())
                .collect(),
            Some(Coherence::Range) => (0..depths)
                .map(|first| (first..phones).step_by(depths).collect())
                .collect(),
            _ => vec![(0..phones).collect()],
        };
        let processor = settings.kind.and_then(Processor::named);
        Self {
            depths,
            smooth: settings.smooth.unwrap_or(1),
            uses_phase: processor.map_or(data.measure.has_phase(), Processor::uses_phase),
            absolute: processor == Some(Processor::TransmissionLoss),
            weights: (0..phones).map(weight).collect(),
            groups,
        }
    }

    /// After the running mean over ranges, which is of magnitudes if the misfit has no use for
    /// phase.
    fn smoothed(&self, values: &[Complex64]) -> Vec<Complex64> {
        let columns = values.len() / self.depths;
        let smooth = self.smooth;
        let value = |phone: usize| {
            if self.uses_phase {
                values[phone]
            } else {
                values[phone].norm_sqr().sqrt().into()
            }
        };
        let mean = |phone: usize| {
            let column = phone / self.depths;
            let depth = phone % self.depths;
            let window =
                column.saturating_sub((smooth - 1) / 2)..columns.min(column + smooth / 2 + 1);
            window
                .clone()
                .map(|column| value(column * self.depths + depth))
                .sum::<Complex64>()
                / window.len() as f64
        };
        (0..values.len()).map(mean).collect()
    }

    /// The magnitudes of a field or a snapshot, with the amplitude that brings them nearest to
    /// `observed`.
    pub fn scaled(&self, values: &[Complex64], observed: &[f64]) -> Vec<f64> {
        let mut magnitudes: Vec<f64> = self
            .smoothed(values)
            .iter()
            .map(|value| value.norm_sqr().sqrt())
            .collect();
        for group in self.groups.iter().filter(|_| !self.absolute) {
            let product = |other: &[f64]| {
                group
                    .iter()
                    .map(|&at| self.weights[at].powi(2) * magnitudes[at] * other[at])
                    .sum::<f64>()
            };
            let factor = product(observed) / product(&magnitudes);
            group.iter().for_each(|&phone| magnitudes[phone] *= factor);
        }
        magnitudes
    }

    pub fn magnitudes(&self, tone: &Tone, field: &[Complex64]) -> Overlay {
        let mut powers = vec![0.0; field.len()];
        for vector in &tone.vectors {
            powers
                .iter_mut()
                .zip(self.smoothed(vector))
                .for_each(|(power, value)| *power += value.norm_sqr());
        }
        let observed: Vec<f64> = powers
            .iter()
            .map(|power| (power / tone.snapshots as f64).sqrt())
            .collect();
        Overlay {
            modelled: self.scaled(field, &observed),
            observed,
        }
    }

    /// Degrees: those of the data's strongest eigenvector, turned to suit the field, and those of
    /// the field.
    pub fn phases(&self, tone: &Tone, field: &[Complex64]) -> Overlay {
        let (field, mut observed) = (self.smoothed(field), vec![f64::NAN; field.len()]);
        let vectors: Vec<_> = tone
            .vectors
            .iter()
            .map(|vector| self.smoothed(vector))
            .collect();
        for group in &self.groups {
            let parts: Vec<Vec<_>> = vectors
                .iter()
                .map(|vector| group.iter().map(|&at| vector[at]).collect())
                .collect();
            let Some(strongest) = compress(&parts).into_iter().next() else {
                continue;
            };
            let phones = || group.iter().copied().zip(&strongest);
            let turn: Complex64 = phones()
                .map(|(at, value)| self.weights[at].powi(2) * value.conj() * field[at])
                .sum();
            phones().for_each(|(at, value)| observed[at] = (value * turn).arg().to_degrees());
        }
        Overlay {
            observed,
            modelled: field.iter().map(|value| value.arg().to_degrees()).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_true_field_lies_on_the_data_whatever_each_shot_s_amplitude() {
        let field: Vec<_> = (1..=6)
            .map(|phone| Complex64::from_polar(f64::from(phone), 0.4 * f64::from(phone)))
            .collect();
        let snapshot = |shots: [Complex64; 2]| {
            field
                .iter()
                .enumerate()
                .map(|(at, value)| value * shots[at / 3])
                .collect()
        };
        let vectors = vec![
            snapshot([Complex64::new(0.0, 3.0), Complex64::new(-0.1, 0.2)]),
            snapshot([Complex64::new(4.0, 0.0), Complex64::new(0.5, 0.5)]),
        ];
        let tones = vec![Tone {
            frequency: 100.0,
            vectors,
            snapshots: 2,
        }];
        let data = Observations {
            measure: Measure::Pressure,
            depths: vec![1.0, 2.0, 3.0],
            ranges: vec![0.0, 9.0],
            tones,
        };
        let comparison = Comparison::new(
            &Settings {
                coherent: Some(Coherence::Depth),
                ..Settings::default()
            },
            &data,
            50.0,
        );
        let magnitudes = comparison.magnitudes(&data.tones[0], &field);
        assert!((magnitudes.observed[1] - 2.0 * 12.5f64.sqrt()).abs() < 1e-12);
        for Overlay { observed, modelled } in
            [magnitudes, comparison.phases(&data.tones[0], &field)]
        {
            assert!(
                observed
                    .iter()
                    .zip(&modelled)
                    .all(|(a, b)| (a - b).abs() < 1e-9),
                "{observed:?} {modelled:?}"
            );
        }
    }
}
