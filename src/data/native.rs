//! Our own CSV: one row a value, with columns found by name.

use std::collections::HashMap;
use std::io::{self, Write};

use num_complex::Complex64;

use super::grid::{Coordinate, Grid};
use super::table::{Column, LENGTH_UNITS, Quantity, Table};
use super::text::excerpt;
use super::{Measure, Observations, Request, Tone};
use crate::error::{Result, Warning};
use crate::numerics::stats::sorted;

const FREQUENCY: Quantity = Quantity {
    heading: "frequency_hz",
    names: &["frequency", "freq", "f"],
    units: &[("", 1.0), ("hz", 1.0), ("khz", 1e3)],
};
const DEPTH: Quantity = Quantity {
    heading: "depth_m",
    names: &["depth", "z", "receiverdepth", "phonedepth"],
    units: LENGTH_UNITS,
};
const RANGE: Quantity = Quantity {
    heading: "range_m",
    names: &["range", "r", "distance"],
    units: LENGTH_UNITS,
};
const SNAPSHOT: Quantity = Quantity {
    heading: "snapshot",
    names: &["snapshot", "snapshots"],
    units: &[],
};
const REAL: Quantity = Quantity {
    heading: "re",
    names: &["re", "real", "realpart"],
    units: &[],
};
const IMAGINARY: Quantity = Quantity {
    heading: "im",
    names: &["im", "imag", "imaginary", "imaginarypart"],
    units: &[],
};
const AMPLITUDE: Quantity = Quantity {
    heading: "amplitude",
    names: &["amplitude", "magnitude"],
    units: &[],
};
const LOSS: Quantity = Quantity {
    heading: "tl_db",
    names: &["tl", "transmissionloss"],
    units: &[("", 1.0), ("db", 1.0)],
};
const QUANTITIES: [&Quantity; 8] = [
    &FREQUENCY, &DEPTH, &RANGE, &SNAPSHOT, &REAL, &IMAGINARY, &AMPLITUDE, &LOSS,
];

/// Returns the kind of column that holds an observable's coordinate.
fn quantity_of(coordinate: &'static Coordinate) -> Quantity {
    Quantity {
        heading: coordinate.heading,
        names: std::slice::from_ref(&coordinate.name),
        units: coordinate.file_units,
    }
}

/// The distinct values of a column, and which of them each row has.
struct Axis {
    values: Vec<f64>,
    of_row: Vec<usize>,
}

impl Axis {
    /// The values come in order of first appearance.
    fn new(column: &[f64]) -> Self {
        let mut values = Vec::new();
        let mut known = HashMap::new();
        let mut index = |value: f64| {
            // Adding zero makes -0 and 0 one key.
            *known.entry((value + 0.0).to_bits()).or_insert_with(|| {
                values.push(value);
                values.len() - 1
            })
        };
        let of_row = column.iter().map(|&value| index(value)).collect();
        Self { values, of_row }
    }

    fn ascending(column: &[f64]) -> Self {
        let mut axis = Self::new(column);
        axis.reorder(sorted(axis.values.clone()));
        axis
    }

    /// `values` holds the same values in another order.
    fn reorder(&mut self, values: Vec<f64>) {
        let place: HashMap<u64, usize> = values
            .iter()
            .enumerate()
            .map(|(at, value)| (value.to_bits(), at))
            .collect();
        for index in &mut self.of_row {
            *index = place[&self.values[*index].to_bits()];
        }
        self.values = values;
    }

    fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether the order is deliberate: the same on every sweep of the `others`, and either
    /// monotonic or repeated.
    fn is_orderly(&self, others: [&Axis; 3]) -> bool {
        let mut next: HashMap<[usize; 3], usize> = HashMap::new();
        let consistent = self.of_row.iter().enumerate().all(|(row, &index)| {
            let expected = next.entry(others.map(|axis| axis.of_row[row])).or_default();
            std::mem::replace(expected, index + 1) == index
        });
        consistent
            && (next.len() > 1 || self.values.is_sorted() || self.values.iter().rev().is_sorted())
    }
}

