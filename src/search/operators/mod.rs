//! The parts from which the search methods are put together.

pub mod cooling;
pub mod de_mc;
pub mod genome;
pub mod levenberg_marquardt;
pub mod nelder_mead;
