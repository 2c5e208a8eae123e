//! Arrays of pressures or covariance matrices, described by `data.variable` and `data.axes`.

use num_complex::Complex64;

use super::containers::{Container, Values, Variable};
use super::request::{HORIZONTAL_ARRAY, LOSS_IN_DB, list};
use super::selection::UNSTATED;
use super::{Measure, Observations, Request, Tone, covariance};
use crate::error::{Result, Warning};

#[derive(Clone, Copy)]
struct Axis {
    length: usize,
    stride: usize,
}

/// An axis that the array does not have.
const SINGLE: Axis = Axis {
    length: 1,
    stride: 0,
};

struct Axes {
    phone: Axis,
    /// The columns of a covariance matrix.
    second_phone: Option<Axis>,
    /// Or wavenumber.
    range: Axis,
    frequency: Axis,
    snapshot: Axis,
}

impl Axes {
    fn new(container: &Container, variable: &Variable, request: &Request) -> Result<Self> {
        let names_are = "each is phone, frequency, snapshot, range or wavenumber, with phone \
                         twice for a covariance";
        let Some(names) = &request.axes else {
            return Err(request.error(format!(
                "say what the axes of `{}` are, such as data.axes = [\"phone\", \"frequency\", \
                 \"snapshot\"]: {names_are}; the file holds {}",
                variable.name,
                container.contents()
            )));
        };
        let strides = variable.strides(&variable.shape);
        let mut axes: Vec<Axis> = variable
            .shape
            .iter()
            .zip(strides)
            .map(|(&length, stride)| Axis { length, stride })
            .collect();
        // MATLAB gives a vector two axes, and drops trailing axes of length one.
        while let Some(spare) = axes
            .iter()
            .rposition(|axis| axis.length == 1)
            .filter(|_| axes.len() > names.len())
        {
            axes.remove(spare);
        }
        if axes.len() > names.len() {
            let problem = format!(
                "data.axes names {} axes, but {} has {}",
                names.len(),
                variable.describe(),
                axes.len()
            );
            return Err(request.error(format!("{problem}; name each one")));
        }
        axes.resize(names.len(), SINGLE);
        let [
            mut phone,
            mut second_phone,
            mut range,
            mut frequency,
            mut snapshot,
        ] = [None; 5];
        for (name, axis) in names.iter().zip(axes) {
            let slot = match name.to_lowercase().as_str() {
                "phone" | "depth" | "channel" if phone.is_none() => &mut phone,
                "phone" | "depth" | "channel" => &mut second_phone,
                "range" | "wavenumber" => &mut range,
                "frequency" => &mut frequency,
                "snapshot" => &mut snapshot,
                _ => return Err(request.error(format!("data.axes has `{name}`, but {names_are}"))),
            };
            if slot.replace(axis).is_some() {
                return Err(request.error(format!(
                    "data.axes has `{name}` once too often; {names_are}"
                )));
            }
        }
        let [phone, range, frequency, snapshot] =
            [phone, range, frequency, snapshot].map(|axis| axis.unwrap_or(SINGLE));
        if second_phone.is_some_and(|second| second.length != phone.length) {
            let problem = format!(
                "the two phone axes of {} differ in length",
                variable.describe()
            );
            return Err(request.error(format!(
                "{problem}; list data.axes in the order of that shape"
            )));
        }
        Ok(Self {
            phone,
            second_phone,
            range,
            frequency,
            snapshot,
        })
    }

    /// The numbers of depths and ranges. Without a range axis, the phones may still lie along
    /// range.
    fn grid(&self, request: &Request) -> (usize, usize) {
        let phones = self.phone.length;
        let ranges = request.ranges.as_ref().map_or(1, Vec::len);
        let depths = request.depths.as_ref().map_or(0, Vec::len);
        if self.range.length > 1 {
            (phones, self.range.length)
        } else if request.has_layout(HORIZONTAL_ARRAY) || depths == 1 && ranges > 1 {
            (1, phones)
        } else if ranges > 1 && phones.is_multiple_of(ranges) {
            (phones / ranges, ranges)
        } else {
            (phones, 1)
        }
    }
}