pub(super) fn read(
    text: &str,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Observations> {
    let coordinates: Vec<Quantity> = request
        .known_coordinates
        .iter()
        .copied()
        .map(quantity_of)
        .collect();
    let quantities: Vec<&Quantity> = QUANTITIES.into_iter().chain(&coordinates).collect();
    let table = Table::parse(&request.file, text, &quantities, warnings)?;
    let (measure, value_columns) = find_values(&table)?;
    let along = find_range_or_coordinate(&table, request, warnings)?;
    let snapshot = table.find(&SNAPSHOT)?;
    let mut columns = vec![require(&table, &FREQUENCY)?, require(&table, &DEPTH)?];
    columns.extend(value_columns.into_iter().chain(along).chain(snapshot));
    let mut columns = table.read(&columns)?;
    let zeros = vec![0.0; columns[0].len()];
    let snapshots = Axis::ascending(
        &snapshot
            .and_then(|_| columns.pop())
            .unwrap_or_else(|| zeros.clone()),
    );
    let along = along.and_then(|_| columns.pop()).unwrap_or(zeros);
    let values = to_values(&table, measure, &columns[2..])?;
    if let Some(row) = columns[0].iter().position(|&frequency| frequency <= 0.0) {
        return Err(table.error_in_row(
            row,
            "`frequency_hz` must be above zero; correct or remove the row",
        ));
    }
    let frequencies = Axis::ascending(&columns[0]);
    let mut depths = Axis::new(&columns[1]);
    let mut ranges = match &request.grid {
        Some(grid) => grid_axis(&table, grid, &columns[0], &along)?,
        None => Axis::new(&along),
    };
    check_grid(
        &table,
        request,
        [&frequencies, &snapshots, &ranges, &depths],
    )?;

    let depths_orderly = depths.is_orderly([&frequencies, &snapshots, &ranges]);
    let ranges_orderly = ranges.is_orderly([&frequencies, &snapshots, &depths]);
    let channels_are_ranges = depths.len() == 1;
    settle_order(
        &mut depths,
        depths_orderly,
        "depths",
        !channels_are_ranges,
        request,
        warnings,
    )?;
    if request.grid.is_none() {
        settle_order(
            &mut ranges,
            ranges_orderly,
            "ranges",
            channels_are_ranges,
            request,
            warnings,
        )?;
    }

    let mut grid = vec![
        vec![vec![Complex64::ZERO; ranges.len() * depths.len()]; snapshots.len()];
        frequencies.len()
    ];
    for (row, value) in values.into_iter().enumerate() {
        let phone = ranges.of_row[row] * depths.len() + depths.of_row[row];
        grid[frequencies.of_row[row]][snapshots.of_row[row]][phone] = value;
    }
    let kept = request.pick_snapshots(snapshots.len())?;
    let tone = |index: usize| Tone {
        frequency: frequencies.values[index],
        vectors: kept
            .iter()
            .map(|&snapshot| std::mem::take(&mut grid[index][snapshot]))
            .collect(),
        snapshots: kept.len(),
    };
    let tones = request
        .pick_frequencies(&frequencies.values)?
        .into_iter()
        .map(tone)
        .collect();
    let ranges = if request.grid.is_some() {
        Vec::new()
    } else {
        ranges.values
    };
    Ok(Observations {
        measure,
        depths: depths.values,
        ranges,
        tones,
    })
}

fn missing_column(table: &Table, wanted: &str) -> crate::Error {
    let headings: Vec<String> = table
        .headings()
        .iter()
        .take(12)
        .map(|heading| excerpt(heading))
        .collect();
    let found = if headings.is_empty() {
        "no headings".to_owned()
    } else {
        headings.join(", ")
    };
    table.error_in_headings(format!(
        "no column {wanted} (found {found}); head the columns like \
         `frequency_hz,range_m,depth_m,re,im`"
    ))
}

fn require(table: &Table, quantity: &Quantity) -> Result<Column> {
    table
        .find(quantity)?
        .ok_or_else(|| missing_column(table, &format!("`{}`", quantity.heading)))
}

fn find_values(table: &Table) -> Result<(Measure, Vec<Column>)> {
    if table.find(&REAL)?.is_some() || table.find(&IMAGINARY)?.is_some() {
        return Ok((
            Measure::Pressure,
            vec![require(table, &REAL)?, require(table, &IMAGINARY)?],
        ));
    }
    if let Some(loss) = table.find(&LOSS)? {
        return Ok((Measure::TransmissionLoss, vec![loss]));
    }
    let amplitude = table.find(&AMPLITUDE)?;
    let amplitude =
        amplitude.ok_or_else(|| missing_column(table, "`re` and `im`, `amplitude` or `tl_db`"))?;
    Ok((Measure::Amplitude, vec![amplitude]))
}

fn find_range_or_coordinate(
    table: &Table,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Column>> {
    if let Some(grid) = &request.grid {
        return require(table, &quantity_of(grid.coordinate)).map(Some);
    }
    let range = table.find(&RANGE)?;
    for &coordinate in &request.known_coordinates {
        if range.is_none() && table.find(&quantity_of(coordinate))?.is_some() {
            let Coordinate { key, data_name, .. } = coordinate;
            let message = format!("this is a {data_name}; describe its grid with {key}");
            return Err(table.error_in_headings(message));
        }
    }
    if let Some(heading) = table
        .headings()
        .iter()
        .find(|heading| range.is_none() && RANGE.resembles(heading))
    {
        let file = request.file.display();
        let heading = excerpt(heading);
        let message = format!(
            "{file}: the column {heading} is not used; if it holds the ranges, call it `range_m`"
        );
        warnings.push(Warning::new("column-ignored", message));
    }
    Ok(range)
}

fn to_values(table: &Table, measure: Measure, columns: &[Vec<f64>]) -> Result<Vec<Complex64>> {
    let value = |(row, &first): (usize, &f64)| match measure {
        Measure::Amplitude if first < 0.0 => Err(table.error_in_row(
            row,
            "`amplitude` is negative; give linear magnitudes, or a loss in dB as `tl_db`",
        )),
        Measure::TransmissionLoss if first.abs() > 1000.0 => {
            Err(table.error_in_row(row, format!("{first} is no loss in dB; correct the row")))
        }
        Measure::Amplitude => Ok(first.into()),
        Measure::TransmissionLoss => Ok(10f64.powf(-first / 20.0).into()),
        _ => Ok(Complex64::new(first, columns[1][row])),
    };
    columns[0].iter().enumerate().map(value).collect()
}

/// Returns an axis of the grid's points, numbered from 1, since their positions may differ between
/// frequencies.
fn grid_axis(table: &Table, grid: &Grid, frequencies: &[f64], positions: &[f64]) -> Result<Axis> {
    let mut of_row = Vec::new();
    for (row, (&frequency, &position)) in frequencies.iter().zip(positions).enumerate() {
        let Some(index) = grid.index_of(frequency, position) else {
            let Coordinate {
                name, unit, key, ..
            } = grid.coordinate;
            let count = grid.count;
            let first = grid.position(frequency, 0);
            let last = grid.position(frequency, count.saturating_sub(1));
            let message = format!(
                "{position} {unit} is not among the {count} {name}s from {first:.6} to {last:.6} \
                 {unit} that {key} gives at {frequency} Hz; change {key} to match the file"
            );
            return Err(table.error_in_row(row, message));
        };
        of_row.push(index);
    }
    Ok(Axis {
        values: (1..=grid.count).map(|number| number as f64).collect(),
        of_row,
    })
}

/// Every combination of frequency, snapshot, range and depth must occur once.
fn check_grid(table: &Table, request: &Request, axes: [&Axis; 4]) -> Result<()> {
    let describe = |cell: [usize; 4]| {
        let [frequency, snapshot, range, depth] =
            [0, 1, 2, 3].map(|axis| axes[axis].values[cell[axis]]);
        let snapshot = if axes[1].len() > 1 {
            format!(", snapshot {snapshot}")
        } else {
            String::new()
        };
        let range = match &request.grid {
            Some(grid) => format!("{} no. {range}", grid.coordinate.name),
            None => format!("range {range} m"),
        };
        format!("{frequency} Hz{snapshot}, {range}, depth {depth} m")
    };
    let mut cells: Vec<([usize; 4], usize)> = (0..axes[0].of_row.len())
        .map(|row| (axes.map(|axis| axis.of_row[row]), row))
        .collect();
    cells.sort_unstable();
    if let Some(pair) = cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let problem = format!(
            "duplicate row: line {} also has {}",
            table.line(pair[0].1),
            describe(pair[0].0)
        );
        return Err(table.error_in_row(
            pair[1].1,
            format!("{problem}; remove one, or number them in a `snapshot` column"),
        ));
    }
    let cell_at = |mut position: usize| {
        let mut cell = [0; 4];
        for axis in (0..4).rev() {
            (cell[axis], position) = (position % axes[axis].len(), position / axes[axis].len());
        }
        cell
    };
    let size = axes
        .iter()
        .fold(1usize, |size, axis| size.saturating_mul(axis.len()));
    match (0..size).find(|&position| {
        cells
            .get(position)
            .is_none_or(|(cell, _)| *cell != cell_at(position))
    }) {
        Some(position) => Err(request.error(format!(
            "missing row: there is none for {}; every frequency needs the same ranges and depths",
            describe(cell_at(position))
        ))),
        None => Ok(()),
    }
}

/// Decides the order of the phones, to which the config's lists and channel numbers refer.
fn settle_order(
    axis: &mut Axis,
    is_orderly: bool,
    name: &str,
    holds_channels: bool,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let listed = if name == "depths" {
        request.depths.as_deref()
    } else {
        request.ranges.as_deref()
    };
    let file = request.file.display();
    if is_orderly {
        let rises = |values: &[f64]| {
            values
                .first()
                .zip(values.last())
                .and_then(|(first, last)| first.partial_cmp(last))
        };
        if listed.is_some_and(|listed| {
            listed.len() > 1 && rises(listed) == rises(&axis.values).map(|way| way.reverse())
        }) {
            let message = format!(
                "{file}: receivers.{name} runs the opposite way to the file's {name}, so the \
                 array is turned end for end; leave it out to use the file's own"
            );
            warnings.push(Warning::new("order-reversed", message));
        }
        return Ok(());
    }
    let ascending = sorted(axis.values.clone());
    let numbered = holds_channels && request.selects_channels();
    let order = match listed {
        None if !numbered => {
            let message = format!(
                "{file}: the rows are in no order, so the {name} are taken in ascending order"
            );
            warnings.push(Warning::new("rows-sorted", message));
            Some(ascending)
        }
        Some(listed) if !numbered && listed.len() == axis.len() => {
            let own = |value: &f64| {
                let at = ascending.partition_point(|own| *own < value - 1e-6);
                ascending
                    .get(at)
                    .copied()
                    .filter(|own| (own - value).abs() <= 1e-6)
            };
            listed
                .iter()
                .map(own)
                .collect::<Option<Vec<f64>>>()
                .filter(|order| sorted(order.clone()) == ascending)
        }
        _ => None,
    };
    let setting = if numbered {
        "the channel numbers".to_owned()
    } else {
        format!("receivers.{name}")
    };
    let problem = format!(
        "the rows' {name} are in no order, so {setting} cannot be matched to them; sort the rows"
    );
    axis.reorder(order.ok_or_else(|| request.error(problem))?);
    Ok(())
}

/// Writes observations as native CSV; `grid` gives the columns of data that have no ranges.
pub fn write_csv(
    observations: &Observations,
    grid: Option<&Grid>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let values = match observations.measure {
        Measure::Pressure => "re,im",
        Measure::Amplitude => AMPLITUDE.heading,
        Measure::TransmissionLoss => LOSS.heading,
        Measure::Covariance | Measure::CovariancePerRange => {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "CSV cannot hold covariance matrices",
            ));
        }
    };
    let numbered = observations.tones.iter().any(|tone| tone.vectors.len() > 1);
    let along = grid.map_or(RANGE.heading, |grid| grid.coordinate.heading);
    let mut out = io::BufWriter::new(out);
    writeln!(
        out,
        "frequency_hz,{}{along},depth_m,{values}",
        if numbered { "snapshot," } else { "" }
    )?;
    for tone in &observations.tones {
        for (snapshot, vector) in tone.vectors.iter().enumerate() {
            let snapshot = if numbered {
                format!("{},", snapshot + 1)
            } else {
                String::new()
            };
            for (index, column) in vector.chunks(observations.depths.len()).enumerate() {
                let along = grid.map_or_else(
                    || observations.ranges[index],
                    |grid| grid.position(tone.frequency, index),
                );
                for (depth, value) in observations.depths.iter().zip(column) {
                    write!(out, "{},{snapshot}{along},{depth},", tone.frequency)?;
                    match observations.measure {
                        Measure::Amplitude => writeln!(out, "{:e}", value.re)?,
                        Measure::TransmissionLoss => writeln!(out, "{}", -20.0 * value.re.log10())?,
                        _ => writeln!(out, "{:e},{:e}", value.re, value.im)?,
                    }
                }
            }
        }
    }
    out.flush()
}
