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
pub mod scan;
mod share;
mod spacing;
mod survey;
pub mod table;

pub use share::{read_document, share_case};
pub use spacing::even_values;
