//! The columns of a data file, and finding them in a table.

use crate::data::grid::Coordinate;
use crate::data::message::excerpt;
use crate::data::observations::Measure;
use crate::data::request::Request;
use crate::data::table::{ColumnKind, LENGTH_UNITS, TableColumn, TextTable};
use crate::error::{Error, Result, Warning};

/// The most headings that the message about a missing column lists.
const MAX_HEADINGS_SHOWN: usize = 12;

const FREQUENCY: ColumnKind = ColumnKind {
    heading: "frequency_hz",
    names: &["frequency", "freq", "f"],
    units: &[("", 1.0), ("hz", 1.0), ("khz", 1e3)],
};
const DEPTH: ColumnKind = ColumnKind {
    heading: "depth_m",
    names: &["depth", "z", "receiverdepth", "phonedepth"],
    units: LENGTH_UNITS,
};
pub const RANGE: ColumnKind = ColumnKind {
    heading: "range_m",
    names: &["range", "r", "distance"],
    units: LENGTH_UNITS,
};
const SNAPSHOT: ColumnKind = ColumnKind {
    heading: "snapshot",
    names: &["snapshot", "snapshots"],
    units: &[],
};
const REAL: ColumnKind = ColumnKind {
    heading: "re",
    names: &["re", "real", "realpart"],
    units: &[],
};
const IMAGINARY: ColumnKind = ColumnKind {
    heading: "im",
    names: &["im", "imag", "imaginary", "imaginarypart"],
    units: &[],
};
pub const AMPLITUDE: ColumnKind = ColumnKind {
    heading: "amplitude",
    names: &["amplitude", "magnitude"],
    units: &[],
};
pub const LOSS: ColumnKind = ColumnKind {
    heading: "tl_db",
    names: &["tl", "transmissionloss"],
    units: &[("", 1.0), ("db", 1.0)],
};

/// The kinds of column that every data file may have, whatever its observable.
pub const COMMON_KINDS: [&ColumnKind; 8] = [
    &FREQUENCY, &DEPTH, &RANGE, &SNAPSHOT, &REAL, &IMAGINARY, &AMPLITUDE, &LOSS,
];

/// Returns the kind of column that holds an observable's coordinate.
pub fn coordinate_kind(coordinate: &'static Coordinate) -> ColumnKind {
    ColumnKind {
        heading: coordinate.heading,
        names: std::slice::from_ref(&coordinate.name),
        units: coordinate.file_units,
    }
}

/// The columns of a table that hold the data.
pub struct DataColumns {
    pub measure: Measure,
    pub frequency: TableColumn,
    pub depth: TableColumn,
    /// The real part of the pressure, the amplitude or the loss.
    pub value: TableColumn,
    pub imaginary: Option<TableColumn>,
    /// The range, or the coordinate of the observable's grid.
    pub range: Option<TableColumn>,
    pub snapshot: Option<TableColumn>,
}

impl DataColumns {
    /// Finds the columns by their headings.
    pub fn find(table: &TextTable, request: &Request, warnings: &mut Vec<Warning>) -> Result<Self> {
        let along = match &request.grid {
            Some(grid) => grid.coordinate.heading,
            None => RANGE.heading,
        };
        let require = |kind: &ColumnKind| {
            let column = table.find(kind)?;
            column.ok_or_else(|| missing_column(table, &format!("`{}`", kind.heading), along))
        };

        let Some(measure) = find_measure(table)? else {
            let wanted = "`re` and `im`, `amplitude` or `tl_db`";
            return Err(missing_column(table, wanted, along));
        };
        let value = match measure {
            Measure::Amplitude => require(&AMPLITUDE)?,
            Measure::TransmissionLoss => require(&LOSS)?,
            _ => require(&REAL)?,
        };
        let imaginary = match measure {
            Measure::Pressure => Some(require(&IMAGINARY)?),
            _ => None,
        };

        let range = match &request.grid {
            Some(grid) => Some(require(&coordinate_kind(grid.coordinate))?),
            None => find_range(table, request, warnings)?,
        };
        let snapshot = table.find(&SNAPSHOT)?;
        Ok(Self {
            measure,
            frequency: require(&FREQUENCY)?,
            depth: require(&DEPTH)?,
            value,
            imaginary,
            range,
            snapshot,
        })
    }

    /// Reads the numbers in the columns.
    pub fn read(&self, table: &TextTable) -> Result<ColumnValues> {
        let mut present = vec![self.frequency, self.depth, self.value];
        present.extend(self.imaginary);
        present.extend(self.range);
        present.extend(self.snapshot);

        // They come back in the order in which they were asked for.
        let mut numbers = table.read(&present)?.into_iter();
        let mut next = |is_present: bool| {
            if is_present {
                numbers.next().unwrap_or_default()
            } else {
                vec![0.0; table.row_count()]
            }
        };
        Ok(ColumnValues {
            frequencies: next(true),
            depths: next(true),
            values: next(true),
            imaginary_parts: next(self.imaginary.is_some()),
            ranges: next(self.range.is_some()),
            snapshots: next(self.snapshot.is_some()),
        })
    }
}

/// The number in each row of each of the [`DataColumns`]. A column that is absent reads as zeros.
pub struct ColumnValues {
    pub frequencies: Vec<f64>,
    pub depths: Vec<f64>,
    pub values: Vec<f64>,
    pub imaginary_parts: Vec<f64>,
    pub ranges: Vec<f64>,
    pub snapshots: Vec<f64>,
}

/// Returns the most informative measure that the table has a column for.
fn find_measure(table: &TextTable) -> Result<Option<Measure>> {
    if table.find(&REAL)?.is_some() || table.find(&IMAGINARY)?.is_some() {
        Ok(Some(Measure::Pressure))
    } else if table.find(&LOSS)?.is_some() {
        Ok(Some(Measure::TransmissionLoss))
    } else if table.find(&AMPLITUDE)?.is_some() {
        Ok(Some(Measure::Amplitude))
    } else {
        Ok(None)
    }
}

/// Finds the column of ranges, which a vertical array can do without.
fn find_range(
    table: &TextTable,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Option<TableColumn>> {
    if let Some(range) = table.find(&RANGE)? {
        return Ok(Some(range));
    }

    for &coordinate in &request.known_coordinates {
        if table.find(&coordinate_kind(coordinate))?.is_some() {
            let Coordinate { key, data_name, .. } = coordinate;
            let message = format!("this is a {data_name}; describe its grid with {key}");
            return Err(table.error_in_headings(message));
        }
    }

    if let Some(heading) = table.headings().iter().find(|text| RANGE.resembles(text)) {
        let heading = excerpt(heading);
        let message =
            format!("the column {heading} is not used; if it holds the ranges, call it `range_m`");
        warnings.push(request.warning("column-ignored", message));
    }
    Ok(None)
}

/// Refuses a table that lacks a column, with an example that has the heading `along`.
fn missing_column(table: &TextTable, wanted: &str, along: &str) -> Error {
    let shown = table.headings().iter().take(MAX_HEADINGS_SHOWN);
    let shown: Vec<String> = shown.map(|heading| excerpt(heading)).collect();
    let found = if shown.is_empty() {
        "no headings".to_owned()
    } else {
        shown.join(", ")
    };
    table.error_in_headings(format!(
        "no column {wanted} (found {found}); head the columns like \
         `frequency_hz,{along},depth_m,re,im`"
    ))
}
