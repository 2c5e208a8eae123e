//! Turning the values of an array into observations.

use num_complex::Complex64;

use super::axes::{ArrayAxes, PhoneCounts, StridedAxis};
use super::frequencies::find_frequencies;
use crate::data::containers::{ArrayValues, Container};
use crate::data::covariance;
use crate::data::observations::{
    Measure, Observations, Tone, UNSTATED, magnitude_from_loss, unstated_ranges,
};
use crate::data::request::{DataLayout, Request};
use crate::error::{Error, Result, Warning};

/// Reads the requested frequencies and snapshots from one of a container's arrays.
pub fn read(
    mut container: Container,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    if container.sample_rate.is_some() {
        let message = "this is a recording; turn it into a data file with `seabed spectra`";
        return Err(request.error(message));
    }

    // All that the shape can show to be wrong is refused before the values are read.
    let index = container.find(request.variable.as_deref(), "data.variable")?;
    let axes = ArrayAxes::new(&container, &container.variables[index], request)?;
    let frequency_count = axes.frequency.length;
    let frequencies = find_frequencies(&mut container, index, frequency_count, request, warnings)?;
    if axes.second_phone.is_some() {
        covariance::check_size(axes.phone.length).map_err(|problem| request.error(problem))?;
    }

    let values = container.variables[index].read(&request.file)?;
    let counts = axes.phone_counts(request);
    let array = DataArray {
        request,
        measure: infer_measure(&axes, &values, request),
        is_kept: kept_phones(counts, request)?,
        axes,
        values,
    };

    let snapshots = request.pick_snapshots(array.axes.snapshot.length)?;
    let mut tones = Vec::new();
    for index in request.pick_frequencies(&frequencies)? {
        if frequencies[index] > 0.0 {
            tones.push(array.tone(frequencies[index], index, &snapshots)?);
        }
    }

    Ok(Observations {
        measure: array.measure,
        depths: vec![UNSTATED; counts.depths],
        ranges: ranges_or_grid(counts.ranges, request)?,
        tones,
    })
}

fn infer_measure(axes: &ArrayAxes, values: &ArrayValues, request: &Request) -> Measure {
    let is_covariance = axes.second_phone.is_some();
    if is_covariance && axes.range.length == 1 {
        Measure::Covariance
    } else if is_covariance {
        Measure::CovariancePerRange
    } else if !values.im.is_empty() {
        Measure::Pressure
    } else if request.has_layout(DataLayout::LossInDb) {
        Measure::TransmissionLoss
    } else {
        Measure::Amplitude
    }
}

/// Returns whether each phone, counted over all ranges, is in a channel that the config keeps.
fn kept_phones(counts: PhoneCounts, request: &Request) -> Result<Vec<bool>> {
    let PhoneCounts { depths, ranges } = counts;
    let channels = if depths == 1 { ranges } else { depths };
    let mut is_kept = vec![false; channels];
    for channel in request.pick_channels(channels)? {
        is_kept[channel] = true;
    }
    Ok(is_kept.repeat(depths * ranges / channels))
}

/// Returns the ranges of the observations: none, if the range axis is the observable's grid.
fn ranges_or_grid(count: usize, request: &Request) -> Result<Vec<f64>> {
    match &request.grid {
        None => Ok(unstated_ranges(count)),
        Some(grid) if grid.count == count => Ok(Vec::new()),
        Some(grid) => Err(request.error(format!(
            "{} has {} {}s but the array {count}",
            grid.coordinate.key, grid.count, grid.coordinate.name
        ))),
    }
}

/// An array's values, with their meaning.
struct DataArray<'a> {
    request: &'a Request,
    measure: Measure,
    axes: ArrayAxes,
    values: ArrayValues,
    /// Whether each phone is kept. A skipped channel may hold anything, and reads as zero.
    is_kept: Vec<bool>,
}

/// The part of an array that holds one snapshot at one frequency.
struct ArraySnapshot {
    /// The frequency in Hz.
    frequency: f64,
    /// The index along the snapshot axis.
    index: usize,
    /// Where its first value is in storage.
    offset: usize,
}