struct Source<'a> {
    request: &'a Request,
    axes: Axes,
    values: Values,
    /// For each range and phone: a skipped channel may hold anything, and reads as zero.
    is_kept: Vec<bool>,
}

pub(super) fn read(
    mut container: Container,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    if container.sample_rate.is_some() {
        return Err(
            request.error("this is a recording; turn it into a data file with `seabed spectra`")
        );
    }
    let index = container.find(request.variable.as_deref(), "data.variable")?;
    let axes = Axes::new(&container, &container.variables[index], request)?;
    let frequencies = frequencies(
        &mut container,
        index,
        axes.frequency.length,
        request,
        warnings,
    )?;
    if axes.second_phone.is_some() {
        covariance::check_size(axes.phone.length).map_err(|problem| request.error(problem))?;
    }
    let values = container.variables[index].read(&request.file)?;
    let measure = match (axes.second_phone, axes.range.length) {
        (Some(_), 1) => Measure::Covariance,
        (Some(_), _) => Measure::CovariancePerRange,
        _ if !values.im.is_empty() => Measure::Pressure,
        _ if request.has_layout(LOSS_IN_DB) => Measure::TransmissionLoss,
        _ => Measure::Amplitude,
    };
    let (depths, ranges) = axes.grid(request);
    let channels = if depths == 1 { ranges } else { depths };
    let mut is_kept = vec![false; channels];
    request
        .pick_channels(channels)?
        .into_iter()
        .for_each(|channel| is_kept[channel] = true);
    let snapshots = request.pick_snapshots(axes.snapshot.length)?;
    let source = Source {
        request,
        is_kept: is_kept.repeat(depths * ranges / channels),
        axes,
        values,
    };

    let mut tones = Vec::new();
    for index in request
        .pick_frequencies(&frequencies)?
        .into_iter()
        .filter(|&index| frequencies[index] > 0.0)
    {
        let look = |&snapshot: &usize| Look {
            frequency: frequencies[index],
            index,
            snapshot,
        };
        let looks: Vec<Look> = snapshots.iter().map(look).collect();
        let vectors = match source.axes.second_phone {
            Some(columns) => source.factor(&looks, columns)?,
            None => looks
                .iter()
                .map(|look| source.vector(look, measure))
                .collect::<Result<_>>()?,
        };
        tones.push(Tone {
            frequency: frequencies[index],
            vectors,
            snapshots: looks.len(),
        });
    }
    let ranges = match &request.grid {
        Some(grid) if grid.count == ranges => Vec::new(),
        Some(grid) => {
            return Err(request.error(format!(
                "{} has {} {}s but the array {ranges}",
                grid.coordinate.key, grid.count, grid.coordinate.name
            )));
        }
        None if ranges == 1 => vec![0.0],
        None => vec![UNSTATED; ranges],
    };
    Ok(Observations {
        measure,
        depths: vec![UNSTATED; depths],
        ranges,
        tones,
    })
}

