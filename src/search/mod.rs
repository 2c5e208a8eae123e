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
//! # Adding a method
//!
//! 1. Write `methods/NAME.rs`, with a state that implements `Search` and a table of settings that
//!    implements `MethodOptions`. `methods/gauss_newton.rs` is a short example.
//! 2. In `registry/settings.rs`, add a last row to `methods!` and a field to `SearchSettings`.
//! 3. In `registry/state.rs`, add a last row to `method_states!` and an arm to `MethodState::new`.
//!
//! The tests in `tests/methods.rs` then run it too.

mod base;
mod methods;
mod operators;
mod registry;
mod runtime;
#[cfg(test)]
mod tests;

pub use base::stop_reason::StopReason;
pub use registry::settings::SearchSettings as Settings;

/// What a caller needs to run a search and to keep its checkpoints.
pub mod driver {
    pub use super::runtime::driver::Driver;
    pub use super::runtime::observer::SearchObserver as Keeper;
    pub use super::runtime::state::SearchState as State;
}
