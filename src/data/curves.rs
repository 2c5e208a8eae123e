//! Sound-speed profiles and bathymetry: tables of one quantity against another.

use std::ops::Range;
use std::path::Path;

use super::message::{warning_at_line, warning_in_file};
use super::table::{ColumnKind, LENGTH_UNITS, TableColumn, TextTable};
use super::text::read_text;
use crate::error::{Error, Result, Warning};
use crate::limits;

const DEPTH: ColumnKind = ColumnKind {
    heading: "depth_m",
    names: &[
        "depth",
        "z",
        "dep",
        "depsm",
        "waterdepth",
        "bottomdepth",
        "seabeddepth",
        "bathymetry",
        "elevation",
    ],
    units: LENGTH_UNITS,
};
const RANGE: ColumnKind = ColumnKind {
    heading: "range_m",
    names: &["range", "r", "x", "distance", "dist"],
    units: LENGTH_UNITS,
};
const SPEED: ColumnKind = ColumnKind {
    heading: "sound_speed_m_s",
    names: &[
        "soundspeed",
        "speed",
        "c",
        "cp",
        "sv",
        "svel",
        "svcm",
        "ssp",
        "sos",
        "velocity",
        "soundvelocity",
        "soundvel",
        "speedofsound",
        "celerity",
    ],
    units: &[
        ("", 1.0),
        ("ms", 1.0),
        ("ms1", 1.0),
        ("ms¹", 1.0),
        ("mps", 1.0),
        ("mpers", 1.0),
        ("msec", 1.0),
        ("kms", 1000.0),
        ("fts", 0.3048),
    ],
};

/// Readings at one depth that differ by more than this many m/s are not noise.
const REPEAT_TOLERANCE: f64 = 5.0;
/// Any medium's sound speed, in m/s.
const POSSIBLE_SPEEDS: Range<f64> = 100.0..9000.0;
/// The sound speeds of water and rock, in km/s.
const SPEEDS_IN_KM_S: Range<f64> = 1.3..7.0;
/// The sound speeds of water, in m/s.
const WATER_SPEEDS: Range<f64> = 1300.0..1700.0;
/// A track shorter than this many metres was probably written in kilometres.
const MIN_LIKELY_TRACK: f64 = 100.0;

/// The fewest readings that make a down-cast or an up-cast.
const MIN_CAST_POINTS: usize = 4;
/// A steady cast travels at most this multiple of its change in depth, which allows for heave.
const MAX_CAST_TRAVEL: f64 = 1.5;
/// A cast starts within this share of its greatest depth from its shallowest reading.
const MAX_CAST_START: f64 = 0.1;

/// A row of the table: depth and speed in a profile, range and depth in bathymetry.
#[derive(Clone, Copy)]
struct CurvePoint {
    x: f64,
    y: f64,
    /// The line of the file, from 1.
    line: usize,
}

/// A table as it was read.
struct RawCurve {
    /// The points, in file order.
    points: Vec<CurvePoint>,
    /// Whether the heading of the first quantity states its unit.
    x_has_unit: bool,
}

/// Reads `[depth, speed]` points, with depth strictly increasing.
pub fn read_profile(path: &Path, warnings: &mut Vec<Warning>) -> Result<Vec<[f64; 2]>> {
    let mut points = read_curve(path, &DEPTH, &SPEED, warnings)?.points;
    for point in &points {
        check_speed(path, point)?;
    }
    make_depths_positive(path, &mut points, |point| &mut point.x, warnings)?;

    if let Some(deepest) = turning_point(&points) {
        let line = points[deepest].line;
        let message = "the cast turns here; only the down-cast is used";
        warnings.push(warning_at_line("up-cast", path, line, message));
        points.truncate(deepest + 1);
    }
    merge_repeats(path, points, "depth", REPEAT_TOLERANCE, warnings)
}

