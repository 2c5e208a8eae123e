//! Arrays of pressures or covariance matrices, described by `data.variable` and `data.axes`.

mod axes;
mod frequencies;
mod read;

pub(super) use read::read;
