//! Finds the posterior's peaks, and the shape and mass of each.

pub mod basin_hopping;
pub mod find;
pub mod hessian;
pub mod laplace;
pub mod levenberg_marquardt;
