//! What is done alike to data and replica before they are compared: smoothing, weights, the
//! wavenumber transform and the grouping of phones. All of it is linear.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::processor::Processor;
use crate::error::Invalid;
use crate::likelihood::settings::{Coherence, Settings, Weights};
use crate::limits;

#[derive(Debug)]
pub struct Filter {
    depths: usize,
    smooth: usize,
    weights: Option<Vec<f64>>,
    /// A row over the ranges for each wavenumber of the sector.
    transform: Option<Vec<Vec<Complex64>>>,
    /// Whether the output runs over ranges fastest.
    transposed: bool,
    /// Values in each group that shares a source amplitude.
    pub group: usize,
    /// Values that come out for one frequency.
    pub length: usize,
}

fn phone_weights(
    weights: &Weights,
    depths: usize,
    distances: &[f64],
    columns: usize,
) -> Result<Option<Vec<f64>>, Invalid> {
    let refuse = |message: String| Err(Invalid::new("misfit.weights", message));
    let each =
        |weight: &dyn Fn(usize) -> f64| Ok(Some((0..depths * columns).map(weight).collect()));
    match weights {
        Weights::Equal => Ok(None),
        Weights::RangePower(_) if distances.is_empty() => {
            refuse("these data have no ranges; give a list".into())
        }
        Weights::RangePower(_) if distances.contains(&0.0) => {
            refuse("a phone is at range 0; leave it out".into())
        }
        Weights::RangePower(power) => each(&|phone| distances[phone / depths].powf(*power)),
        Weights::List(list) if list.len() == depths * columns => Ok(Some(list.clone())),
        Weights::List(list) if list.len() == depths && depths != columns => {
            each(&|phone| list[phone % depths])
        }
        Weights::List(list) if list.len() == columns && depths != columns => {
            each(&|phone| list[phone / depths])
        }
        Weights::List(list) => refuse(format!(
            "it has {} values, but the data have {depths} depths at {columns} ranges; give one \
             for each phone",
            list.len()
        )),
    }
}

/// Equation 5 of Jesus and Caiti, at as many wavenumbers as the aperture resolves.
fn sector_transform(
    sector: Option<[f64; 2]>,
    distances: &[f64],
) -> Result<Vec<Vec<Complex64>>, Invalid> {
    let [least, greatest] = sector.ok_or_else(|| {
        Invalid::new(
            "misfit.kind",
            "wavenumber-filter needs misfit.sector = [min, max], in wavenumbers per metre",
        )
    })?;
    let aperture = distances.iter().fold(0.0, |far: f64, &r| far.max(r))
        - distances.iter().fold(f64::MAX, |near, &r| near.min(r));
    Invalid::unless(
        aperture > 0.0,
        "misfit.kind",
        "wavenumber-filter needs phones at several ranges; use bartlett",
    )?;
    let spacing = aperture / (distances.len() - 1) as f64;
    let step = TAU / (spacing * distances.len() as f64);
    let first = (least / step).ceil().max(1.0);
    let last = (greatest / step).floor();
    if last <= first
        || last - first >= distances.len() as f64
        || (last - first) as usize * distances.len() > limits::DATA_VALUES
    {
        let widths = format!("{:.4} and {:.4}", 2.0 * step, TAU / spacing);
        return Err(Invalid::new(
            "misfit.sector",
            format!("this array needs a width between {widths} per metre"),
        ));
    }
    let row = |bin: usize| {
        let wavenumber = (first + bin as f64) * step;
        distances
            .iter()
            .map(|&r| Complex64::from_polar((r / wavenumber).sqrt(), -wavenumber * r))
            .collect()
    };
    Ok((0..=(last - first) as usize).map(row).collect())
}

impl Filter {
    /// For `depths` × `columns` values. `distances` are the columns' ranges from the source; a
    /// spectrum has none.
    pub fn new(
        settings: &Settings,
        kind: Processor,
        coherence: Coherence,
        [depths, columns]: [usize; 2],
        distances: &[f64],
    ) -> Result<Self, Invalid> {
        let smooth = settings.smooth.unwrap_or(1);
        Invalid::unless(
            smooth == 1 || smooth < columns,
            "data.smooth",
            &format!("it must be below the data's {columns} ranges"),
        )?;
        let in_order = distances.is_sorted() || distances.iter().rev().is_sorted();
        Invalid::unless(
            smooth == 1 || in_order,
            "data.smooth",
            "a running mean needs receivers.ranges in order",
        )?;
        let is_filter = kind == Processor::WavenumberFilter;
        Invalid::unless(
            is_filter || settings.sector.is_none(),
            "misfit.sector",
            "only misfit.kind = \"wavenumber-filter\" uses it",
        )?;
        let transform = is_filter
            .then(|| sector_transform(settings.sector, distances))
            .transpose()?;
        let weights = phone_weights(&settings.weights, depths, distances, columns)?;
        let columns = transform.as_ref().map_or(columns, Vec::len);
        let group = match coherence {
            Coherence::Array => depths * columns,
            Coherence::Depth => depths,
            Coherence::Range => columns,
        };
        Ok(Self {
            depths,
            smooth,
            weights,
            transform,
            transposed: coherence == Coherence::Range,
            group,
            length: depths * columns,
        })
    }

    pub fn is_identity(&self) -> bool {
        self.smooth == 1 && self.weights.is_none() && self.transform.is_none() && !self.transposed
    }

    pub fn smooth(&self, values: &mut Vec<Complex64>, scratch: &mut Vec<Complex64>) {
        if self.smooth == 1 {
            return;
        }
        let columns = values.len() / self.depths;
        scratch.clear();
        scratch.extend((0..values.len()).map(|phone| {
            let column = phone / self.depths;
            let depth = phone % self.depths;
            let window = column.saturating_sub((self.smooth - 1) / 2)
                ..columns.min(column + self.smooth / 2 + 1);
            let count = window.len() as f64;
            window
                .map(|column| values[column * self.depths + depth])
                .sum::<Complex64>()
                / count
        }));
        std::mem::swap(values, scratch);
    }

    /// Everything after the smoothing.
    pub fn weigh_and_group(&self, values: &mut Vec<Complex64>, scratch: &mut Vec<Complex64>) {
        if let Some(weights) = &self.weights {
            values
                .iter_mut()
                .zip(weights)
                .for_each(|(value, weight)| *value *= weight);
        }
        if let Some(transform) = &self.transform {
            scratch.clear();
            for row in transform {
                let at_depth = |depth| {
                    row.iter()
                        .zip(values[depth..].iter().step_by(self.depths))
                        .map(|(a, b)| a * b)
                        .sum::<Complex64>()
                };
                scratch.extend((0..self.depths).map(at_depth));
            }
            std::mem::swap(values, scratch);
        }
        if self.transposed {
            scratch.clear();
            (0..self.depths)
                .for_each(|depth| scratch.extend(values[depth..].iter().step_by(self.depths)));
            std::mem::swap(values, scratch);
        }
    }

    /// The mean square of the weights.
    pub fn mean_square_weight(&self) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| {
            weights.iter().map(|w| w * w).sum::<f64>() / weights.len() as f64
        })
    }
}
