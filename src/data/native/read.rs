//! Reading our own CSV.

use num_complex::Complex64;

use super::axis::{ColumnAxis, TableAxes};
use super::columns::{COMMON_KINDS, ColumnValues, DataColumns, coordinate_kind};
use super::full_grid::check_full_grid;
use super::phone_order::order_phones;
use crate::data::observations::{MAX_LOSS_DB, Measure, Observations, Tone, magnitude_from_loss};
use crate::data::request::Request;
use crate::data::selection::take_vectors;
use crate::data::table::{ColumnKind, TextTable};
use crate::error::{Result, Warning};

/// Reads the requested frequencies and snapshots from the text of a CSV file.
pub fn read(text: &str, request: &Request, warnings: &mut Vec<Warning>) -> Result<Observations> {
    let coordinates = request.known_coordinates.iter().copied();
    let coordinate_kinds: Vec<ColumnKind> = coordinates.map(coordinate_kind).collect();
    let kinds: Vec<&ColumnKind> = COMMON_KINDS.into_iter().chain(&coordinate_kinds).collect();
    let table = TextTable::parse(&request.file, text, &kinds, warnings)?;

    let columns = DataColumns::find(&table, request, warnings)?;
    let numbers = columns.read(&table)?;
    let values: Vec<Complex64> = (0..table.row_count())
        .map(|row| value_in_row(&table, &numbers, columns.measure, row))
        .collect::<Result<_>>()?;

    let mut axes = find_axes(&table, &numbers, request)?;
    check_full_grid(&table, &axes, request)?;
    order_phones(&mut axes, request, warnings)?;

    let tones = arrange_tones(&values, &axes, request)?;
    let ranges = match request.grid {
        Some(_) => Vec::new(),
        None => axes.ranges.values,
    };
    Ok(Observations {
        measure: columns.measure,
        depths: axes.depths.values,
        ranges,
        tones,
    })
}

fn value_in_row(
    table: &TextTable,
    numbers: &ColumnValues,
    measure: Measure,
    row: usize,
) -> Result<Complex64> {
    let value = numbers.values[row];
    match measure {
        Measure::Amplitude if value < 0.0 => {
            let message =
                "`amplitude` is negative; give linear magnitudes, or a loss in dB as `tl_db`";
            Err(table.error_in_row(row, message))
        }
        Measure::TransmissionLoss if value.abs() > MAX_LOSS_DB => {
            let message = format!("{value} is no loss in dB; correct the row");
            Err(table.error_in_row(row, message))
        }
        Measure::TransmissionLoss => Ok(magnitude_from_loss(value)),
        _ => Ok(Complex64::new(value, numbers.imaginary_parts[row])),
    }
}

fn find_axes(table: &TextTable, numbers: &ColumnValues, request: &Request) -> Result<TableAxes> {
    let frequencies = &numbers.frequencies;
    if let Some(row) = frequencies.iter().position(|&frequency| frequency <= 0.0) {
        let message = "`frequency_hz` must be above zero; correct or remove the row";
        return Err(table.error_in_row(row, message));
    }

    let ranges = match &request.grid {
        Some(grid) => ColumnAxis::on_grid(table, grid, frequencies, &numbers.ranges)?,
        None => ColumnAxis::in_file_order(&numbers.ranges),
    };
    Ok(TableAxes {
        frequencies: ColumnAxis::ascending(frequencies),
        snapshots: ColumnAxis::ascending(&numbers.snapshots),
        ranges,
        depths: ColumnAxis::in_file_order(&numbers.depths),
    })
}

/// Puts each row's value in its place, and keeps the requested frequencies and snapshots.
fn arrange_tones(values: &[Complex64], axes: &TableAxes, request: &Request) -> Result<Vec<Tone>> {
    let TableAxes {
        frequencies,
        snapshots,
        ranges,
        depths,
    } = axes;
    let zeros = vec![Complex64::ZERO; ranges.len() * depths.len()];
    let mut vectors = vec![vec![zeros; snapshots.len()]; frequencies.len()];
    for (row, &value) in values.iter().enumerate() {
        let phone = ranges.of_row[row] * depths.len() + depths.of_row[row];
        vectors[frequencies.of_row[row]][snapshots.of_row[row]][phone] = value;
    }

    let kept_snapshots = request.pick_snapshots(snapshots.len())?;
    let mut tones = Vec::new();
    for index in request.pick_frequencies(&frequencies.values)? {
        let all_snapshots = std::mem::take(&mut vectors[index]);
        tones.push(Tone {
            frequency: frequencies.values[index],
            vectors: take_vectors(all_snapshots, &kept_snapshots),
            snapshots: kept_snapshots.len(),
        });
    }
    Ok(tones)
}
