//! The commands' work: the parts put together.

pub mod check;
mod claim;
pub mod console;
mod diagnose;
pub mod ensemble;
pub mod forward;
pub mod inversion;
pub mod job;
mod parallel;
pub mod predict;
pub mod report;
mod round_values;
pub mod scan;
mod share;
mod survey;
pub mod table;

pub use round_values::even_values;
pub use share::{read_document, share_case};
