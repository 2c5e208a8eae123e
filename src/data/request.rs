//! What a config asks of a data file.

use std::fmt::Display;
use std::path::PathBuf;

use super::grid::{Coordinate, Grid};
use crate::error::{Error, Result};

pub const HORIZONTAL_ARRAY: &str = "horizontal-array";
pub const LOSS_IN_DB: &str = "tl-db";
/// The values of `data.layout`: what a SAGA file cannot say of itself.
pub const LAYOUTS: &[&str] = &["vertical-array", HORIZONTAL_ARRAY, "amplitude", LOSS_IN_DB];

/// How far, relatively, a wanted frequency may lie from the file's.
const FREQUENCY_TOLERANCE: f64 = 1e-3;

/// A data file, how to read it and which parts to keep.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub file: PathBuf,
    pub variable: Option<String>,
    pub axes: Option<Vec<String>>,
    /// `data.frequencies`: those of a file that does not state its own.
    pub file_frequencies: Option<Vec<f64>>,
    /// From 1.
    pub snapshots: Option<Vec<usize>>,
    /// From 1.
    pub channels: Option<Vec<usize>>,
    pub skip_channels: Vec<usize>,
    /// Whether the file is in exp(+iωt); by default, as its format has it.
    pub conjugate: Option<bool>,
    pub layout: Option<String>,
    pub range_window: Option<[f64; 2]>,
    /// `source.frequencies`: those to keep.
    pub frequencies: Option<Vec<f64>>,
    /// `receivers.depths`, of the kept channels.
    pub depths: Option<Vec<f64>>,
    /// `receivers.ranges`.
    pub ranges: Option<Vec<f64>>,
    /// The observable's own axis, which takes the place of the ranges.
    pub grid: Option<Grid>,
    /// The coordinates of all observables, by which a file of another kind is recognised.
    pub known_coordinates: Vec<&'static Coordinate>,
}

impl Request {
    pub(super) fn error(&self, message: impl Display) -> Error {
        if self.file.as_os_str().is_empty() {
            Error::input(message.to_string())
        } else {
            Error::in_file(&self.file, message)
        }
    }

    pub(super) fn has_layout(&self, layout: &str) -> bool {
        self.layout.as_deref() == Some(layout)
    }

    pub(super) fn selects_channels(&self) -> bool {
        self.channels.is_some() || !self.skip_channels.is_empty()
    }

    /// The indices of the wanted frequencies among the file's.
    pub(super) fn pick_frequencies(&self, available: &[f64]) -> Result<Vec<usize>> {
        let Some(wanted) = &self.frequencies else {
            return Ok((0..available.len()).collect());
        };
        let mut picked = Vec::new();
        for &frequency in wanted {
            let distance = |index: usize| (available[index] - frequency).abs();
            let nearest = (0..available.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            let nearest = nearest.ok_or_else(|| self.error("the file holds no frequencies"))?;
            if distance(nearest) > FREQUENCY_TOLERANCE * frequency {
                return Err(self.error(format!(
                    "no data within 0.1 % of {frequency} Hz: the nearest is {} Hz, of {}; change \
                     source.frequencies",
                    available[nearest],
                    list(available)
                )));
            }
            if picked.contains(&nearest) {
                return Err(self.error(format!(
                    "source.frequencies picks {} Hz twice; remove one",
                    available[nearest]
                )));
            }
            picked.push(nearest);
        }
        Ok(picked)
    }

    pub(super) fn pick_snapshots(&self, count: usize) -> Result<Vec<usize>> {
        match &self.snapshots {
            Some(numbers) if numbers.is_empty() => {
                Err(self.error("data.snapshots is empty; leave it out to keep all"))
            }
            Some(numbers) => self.indices("data.snapshots", numbers, count),
            None => Ok((0..count).collect()),
        }
    }

    /// The kept channels, in file order.
    pub(super) fn pick_channels(&self, count: usize) -> Result<Vec<usize>> {
        let mut keep = vec![self.channels.is_none(); count];
        for index in self.indices(
            "data.channels",
            self.channels.as_deref().unwrap_or_default(),
            count,
        )? {
            keep[index] = true;
        }
        for index in self.indices("data.skip_channels", &self.skip_channels, count)? {
            keep[index] = false;
        }
        let kept: Vec<usize> = (0..count).filter(|&index| keep[index]).collect();
        if kept.is_empty() {
            return Err(
                self.error("data.channels and data.skip_channels leave no channel; keep some")
            );
        }
        Ok(kept)
    }

    fn indices(&self, key: &str, numbers: &[usize], count: usize) -> Result<Vec<usize>> {
        let mut seen = vec![false; count];
        for &number in numbers {
            if !(1..=count).contains(&number) {
                return Err(self.error(format!(
                    "{key} has {number}, but the data's run from 1 to {count}"
                )));
            }
            if std::mem::replace(&mut seen[number - 1], true) {
                return Err(self.error(format!("{key} has {number} twice; remove one")));
            }
        }
        Ok(numbers.iter().map(|number| number - 1).collect())
    }
}

/// A list for a message, shortened in the middle if it is long.
pub fn list<T: Display>(values: &[T]) -> String {
    let join = |values: &[T]| {
        values
            .iter()
            .map(T::to_string)
            .collect::<Vec<_>>()
            .join(", ")
    };
    match values {
        [.., last] if values.len() > 12 => format!(
            "{}, ... {last} ({} in all)",
            join(&values[..6]),
            values.len()
        ),
        _ => join(values),
    }
}
