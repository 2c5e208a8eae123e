//! Our own CSV: one row a value, with columns found by name.

mod axis;
mod columns;
mod full_grid;
mod phone_order;
mod read;
mod write;

pub(super) use read::read;
pub use write::write_csv;