/// The frequency of each slice: from the config, or else from a variable that is named for them.
fn frequencies(
    container: &mut Container,
    data: usize,
    count: usize,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<f64>> {
    let described = container.variables[data].describe();
    let lists_them = |variable: &&mut Variable| {
        let name = variable
            .name
            .rsplit(['.', '/'])
            .next()
            .unwrap_or_default()
            .to_lowercase();
        [
            "f",
            "freq",
            "freqs",
            "frequency",
            "frequencies",
            "frequency_hz",
        ]
        .contains(&name.as_str())
            && variable.shape.iter().product::<usize>() == count
    };
    let frequencies = if let Some(stated) = &request.file_frequencies {
        stated.clone()
    } else if let Some(variable) = container.variables.iter_mut().find(lists_them) {
        let found = variable.read(&request.file)?.re;
        let file = request.file.display();
        let name = &variable.name;
        let message = format!(
            "{file}: data.frequencies is not set, so `{name}` is used: {} Hz",
            list(&found)
        );
        warnings.push(Warning::new("frequencies-from-file", message));
        found
    } else {
        request
            .frequencies
            .clone()
            .filter(|wanted| wanted.len() == count)
            .ok_or_else(|| {
                request.error(format!(
                    "list the {count} frequencies of {described}, in Hz, as data.frequencies"
                ))
            })?
    };
    if frequencies.len() != count {
        let problem = format!(
            "data.frequencies has {}, but the frequency axis of {described} has {count}",
            frequencies.len()
        );
        return Err(request.error(format!("{problem}; list them all, or correct data.axes")));
    }
    let mut sorted = frequencies.clone();
    sorted.sort_by(f64::total_cmp);
    if !sorted.iter().all(|frequency| frequency.is_finite())
        || sorted.windows(2).any(|pair| pair[0] == pair[1])
    {
        return Err(request.error(
            "the frequencies must be finite and differ from each other; correct data.frequencies",
        ));
    }
    Ok(frequencies)
}

/// One snapshot at one frequency.
struct Look {
    frequency: f64,
    index: usize,
    snapshot: usize,
}

impl Source<'_> {
    fn error(&self, look: &Look, problem: &str) -> crate::Error {
        self.request.error(format!(
            "at {} Hz, snapshot {}, {problem}",
            look.frequency,
            look.snapshot + 1
        ))
    }

    /// The value for a phone, counted over all ranges, `shift` further on in storage.
    fn value(&self, look: &Look, phone: usize, shift: usize) -> Result<Complex64> {
        if !self.is_kept[phone] {
            return Ok(Complex64::ZERO);
        }
        let axes = &self.axes;
        let range = phone / axes.phone.length;
        let phone = phone % axes.phone.length;
        let at = look.index * axes.frequency.stride + look.snapshot * axes.snapshot.stride;
        let at = at + range * axes.range.stride + phone * axes.phone.stride + shift;
        let value = Complex64::new(
            self.values.re[at],
            self.values.im.get(at).copied().unwrap_or(0.0),
        );
        if value.is_finite() {
            return Ok(value);
        }
        let kind = if value.is_nan() { "NaN" } else { "infinite" };
        let remedy = "leave it out with data.skip_channels, data.snapshots or source.frequencies";
        Err(self.error(
            look,
            &format!("a value of phone {} is {kind}; {remedy}", phone + 1),
        ))
    }

    fn vector(&self, look: &Look, measure: Measure) -> Result<Vec<Complex64>> {
        let convert = |phone: usize| match self.value(look, phone, 0)? {
            value if measure == Measure::TransmissionLoss => {
                Ok(10f64.powf(-value.re / 20.0).into())
            }
            value if measure == Measure::Amplitude && value.re < 0.0 => Err(self.error(
                look,
                "a real array must hold magnitudes, but a value is negative; save complex \
                 pressures, or pass a time series through `seabed spectra`",
            )),
            value => Ok(value),
        };
        (0..self.is_kept.len()).map(convert).collect()
    }

    /// Sums each range's matrices over the snapshots, and factors them.
    fn factor(&self, looks: &[Look], columns: Axis) -> Result<Vec<Vec<Complex64>>> {
        let size = columns.length;
        let mut factors = Vec::new();
        for first in (0..self.is_kept.len()).step_by(size) {
            let mut sum = vec![Complex64::ZERO; size * size];
            for look in looks {
                let mut matrix = vec![Complex64::ZERO; size * size];
                // The diagonal comes first, so that a bad phone is blamed and not the first one
                // paired with it.
                for phone in 0..size {
                    self.value(look, first + phone, phone * columns.stride)?;
                }
                for at in (0..size * size).filter(|at| self.is_kept[first + at % size]) {
                    matrix[at] = self.value(look, first + at / size, at % size * columns.stride)?;
                }
                covariance::check_hermitian(&matrix, size)
                    .map_err(|problem| self.error(look, &problem))?;
                sum.iter_mut()
                    .zip(matrix)
                    .for_each(|(sum, value)| *sum += value);
            }
            let at_frequency = |problem| {
                self.request
                    .error(format!("at {} Hz {problem}", looks[0].frequency))
            };
            factors.push(covariance::factor(&sum, size).map_err(at_frequency)?);
        }
        Ok(covariance::join_ranges(&factors, size))
    }
}
