//! A predicted field made ready for comparison, by the steps that the data went through.

use num_complex::Complex64;

use super::filter::Filter;
use super::processor::Processor;
use crate::likelihood::errors::Mixture;

/// The decibels of a level that rises by a factor of e.
pub const DB_PER_NEPER: f64 = 20.0 * std::f64::consts::LOG10_E;

/// A replica, or a small change of one, and the memory in which it is made.
#[derive(Default)]
pub struct Replica {
    /// The filtered values over frequencies and then groups. A complex value takes two places.
    pub values: Vec<f64>,
    /// The mismatch of each term, once it has been scored.
    pub mismatches: Vec<f64>,
    /// The workspace of the sum over inferred errors.
    pub mixture: Mixture,
    /// The values at one frequency.
    tone: Vec<Complex64>,
    /// The smoothed magnitudes at one frequency.
    magnitudes: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

/// Returns a magnitude that can be divided by.
fn nonzero_magnitude(value: &Complex64) -> f64 {
    value.norm_sqr().sqrt().max(f64::MIN_POSITIVE)
}

fn push_complex(values: &mut Vec<f64>, from: &[Complex64]) {
    values.extend(from.iter().flat_map(|value| [value.re, value.im]));
}

impl Replica {
    /// Makes this the replica of `field`.
    pub fn fill(&mut self, processor: Processor, filter: &Filter, field: &[Complex64]) {
        self.values.clear();
        if processor.uses_phase() && filter.is_identity() {
            push_complex(&mut self.values, field);
            return;
        }
        if processor == Processor::Amplitude && filter.is_identity() {
            let magnitudes = field.iter().map(|value| value.norm_sqr().sqrt());
            self.values.extend(magnitudes);
            return;
        }

        for field in field.chunks_exact(filter.input_length) {
            self.tone.clear();
            if processor.uses_phase() {
                self.tone.extend(field);
            } else {
                let magnitude = |value: &Complex64| Complex64::from(value.norm_sqr().sqrt());
                self.tone.extend(field.iter().map(magnitude));
            }
            filter.smooth(&mut self.tone, &mut self.scratch);
            if processor == Processor::TransmissionLoss {
                for value in &mut self.tone {
                    value.re = DB_PER_NEPER * value.re.ln();
                }
            }
            self.push_tone(processor, filter);
        }
    }

    /// Makes this the change of `centre`, the replica of `field`, for a small `change` of that field.
    pub fn fill_with_change(
        &mut self,
        processor: Processor,
        filter: &Filter,
        field: &[Complex64],
        centre: &Self,
        change: &[Complex64],
    ) {
        // With phases, every step is linear.
        if processor.uses_phase() {
            return self.fill(processor, filter, change);
        }

        // Unfiltered, the centre already holds the magnitudes, which saves their square roots.
        if processor == Processor::Amplitude && filter.is_identity() {
            self.values.resize(field.len(), 0.0);
            let inputs = centre.values.iter().zip(field.iter().zip(change));
            for (value, (&magnitude, (p, dp))) in self.values.iter_mut().zip(inputs) {
                *value = (p.re * dp.re + p.im * dp.im) / (magnitude + f64::MIN_POSITIVE);
            }
            return;
        }

        self.values.clear();
        let fields = field.chunks_exact(filter.input_length);
        for (field, change) in fields.zip(change.chunks_exact(filter.input_length)) {
            // The change of |p| is Re(p* dp) / |p|.
            let pairs = field.iter().zip(change);
            let changes = pairs.map(|(p, dp)| (p.conj() * dp).re / nonzero_magnitude(p));
            self.tone.clear();
            self.tone.extend(changes.map(Complex64::from));
            filter.smooth(&mut self.tone, &mut self.scratch);
            if processor == Processor::TransmissionLoss {
                self.convert_change_to_decibels(filter, field);
            }
            self.push_tone(processor, filter);
        }
    }

    /// Turns the change of the smoothed magnitudes of `field` into that of their levels.
    fn convert_change_to_decibels(&mut self, filter: &Filter, field: &[Complex64]) {
        let magnitudes = field.iter().map(nonzero_magnitude);
        self.magnitudes.clear();
        self.magnitudes.extend(magnitudes.map(Complex64::from));
        filter.smooth(&mut self.magnitudes, &mut self.scratch);
        for (change, magnitude) in self.tone.iter_mut().zip(&self.magnitudes) {
            change.re *= DB_PER_NEPER / magnitude.re;
        }
    }

    /// Takes one smoothed frequency through the rest of the filter, and appends it to the values.
    fn push_tone(&mut self, processor: Processor, filter: &Filter) {
        filter.weigh_and_group(&mut self.tone, &mut self.scratch);
        if processor.uses_phase() {
            push_complex(&mut self.values, &self.tone);
        } else {
            self.values.extend(self.tone.iter().map(|value| value.re));
        }
    }
}
