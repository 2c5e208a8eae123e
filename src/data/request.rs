//! What a config asks of a data file.

use std::fmt::Display;
use std::path::PathBuf;

use super::grid::{Coordinate, Grid};
use super::message::{list, warning_in_file};
use crate::error::{Error, Result, Warning};

/// The value of `data.layout` for a horizontal array.
pub const HORIZONTAL_ARRAY: &str = "horizontal-array";
/// The value of `data.layout` for transmission loss in dB.
pub const LOSS_IN_DB: &str = "tl-db";

/// How far, relatively, a wanted frequency may lie from the file's.
const FREQUENCY_TOLERANCE: f64 = 1e-3;

/// A value of `data.layout`: what a SAGA file or a bare array cannot say of itself.
#[derive(Clone, Copy)]
pub enum DataLayout {
    VerticalArray,
    HorizontalArray,
    Amplitude,
    LossInDb,
}

impl DataLayout {
    const ALL: [Self; 4] = [
        Self::VerticalArray,
        Self::HorizontalArray,
        Self::Amplitude,
        Self::LossInDb,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::VerticalArray => "vertical-array",
            Self::HorizontalArray => HORIZONTAL_ARRAY,
            Self::Amplitude => "amplitude",
            Self::LossInDb => LOSS_IN_DB,
        }
    }
}

/// One of the two directions along which the phones lie.
#[derive(Clone, Copy, PartialEq)]
pub enum PhoneAxis {
    Depth,
    Range,
}

impl PhoneAxis {
    /// Returns the key in `[receivers]` that lists the positions, which is also their name in
    /// messages.
    pub fn key(self) -> &'static str {
        match self {
            Self::Depth => "depths",
            Self::Range => "ranges",
        }
    }
}

/// A data file, how to read it and which parts to keep.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The file; empty for data that came from none.
    pub file: PathBuf,
    /// `data.variable`: the array to read from a binary file.
    pub variable: Option<String>,
    /// `data.axes`: the meaning of each of that array's axes.
    pub axes: Option<Vec<String>>,
    /// `data.frequencies`: those of a file that does not state its own.
    pub file_frequencies: Option<Vec<f64>>,
    /// `data.snapshots`: those to keep, numbered from 1.
    pub snapshots: Option<Vec<usize>>,
    /// `data.skip_snapshots`: those to drop, numbered from 1.
    pub skip_snapshots: Vec<usize>,
    /// `data.channels`: those to keep, numbered from 1.
    pub channels: Option<Vec<usize>>,
    /// `data.skip_channels`: those to drop, numbered from 1.
    pub skip_channels: Vec<usize>,
    /// Whether the file is in exp(+iωt); by default, as its format has it.
    pub conjugate: Option<bool>,
    /// `data.layout`: the name of a [`DataLayout`], as the user wrote it.
    pub layout: Option<String>,
    /// `data.range_window`: the interval of ranges to keep, in metres.
    pub range_window: Option<[f64; 2]>,
    /// `source.frequencies`: those to keep.
    pub frequencies: Option<Vec<f64>>,
    /// `receivers.depths`: the depths of the kept channels.
    pub depths: Option<Vec<f64>>,
    /// `receivers.ranges`: the ranges of the phones.
    pub ranges: Option<Vec<f64>>,
    /// The observable's own axis, which takes the place of the ranges.
    pub grid: Option<Grid>,
    /// The coordinates of all observables, by which a file of another kind is recognised.
    pub known_coordinates: Vec<&'static Coordinate>,
}

impl Request {
    /// Returns an error about the data, which names their file if they have one.
    pub(super) fn error(&self, message: impl Display) -> Error {
        if self.file.as_os_str().is_empty() {
            Error::input(message.to_string())
        } else {
            Error::in_file(&self.file, message)
        }
    }

    /// Returns a warning about the file.
    pub(super) fn warning(&self, code: &str, message: impl Display) -> Warning {
        warning_in_file(code, &self.file, message)
    }

    /// Refuses a `data.layout` that names no layout.
    pub(super) fn check_layout(&self) -> Result<()> {
        let names = DataLayout::ALL.map(DataLayout::name);
        match self.layout.as_deref() {
            Some(layout) if !names.contains(&layout) => Err(self.error(format!(
                "data.layout is \"{layout}\"; it must be one of {}",
                names.join(", ")
            ))),
            _ => Ok(()),
        }
    }

