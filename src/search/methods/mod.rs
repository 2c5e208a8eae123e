//! The search methods, one file each. They know nothing of ranks, threads or clocks.

pub mod adaptive_ga;
pub mod annealing;
pub mod auto;
pub mod ga;
pub mod gauss_newton;
pub mod rbf;
pub mod simplex;
pub mod ssa;
