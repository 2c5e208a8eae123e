//! Files that hold named arrays of numbers: MATLAB, NumPy, HDF5 and WAV.
//!
//! Each format's reader lists the file's variables, whose values are read only when asked for.

mod container;
mod hdf;
mod matlab;
mod numpy;
mod packed;
mod variable;
mod wave;

pub use container::Container;
pub use variable::{ArrayValues, Variable};
