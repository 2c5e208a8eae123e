//! Sound-speed profiles and bathymetry: tables of one quantity against another.

use std::path::Path;

use super::table::{Column, LENGTH_UNITS, Quantity, Table};
use super::text::read_text;
use crate::error::{Error, Result, Warning};
use crate::limits;

const DEPTH: Quantity = Quantity {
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
const RANGE: Quantity = Quantity {
    heading: "range_m",
    names: &["range", "r", "x", "distance", "dist"],
    units: LENGTH_UNITS,
};
const SPEED: Quantity = Quantity {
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

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
    line: usize,
}

/// Reads `[depth, speed]` points, with depth strictly increasing.
pub fn read_profile(path: &Path, warnings: &mut Vec<Warning>) -> Result<Vec<[f64; 2]>> {
    let (mut points, _) = read_points(path, [&DEPTH, &SPEED], warnings)?;
    if let Some(point) = points
        .iter()
        .find(|point| !(100.0..9000.0).contains(&point.y))
    {
        let remedy = if (1.3..7.0).contains(&point.y) {
            "it looks like km/s: multiply by 1000, or head the column `sound_speed (km/s)`"
        } else if (1300.0..1700.0).contains(&point.x) {
            "put depth first, or head the columns `depth_m` and `sound_speed_m_s`"
        } else {
            "correct or remove the row"
        };
        return Err(Error::at_line(
            path,
            point.line,
            format!("{} is no sound speed in m/s; {remedy}", point.y),
        ));
    }
    make_depths_positive(path, &mut points, |point| &mut point.x, warnings)?;
    if let Some(deepest) = turning_point(&points) {
        let place = format!("{}:{}", path.display(), points[deepest].line);
        warnings.push(Warning::new(
            "up-cast",
            format!("{place}: the cast turns here; only the down-cast is used"),
        ));
        points.truncate(deepest + 1);
    }
    merge_repeats(path, points, "depth", REPEAT_TOLERANCE, warnings)
}

/// Reads `[range, depth]` points, with range strictly increasing.
pub fn read_bathymetry(path: &Path, warnings: &mut Vec<Warning>) -> Result<Vec<[f64; 2]>> {
    let (mut points, range) = read_points(path, [&RANGE, &DEPTH], warnings)?;
    make_depths_positive(path, &mut points, |point| &mut point.y, warnings)?;
    if let Some(point) = points.iter().find(|point| point.x < 0.0 || point.y == 0.0) {
        let rule =
            "ranges run from the source and depths are above zero; correct or remove the row";
        return Err(Error::at_line(
            path,
            point.line,
            format!("range {} m, depth {} m: {rule}", point.x, point.y),
        ));
    }
    let farthest = points.iter().map(|point| point.x).fold(0.0, f64::max);
    if !range.has_unit && farthest > 0.0 && farthest < 100.0 {
        let remedy = "if they are kilometres, head the column `range_km`";
        let message = format!(
            "{}: the ranges end at {farthest} m; {remedy}",
            path.display()
        );
        warnings.push(Warning::new("wrong-unit", message));
    }
    merge_repeats(path, points, "range", 0.0, warnings)
}

/// The points in file order, and the column of the first quantity.
fn read_points(
    path: &Path,
    quantities: [&Quantity; 2],
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Point>, Column)> {
    let text = read_text(path)?;
    let table = Table::parse(path, &text, &quantities, warnings)?;
    let [x, y] = quantities;
    let columns = match (
        table.find(x)?,
        table.find(y)?,
        table.numeric_columns().as_slice(),
    ) {
        (Some(x), Some(y), _) => [x, y],
        (Some(x), None, &[a, b]) => [x, Column::unlabelled(if x.index == a { b } else { a }, y)],
        (None, Some(y), &[a, b]) => [Column::unlabelled(if y.index == b { a } else { b }, x), y],
        (None, None, &[a, b]) => [Column::unlabelled(a, x), Column::unlabelled(b, y)],
        (_, _, numeric) => {
            let count = numeric.len();
            let x = x.heading;
            let y = y.heading;
            return Err(table.error_in_headings(format!(
                "cannot tell which of the {count} columns of numbers to use; head two of them \
                 `{x}` and `{y}` (decimal commas need semicolons between the columns)"
            )));
        }
    };
    let columns = [
        with_stated_unit(&table, columns[0], x),
        with_stated_unit(&table, columns[1], y),
    ];
    let values = table.read(&columns)?;
    if values[0].len() > limits::PROFILE_POINTS {
        let problem = format!(
            "{} rows are more than the limit of {}",
            values[0].len(),
            limits::PROFILE_POINTS
        );
        return Err(Error::in_file(path, format!("{problem}; thin the table")));
    }
    let point = |row: usize| Point {
        x: values[0][row],
        y: values[1][row],
        line: table.line(row),
    };
    Ok(((0..values[0].len()).map(point).collect(), columns[0]))
}

/// A heading in another language still ends in a unit that we know.
fn with_stated_unit(table: &Table, column: Column, quantity: &Quantity) -> Column {
    let heading = table
        .headings()
        .get(column.index)
        .filter(|_| !column.has_unit);
    let unit = heading
        .and_then(|heading| heading.rsplit_once(['(', '[', '_', ' ']))
        .map(|(_, unit)| unit);
    let unit: String = unit
        .unwrap_or_default()
        .to_lowercase()
        .chars()
        .filter(|c| c.is_alphanumeric())
        .collect();
    match quantity.size_of(&unit) {
        Some(scale) if !unit.is_empty() => Column {
            scale,
            has_unit: true,
            ..column
        },
        _ => column,
    }
}

fn make_depths_positive(
    path: &Path,
    points: &mut [Point],
    depth: fn(&mut Point) -> &mut f64,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let Some(negative) = points.iter_mut().position(|point| *depth(point) < 0.0) else {
        return Ok(());
    };
    if points.iter_mut().any(|point| *depth(point) > 0.0) {
        let problem = format!(
            "a depth of {} m is above the surface; remove the row",
            depth(&mut points[negative])
        );
        return Err(Error::at_line(path, points[negative].line, problem));
    }
    for point in points {
        *depth(point) = depth(point).abs();
    }
    let message = format!(
        "{}: no depth is positive, so they are read as heights and negated",
        path.display()
    );
    warnings.push(Warning::new("depths-negated", message));
    Ok(())
}

/// The deepest point of a cast that goes steadily down and then steadily up; shuffled rows do
/// neither.
fn turning_point(points: &[Point]) -> Option<usize> {
    let deepest = (0..points.len()).max_by(|&a, &b| points[a].x.total_cmp(&points[b].x))?;
    let is_steady = |leg: &[Point]| {
        let travelled: f64 = leg
            .windows(2)
            .map(|pair| (pair[1].x - pair[0].x).abs())
            .sum();
        leg.len() >= 4 && travelled <= 1.5 * (leg[leg.len() - 1].x - leg[0].x).abs()
    };
    let starts_near_top = points
        .iter()
        .all(|point| points[0].x - point.x <= 0.1 * points[deepest].x);
    (starts_near_top && is_steady(&points[..=deepest]) && is_steady(&points[deepest..]))
        .then_some(deepest)
}

/// Sorts the points, and averages those at one place if they agree within `tolerance`.
fn merge_repeats(
    path: &Path,
    mut points: Vec<Point>,
    place: &str,
    tolerance: f64,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<[f64; 2]>> {
    points.sort_by(|a, b| a.x.total_cmp(&b.x));
    let mut merged = Vec::new();
    let mut first_averaged = None;
    for group in points.chunk_by(|a, b| a.x == b.x) {
        let first = group[0];
        if let Some(other) = group
            .iter()
            .find(|point| (point.y - first.y).abs() > tolerance)
        {
            let problem = format!(
                "{place} {} m has {} here but {} on line {}",
                first.x, other.y, first.y, first.line
            );
            let remedy = format!("remove one row or, for a step, move one {place} a little");
            return Err(Error::at_line(
                path,
                other.line,
                format!("{problem}; {remedy}"),
            ));
        }
        first_averaged = first_averaged.or(group
            .iter()
            .find(|point| point.y != first.y)
            .map(|point| point.line));
        let excess: f64 = group.iter().map(|point| point.y - first.y).sum();
        merged.push([first.x, first.y + excess / group.len() as f64]);
    }
    if let Some(line) = first_averaged {
        let message = format!(
            "{}:{line}: values at a repeated {place} are averaged",
            path.display()
        );
        warnings.push(Warning::new("repeats-averaged", message));
    }
    Ok(merged)
}
