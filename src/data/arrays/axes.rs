//! What each axis of an array means, according to `data.axes`.

use crate::data::containers::{Container, Variable};
use crate::data::request::{DataLayout, Request};
use crate::error::Result;

/// What messages say of the names in `data.axes`.
const VALID_NAMES: &str =
    "each is phone, frequency, snapshot, range or wavenumber, with phone twice for a covariance";

/// One axis of an array in storage.
#[derive(Clone, Copy)]
pub struct StridedAxis {
    pub length: usize,
    /// The step in storage from one index to the next.
    pub stride: usize,
}

impl StridedAxis {
    /// An axis that the array does not have.
    const ABSENT: Self = Self {
        length: 1,
        stride: 0,
    };
}

/// The axes of an array, by their meaning.
pub struct ArrayAxes {
    pub phone: StridedAxis,
    /// The columns of a covariance matrix.
    pub second_phone: Option<StridedAxis>,
    /// The ranges, or the points of the observable's grid.
    pub range: StridedAxis,
    pub frequency: StridedAxis,
    pub snapshot: StridedAxis,
}

/// How many depths and ranges the phones have.
#[derive(Clone, Copy)]
pub struct PhoneCounts {
    pub depths: usize,
    pub ranges: usize,
}

impl ArrayAxes {
    /// Matches the axes of one of a container's variables to the names in `data.axes`.
    pub fn new(container: &Container, variable: &Variable, request: &Request) -> Result<Self> {
        let Some(names) = &request.axes else {
            return Err(request.error(format!(
                "say what the axes of `{}` are, such as data.axes = [\"phone\", \"frequency\", \
                 \"snapshot\"]: {VALID_NAMES}; the file holds {}",
                variable.name,
                container.contents()
            )));
        };

        let stored = stored_axes(variable, names.len(), request)?;
        let axes = Self::from_names(names, stored, request)?;
        if let Some(second) = axes.second_phone
            && second.length != axes.phone.length
        {
            return Err(request.error(format!(
                "the two phone axes of {} differ in length; list data.axes in the order of that \
                 shape",
                variable.describe()
            )));
        }
        Ok(axes)
    }

    fn from_names(names: &[String], stored: Vec<StridedAxis>, request: &Request) -> Result<Self> {
        let mut phone = None;
        let mut second_phone = None;
        let mut range = None;
        let mut frequency = None;
        let mut snapshot = None;

        for (name, axis) in names.iter().zip(stored) {
            let slot = match name.to_lowercase().as_str() {
                "phone" | "depth" | "channel" if phone.is_none() => &mut phone,
                "phone" | "depth" | "channel" => &mut second_phone,
                "range" | "wavenumber" => &mut range,
                "frequency" => &mut frequency,
                "snapshot" => &mut snapshot,
                _ => {
                    let message = format!("data.axes has `{name}`, but {VALID_NAMES}");
                    return Err(request.error(message));
                }
            };
            if slot.is_some() {
                let message = format!("data.axes has `{name}` once too often; {VALID_NAMES}");
                return Err(request.error(message));
            }
            *slot = Some(axis);
        }

        Ok(Self {
            phone: phone.unwrap_or(StridedAxis::ABSENT),
            second_phone,
            range: range.unwrap_or(StridedAxis::ABSENT),
            frequency: frequency.unwrap_or(StridedAxis::ABSENT),
            snapshot: snapshot.unwrap_or(StridedAxis::ABSENT),
        })
    }

    /// Returns the numbers of depths and ranges.
    pub fn phone_counts(&self, request: &Request) -> PhoneCounts {
        let phones = self.phone.length;
        if self.range.length > 1 {
            return PhoneCounts {
                depths: phones,
                ranges: self.range.length,
            };
        }

        // Without a range axis, the config may still say that the phones lie along range.
        let listed_ranges = request.ranges.as_ref().map_or(1, Vec::len);
        let listed_depths = request.depths.as_ref().map_or(0, Vec::len);
        let is_horizontal = request.has_layout(DataLayout::HorizontalArray)
            || (listed_depths == 1 && listed_ranges > 1);
        let ranges = if is_horizontal {
            phones
        } else if listed_ranges > 1 && phones.is_multiple_of(listed_ranges) {
            listed_ranges
        } else {
            1
        };
        PhoneCounts {
            depths: phones / ranges,
            ranges,
        }
    }
}

/// Returns a variable's axes, with those of length one dropped or added to make `count`.
fn stored_axes(variable: &Variable, count: usize, request: &Request) -> Result<Vec<StridedAxis>> {
    let strides = variable.strides(&variable.shape);
    let mut axes: Vec<StridedAxis> = std::iter::zip(&variable.shape, strides)
        .map(|(&length, stride)| StridedAxis { length, stride })
        .collect();

    // MATLAB gives a vector two axes, and drops trailing axes of length one.
    while axes.len() > count {
        let Some(singleton) = axes.iter().rposition(|axis| axis.length == 1) else {
            return Err(request.error(format!(
                "data.axes names {count} axes, but {} has {}; name each one",
                variable.describe(),
                axes.len()
            )));
        };
        axes.remove(singleton);
    }
    axes.resize(count, StridedAxis::ABSENT);
    Ok(axes)
}