/// Reads `[range, depth]` points, with range strictly increasing.
pub fn read_bathymetry(path: &Path, warnings: &mut Vec<Warning>) -> Result<Vec<[f64; 2]>> {
    let curve = read_curve(path, &RANGE, &DEPTH, warnings)?;
    let mut points = curve.points;
    make_depths_positive(path, &mut points, |point| &mut point.y, warnings)?;
    if let Some(point) = points.iter().find(|point| point.x < 0.0 || point.y == 0.0) {
        let message = format!(
            "range {} m, depth {} m: ranges run from the source and depths are above zero; \
             correct or remove the row",
            point.x, point.y
        );
        return Err(Error::at_line(path, point.line, message));
    }

    let farthest = points.iter().map(|point| point.x).fold(0.0, f64::max);
    if !curve.x_has_unit && farthest > 0.0 && farthest < MIN_LIKELY_TRACK {
        let message = format!(
            "the ranges end at {farthest} m; if they are kilometres, head the column `range_km`"
        );
        warnings.push(warning_in_file("wrong-unit", path, message));
    }
    merge_repeats(path, points, "range", 0.0, warnings)
}

/// Refuses an impossible sound speed, and guesses the mistake behind it.
fn check_speed(path: &Path, point: &CurvePoint) -> Result<()> {
    let depth = point.x;
    let speed = point.y;
    if POSSIBLE_SPEEDS.contains(&speed) {
        return Ok(());
    }

    let remedy = if SPEEDS_IN_KM_S.contains(&speed) {
        "it looks like km/s: multiply by 1000, or head the column `sound_speed (km/s)`"
    } else if WATER_SPEEDS.contains(&depth) {
        "put depth first, or head the columns `depth_m` and `sound_speed_m_s`"
    } else {
        "correct or remove the row"
    };
    let message = format!("{speed} is no sound speed in m/s; {remedy}");
    Err(Error::at_line(path, point.line, message))
}

fn read_curve(
    path: &Path,
    x_kind: &ColumnKind,
    y_kind: &ColumnKind,
    warnings: &mut Vec<Warning>,
) -> Result<RawCurve> {
    let text = read_text(path)?;
    let table = TextTable::parse(path, &text, &[x_kind, y_kind], warnings)?;
    let (x_column, y_column) = find_columns(&table, x_kind, y_kind)?;
    let x_column = with_trailing_unit(&table, x_column, x_kind);
    let y_column = with_trailing_unit(&table, y_column, y_kind);

    let values = table.read(&[x_column, y_column])?;
    let rows = table.row_count();
    if rows > limits::PROFILE_POINTS {
        let limit = limits::PROFILE_POINTS;
        let message = format!("{rows} rows are more than the limit of {limit}; thin the table");
        return Err(Error::in_file(path, message));
    }

    let point = |row: usize| CurvePoint {
        x: values[0][row],
        y: values[1][row],
        line: table.line(row),
    };
    Ok(RawCurve {
        points: (0..rows).map(point).collect(),
        x_has_unit: x_column.has_unit,
    })
}

/// Finds the two columns by their headings or, if the table has only two, by elimination.
fn find_columns(
    table: &TextTable,
    x_kind: &ColumnKind,
    y_kind: &ColumnKind,
) -> Result<(TableColumn, TableColumn)> {
    let x = table.find(x_kind)?;
    let y = table.find(y_kind)?;
    if let (Some(x), Some(y)) = (x, y) {
        return Ok((x, y));
    }

    let numeric = table.numeric_columns();
    let [first, second] = numeric[..] else {
        return Err(table.error_in_headings(format!(
            "cannot tell which of the {} columns of numbers to use; head two of them `{}` and \
             `{}` (decimal commas need semicolons between the columns)",
            numeric.len(),
            x_kind.heading,
            y_kind.heading
        )));
    };

    let x_index = match y {
        Some(y) if y.index != second => second,
        _ => first,
    };
    let y_index = match x {
        Some(x) if x.index != first => first,
        _ => second,
    };
    let x = x.unwrap_or(TableColumn::unlabelled(x_index, x_kind));
    let y = y.unwrap_or(TableColumn::unlabelled(y_index, y_kind));
    Ok((x, y))
}

