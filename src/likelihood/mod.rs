//! Likelihoods: a prediction and the observations to a misfit, a log-likelihood and residuals.

mod catalogue;
pub mod errors;
mod interface;
pub mod matched_field;
mod settings;

pub use catalogue::{assumes_unit_source, build, names};
pub use interface::{Likelihood, Scorer};
pub use settings::{Coherence, ErrorModel, ErrorSettings, MisfitSettings, Weights};
