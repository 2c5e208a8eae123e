//! Searches for the least misfit on the unit cube. They know no acoustics.
//!
//! Each folder uses only those above it in this table.
//!
//! | folder | what it holds |
//! | --- | --- |
//! | `base` | the traits that a method implements, and the evaluator that it is given |
//! | `operators` | parts of methods: crossover, cooling, the simplex, Gauss-Newton steps |
//! | `methods` | the methods that a user can name, one file each |
//! | `registry` | the list of those methods, with their settings and their stored states |
//! | `runtime` | islands, migration, threads, ranks and checkpoints |
//!
//! `ARCHITECTURE.md` says how to add a method.

mod base;
mod methods;
mod operators;
mod registry;
mod runtime;
#[cfg(test)]
mod tests;

pub use base::stop_reason::StopReason;
pub use registry::settings::SearchSettings;
pub use runtime::driver::Driver;
pub use runtime::observer::SearchObserver;
pub use runtime::state::SearchState;
