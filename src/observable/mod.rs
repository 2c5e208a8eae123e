//! What is measured: one file for each kind of data, and the list of them.

mod catalogue;
mod derived;
mod interface;
mod predictor;
mod pressure;
mod sea_errors;
pub mod spectrum;
mod synthetic;
#[cfg(test)]
mod tests;

pub use catalogue::{KINDS, Selected, coordinates, keys_in, read};
pub use interface::Observable;
pub use predictor::{ChosenModel, Predictor};
pub use pressure::Pressure;
pub use sea_errors::{Faults, SeaErrors};
pub use synthetic::Synthesis;
