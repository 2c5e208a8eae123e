//! The commands' work: the parts put together.

pub mod check;
pub mod console;
mod diagnose;
pub mod ensemble;
pub mod forward;
pub mod inversion;
pub mod job;
mod members;
pub mod predict;
pub mod report;
pub mod scan;
mod share;
pub mod spread;
mod survey;
pub mod table;

pub use share::{read_document, share_case};
