//! What is done alike to the data and a replica before they are compared.
//!
//! The steps are a running mean, weights, the wavenumber transform and the grouping of phones. All
//! of them are linear.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::processor::Processor;
use crate::error::Invalid;
use crate::likelihood::interface::Inputs;
use crate::likelihood::settings::{Coherence, Weights};
use crate::limits;

/// The steps for the values at one frequency, which come over columns and then depths (fastest).
#[derive(Debug)]
pub struct Filter {
    pub depths: usize,
    /// The number of columns in the running mean.
    window: usize,
    /// The weight of each phone.
    weights: Option<Vec<f64>>,
    /// A row over the ranges for each wavenumber of the sector.
    transform: Option<Vec<Vec<Complex64>>>,
    /// Which values form a group. With `Range`, the output runs over columns fastest.
    pub coherence: Coherence,
    /// The number of values in each group that shares a source amplitude.
    pub group_size: usize,
    /// The number of values that go in.
    pub input_length: usize,
    /// The number of values that come out.
    pub output_length: usize,
}

/// Returns the weight of each phone, unless they are equal.
fn phone_weights(
    weights: &Weights,
    depths: usize,
    columns: usize,
    distances: &[f64],
) -> Result<Option<Vec<f64>>, Invalid> {
    let refuse = |message: &str| Err(Invalid::new("misfit.weights", message));
    let phones = 0..depths * columns;
    let weights = match weights {
        Weights::Equal => return Ok(None),
        Weights::RangePower(_) if distances.is_empty() => {
            return refuse("these data have no ranges; give a list");
        }
        Weights::RangePower(_) if distances.contains(&0.0) => {
            return refuse("a phone is at range 0; leave it out");
        }

        Weights::RangePower(power) => phones
            .map(|phone| distances[phone / depths].powf(*power))
            .collect(),
        Weights::List(list) if list.len() == phones.len() => list.clone(),
        Weights::List(list) if list.len() == depths && depths != columns => {
            phones.map(|phone| list[phone % depths]).collect()
        }
        Weights::List(list) if list.len() == columns && depths != columns => {
            phones.map(|phone| list[phone / depths]).collect()
        }

        Weights::List(list) => {
            return refuse(&format!(
                "it has {} values, but the data have {depths} depths at {columns} ranges; give \
                 one for each phone",
                list.len()
            ));
        }
    };
    Ok(Some(weights))
}

/// Returns equation 5 of Jesus and Caiti, at as many wavenumbers as the aperture resolves.
fn sector_transform(
    sector: Option<[f64; 2]>,
    distances: &[f64],
) -> Result<Vec<Vec<Complex64>>, Invalid> {
    let Some([least, greatest]) = sector else {
        let message =
            "wavenumber-filter needs misfit.sector = [min, max], in wavenumbers per metre";
        return Err(Invalid::new("misfit.kind", message));
    };
    let farthest = distances.iter().copied().fold(0.0, f64::max);
    let nearest = distances.iter().copied().fold(f64::MAX, f64::min);
    let aperture = farthest - nearest;
    let message = "wavenumber-filter needs phones at several ranges; use bartlett";
    Invalid::unless(aperture > 0.0, "misfit.kind", message)?;

    // The wavenumbers are those bins of a discrete Fourier transform that lie within the sector.
    let count = distances.len();
    let spacing = aperture / (count - 1) as f64;
    let step = TAU / (spacing * count as f64);
    let first = (least / step).ceil().max(1.0);
    let last = (greatest / step).floor();
    let span = last - first;
    if last <= first || span >= count as f64 || span as usize * count > limits::DATA_VALUES {
        let narrowest = 2.0 * step;
        let widest = TAU / spacing;
        let message =
            format!("this array needs a width between {narrowest:.4} and {widest:.4} per metre");
        return Err(Invalid::new("misfit.sector", message));
    }

    let row = |bin: usize| {
        let k = (first + bin as f64) * step;
        let kernel = |&r: &f64| Complex64::from_polar((r / k).sqrt(), -k * r);
        distances.iter().map(kernel).collect()
    };
    Ok((0..=span as usize).map(row).collect())
}

/// Refuses a running mean that the columns cannot have.
fn check_window(window: usize, columns: usize, distances: &[f64]) -> Result<(), Invalid> {
    if window == 1 {
        return Ok(());
    }
    let message = format!("it must be below the data's {columns} ranges");
    Invalid::unless(window < columns, "data.smooth", &message)?;

    let is_in_order = distances.is_sorted() || distances.iter().rev().is_sorted();
    let message = "a running mean needs receivers.ranges in order";
    Invalid::unless(is_in_order, "data.smooth", message)
}

