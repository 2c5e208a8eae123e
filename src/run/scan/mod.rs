//! `seabed scan`: the misfit along one unknown or over two.

mod bounds;
mod execute;
mod plan;
mod request;

pub use execute::scan;
pub use request::{Compared, MAX_POINTS, ScanRequest, Vary};
