//! Tables of numbers as people and spreadsheets save them.
//!
//! The text is cut into `lines`, whose `separator` is inferred. The `preamble` is searched for a
//! `heading` that names each wanted column, and the `values` below are read in whichever way their
//! country writes a `number`.

mod heading;
mod lines;
mod number;
mod preamble;
mod separator;
mod text_table;
mod values;

pub use heading::{ColumnKind, LENGTH_UNITS};
pub use text_table::{TableColumn, TextTable};