impl DataArray<'_> {
    /// Returns the data at one frequency, from the snapshots with these indices.
    fn tone(&self, frequency: f64, frequency_index: usize, indices: &[usize]) -> Result<Tone> {
        let start = frequency_index * self.axes.frequency.stride;
        let locate = |&index: &usize| ArraySnapshot {
            frequency,
            index,
            offset: start + index * self.axes.snapshot.stride,
        };
        let snapshots: Vec<ArraySnapshot> = indices.iter().map(locate).collect();

        let vectors = match self.axes.second_phone {
            Some(columns) => self.covariance_factors(&snapshots, columns)?,
            None => {
                let vectors = snapshots.iter().map(|snapshot| self.vector(snapshot));
                vectors.collect::<Result<_>>()?
            }
        };
        Ok(Tone {
            frequency,
            vectors,
            snapshots: snapshots.len(),
        })
    }

    /// Returns the pressure or the magnitude at every phone.
    fn vector(&self, snapshot: &ArraySnapshot) -> Result<Vec<Complex64>> {
        let mut vector = Vec::with_capacity(self.is_kept.len());
        for phone in 0..self.is_kept.len() {
            let mut value = self.value(snapshot, phone, 0)?;
            if self.measure == Measure::Amplitude && value.re < 0.0 {
                let problem = "a real array must hold magnitudes, but a value is negative; save \
                               complex pressures, or pass a time series through `seabed spectra`";
                return Err(self.error(snapshot, problem));
            }
            if self.measure == Measure::TransmissionLoss {
                value = magnitude_from_loss(value.re);
            }
            vector.push(value);
        }
        Ok(vector)
    }

    /// Sums each range's matrices over the snapshots, and factors them.
    fn covariance_factors(
        &self,
        snapshots: &[ArraySnapshot],
        columns: StridedAxis,
    ) -> Result<Vec<Vec<Complex64>>> {
        let size = columns.length;
        let frequency = snapshots[0].frequency;
        let at_frequency = |problem| self.request.error(format!("at {frequency} Hz {problem}"));

        let mut factors = Vec::new();
        for first_phone in (0..self.is_kept.len()).step_by(size) {
            let mut sum = vec![Complex64::ZERO; size * size];
            for snapshot in snapshots {
                let matrix = self.matrix(snapshot, first_phone, columns)?;
                covariance::accumulate(&mut sum, &matrix);
            }
            factors.push(covariance::factor(&sum, size).map_err(at_frequency)?);
        }
        Ok(covariance::join_ranges(&factors, size))
    }

    /// Returns the row-major covariance matrix of the range that starts at `first_phone`.
    fn matrix(
        &self,
        snapshot: &ArraySnapshot,
        first_phone: usize,
        columns: StridedAxis,
    ) -> Result<Vec<Complex64>> {
        let size = columns.length;
        let element = |row: usize, column: usize| {
            self.value(snapshot, first_phone + row, column * columns.stride)
        };

        // The diagonal is checked first, so that a bad phone is blamed and not the first one
        // paired with it.
        for phone in 0..size {
            element(phone, phone)?;
        }

        let mut matrix = vec![Complex64::ZERO; size * size];
        for row in 0..size {
            for column in 0..size {
                if self.is_kept[first_phone + column] {
                    matrix[row * size + column] = element(row, column)?;
                }
            }
        }
        covariance::check_hermitian(&matrix, size)
            .map_err(|problem| self.error(snapshot, &problem))?;
        Ok(matrix)
    }

    /// Returns the finite value for a phone, counted over all ranges, `shift` further on in
    /// storage.
    fn value(&self, snapshot: &ArraySnapshot, phone: usize, shift: usize) -> Result<Complex64> {
        if !self.is_kept[phone] {
            return Ok(Complex64::ZERO);
        }

        let axes = &self.axes;
        let range = phone / axes.phone.length;
        let phone = phone % axes.phone.length;
        let at = snapshot.offset + range * axes.range.stride + phone * axes.phone.stride + shift;
        let im = self.values.im.get(at).copied().unwrap_or(0.0);
        let value = Complex64::new(self.values.re[at], im);
        if value.is_finite() {
            return Ok(value);
        }

        let kind = if value.is_nan() { "NaN" } else { "infinite" };
        let problem = format!(
            "a value of phone {} is {kind}; leave it out with data.skip_channels, data.snapshots \
             or source.frequencies",
            phone + 1
        );
        Err(self.error(snapshot, &problem))
    }

    fn error(&self, snapshot: &ArraySnapshot, problem: &str) -> Error {
        let frequency = snapshot.frequency;
        let number = snapshot.index + 1;
        let message = format!("at {frequency} Hz, snapshot {number}, {problem}");
        self.request.error(message)
    }
}