/// Applies the unit at the end of a heading, which we may know even if its language is foreign.
fn with_trailing_unit(table: &TextTable, column: TableColumn, kind: &ColumnKind) -> TableColumn {
    if column.has_unit {
        return column;
    }
    let heading = table.headings().get(column.index);
    let Some((_, ending)) = heading.and_then(|text| text.rsplit_once(['(', '[', '_', ' '])) else {
        return column;
    };

    let mut unit = ending.to_lowercase();
    unit.retain(char::is_alphanumeric);
    match kind.size_of(&unit) {
        Some(scale) if !unit.is_empty() => TableColumn {
            scale,
            has_unit: true,
            ..column
        },
        _ => column,
    }
}

/// Negates the depths if they are all heights, and refuses a mixture of signs.
fn make_depths_positive(
    path: &Path,
    points: &mut [CurvePoint],
    depth: fn(&mut CurvePoint) -> &mut f64,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let Some(negative) = points.iter_mut().position(|point| *depth(point) < 0.0) else {
        return Ok(());
    };
    if points.iter_mut().any(|point| *depth(point) > 0.0) {
        let point = &mut points[negative];
        let value = *depth(point);
        let message = format!("a depth of {value} m is above the surface; remove the row");
        return Err(Error::at_line(path, point.line, message));
    }

    for point in points {
        *depth(point) = depth(point).abs();
    }
    let message = "no depth is positive, so they are read as heights and negated";
    warnings.push(warning_in_file("depths-negated", path, message));
    Ok(())
}

/// Returns the index of the deepest point of a cast that goes steadily down and then steadily up.
/// Shuffled rows do neither.
fn turning_point(points: &[CurvePoint]) -> Option<usize> {
    let deepest = (0..points.len()).max_by(|&a, &b| points[a].x.total_cmp(&points[b].x))?;
    let margin = MAX_CAST_START * points[deepest].x;
    let starts_near_top = points.iter().all(|point| points[0].x - point.x <= margin);
    let down_cast = &points[..=deepest];
    let up_cast = &points[deepest..];
    (starts_near_top && is_steady(down_cast) && is_steady(up_cast)).then_some(deepest)
}

fn is_steady(cast: &[CurvePoint]) -> bool {
    let steps = cast.windows(2).map(|pair| (pair[1].x - pair[0].x).abs());
    let travelled: f64 = steps.sum();
    let net_change = (cast[cast.len() - 1].x - cast[0].x).abs();
    cast.len() >= MIN_CAST_POINTS && travelled <= MAX_CAST_TRAVEL * net_change
}

/// Sorts the points, and averages those at one `x` if they agree within `tolerance`.
fn merge_repeats(
    path: &Path,
    mut points: Vec<CurvePoint>,
    x_name: &str,
    tolerance: f64,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<[f64; 2]>> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x));

    let mut merged = Vec::new();
    let mut first_averaged = None;
    for repeats in points.chunk_by(|a, b| a.x == b.x) {
        let first = repeats[0];
        let disagrees = |point: &&CurvePoint| (point.y - first.y).abs() > tolerance;
        if let Some(other) = repeats.iter().find(disagrees) {
            let message = format!(
                "{x_name} {} m has {} here but {} on line {}; remove one row or, for a step, move \
                 one {x_name} a little",
                first.x, other.y, first.y, first.line
            );
            return Err(Error::at_line(path, other.line, message));
        }
        if first_averaged.is_none() {
            first_averaged = repeats.iter().find(|point| point.y != first.y);
        }

        // Averaging the differences leaves equal values exactly as they are.
        let excess: f64 = repeats.iter().map(|point| point.y - first.y).sum();
        merged.push([first.x, first.y + excess / repeats.len() as f64]);
    }

    if let Some(&CurvePoint { line, .. }) = first_averaged {
        let message = format!("values at a repeated {x_name} are averaged");
        warnings.push(warning_at_line("repeats-averaged", path, line, message));
    }
    Ok(merged)
}