impl Filter {
    /// Makes the filter that the settings describe, for groups of this coherence.
    pub fn new(
        inputs: Inputs,
        processor: Processor,
        coherence: Coherence,
    ) -> Result<Self, Invalid> {
        let Inputs { settings, data, .. } = inputs;
        let depths = data.depths.len();
        let input_length = data.tones[0].vectors[0].len();
        let columns = input_length / depths;
        // Data on a grid of their own have no distances.
        let distance = |range: &f64| (inputs.source_range + range).abs();
        let distances: Vec<f64> = data.ranges.iter().map(distance).collect();

        let window = settings.smooth.unwrap_or(1);
        check_window(window, columns, &distances)?;
        let mut transform = None;
        if processor == Processor::WavenumberFilter {
            transform = Some(sector_transform(settings.sector, &distances)?);
        } else if settings.sector.is_some() {
            let message = "only misfit.kind = \"wavenumber-filter\" uses it";
            return Err(Invalid::new("misfit.sector", message));
        }
        let weights = phone_weights(&settings.weights, depths, columns, &distances)?;

        let output_columns = transform.as_ref().map_or(columns, Vec::len);
        let group_size = match coherence {
            Coherence::Array => depths * output_columns,
            Coherence::Depth => depths,
            Coherence::Range => output_columns,
        };
        Ok(Self {
            depths,
            window,
            weights,
            transform,
            coherence,
            group_size,
            input_length,
            output_length: depths * output_columns,
        })
    }

    /// Returns whether the filter leaves the values as they are.
    pub fn is_identity(&self) -> bool {
        self.window == 1
            && self.weights.is_none()
            && self.transform.is_none()
            && self.coherence != Coherence::Range
    }

    /// Returns whether the output has the input's columns, and not wavenumbers in their place.
    pub fn keeps_columns(&self) -> bool {
        self.transform.is_none()
    }

    /// Returns the column and the depth's index of one value of a group.
    pub fn column_and_row(&self, group: usize, index: usize) -> (usize, usize) {
        match self.coherence {
            Coherence::Array => (index / self.depths, index % self.depths),
            Coherence::Depth => (group, index),
            Coherence::Range => (index, group),
        }
    }

    /// Takes the running mean over columns, whose window shrinks at the ends.
    pub fn smooth(&self, values: &mut Vec<Complex64>, scratch: &mut Vec<Complex64>) {
        if self.window == 1 {
            return;
        }
        let columns = values.len() / self.depths;
        let mean = |phone: usize| {
            let column = phone / self.depths;
            let depth = phone % self.depths;
            let start = column.saturating_sub((self.window - 1) / 2);
            let end = columns.min(column + self.window / 2 + 1);
            let neighbours = (start..end).map(|column| values[column * self.depths + depth]);
            neighbours.sum::<Complex64>() / (end - start) as f64
        };

        scratch.clear();
        scratch.extend((0..values.len()).map(mean));
        std::mem::swap(values, scratch);
    }

    /// Takes the steps after the running mean, and leaves each group's values together.
    pub fn weigh_and_group(&self, values: &mut Vec<Complex64>, scratch: &mut Vec<Complex64>) {
        if let Some(weights) = &self.weights {
            for (value, weight) in values.iter_mut().zip(weights) {
                *value *= weight;
            }
        }

        if let Some(transform) = &self.transform {
            scratch.clear();
            for row in transform {
                for depth in 0..self.depths {
                    let along_range = values[depth..].iter().step_by(self.depths);
                    scratch.push(row.iter().zip(along_range).map(|(a, b)| a * b).sum());
                }
            }
            std::mem::swap(values, scratch);
        }

        if self.coherence == Coherence::Range {
            scratch.clear();
            for depth in 0..self.depths {
                scratch.extend(values[depth..].iter().step_by(self.depths));
            }
            std::mem::swap(values, scratch);
        }
    }

    /// Returns the mean square of the weights.
    pub fn mean_square_weight(&self) -> f64 {
        let Some(weights) = &self.weights else {
            return 1.0;
        };
        weights.iter().map(|weight| weight * weight).sum::<f64>() / weights.len() as f64
    }
}
