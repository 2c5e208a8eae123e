//! A named array in a file, and what the readers of all formats share.

use std::ops::Range;
use std::path::Path;

use crate::data::message::join;
use crate::error::{Error, Result};
use crate::limits;

/// What a format's reader returns. An error is the problem alone, to which the file's name is then
/// added.
pub type FormatResult<T> = std::result::Result<T, String>;

/// The problem with a file that breaks the rules of its format.
pub const DAMAGED: &str = "the file is cut short or damaged; copy or save it again";
/// The most variables listed from one file.
pub const MAX_VARIABLES: usize = 10_000;

/// The values of an array, in storage order.
pub struct ArrayValues {
    /// The real parts.
    pub re: Vec<f64>,
    /// The imaginary parts; empty for a real array.
    pub im: Vec<f64>,
}

/// The place where a variable's values are kept.
pub trait Storage {
    /// Reads the values whose index along `axis` is in `span`. Both `shape` and `axis` have the
    /// slowest axis first.
    fn read(
        &mut self,
        shape: &[usize],
        axis: usize,
        span: Range<usize>,
    ) -> FormatResult<ArrayValues>;
}

/// The order in which an array's values are stored.
#[derive(Clone, Copy, PartialEq)]
pub enum StorageOrder {
    /// The last axis is fastest, as in C.
    RowMajor,
    /// The first axis is fastest, as in Fortran and MATLAB.
    ColumnMajor,
}

/// A named array of numbers in a file.
pub struct Variable {
    pub name: String,
    /// The length of each axis, as the program that saved it shows them; never empty.
    pub shape: Vec<usize>,
    pub is_complex: bool,
    pub(super) order: StorageOrder,
    pub(super) storage: Box<dyn Storage>,
}

impl Variable {
    /// Returns the step in storage along each axis, for a part of this variable that has `shape`.
    pub fn strides(&self, shape: &[usize]) -> Vec<usize> {
        let stride = |axis: usize| {
            let faster_axes = match self.order {
                StorageOrder::RowMajor => &shape[axis + 1..],
                StorageOrder::ColumnMajor => &shape[..axis],
            };
            faster_axes.iter().product()
        };
        (0..shape.len()).map(stride).collect()
    }

    /// Reads all the values.
    pub fn read(&mut self, path: &Path) -> Result<ArrayValues> {
        self.read_span(path, 0, 0..self.shape[0])
    }

    /// Reads the part whose index along `axis` is in `span`.
    pub fn read_span(
        &mut self,
        path: &Path,
        axis: usize,
        span: Range<usize>,
    ) -> Result<ArrayValues> {
        let mut part_shape = self.shape.clone();
        part_shape[axis] = span.len();
        if element_count(&part_shape).is_none_or(|count| count > limits::DATA_VALUES) {
            let message = format!(
                "{} is past the limit of {} values; save only the part that you need",
                self.describe(),
                limits::DATA_VALUES
            );
            return Err(Error::in_file(path, message));
        }

        let mut stored_shape = self.shape.clone();
        let mut stored_axis = axis;
        if self.order == StorageOrder::ColumnMajor {
            stored_shape.reverse();
            stored_axis = stored_shape.len() - 1 - axis;
        }
        let values = self.storage.read(&stored_shape, stored_axis, span);
        values.map_err(|problem| Error::in_file(path, problem))
    }

    /// Returns the name, the shape and the type, for a message.
    pub fn describe(&self) -> String {
        let shape = join(&self.shape, " x ");
        let kind = if self.is_complex { "complex" } else { "real" };
        format!("`{}` ({shape}, {kind})", self.name)
    }
}

/// Returns the number of elements in an array, unless it overflows.
pub fn element_count(shape: &[usize]) -> Option<usize> {
    shape
        .iter()
        .try_fold(1usize, |count, &length| count.checked_mul(length))
}