    /// Returns whether the config states this layout.
    pub(super) fn has_layout(&self, layout: DataLayout) -> bool {
        self.layout.as_deref() == Some(layout.name())
    }

    /// Returns the positions that the config lists along one axis.
    pub(super) fn positions(&self, axis: PhoneAxis) -> Option<&[f64]> {
        match axis {
            PhoneAxis::Depth => self.depths.as_deref(),
            PhoneAxis::Range => self.ranges.as_deref(),
        }
    }

    /// Returns whether the config keeps or drops channels by their numbers.
    pub(super) fn selects_channels(&self) -> bool {
        self.channels.is_some() || !self.skip_channels.is_empty()
    }

    /// Returns the indices of the wanted frequencies among the file's.
    pub(super) fn pick_frequencies(&self, available: &[f64]) -> Result<Vec<usize>> {
        let Some(wanted) = &self.frequencies else {
            return Ok((0..available.len()).collect());
        };

        let mut picked = Vec::new();
        for &frequency in wanted {
            let index = self.find_frequency(frequency, available)?;
            if picked.contains(&index) {
                return Err(self.error(format!(
                    "source.frequencies picks {} Hz twice; remove one",
                    available[index]
                )));
            }
            picked.push(index);
        }
        Ok(picked)
    }

    fn find_frequency(&self, frequency: f64, available: &[f64]) -> Result<usize> {
        let distance = |index: usize| (available[index] - frequency).abs();
        let nearest = (0..available.len())
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
            .ok_or_else(|| self.error("the file holds no frequencies"))?;
        if distance(nearest) > FREQUENCY_TOLERANCE * frequency {
            return Err(self.error(format!(
                "no data within 0.1 % of {frequency} Hz: the nearest is {} Hz, of {}; change \
                 source.frequencies",
                available[nearest],
                list(available)
            )));
        }
        Ok(nearest)
    }

    /// Returns whether the config says which snapshots to keep.
    pub(super) fn selects_snapshots(&self) -> bool {
        self.snapshots.is_some() || !self.skip_snapshots.is_empty()
    }

    /// Returns the indices of the kept snapshots among `count`, in the config's order.
    pub(super) fn pick_snapshots(&self, count: usize) -> Result<Vec<usize>> {
        let mut kept = match &self.snapshots {
            Some(numbers) if numbers.is_empty() => {
                return Err(self.error("data.snapshots is empty; leave it out to keep all"));
            }
            Some(numbers) => self.to_indices("data.snapshots", numbers, count)?,
            None => (0..count).collect(),
        };

        let mut skipped = self.to_indices("data.skip_snapshots", &self.skip_snapshots, count)?;
        skipped.sort_unstable();
        kept.retain(|index| skipped.binary_search(index).is_err());
        if kept.is_empty() && !skipped.is_empty() {
            return Err(self.error("data.skip_snapshots leaves no snapshot; keep some"));
        }
        Ok(kept)
    }

    /// Returns the indices of the kept channels among `count`, in file order.
    pub(super) fn pick_channels(&self, count: usize) -> Result<Vec<usize>> {
        let mut is_kept = vec![self.channels.is_none(); count];
        let listed = self.channels.as_deref().unwrap_or_default();
        for index in self.to_indices("data.channels", listed, count)? {
            is_kept[index] = true;
        }
        for index in self.to_indices("data.skip_channels", &self.skip_channels, count)? {
            is_kept[index] = false;
        }

        let kept: Vec<usize> = (0..count).filter(|&index| is_kept[index]).collect();
        if kept.is_empty() {
            let message = "data.channels and data.skip_channels leave no channel; keep some";
            return Err(self.error(message));
        }
        Ok(kept)
    }

    /// Turns the numbers that `key` lists, which must differ and run from 1, into indices.
    fn to_indices(&self, key: &str, numbers: &[usize], count: usize) -> Result<Vec<usize>> {
        let mut is_seen = vec![false; count];
        for &number in numbers {
            if !(1..=count).contains(&number) {
                return Err(self.error(format!(
                    "{key} has {number}, but the data's run from 1 to {count}"
                )));
            }
            if is_seen[number - 1] {
                return Err(self.error(format!("{key} has {number} twice; remove one")));
            }
            is_seen[number - 1] = true;
        }
        Ok(numbers.iter().map(|number| number - 1).collect())
    }
}
