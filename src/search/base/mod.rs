//! What every search method is built on: its traits, its candidates and its way to the objective.

pub mod candidate;
pub mod evaluator;
pub mod method;
pub mod stop_reason;
pub mod tally;
pub mod validation;
